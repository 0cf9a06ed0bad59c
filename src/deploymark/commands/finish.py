"""The post step's work: give a deployment that is still unfinished the job's result."""

from deploymark.commands.context import Context
from deploymark.commands.record import record
from deploymark.errors import Refused
from deploymark.inputs.settings import StatusSettings
from deploymark.lookup.search import made_since, stamped
from deploymark.results import Watch
from deploymark.rules.model import UNFINISHED, PullRequest, last_url


def run(context: Context[StatusSettings], watch: Watch) -> None:
    rest, listener = context.github.rest, context.listener
    try:
        if watch.deployment_id:
            deployment = rest.deployment(watch.deployment_id)
        elif found := stamped(made_since(rest, watch.since), watch.key):
            deployment = found
        else:
            listener.info("No deployment was created, so there is nothing to finish.")
            return
        history = rest.recent_statuses(deployment.id)
        if history and history[0].state not in UNFINISHED:
            listener.info(f"Deployment {deployment.id} is already finished: {history[0].state}.")
            return
        number = watch.pull_request
        pull = PullRequest.with_head(number, deployment.sha, deployment.branch) if number else None
        record(context, deployment, pull, last_url(history))
    except Refused as refused:
        if refused.status != 404:
            raise
        listener.warn(f"Deployment {watch.deployment_id or 'of this job'} has been deleted, so it was not finished.")
