"""The post step's work: give a deployment that is still unfinished the job's result, and keep the comment true."""

from deploymark.commands.shared.context import Context
from deploymark.commands.shared.record import record, update_comment
from deploymark.errors import Failure, Refused
from deploymark.inputs.settings import StatusSettings
from deploymark.lookup.search import made_since, stamped
from deploymark.results import One, Watch
from deploymark.rules.identity import evident_number
from deploymark.rules.model import NO_STATUS, UNFINISHED, Deployment, PullHead, last_url


def run(context: Context[StatusSettings], watch: Watch) -> None:
    rest, listener = context.github.rest, context.listener
    may_finish = context.settings.finish == "always" or context.settings.state != "success"
    try:
        if watch.deployment:
            deployment = Deployment.from_json(watch.deployment)
        elif watch.deployment_id:
            deployment = rest.deployment(watch.deployment_id)
        elif found := stamped(made_since(rest, watch.since), watch.key):
            deployment = found
        else:
            listener.info("No deployment was created, so there is nothing to finish.")
            return
        number = watch.pull_request
        pull = PullHead(number, deployment.sha, deployment.branch) if number else None
        history = rest.recent_statuses(deployment.id) if may_finish else []
        latest = history[0] if history else NO_STATUS
        deployment = deployment.moved_to(latest.raw.get("environment"))  # A later step may have moved it.
        if may_finish and latest.state in UNFINISHED:
            record(context, deployment, pull, last_url(history))
            return
        if may_finish:
            listener.info(f"Deployment {deployment.id} is already finished: {latest.state}.")
        # A step that had no comment input may have finished it.
        update_comment(context, One(deployment, None, pull_request=evident_number(deployment, pull)), pull)
    except Failure as failure:
        is_deleted = isinstance(failure, Refused) and failure.status == 404
        if may_finish and not is_deleted:
            raise
        if not is_deleted:
            listener.warn(f"The comment may be out of date. {failure}")
        elif may_finish:
            listener.warn(
                f"Deployment {watch.deployment_id or 'of this job'} has been deleted, so it was not finished."
            )
