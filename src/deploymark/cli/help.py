"""The help's words. What an input means comes from the declaration."""

from deploymark.inputs.declaration import Input, text_for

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
Outside a workflow, the checked-out commit stands in for the event's.
Exit codes: 0 success, 1 failure, 2 wrong usage, 130 Ctrl-C."""
NO_POST_STEP = "Only never: the command line has no post step."

# What the command line has in place of the action's event, secrets and post step.
_INSTEAD = {"repository": "[HOST/]OWNER/NAME.", "finish": NO_POST_STEP}
_BESIDES = {
    "check_url": "Alone, the flag means true. Headers come from DEPLOYMARK_CHECK_HEADERS.",
    "cleanup_mode": "The last needs an admin's token, or one in DEPLOYMARK_ADMIN_TOKEN.",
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
    if declared.name in _INSTEAD:
        return _INSTEAD[declared.name]
    sentences = [text_for(command, declared.help)]
    default = declared.literal_default or text_for(command, declared.implied)
    if default == "required":
        sentences.append("Required.")
    elif default not in ("", "false"):
        sentences.append(f"Default: {default}.")
    sentences.append(_BESIDES.get(declared.name, ""))
    return " ".join(sentences).strip()


def opening(command: str, purpose: str) -> str:
    examples = "\n".join(f"  # {why}\n  deploymark {example}" for why, example in EXAMPLES[command].items())
    return f"{purpose}\n\nexamples:\n{examples}"
