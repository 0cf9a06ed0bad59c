"""The one declaration of commands and inputs. action.yml, the CLI's flags and the reference come from it."""

from collections.abc import Callable, Mapping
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
_CHECK = (*_RECORD, "wait")
_CREATE, _PRUNE = ("create",), ("prune",)


# One text for all commands, or one for each group of them. The key "" stands for the commands that are left.
Text = str | Mapping[str, str]


class Input(NamedTuple):
    name: str
    commands: tuple[str, ...]
    parse: Callable[[str], Any]
    help: Text
    default: str = ""  # As written in action.yml.
    implied: Text = ""  # What applies when the input is absent, where `default` does not say.
    parse_filter: Callable[[str], Any] | None = None  # For the commands that select by it, where that differs.
    never_empty: tuple[str, ...] = ()  # The commands that refuse it given but empty.
    secret: bool = False

    @property
    def literal_default(self) -> str:
        """The default, unless it is the marker or an expression for the runner."""
        return "" if self.default == NOT_SET or self.default.startswith("${{") else self.default


def text_for(command: str, text: Text) -> str:
    if isinstance(text, str):
        return text
    for commands, words in text.items():
        if command in commands.split(", "):
            return words
    return text.get("", "")


def _selector(name: str, commands: tuple[str, ...], parse: Callable[[str], Any], help: Text, **more: Any) -> Input:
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
        {"": "The bound on all waiting and retries.", "prune": "Stop cleanly after this long."},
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
        {
            "create": "The environment's name.",
            "status": "Where to find the deployment or, with its id, where to move it.",
            "prune, get, list, wait": "Names or * patterns, in any letter case.",
        },
        implied={"create, status": "pr-N for a pull request, else production"},
        parse_filter=values.items,
        never_empty=("create", *_FILTER),
    ),
    _selector(
        "ref",
        _ALL,
        values.name,
        {
            "create, status": "The branch, tag or SHA that is deployed.",
            "prune, get, list": "Only deployments of this branch, tag or SHA.",
            "wait": "A SHA, a tag, or a branch's tip.",
        },
        implied={"create, status, wait": "the event's commit"},
    ),
    _selector("sha", _FILTER, values.sha, "Only deployments of this commit, whole or abbreviated."),
    _selector(
        "task",
        _ALL,
        values.name,
        {
            "create, status": "What is deployed, if an environment holds several things.",
            "prune, get, list, wait": "Only this task's deployments.",
        },
        implied={"create, status": "deploy"},
    ),
    _selector(
        "pull_request",
        _ALL,
        values.pull_request,
        {
            "create, status, wait": "Use this pull request's head commit.",
            "prune, get, list": "Only this pull request's deployments.",
        },
        implied="the event's",
    ),
    _selector("creator", _FILTER, values.login, "Only deployments made by this login. vercel also finds vercel[bot]."),
    _selector(
        "deployment_id",
        ("status", "prune", "get", "wait"),
        values.identifier,
        "One deployment, by its id.",
        implied={"status, get": "the event's, else the newest match"},
        never_empty=("prune", "get", "wait"),
    ),
    _selector(
        "state",
        _ALL,
        values.first_state,
        {
            "create": "The first state, or none.",
            "status": "pending, queued, in_progress, success, failure, error or inactive. cancelled means error; "
            "skipped and destroyed mean inactive.",
            "prune, get, list, wait": "A list of states. It also takes waiting, for a job that awaits a reviewer.",
        },
        implied={"create": "in_progress", "status": "required", "wait": "success"},
        parse_filter=values.states,
    ),
    Input(
        "description",
        (*_RECORD, "prune"),
        str,
        {"": "A short text. On a status it is cut to 140 characters.", "prune": "The text of the inactive status."},
        implied={"prune": "Pruned"},
    ),
    Input(
        "environment_url",
        _RECORD,
        values.environment_url,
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
        {
            "": "Keep one comment on the pull request that shows its deployments. It needs pull-requests: write.",
            "prune": "Correct the comments of the pull requests that it touches.",
        },
        default="false",
    ),
    Input(
        "comment_note",
        (*_RECORD, "prune"),
        str,
        "Markdown to show under the comment's table, such as a demo login. none removes it.",
        implied="the existing note",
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
        "Whether end users use the environment, which protects it from cleanups.",
        implied="true if the environment is named production",
    ),
    Input(
        "cleanup_mode",
        _PRUNE,
        values.one_of("deactivate", "delete", "delete_environment"),
        "deactivate, delete or delete_environment. Each mode includes the one before it.",
        default="deactivate",
    ),
    _selector("dry_run", _PRUNE, values.boolean, "Give the same plan and outputs, and write nothing.", default="false"),
    _selector(
        "keep_latest",
        _PRUNE,
        values.count,
        "Keep the newest N of each environment and task, whatever their age or state.",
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
        {"prune": "Take only the oldest N.", "list": "Show only the newest N, or none for all."},
        implied={"prune": "none", "list": "100"},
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
        "The rollback target: the last good deployment of another commit, before the live one.",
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
