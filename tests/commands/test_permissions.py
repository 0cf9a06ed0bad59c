import pytest

from tests.harness import events
from tests.standin import tokens


@pytest.fixture(params=["fork", "Dependabot", "permissions"])
def cause(request):
    return request.param


@pytest.fixture
def read_only(repo, on, cause):
    repo.open_pull(12, fork="contributor" if cause == "fork" else None)
    event = events.pull_request(repo, 12)
    if cause == "Dependabot":
        event.actor = "dependabot[bot]"
    return on(event, token=tokens.READ_ONLY)


def test_each_read_only_token_gets_its_own_diagnosis(read_only, cause):
    error = read_only.fails("create").error
    assert ("from a fork" in error) == (cause == "fork")
    assert ("Dependabot" in error) == (cause == "Dependabot")
    assert ("  permissions:\n    deployments: write" in error) == (cause != "fork")


@pytest.mark.parametrize("by_id", [True, False])
def test_skip_if_read_only_lets_the_whole_chain_pass(repo, read_only, by_id):
    skip = {"skip_if_read_only": True}
    created = read_only.ok("create", finish="always", **skip)
    passed_on = {"deployment_id": created.outputs.get("deployment_id", "")} if by_id else {}
    steps = [created, read_only.ok("status", state="success", **passed_on, **skip)]
    previews = [repo.seed("pr-12", pr=12) for _ in range(2)]
    steps.append(read_only.ok("prune", cleanup_mode="delete_environment", admin_token="", **skip))
    assert [("Skipped" in step.said("notice"), step.warning) for step in steps] == [(True, "")] * 3
    assert [post.requests for post in read_only.end("cancelled")] == [[]] * 3
    assert repo.live() == previews


def test_skip_does_not_hide_a_mistyped_id_when_the_token_can_write(repo, job):
    deployment = repo.seed("production", "in_progress")
    assert "given but empty" in job.fails("status", deployment_id="", state="success", skip_if_read_only=True).error
    assert deployment.history == ["in_progress"]


def test_skip_does_not_hide_a_missing_admin_token(repo, job):
    repo.seed("qa")
    step = job.fails("prune", environment="qa", cleanup_mode="delete_environment", skip_if_read_only=True)
    assert "needs admin_token" in step.error


def test_refused_prune_stops_at_the_first_write(repo, on):
    for _ in range(50):
        repo.seed("qa")
    step = on(token=tokens.READ_ONLY).fails("prune", environment="qa")
    assert "deployments: write" in step.error
    assert len(step.writes) == 2
    assert step["remaining"] == "50"


def test_missing_read_permission_is_named(hub, repo, job):
    hub.tokens[tokens.WORKFLOW].permissions = {}
    assert "    deployments: read" in job.fails("list").error
    assert "    pull-requests: read" in job.fails("create", pull_request=12).error


def test_personal_token_is_not_told_to_edit_the_job(hub, job):
    hub.tokens[tokens.PERSONAL].permissions = {}
    assert "Give the personal token" in job.fails("create", token=tokens.PERSONAL).error


def test_bad_tokens_are_named(repo, job):
    repo.add_environment("qa")
    assert "does not accept the token (401)" in job.fails("create", token="expired").error
    step = job.fails("prune", environment="qa", cleanup_mode="delete_environment", admin_token="expired")
    assert "does not accept the admin_token (401)" in step.error


def test_unknown_repository_names_the_causes(job):
    error = job.fails("create", repository="acme/private", ref="main").error
    assert "acme/private" in error
    assert "/api/v3" in error
    assert "own repository" in error
