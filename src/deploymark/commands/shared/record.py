"""Writes a status and, after a success, applies the replace rule. Shared by create, status and the post step."""

from dataclasses import replace

from deploymark.commands.shared.checking import check_site, url_to_check
from deploymark.commands.shared.context import Context
from deploymark.errors import CheckFailed, Failure
from deploymark.inputs.settings import Recording
from deploymark.results import One
from deploymark.rules.facts import Facts
from deploymark.rules.identity import evident_number
from deploymark.rules.model import LONGEST_DESCRIPTION, UNFINISHED, Deployment, PullHead, Status
from deploymark.text import quoted, shorten

_TIME_TO_RECORD = 30


def record(
    context: Context[Recording],
    deployment: Deployment,
    pull: PullHead | None,
    url: str,
    move_to: str | None = None,
) -> None:
    """`pull` is the pull request that the step is about, which a deployment with no stamp does not name."""
    settings = context.settings
    to_check = url_to_check(settings, url) if settings.may_record_success else None
    if to_check and settings.state == "success":
        try:
            check_site(context, to_check, spare_seconds=min(_TIME_TO_RECORD, settings.timeout / 4))
        except CheckFailed as failed:
            context.listener.info(f"Recording a failure, since {failed.cause}.")
            failure = Status("failure", f"Check failed: {failed.cause}", url)
            update_comment(context, _write(context, deployment, pull, failure, move_to), pull)
            raise
    wanted = Status(settings.state, settings.description, url)
    update_comment(context, _write(context, deployment, pull, wanted, move_to), pull)


def update_comment(context: Context[Recording], result: One, pull: PullHead | None) -> None:
    if context.settings.comment:
        from deploymark.commands.shared.commenting import comment_on  # Only a step that comments pays for loading it.

        comment_on(context, result, pull)


def _write(
    context: Context[Recording], deployment: Deployment, pull: PullHead | None, wanted: Status, move_to: str | None
) -> One:
    settings, listener = context.settings, context.listener
    wanted = replace(wanted, description=shorten(wanted.description, LONGEST_DESCRIPTION), log_url=settings.log_url)
    status = context.github.rest.create_status(deployment.id, wanted, bool(settings.auto_inactive), move_to)
    if move_to:
        deployment = deployment.moved_to(status.raw.get("environment") or move_to)
    result = One(deployment, status, wanted.environment_url, pull_request=evident_number(deployment, pull))
    listener.record(result)
    if wanted.state not in UNFINISHED:
        listener.watch(None)
    if wanted.state == "success" and settings.auto_inactive is None:
        try:
            result = _replace(context, result, status)
        except Failure as failure:
            listener.warn(f"The success is recorded, but an earlier deployment may still show as active. {failure}")
    return result


def _replace(context: Context[Recording], result: One, success: Status) -> One:
    """Runs after our success is written, so of two runs that finish together at least one sees the other."""
    from deploymark.lookup.replaced import find_replaced  # Only a success pays for loading it.

    ours, listener = result.deployment, context.listener
    pull = PullHead(result.pull_request, ours.sha, ours.branch) if result.pull_request else None
    found = find_replaced(context.github, ours, success, Facts(context.event.default_branch, pull), listener.info)
    if found.long_lived:
        listener.warn(
            f"This is a preview, so deployment {found.long_lived.id} stays live beside it in "
            f"{quoted(ours.environment)}. If it takes that one's place, give create transient_environment: false."
        )
    for job in context.github.writes.retire(found.jobs):
        if job.failure:
            raise job.failure
        if job.deactivated and job.deployment.id == ours.id:
            listener.warn(
                f"A newer deployment succeeded while this one was under way, so {ours.id} is now inactive. This deploy "
                "may have overwritten the newer one: check what is running, and put deploys in one concurrency group."
            )
            result = replace(result, status=replace(success, state="inactive"))
        elif job.deactivated:
            result = replace(result, replaced=(*result.replaced, job.deployment.id))
        listener.record(result)
    return result
