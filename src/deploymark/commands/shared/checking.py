"""The check of a site, as create, status, the post step and wait use it. A step with no check loads none of site/."""

from collections.abc import Iterable
from typing import TYPE_CHECKING

from deploymark.commands.shared.context import Context
from deploymark.inputs.settings import Checking

if TYPE_CHECKING:
    from deploymark.site.check import Check


def urls_to_check(settings: Checking, environment_url: str) -> list[str]:
    """None at all if no check is asked for. Raises if one is, and cannot be made."""
    if not settings.checks:
        return []
    from deploymark.site.address import url_to_check

    has_headers, may_give_url = bool(settings.check_headers), settings.command != "wait"
    return [url_to_check(each, environment_url, has_headers, may_give_url) for each in settings.check_targets]


def check_of(context: Context[Checking], urls: Iterable[str]) -> "Check":
    from deploymark.site.attempt import Question
    from deploymark.site.check import Check

    settings, listener = context.settings, context.listener
    headers = dict(settings.check_headers)
    has_several_pages = len(settings.check_targets) > 1
    questions = [
        Question(url, settings.check_text, settings.check_status, headers, context.ca_bundle, has_several_pages)
        for url in dict.fromkeys(urls)
    ]
    return Check(questions, context.clock, listener.info, listener.warn)
