"""status: one more status on a deployment."""

from dataclasses import replace
from itertools import chain

from deploymark.commands.shared.context import Context
from deploymark.commands.shared.record import record
from deploymark.errors import Failure, ReadOnly
from deploymark.github.rest import unless_missing
from deploymark.inputs.reading import empty_input
from deploymark.inputs.settings import StatusSettings
from deploymark.lookup.search import Search, matching_pages
from deploymark.lookup.target import Target, find_pull, find_target, no_environment
from deploymark.results import One, Watch
from deploymark.rules.identity import Kind, describe, evident_number
from deploymark.rules.model import DEFAULT_TASK, UNFINISHED, Deployment, PullHead, PullRequest, Status, last_url
from deploymark.rules.names import mentions
from deploymark.rules.selection import Selection
from deploymark.text import quoted


def run(context: Context[StatusSettings]) -> None:
    settings, rest = context.settings, context.github.rest
    if settings.was_empty("deployment_id"):
        raise _skipped_or(context, empty_input("deployment_id", "status"))
    deployment_id = settings.deployment_id or context.event.deployment_id
    if deployment_id and settings.state in UNFINISHED:
        context.listener.watch(Watch(deployment_id))
    deployment, pull = (rest.deployment(deployment_id), context.event.known_pull) if deployment_id else _find(context)
    number = evident_number(deployment, pull)
    if settings.state in UNFINISHED:
        context.listener.watch(Watch(deployment.id, pull_request=number, deployment=deployment.raw))
    context.listener.record(One(deployment, None, pull_request=number))

    moves = settings.environment and settings.environment.casefold() != deployment.environment_key
    url = settings.environment_url or last_url(rest.recent_statuses(deployment.id))
    record(context, deployment, pull, url, settings.environment if deployment_id and moves else None)


def _find(context: Context[StatusSettings]) -> tuple[Deployment, PullHead | None]:
    settings = context.settings
    if settings.was_empty("environment"):
        raise empty_input("environment", "status")
    target = find_target(context.github.rest, context.event, settings, context.listener.notice)
    environment, task = settings.environment or target.implied_environment, settings.task or DEFAULT_TASK
    if environment and (found := _of_this_commit(context, target, environment, task)):
        return found, target.pull
    pull = (
        find_pull(context.github.rest, context.event, settings.pull_request)
        if settings.state == "inactive" and not settings.ref
        else None
    )
    if pull and not pull.is_open:
        if found := _newest_preview(context, pull):
            return found, replace(pull, sha=found.sha)
        missing = (
            f"a preview of pull request {pull.number}. Pass its deployment_id, or use prune, which lets that pass."
        )
    elif environment:
        missing = (
            f"a deployment of {quoted(target.ref)} in the environment {quoted(environment)} with the task "
            f"{quoted(task)}. Pass the deployment_id that create gave, or the same environment, task and ref."
        )
    else:
        raise no_environment()
    raise _skipped_or(context, Failure(f"Could not find {missing}"))


def _of_this_commit(context: Context[StatusSettings], target: Target, environment: str, task: str) -> Deployment | None:
    selection = replace(target.selection, environments=(environment,), task=task)
    for each in chain.from_iterable(matching_pages(context.github.rest, selection)):
        # Two pull requests can share a commit and an environment.
        if not target.pull or evident_number(each, target.pull) in (None, target.pull.number):
            return each
    return None


def _newest_preview(context: Context[StatusSettings], pull: PullRequest) -> Deployment | None:
    """Its last commit may never have been built, and a merge's commit is the base branch's."""
    environment = context.settings.environment
    selection = Selection((environment,) if environment else (), task=context.settings.task, pull=pull)
    search = Search(context.github, selection, context.event, context.listener.warn)
    is_named_for_it = environment is not None and mentions(environment, pull)

    def is_a_preview(deployment: Deployment) -> bool:
        return is_named_for_it or describe(deployment, search.facts).kind is not Kind.LONG_LIVED

    return next(search.deployments(is_a_preview), None)


def _skipped_or(context: Context[StatusSettings], failure: Failure) -> Failure:
    """There is no deployment either because a read-only create was skipped, or by a mistake that must not pass."""
    if not context.settings.skip_if_read_only:
        return failure
    if context.event.read_only:
        return ReadOnly(str(failure), 403)
    # No deployment has the id 0, so this writes nothing. A read-only token is refused first, and raises ReadOnly.
    unless_missing(lambda: context.github.rest.create_status(0, Status("pending"), False, None))
    return failure
