"""wait: polls until someone else's deployment of this commit has succeeded."""

from dataclasses import replace

from deploymark.commands.context import Context
from deploymark.errors import Failure
from deploymark.inputs.settings import WaitSettings
from deploymark.lookup.search import matching_pages
from deploymark.lookup.target import find_target
from deploymark.results import One
from deploymark.rules.identity import evident_number
from deploymark.rules.model import FAILED, UNFINISHED, Deployment, PullRequest, Status, last_url
from deploymark.rules.selection import Selection
from deploymark.text import quoted

# Seconds of pause for each request that a poll made. At the longest, ten minutes come to 75 requests.
_FIRST_PAUSE, _LONGEST_PAUSE = 1.0, 8.0
_MOST_SHOWN = 10

Seen = list[tuple[Deployment, Status]]


def run(context: Context[WaitSettings]) -> None:
    settings, github = context.settings, context.github
    wanted = settings.state
    commit, pull = _commit(context)
    selection = replace(commit, environments=settings.environment, task=settings.task, creator=settings.creator)
    pause, said = _FIRST_PAUSE, ""
    while True:
        before = github.requests_made
        everything = _current(context, replace(commit, creator=settings.creator))
        ours = [each for each in everything if settings.deployment_id or selection.selects(each)]
        seen = [(each, status) for each, status in context.github.reads.statuses(ours) if status]
        if _is_over(context, seen, wanted, pull):
            return
        if github.time_left <= 0:
            raise _timed_out(context, seen, everything, wanted)
        if said != (said := _describe(seen)):
            context.listener.info(f"Waiting: {said}.")
        context.clock.sleep(min(pause * (github.requests_made - before), github.time_left))
        pause = min(pause * 2, _LONGEST_PAUSE)


def _commit(context: Context[WaitSettings]) -> tuple[Selection, PullRequest | None]:
    settings = context.settings
    if settings.deployment_id:
        return Selection(deployment_id=settings.deployment_id), context.event.known_pull
    if settings.sha:
        return Selection(sha=settings.sha, ref=settings.ref), context.event.known_pull
    target = find_target(context.github.rest, context.event, settings, context.listener.notice)
    return target.selection, target.pull


def _current(context: Context[WaitSettings], commit: Selection) -> list[Deployment]:
    """The newest deployment of each environment and task. A second try outranks an earlier failure."""
    newest: dict[tuple[str, str], Deployment] = {}
    for page in matching_pages(context.github.rest, commit):
        for each in page:
            newest.setdefault(each.environment_task, each)
        if not commit.whole_sha:
            break  # GitHub cannot filter by this, and each poll must not read the whole history.
    return list(newest.values())


def _is_over(context: Context[WaitSettings], seen: Seen, wanted: frozenset[str], pull: PullRequest | None) -> bool:
    for deployment, status in seen:
        if status.is_in(wanted):
            history = context.github.rest.recent_statuses(deployment.id)
            reached = next((each for each in history if each.state == status.state), status)
            context.listener.record(
                One(deployment, reached, last_url(history), pull_request=evident_number(deployment, pull))
            )
            return True
    if any(status.state in UNFINISHED for _, status in seen):
        return False
    for deployment, status in seen:
        if status.state in FAILED or context.settings.deployment_id:
            context.listener.record(
                One(deployment, status, status.environment_url, pull_request=evident_number(deployment, pull))
            )
            details = "".join(f" {quoted(text)}" for text in (status.description, status.log_url) if text)
            raise Failure(
                f"Deployment {deployment.id} in {quoted(deployment.environment)} ended as {status.state}.{details} "
                "See the log of the system that deployed it."
            )
    return False


def _describe(seen: Seen) -> str:
    states = [f"{each.id} in {quoted(each.environment)} is {status.state}" for each, status in seen[:_MOST_SHOWN]]
    return "deployment " + ", ".join(states) if states else "no deployment matches"


def _timed_out(
    context: Context[WaitSettings], seen: Seen, everything: list[Deployment], wanted: frozenset[str]
) -> Failure:
    if seen:
        context.listener.record(One(*seen[0]))
    names = sorted({quoted(each.environment) for each in everything})
    return Failure(
        f"Timed out after {context.settings.timeout:g} s waiting for {' or '.join(sorted(wanted))}. "
        f"Last seen: {_describe(seen)}. Environments with a deployment of this commit: {', '.join(names) or 'none'}. "
        "Raise timeout, or check environment, task and that the other system deploys this commit."
    )
