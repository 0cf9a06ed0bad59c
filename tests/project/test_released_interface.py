"""What workflows rely on since 3e63a49, e2be4e5 and 2d6290f. These literals are a promise: only add to them."""

import json

import pytest

from deploymark.inputs.declaration import INPUTS
from tests.harness.job import ACTION
from tests.standin import tokens

_ALL = "create status prune get list wait"
NOT_SET = "(not set)"
INPUTS_RELEASED = {
    "command": (_ALL, None),
    "token": (_ALL, "${{ github.token }}"),
    "repository": (_ALL, "${{ github.repository }}"),
    "api_url": (_ALL, "${{ github.api_url }}"),
    "timeout": (_ALL, "10m"),
    "skip_if_read_only": ("create status prune", "false"),
    **dict.fromkeys(("environment", "ref", "task", "pull_request", "state"), (_ALL, NOT_SET)),
    "sha": ("prune get list wait", NOT_SET),
    "deployment_id": ("status prune get wait", NOT_SET),
    **dict.fromkeys(("description", "environment_url", "log_url", "auto_inactive"), ("create status", None)),
    "finish": ("create status", "on_failure"),
    **dict.fromkeys(("payload", "transient_environment", "production_environment"), ("create", None)),
    "auto_merge": ("create", "false"),
    "required_contexts": ("create", "none"),
    "cleanup_mode": ("prune", "deactivate"),
    **dict.fromkeys(("dry_run", "orphaned"), ("prune", "false")),
    "keep_latest": ("prune", "0"),
    "older_than": ("prune", NOT_SET),
    "protect": ("prune", "production, prod"),
    "limit": ("prune list", NOT_SET),
    "admin_token": ("prune", None),
    "status_id": ("get", None),
}
INPUTS_RELEASED |= {
    "creator": ("prune get list wait", NOT_SET),
    "description": ("create status prune", None),
    **dict.fromkeys(("check_url", "check_text"), ("create status wait", NOT_SET)),
    "check_headers": ("create status wait", None),
    "comment": ("create status prune", "false"),
    "comment_note": ("create status", None),
    "wait_for": ("wait", "any"),
    "previous": ("get", "false"),
    "latest": ("list", "false"),
}
INPUTS_RELEASED |= {
    "check_status": ("create status wait", "2xx"),
    "comment_note": ("create status prune", None),
    "newer_than": ("get list wait", NOT_SET),
}
_ONE = dict.fromkeys(("deployment_id", "status_id"), int) | dict.fromkeys(("payload", "deployment"), dict)
_ONE |= dict.fromkeys(("state", "environment", "environment_url", "log_url", "ref", "sha", "task"), str)
OUTPUTS_RELEASED = {
    ("create", "--ref", "main"): _ONE,
    ("status", "--ref", "main", "--state", "success"): _ONE,
    ("wait", "--ref", "main"): _ONE,
    ("get",): _ONE | {"found": bool, "statuses": list},
    ("list",): {"count": int, "deployments": list},
    ("prune", "--environment", "*"): dict.fromkeys(("deactivated", "deleted", "kept", "remaining"), int)
    | dict.fromkeys(("deployment_ids", "environments", "deleted_environments"), list),
}


@pytest.mark.parametrize("name", INPUTS_RELEASED)
def test_input_keeps_its_commands_and_default(name):
    commands, default = INPUTS_RELEASED[name]
    assert set(commands.split()) - set(INPUTS[name].commands) == set()
    assert ACTION["inputs"][name].get("default") == default


def test_outputs_keep_their_names_and_types(cli):
    for arguments, types in OUTPUTS_RELEASED.items():
        printed = json.loads(cli(*arguments, "--json").out)
        assert {name: type(printed[name]) for name in types} == types
        assert set(types) - set(ACTION["outputs"]) == set()


def test_outputs_of_the_second_release_keep_their_names_and_types(hub, repo, cli):
    hub.tokens[tokens.WORKFLOW].permissions["pull_requests"] = "write"
    own = ("--pull-request", repo.open_pull(12).number, "--json")
    created = json.loads(cli("create", "--state", "success", "--comment", *own).out)
    assert created["pull_request"] == 12
    assert created["comment_id"] in repo.comments
    (row,) = json.loads(cli("wait", *own).out)["deployments"]
    assert set(row) >= {
        "id",
        "state",
        "environment",
        "environment_url",
        "ref",
        "sha",
        "task",
        "pull_request",
        "created_at",
    }


def test_rollbacks_description_is_read(repo, job):
    first, backed_out, live = (repo.seed("qa", sha=repo.new_commit()) for _ in range(3))
    description = f"Replaced by deployment {live.id}, a rollback to {first.id}"
    repo.create_status(backed_out, "inactive", description=description)
    assert job.ok("get", previous=True).id == first.id


def test_pipe_keeps_its_rows(repo, cli):
    def rows(*arguments):
        return [line.split("\t") for line in cli(*arguments).out.splitlines()]

    old, made = (repo.seed("qa", state, url="https://qa.example.com") for state in ("inactive", "success"))
    created = json.loads(cli("list", "--json").out)["deployments"][0]["created_at"]
    about = [str(made.id), "qa", "deploy", "main", created]
    status = ["Statuses", str(made.statuses[0].id), "success", created, "", ""]
    assert rows("list", "--state", "success") == [[*about, "success", "https://qa.example.com"]]
    assert rows("get") == [[*about, made.sha[:7], "https://qa.example.com"], status]
    assert rows("wait", "--sha", made.sha) == [[*about, made.sha[:7], "https://qa.example.com"]]
    assert rows("prune", "--environment", "qa") == [
        ["Deactivated", *about, "matches every filter"],
        ["Kept", str(old.id), *about[1:], "already inactive"],
    ]


def test_inactive_statuses_that_it_wrote_are_still_read(hub, repo, job):
    hub.switches.graphql = "absent"
    half_deleted, unread, replaced = (repo.seed(name) for name in ("qa", "web", "web"))
    repo.create_status(half_deleted, "inactive", description="Being deleted (was success)")
    repo.create_status(replaced, "inactive", description=f"Replaced by deployment {repo.seed('web').id}")
    assert job.ok("prune", environment="qa", state="success", cleanup_mode="delete")["deleted"] == "1"
    step = job.ok("create", environment="web", state="success")
    assert [request for request in step.requests if str(unread.id) in request.path] == []


def test_check_that_had_not_passed_yet_reads_as_the_error_that_it_is(repo, job):
    description = "The check has not passed yet: it answers 503"
    deployment = repo.seed("qa", "in_progress")
    repo.create_status(deployment, "error", description=description)
    read = job.ok("get")
    assert read["state"] == "error"
    assert read.json("statuses")[0]["description"] == description
    assert "ended as error" in job.fails("wait").error
    assert job.ok("prune", environment="qa", state="error").json("deployment_ids") == [deployment.id]
