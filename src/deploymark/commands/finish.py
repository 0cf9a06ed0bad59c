"""The post step's work: give a deployment that is still unfinished the job's result, and keep the comment true."""

from deploymark.commands.shared.checking import urls_to_check
from deploymark.commands.shared.context import Context
from deploymark.commands.shared.record import record
from deploymark.commands.shared.recorder import Recorder, recorder_of
from deploymark.errors import CannotCheck, Failure, Refused
from deploymark.inputs.settings import StatusSettings
from deploymark.results import Watch
from deploymark.rules.model import NO_STATUS, Deployment, Status, last_url


def run(context: Context[StatusSettings], watch: Watch, is_check_owed: bool) -> None:
    """A check is owed unless another step is known to have run one, or to have warned of skipping it."""
    settings = context.settings
    if settings.state == "success" and settings.finish != "always":
        _update_the_comment(context, watch)
        return
    try:
        _finish(context, watch, is_check_owed)
    except Refused as refused:
        if refused.status != 404:
            raise
        name = watch.deployment_id or "of this job"
        context.listener.warn(f"Deployment {name} has been deleted, so it was not finished.")


def _update_the_comment(context: Context[StatusSettings], watch: Watch) -> None:
    """A step that had no comment input may have finished the deployment."""
    try:
        if deployment := _find(context, watch):
            _recorder(context, deployment, watch).update_comments()
    except Failure as failure:
        is_deleted = isinstance(failure, Refused) and failure.status == 404
        if not is_deleted:
            context.listener.warn(f"The comment may be out of date. {failure}")


def _finish(context: Context[StatusSettings], watch: Watch, is_check_owed: bool) -> None:
    deployment = _find(context, watch)
    if deployment is None:
        context.listener.info("No deployment was created, so there is nothing to finish.")
        return
    history = context.github.rest.recent_statuses(deployment.id)
    latest = history[0] if history else NO_STATUS
    deployment = deployment.moved_to(latest.environment)  # A later step may have moved it.
    recorder = _recorder(context, deployment, watch)
    if not latest.is_under_way:
        if latest.state == "success" and is_check_owed:
            context.listener.warn("Another step recorded the success, so this one's check is skipped. Move it there.")
        recorder.accept(latest, last_url(history))
        return
    url = _url(last_url(history), context.settings.environment_url, watch)
    if context.settings.state == "success":
        _fail_unless_checkable(recorder, url)
    record(recorder, url, latest)


def _recorder(context: Context[StatusSettings], deployment: Deployment, watch: Watch) -> Recorder:
    if pull := watch.pull_of(deployment):
        return Recorder(context, deployment, pull, watch.is_its_owner)
    return recorder_of(context, deployment, None)  # A pull request may have been opened during the deploy.


def _find(context: Context[StatusSettings], watch: Watch) -> Deployment | None:
    rest = context.github.rest
    if watch.deployment:
        return Deployment.from_json(watch.deployment)
    if watch.deployment_id:
        return rest.deployment(watch.deployment_id)
    from deploymark.lookup.search import made_since, stamped  # Only a lost reply pays for loading it.

    return stamped(made_since(rest, watch.since), watch.key)


def _url(newest: str, late_input: str, watch: Watch) -> str:
    """`late_input` is environment_url as it is now, if it was empty in the main step."""
    later_status_gave_one = newest not in ("", watch.carried_url)
    return newest if later_status_gave_one else late_input or newest


def _fail_unless_checkable(recorder: Recorder, url: str) -> None:
    try:
        urls_to_check(recorder.context.settings, url)
    except CannotCheck as problem:
        recorder.write(Status("failure", f"Check failed: {problem.cause}", url))
        raise
