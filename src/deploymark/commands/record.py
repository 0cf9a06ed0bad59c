"""Writes a status and, after a success, applies the replace rule. Shared by create, status and the post step."""

from dataclasses import replace

from deploymark.commands.context import Context
from deploymark.errors import Failure
from deploymark.github.writes import Job
from deploymark.model import UNFINISHED, Deployment, Status
from deploymark.results import One
from deploymark.text import shorten

_LONGEST_DESCRIPTION = 140
_MOST_RETIRED = 20
_REPLACED_BY = "Replaced by deployment "


def record(context: Context, deployment: Deployment, state: str, url: str, move_to: str | None = None) -> None:
    settings, listener = context.settings, context.listener
    wanted = Status(state, shorten(settings.description, _LONGEST_DESCRIPTION), url, settings.log_url)
    status = context.github.rest.create_status(deployment.id, wanted, bool(settings.auto_inactive), move_to)
    if move_to:
        environment = status.raw.get("environment") or move_to
        deployment = replace(deployment, environment=environment, raw=deployment.raw | {"environment": environment})
    result = One(deployment, status, url)
    listener.record(result)
    if state not in UNFINISHED:
        listener.watch(None)
    if state == "success" and settings.auto_inactive is None:
        try:
            _replace(context, result, status)
        except Failure as failure:
            listener.warn(f"The success is recorded, but an earlier deployment may still show as active. {failure}")


def replaces(new: Deployment, old: Deployment) -> bool:
    """Whether the success of `new` ends `old`."""
    if new.lane != old.lane or new.order <= old.order:
        return False
    if not new.transient:
        return not old.transient or old.pull_request in (None, new.pull_request)
    if new.pull_request and old.pull_request:
        return new.pull_request == old.pull_request
    # Without a number on both sides, only the branch tells one pull request's preview from another's.
    return new.branch == old.branch and (new.branch is not None or new.pull_request == old.pull_request)


def _replace(context: Context, result: One, success: Status) -> None:
    """Runs after our success is written, so of two runs that finish together at least one sees the other."""
    ours = result.deployment
    page = context.github.rest.recent_deployments(environment=ours.environment, task=ours.task)
    rivals = [each for each in page if replaces(each, ours) or replaces(ours, each)]
    jobs: list[Job] = []
    for rival, status in context.github.reads.statuses(rivals):
        if status and status.state == "success":
            if replaces(ours, rival):
                jobs.append(_job(rival, status, ours))
            elif not jobs:
                jobs.append(_job(ours, success, rival))
        # One request each is too dear for a whole page, and whatever replaced this one dealt with those before it.
        settled = status and status.description.startswith(_REPLACED_BY) and replaces(ours, rival)
        if len(jobs) == _MOST_RETIRED or (settled and not context.github.reads.batched):
            break

    for job in context.github.writes.retire(jobs[::-1]):
        if job.failure:
            raise job.failure
        if job.deactivated and job.deployment is ours:
            context.listener.notice(f"A newer deployment has already succeeded, so {ours.id} is now inactive.")
            result = replace(result, status=replace(success, state="inactive"))
        elif job.deactivated:
            result = replace(result, replaced=(*result.replaced, job.deployment.id))
        context.listener.record(result)


def _job(old: Deployment, status: Status, new: Deployment) -> Job:
    return Job(old, status, delete=False, note=f"{_REPLACED_BY}{new.id}", wanted=lambda now: now.state == "success")
