"""The check of a site, as create, status, the post step and wait use it. A step with no check loads none of site/."""

from deploymark.commands.shared.context import Context
from deploymark.inputs.settings import Checking


def url_to_check(settings: Checking, environment_url: str) -> str | None:
    """None if no check is asked for. Raises if one is, and cannot be made."""
    if not settings.checks:
        return None
    from deploymark.site import address

    given = settings.check_url if isinstance(settings.check_url, str) else ""
    return address.url_to_check(given, environment_url, bool(settings.check_headers))


def check_site(context: Context[Checking], url: str, spare_seconds: float = 0) -> None:
    """Raises CheckFailed with `spare_seconds` of the timeout left."""
    from deploymark.site.attempt import Question
    from deploymark.site.check import check

    question = Question(url, context.settings.check_text, dict(context.settings.check_headers), context.ca_bundle)
    check(question, context.github.time_left - spare_seconds, context.clock, context.listener.info)
