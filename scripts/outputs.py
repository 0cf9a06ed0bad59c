"""The one declaration of outputs. action.yml and the reference come from it."""

from typing import NamedTuple

_RECORD = ("create", "status")
_SINGLE = (*_RECORD, "get", "wait")
_PRUNE = ("prune",)


class Output(NamedTuple):
    name: str
    commands: tuple[str, ...]
    help: str


OUTPUTS = (
    Output("deployment_id", _SINGLE, "The deployment's id, written as soon as it is known."),
    Output("status_id", _SINGLE, "The id of the status written or read."),
    Output("state", _SINGLE, "The deployment's state. With no status yet, or awaiting a reviewer, pending."),
    Output("environment", _SINGLE, "The environment's name."),
    Output("environment_url", _SINGLE, "Where the deployment can be seen."),
    Output("log_url", _SINGLE, "Where the deploy's log is."),
    Output("ref", _SINGLE, "The ref that was deployed."),
    Output("sha", _SINGLE, "The commit that was deployed."),
    Output("task", _SINGLE, "The deployment's task."),
    Output("pull_request", _SINGLE, "The number of the pull request that it belongs to, or empty."),
    Output("payload", _SINGLE, "The payload without the stamp: JSON for an object, else the text."),
    Output("deployment", _SINGLE, "The deployment as the REST API gives it, in JSON."),
    Output("comment_id", (*_RECORD, "prune"), "With comment: the id of the pull request's comment, if there is one."),
    Output("found", ("get",), "true or false."),
    Output("statuses", ("get",), "Every status as the REST API gives it, newest first, in JSON."),
    Output("count", ("list",), "How many deployments are listed."),
    Output(
        "deployments",
        ("list", "wait"),
        "A JSON array of the matches, newest first, each with id, state, environment, environment_url, ref, sha, task, "
        "pull_request and created_at.",
    ),
    Output("deactivated", _PRUNE, "How many deployments were set inactive."),
    Output("deleted", _PRUNE, "How many deployments were deleted."),
    Output("kept", _PRUNE, "How many deployments were looked at and left alone."),
    Output("remaining", _PRUNE, "How many deployments and environments are left for the next run."),
    Output("deployment_ids", _PRUNE, "A JSON array of the ids that were deactivated or deleted."),
    Output("environments", _PRUNE, "A JSON array of the environments that were touched."),
    Output("deleted_environments", _PRUNE, "A JSON array of the environments that were deleted."),
)
