"""Records a success only once the site answers. Until then the deployment stays as it is, however long that takes."""

from contextlib import suppress

from deploymark.commands.shared.checking import check_of
from deploymark.commands.shared.recorder import Recorder
from deploymark.errors import CheckFailed, Failure, Interrupted
from deploymark.rules.model import JOB_WAS_CANCELLED, Status

_TIME_TO_RECORD = 30


def record_once_checked(recorder: Recorder, url: str, urls_to_check: list[str], before: Status) -> None:
    """`before` is the deployment's status before the check."""
    context = recorder.context
    set_aside = min(_TIME_TO_RECORD, context.settings.timeout / 4)
    try:
        check_of(context, urls_to_check).run_for(context.github.time_left - set_aside)
    except CheckFailed as failed:
        if _write_unless_ended(recorder, Status("failure", f"Check failed: {failed.cause}", url), before):
            raise
    except Interrupted:
        if before.is_under_way:
            with suppress(Failure):  # The post step tries again.
                _write_unless_ended(recorder, Status("error", JOB_WAS_CANCELLED, url), before)
        raise
    else:
        _write_unless_ended(recorder, Status("success", context.settings.description, url), before)


def _write_unless_ended(recorder: Recorder, wanted: Status, before: Status) -> bool:
    """False if somebody else has ended the deployment since the check began."""
    context, deployment = recorder.context, recorder.deployment
    now = context.github.reads.status(deployment)
    if now and (now.id == before.id or now.is_under_way):
        recorder.write(wanted)
        return True
    what = f"became {now.state}" if now else "was deleted"
    context.listener.warn(f"Deployment {deployment.id} {what} during the check, and is left so.")
    recorder.accept(now or Status("inactive"))
    return False
