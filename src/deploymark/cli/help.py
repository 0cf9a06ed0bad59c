"""The help's words. The declaration describes an input for all commands at once; here each gets its own meaning."""

from deploymark.inputs.declaration import Input

EXAMPLES = {
    "": {
        "What is live where?": "list --latest --state success",
        "What do I roll back to?": "get -e production --previous",
        "What would a cleanup take?": "prune -e 'pr-*' --orphaned --dry-run",
    },
    "create": {
        "Begin a deploy of the checked-out commit": "create -e staging",
        "Record one that is done": "create -e qa --ref v1.2 --state success",
        "With a payload": "create -e qa --payload-file release.yml",
    },
    "status": {
        "By its id": "status --deployment-id 42 --state success",
        "This commit's, in staging": "status -e staging --state failure",
    },
    "prune": {
        "See what closed pull requests left": "prune -e 'pr-*, preview*' --orphaned --dry-run",
        "Delete old previews": "prune -e 'preview*' --older-than 30d --cleanup-mode delete",
        "Keep the last ten": "prune -e staging --keep-latest 10 --cleanup-mode delete",
    },
    "get": {
        "What is live in production?": "get -e production --state success",
        "What do I roll back to?": "get -e production --previous",
        "A pull request's last preview": "get --pull-request 12 --state success",
    },
    "list": {
        "What is live where?": "list --latest --state success",
        "What has failed lately?": "list --state failure,error --limit 20",
    },
    "wait": {
        "For the checked-out commit's preview": "wait -e 'preview*'",
        "Until a branch's tip is up": "wait -e github-pages --ref main --check-url",
    },
}
SURROUNDINGS = """\
The token comes from GH_TOKEN, GITHUB_TOKEN or `gh auth token`. The repository
comes from -R, GH_REPO, the workflow or the git remote; its server from GH_HOST.
Exit codes: 0 success, 1 failure, 2 wrong usage, 130 Ctrl-C."""
NO_POST_STEP = "Only never: the command line has no post step."

_STATES = "pending, queued, in_progress, success, failure, error or inactive"
_ALIASES = "cancelled means error; skipped and destroyed mean inactive."
_COMMIT = "Default: the checked-out commit, or the workflow event's."
_NAMES = "Names or * patterns, in any letter case."
_HEADERS = "Headers come from DEPLOYMARK_CHECK_HEADERS."
_CHECK = "Alone: the environment's URL. Or a path on it, or a whole URL."
# For each input: the commands, and what it means to them. The key "" stands for all the others.
_MEANINGS: dict[str, dict[str, str]] = {
    "repository": {"": "[HOST/]OWNER/NAME."},
    "timeout": {
        "prune": "Stop cleanly after this long. Default: 10m.",
        "wait": "Give up after this long. Default: 10m.",
        "": "The bound on retries and rate limits. Default: 10m.",
    },
    "environment": {
        "create": "The environment's name. Default: pr-N for a pull request, else production.",
        "status": "Where to find the deployment. Default: pr-N for a pull request, else production. "
        "With --deployment-id: where to move it.",
        "": _NAMES,
    },
    "ref": {
        "create": f"The branch, tag or SHA that is deployed. {_COMMIT}",
        "status": f"The branch, tag or SHA whose deployment is meant. {_COMMIT}",
        "wait": f"A SHA, a tag, or a branch's tip. {_COMMIT}",
        "": "Only deployments of this branch, tag or SHA.",
    },
    "task": {
        "create status": "What is deployed, where one environment holds several things. Default: deploy.",
        "": "Only deployments with this task.",
    },
    "pull_request": {
        "create": "Deploy this pull request's head commit.",
        "status wait": "Go by this pull request's head commit.",
        "": "Only deployments that belong to this pull request.",
    },
    "deployment_id": {"status get": "The deployment. Default: the newest match.", "": "Only this deployment."},
    "state": {
        "create": f"The first state: {_STATES}; or none. Default: in_progress.",
        "status": f"Required: {_STATES}. {_ALIASES}",
        "wait": "The states that end the wait. Default: success.",
        "": f"Only those in these states: waiting, {_STATES}.",
    },
    "description": {
        "prune": "The text of the inactive status, when deactivating. Default: Pruned.",
        "": "A short text. On a status it is cut to 140 characters.",
    },
    "environment_url": {"create": "Where the deployment can be seen. A bare host gets https://."},
    "log_url": {"": "Where the deploy's log is. Default: in a workflow, the run's page."},
    "finish": {"": NO_POST_STEP},
    "check_url": {"": f"A success counts only once this answers. {_CHECK} {_HEADERS}"},
    "check_text": {"": "The checked page must hold this, such as the commit's SHA. It implies --check-url."},
    "comment": {"prune": "Bring the comments of the pull requests that it touches up to date."},
    "cleanup_mode": {
        "": "deactivate, delete or delete_environment. The last needs an admin's token, or one in "
        "DEPLOYMARK_ADMIN_TOKEN. Default: deactivate."
    },
    "production_environment": {"": "Whether end users use it. Default: true if the environment is named production."},
    "limit": {
        "prune": "Take only the oldest N. Default: none.",
        "list": "Show only the newest N, or none for all. Default: 100.",
    },
}
PLACEHOLDERS = {
    "NAME": "environment task protect required_contexts",
    "N": "pull_request keep_latest limit",
    "ID": "deployment_id status_id",
    "URL": "api_url environment_url log_url check_url",
    "TEXT": "description payload check_text comment_note",
    "TIME": "timeout older_than newer_than",
    "MODE": "cleanup_mode wait_for finish",
    "CODES": "check_status",
    "LOGIN": "creator",
    "REPO": "repository",
}


def meaning(declared: Input, command: str) -> str:
    meanings = _MEANINGS.get(declared.name, {})
    if own := next((text for commands, text in meanings.items() if command in commands.split()), meanings.get("")):
        return own
    default = declared.literal_default or declared.implied
    return declared.help + (f" Default: {default}." if default not in ("", "false") else "")


def opening(command: str, purpose: str) -> str:
    examples = "\n".join(f"  # {why}\n  deploymark {example}" for why, example in EXAMPLES[command].items())
    return f"{purpose}\n\nexamples:\n{examples}"
