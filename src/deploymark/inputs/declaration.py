"""The one declaration of commands, inputs and outputs. action.yml, the CLI's flags and the reference come from it."""

from collections.abc import Callable
from typing import Any, NamedTuple

from deploymark.inputs import values
from deploymark.inputs.payload import parse_payload

COMMANDS = {
    "create": "Create a deployment and its first status.",
    "status": "Add a status to a deployment.",
    "prune": "Deactivate or delete deployments, and delete empty environments.",
    "get": "Read one deployment and its statuses.",
    "list": "List the deployments that match.",
    "wait": "Wait until a deployment of this commit has succeeded.",
}

# The runner lets an empty string override a default. With this as the default, empty and absent can be told apart.
NOT_SET = "(not set)"

_ALL = tuple(COMMANDS)
_RECORD = ("create", "status")
_FILTER = ("prune", "get", "list", "wait")
_SINGLE = ("create", "status", "get", "wait")
_CHECK = (*_RECORD, "wait")
_CREATE, _PRUNE = ("create",), ("prune",)


class Input(NamedTuple):
    name: str
    commands: tuple[str, ...]
    parse: Callable[[str], Any]
    help: str
    default: str = ""  # As written in action.yml.
    implied: str = ""  # What applies when the input is absent, where `default` does not say.
    parse_filter: Callable[[str], Any] | None = None  # For the commands that select by it, where that differs.
    never_empty: tuple[str, ...] = ()  # The commands that refuse it given but empty.
    secret: bool = False

    @property
    def literal_default(self) -> str:
        """The default, unless it is the marker or an expression for the runner."""
        return "" if self.default == NOT_SET or self.default.startswith("${{") else self.default


def _selector(name: str, commands: tuple[str, ...], parse: Callable[[str], Any], help: str, **more: Any) -> Input:
    return Input(name, commands, parse, help, **{"default": NOT_SET, "never_empty": _PRUNE, **more})


_DECLARED = (
    Input("command", _ALL, values.one_of(*COMMANDS), f"One of {', '.join(COMMANDS)}.", implied="required"),
    Input(
        "token",
        _ALL,
        values.token,
        "The token for the API. It needs deployments: write, or read for get, list and wait.",
        default="${{ github.token }}",
        secret=True,
    ),
    Input(
        "repository",
        _ALL,
        values.repository,
        "owner/name. For a repository other than the workflow's, nothing is taken from the event.",
        default="${{ github.repository }}",
        never_empty=_PRUNE,
    ),
    Input(
        "api_url",
        _ALL,
        values.api_url,
        "The REST API's address: github.com, GHE.com, or GHES with /api/v3.",
        default="${{ github.api_url }}",
    ),
    Input(
        "timeout",
        _ALL,
        values.timeout,
        "The bound on all waiting: retries, rate limits and wait. prune stops cleanly when it has passed.",
        default="10m",
    ),
    Input(
        "skip_if_read_only",
        (*_RECORD, "prune"),
        values.boolean,
        "Give a notice instead of failing when the token is read-only, as for forks and Dependabot.",
        default="false",
    ),
    _selector(
        "environment",
        _ALL,
        values.name,
        "The environment's name. For prune, get, list and wait: a list of names or * patterns, in any letter case.",
        implied="create, status: pr-N for a pull request, else production",
        parse_filter=values.items,
        never_empty=("create", *_FILTER),
    ),
    _selector(
        "ref",
        _ALL,
        values.name,
        "A branch, tag or SHA. As a filter, main also finds refs/heads/main and a stamped branch. For wait, a branch "
        "means its tip.",
        implied="create, status, wait: the event's commit",
    ),
    _selector("sha", _FILTER, values.sha, "Only deployments of this commit, whole or abbreviated."),
    _selector(
        "task",
        _ALL,
        values.name,
        "What is deployed, where one environment holds several things.",
        implied="create, status: deploy",
    ),
    _selector(
        "pull_request",
        _ALL,
        values.pull_request,
        "A pull request's number. As a filter, only the deployments that belong to it.",
        implied="the event's",
    ),
    _selector("creator", _FILTER, values.login, "Only deployments made by this login. vercel also finds vercel[bot]."),
    _selector(
        "deployment_id",
        ("status", "prune", "get", "wait"),
        values.identifier,
        "One deployment, by its id.",
        implied="status, get: the event's, else the newest match",
        never_empty=("prune", "get", "wait"),
    ),
    _selector(
        "state",
        _ALL,
        values.first_state,
        "pending, queued, in_progress, success, failure, error or inactive. cancelled means error; skipped and "
        "destroyed mean inactive. create also takes none. For prune, get, list and wait: a list, which also takes "
        "waiting, for a job that awaits a reviewer.",
        implied="create: in_progress; status: required; wait: success",
        parse_filter=values.states,
    ),
    Input(
        "description",
        (*_RECORD, "prune"),
        str,
        "A short text. On a status it is cut to 140 characters. prune puts it on the inactive status, when it only "
        "deactivates.",
    ),
    Input(
        "environment_url",
        _RECORD,
        values.url,
        "Where the deployment can be seen. A bare host gets https://.",
        implied="the previous status's",
    ),
    Input("log_url", _RECORD, values.url, "Where the deploy's log is.", implied="this run's page"),
    Input(
        "auto_inactive",
        _RECORD,
        values.boolean,
        "true or false goes to GitHub as it is, in place of the replace rule.",
        implied="the replace rule",
    ),
    Input(
        "finish",
        _RECORD,
        values.one_of("always", "on_failure", "never"),
        "When the end of the job finishes a deployment that is still unfinished: always, on_failure or never.",
        default="on_failure",
    ),
    Input(
        "check_url",
        _CHECK,
        values.check_urls,
        "A success counts only once this answers: true for the environment's URL, a path on it such as /health, or a "
        "whole URL. For several, write one a line or a JSON array.",
        default=NOT_SET,
    ),
    Input(
        "check_text",
        _CHECK,
        str,
        "The checked page must hold this, such as the commit's SHA. Alone, it implies check_url: true.",
        default=NOT_SET,
    ),
    Input("check_status", _CHECK, values.status_codes, "The codes that count as up, such as 2xx, 401.", default="2xx"),
    Input(
        "check_headers",
        _CHECK,
        values.headers,
        "Name: value lines to send with the check, for a protected preview. The values are secrets.",
        secret=True,
    ),
    Input(
        "comment",
        (*_RECORD, "prune"),
        values.boolean,
        "Keep one comment on the pull request that shows its deployments. It needs pull-requests: write.",
        default="false",
    ),
    Input(
        "comment_note",
        (*_RECORD, "prune"),
        str,
        "Markdown to show under the comment's table, such as a demo login. none removes it.",
        implied="the one there",
    ),
    Input("payload", _CREATE, parse_payload, "A JSON or YAML mapping is sent as an object, other text as a string."),
    Input(
        "auto_merge",
        _CREATE,
        values.boolean,
        "Let GitHub merge the default branch into the branch first, if it is behind.",
        default="false",
    ),
    Input(
        "required_contexts",
        _CREATE,
        values.contexts,
        "The status checks that must be green: a list, all or none.",
        default="none",
    ),
    Input(
        "transient_environment",
        _CREATE,
        values.boolean,
        "Whether the deployment is a preview, which shows as destroyed once inactive.",
        implied="true for a pull request, unless the environment looks like production",
    ),
    Input(
        "production_environment",
        _CREATE,
        values.boolean,
        "Whether end users use the environment. prune protects those that are flagged so.",
        implied="true if the environment is named production",
    ),
    Input(
        "cleanup_mode",
        _PRUNE,
        values.one_of("deactivate", "delete", "delete_environment"),
        "deactivate, delete or delete_environment. Each includes the one before.",
        default="deactivate",
    ),
    _selector("dry_run", _PRUNE, values.boolean, "Give the same plan and outputs, and write nothing.", default="false"),
    _selector(
        "keep_latest",
        _PRUNE,
        values.count,
        "Keep the newest N that match the name filters, per environment and task, whatever their age or state.",
        default="0",
    ),
    _selector(
        "older_than",
        _PRUNE,
        values.age,
        "Only deployments created before this: 90m, 12h, 30d, 2 weeks, or an ISO date (UTC unless it says).",
    ),
    _selector(
        "newer_than",
        ("get", "list", "wait"),
        values.age,
        "Only deployments created after this. The forms of older_than.",
    ),
    _selector(
        "orphaned",
        _PRUNE,
        values.boolean,
        "Only deployments whose pull request is closed or whose branch is gone.",
        default="false",
    ),
    _selector(
        "protect",
        _PRUNE,
        values.protection,
        "Names or patterns of environments to protect, besides those flagged production. none lifts all protection.",
        default="production, prod",
    ),
    _selector(
        "limit",
        ("prune", "list"),
        values.limit,
        "At most this many deployments, or none for no limit.",
        implied="prune: none; list: 100",
    ),
    Input(
        "admin_token",
        _PRUNE,
        values.token,
        "Used only to delete environments, which github.token cannot do. It needs Administration: write.",
        implied="token",
        secret=True,
    ),
    Input(
        "wait_for",
        ("wait",),
        values.one_of("any", "all"),
        "any: one match must reach state. all: every name in environment must appear, and every match must reach it.",
        default="any",
    ),
    Input(
        "previous",
        ("get",),
        values.boolean,
        "The rollback target: the last one that succeeded before the live one, at another commit.",
        default="false",
    ),
    Input(
        "latest",
        ("list",),
        values.boolean,
        "Only the newest match of each environment and task. With the state success: what is live where.",
        default="false",
    ),
    Input("status_id", ("get",), values.identifier, "One status, by its id, instead of the latest."),
)
INPUTS = {declared.name: declared for declared in _DECLARED}

# Not a setting of any command: an input's default is the only way for a post step to learn the job's result.
JOB_STATUS = Input(
    "job_status", (), str, "Leave unset. The post step reads the job's result from it.", default="${{ job.status }}"
)


def inputs_of(command: str) -> dict[str, Input]:
    return {name: declared for name, declared in INPUTS.items() if command in declared.commands}


def parser_for(declared: Input, command: str) -> Callable[[str], Any]:
    if declared.name == "state" and command == "status":
        return values.state
    return declared.parse_filter if declared.parse_filter and command in _FILTER else declared.parse


class Output(NamedTuple):
    name: str
    commands: tuple[str, ...]
    help: str


OUTPUTS = (
    Output("deployment_id", _SINGLE, "The deployment's id, written as soon as it is known."),
    Output("status_id", _SINGLE, "The id of the status written or read."),
    Output("state", _SINGLE, "The deployment's state. With no status yet, pending."),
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
