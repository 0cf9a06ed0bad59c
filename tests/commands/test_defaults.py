"""Where a default could be wrong, create asks. Each warning names the input that settles it."""

import json

import pytest

from tests.harness import events


@pytest.mark.parametrize("name", ["check_run", "check_suite"])
def test_check_of_a_pull_requests_head_is_its_preview(repo, on, name):
    production, head = repo.seed("production"), repo.open_pull(5).sha
    step = on(events.check(repo, name, head)).ok("create", ref=head, state="success")
    assert step["environment"] == "pr-5"
    assert step["pull_request"] == "5"
    assert step.warning == ""
    assert repo.live() == [production, repo.deployments[step.id]]
    assert repo.deployments[step.id].transient


def provider_event(repo, name, sha):
    if name == "status":
        return events.commit_status(repo, sha)
    if name == "deployment_status":
        event = events.deployment(repo, repo.seed("Preview", ref=sha))
        event.name = name
        return event
    return events.check(repo, name, sha) if name.startswith("check") else events.on_main(repo, name)


@pytest.mark.parametrize("name", ["status", "check_run", "check_suite", "deployment_status", "repository_dispatch"])
@pytest.mark.parametrize("origin", ["a branch", "a fork"])
def test_providers_event_with_no_pull_request_warns_of_production(repo, on, name, origin):
    sha = repo.push("wip") if origin == "a branch" else repo.open_pull(5, fork="contributor").sha
    job = on(provider_event(repo, name, sha))
    assert "is recorded as production" in job.ok("create", ref=sha).warning
    assert job.ok("create", ref=sha, environment="production").warning == ""


@pytest.mark.parametrize("name", ["status", "check_run", "check_suite"])
def test_providers_event_about_the_default_branch_is_production(repo, on, name):
    earlier = repo.open_pull(5, "main").sha
    for _ in ("its tip", "an earlier commit"):
        step = on(provider_event(repo, name, earlier)).ok("create", ref=earlier)
        assert step["environment"] == "production"
        assert step.warning == ""
        repo.push("main")


@pytest.mark.parametrize("environment", ["prd", "eu-PRD"])
def test_prd_says_production(repo, on, close, environment):
    step = on(events.pull_request(repo, repo.open_pull(5).number)).ok(
        "create", environment=environment, state="success"
    )
    close(5, merged=True).ok("prune")
    assert step.warning == ""
    assert [each.id for each in repo.live()] == [step.id]


@pytest.mark.parametrize(
    ("inputs", "warns"),
    [
        pytest.param({"environment": "AWS"}, True, id="a name that says nothing"),
        pytest.param({"environment": "AWS", "transient_environment": True}, False, id="told that it is"),
        pytest.param({"environment": "AWS", "transient_environment": False}, False, id="told that it is not"),
        pytest.param({"environment": "Review"}, False, id="a name for previews"),
        pytest.param({"environment": "dashboard-5"}, False, id="the number"),
        pytest.param({"environment": "app/fix-login"}, False, id="the branch"),
    ],
)
def test_transient_default_is_questioned_where_the_name_says_nothing(repo, on, inputs, warns):
    repo.seed(inputs["environment"], branch="main")
    job = on(events.pull_request(repo, repo.open_pull(5, "fix/login").number))
    warning = job.ok("create", state="success", **inputs).warning
    assert ("transient_environment" in warning) == warns
    assert bool(warning) == warns


@pytest.mark.parametrize("maker", ["ours", "a job"])
def test_merge_queues_deploy_to_pr_5_goes_with_the_close(repo, on, close, maker):
    event = events.merge_group(repo, repo.open_pull(5).number)
    if maker == "ours":
        on(event).ok("create", environment="pr-5", state="success")
    else:
        repo.seed("pr-5", ref=event.ref.removeprefix("refs/heads/"))
    assert close(5, merged=True).ok("prune")["deactivated"] == "1"


@pytest.mark.parametrize("inner", ['{"a": 1, "b": "é"}', "[1, 2]"])
def test_json_in_a_json_string_is_sent_as_that_string(repo, job, inner):
    step = job.ok("create", payload=json.dumps(inner))
    assert repo.deployments[step.id].payload == inner
    assert step["payload"] == inner


def after_a_tag(repo, trigger):
    repo.push("v1.2")
    event = events.workflow_run(repo, branch="v1.2", trigger=trigger)
    repo.tags["v1.2"] = repo.branches.pop("v1.2")
    return event


def test_run_after_a_pushed_tag_does_not_call_it_a_branch(repo, on):
    assert 'the branch or tag "v1.2" is recorded' in on(after_a_tag(repo, "push")).ok("create").warning


def test_run_after_a_release_is_production_and_of_no_branch(repo, on):
    step = on(after_a_tag(repo, "release")).ok("create")
    assert step.warning == ""
    assert step["sha"] == repo.tags["v1.2"]
    assert step["ref"] == "v1.2"
    assert "branch" not in repo.deployments[step.id].payload["deploymark"]
