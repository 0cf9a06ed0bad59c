"""status: one more status on a deployment."""

from dataclasses import replace
from itertools import chain

from deploymark.commands.context import Context
from deploymark.commands.record import record
from deploymark.commands.search import matching_pages
from deploymark.commands.target import environment_for, resolve
from deploymark.errors import Failure, ReadOnly
from deploymark.github.rest import unless_missing
from deploymark.model import UNFINISHED, Deployment, Status, last_url
from deploymark.results import One, Watch
from deploymark.settings import empty_input
from deploymark.text import quoted


def run(context: Context) -> None:
    settings, rest = context.settings, context.github.rest
    assert settings.state
    if "deployment_id" in settings.empty:
        raise _skipped_or(context, empty_input("deployment_id", "status"))
    deployment_id = settings.deployment_id or context.event.deployment_id
    if deployment_id and settings.state in UNFINISHED:
        context.listener.watch(Watch(deployment_id))
    deployment = rest.deployment(deployment_id) if deployment_id else _find(context)
    if not deployment_id and settings.state in UNFINISHED:
        context.listener.watch(Watch(deployment.id))
    context.listener.record(One(deployment, None))

    moves = settings.environment and settings.environment.casefold() != deployment.place
    url = settings.environment_url or last_url(rest.recent_statuses(deployment.id))
    record(context, deployment, settings.state, url, settings.environment if deployment_id and moves else None)


def _find(context: Context) -> Deployment:
    if "environment" in context.settings.empty:
        raise empty_input("environment", "status")
    target = resolve(context)
    environment, task = environment_for(context, target), context.settings.task or "deploy"
    selection = replace(target.selection, environments=(environment,), task=task)
    for each in chain.from_iterable(matching_pages(context.github.rest, selection)):
        # Two pull requests can share a commit and an environment.
        if not target.pull_number or each.pull_request in (None, target.pull_number):
            return each
    missing = Failure(
        f"Could not find a deployment of {quoted(target.ref)} in the environment {quoted(environment)} with the task "
        f"{quoted(task)}. Pass the deployment_id that create gave, or the same environment, task and ref."
    )
    raise _skipped_or(context, missing)


def _skipped_or(context: Context, failure: Failure) -> Failure:
    """There is no deployment either because a read-only create was skipped, or by a mistake that must not pass."""
    if not context.settings.skip_if_read_only:
        return failure
    if context.event.read_only:
        return ReadOnly(str(failure), 403)
    # No deployment has the id 0, so this writes nothing. A read-only token is refused first, and raises ReadOnly.
    unless_missing(lambda: context.github.rest.create_status(0, Status("pending"), False, None))
    return failure
