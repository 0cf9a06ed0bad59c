import pytest

from tests.harness import events
from tests.harness.job import RUN_URL, Job
from tests.standin import faults


def made(repo, step):
    return repo.deployments[step.id]


def stamp(deployment):
    return {name: value for name, value in deployment.payload["deploymark"].items() if name != "key"}


def test_plain_create_is_two_requests_and_no_sleep(hub, repo, job):
    step = job.ok("create")
    deployment = made(repo, step)
    assert len(step.requests) == 2
    assert hub.clock.sleeps == []
    assert deployment.environment == "production"
    assert deployment.ref == repo.branches["main"]
    assert deployment.task == "deploy"
    assert deployment.production is True
    assert deployment.transient is False
    assert deployment.history == ["in_progress"]
    assert deployment.statuses[0].log_url == RUN_URL
    assert step.id > 2**32


def test_every_field_reaches_github_and_the_outputs(repo, job):
    repo.checks[repo.branches["main"]] = {"ci": "success", "slow": "pending"}
    step = job.ok(
        "create",
        environment="EU West",
        ref="main",
        task="deploy:api",
        state="queued",
        description="Release",
        environment_url="shop.example.com/eu",
        log_url="https://logs.example.com/1",
        payload='{"replicas": 3}',
        required_contexts="ci",
        transient_environment=True,
        production_environment=True,
    )
    deployment, status = made(repo, step), made(repo, step).statuses[0]
    assert deployment.description == "Release"
    assert deployment.transient is True
    assert deployment.production is True
    assert status.description == "Release"
    assert status.log_url == "https://logs.example.com/1"
    assert step.json("deployment")["payload"] == deployment.payload
    assert {name: value for name, value in step.outputs.items() if name != "deployment"} == {
        "deployment_id": str(deployment.id),
        "status_id": str(status.id),
        "state": "queued",
        "environment": "EU West",
        "environment_url": "https://shop.example.com/eu",
        "log_url": "https://logs.example.com/1",
        "ref": "main",
        "sha": repo.branches["main"],
        "task": "deploy:api",
        "pull_request": "",
        "payload": '{"replicas":3}',
    }
    assert "EU West" in step.summary
    assert "<https://shop.example.com/eu>" in step.summary


PULL_EVENTS = {
    "pull_request": events.pull_request,
    "pull_request_target": lambda repo, number: events.pull_request(repo, number, "pull_request_target"),
    "pull_request_review": lambda repo, number: events.pull_request(repo, number, "pull_request_review"),
    "issue_comment": events.comment,
    "workflow_run": events.workflow_run,
}


@pytest.mark.parametrize("fork", [None, "contributor"])
@pytest.mark.parametrize("event", PULL_EVENTS)
def test_pull_request_gets_a_transient_preview_of_its_head(repo, on, event, fork):
    pull = repo.open_pull(12, "topic", fork)
    deployment = made(repo, on(PULL_EVENTS[event](repo, 12)).ok("create"))
    assert deployment.environment == "pr-12"
    assert deployment.ref == pull.sha
    assert deployment.transient is True
    assert stamp(deployment) == {"v": 1, "pr": 12} | ({} if fork else {"branch": "topic"})


def test_pull_request_input_names_the_head(repo, job):
    pull = repo.open_pull(12)
    step = job.ok("create", pull_request="#12")
    assert step["environment"] == "pr-12"
    assert step["sha"] == pull.sha


def test_workflow_run_keeps_its_commit_when_the_pull_request_has_moved_on(repo, on):
    built = repo.open_pull(12).sha
    job = on(events.workflow_run(repo, 12))
    repo.push("topic-12")
    assert job.ok("create")["sha"] == job.ok("create", pull_request=12)["sha"] == built


def test_workflow_run_after_a_push_is_no_preview_even_with_an_open_pull_request(repo, on):
    repo.open_pull(12, "develop")
    deployment = made(repo, on(events.workflow_run(repo, branch="develop")).ok("create", environment="staging"))
    assert deployment.sha == repo.branches["develop"]
    assert deployment.transient is False
    assert stamp(deployment) == {"v": 1, "branch": "develop"}


def test_fork_run_with_no_pull_request_never_falls_back_to_production(repo, on):
    repo.open_pull(12, fork="contributor")
    job = on(events.workflow_run(repo, 12))
    del repo.pulls[12]
    assert "Pass its number as pull_request" in job.fails("create").error
    assert not repo.deployments


@pytest.mark.parametrize("event", ["push", "release", "workflow_dispatch", "create"])
def test_tag_is_the_ref(repo, on, event):
    deployment = made(repo, on(events.tag(repo, "v1.2", event)).ok("create"))
    assert deployment.ref == "v1.2"
    assert deployment.sha == repo.tags["v1.2"]
    assert stamp(deployment) == {"v": 1}


def test_comment_on_an_issue_deploys_the_default_branch(repo, on):
    assert on(events.comment(repo, 99)).ok("create", environment="qa")["sha"] == repo.branches["main"]


def test_merge_deploys_the_merge_commit_and_needs_an_environment(repo, on):
    repo.open_pull(12)
    merge_commit = repo.close_pull(12, merged=True).merge_commit
    job = on(events.pull_request(repo, 12))
    refused = job.fails("create")
    assert "environment is missing" in refused.error
    assert refused.requests == []
    deployment = made(repo, job.ok("create", environment="staging"))
    assert deployment.sha == merge_commit
    assert deployment.transient is False
    assert stamp(deployment) == {"v": 1, "branch": "main"}


@pytest.mark.parametrize(
    "inputs",
    [
        *({"environment": name} for name in ("Production", "prod", "aws-prod", "github-pages")),
        {"production_environment": True},
    ],
)
def test_pull_requests_production_deploy_is_not_transient(repo, on, inputs):
    repo.open_pull(12)
    assert not made(repo, on(events.pull_request(repo, 12)).ok("create", **inputs)).transient


def test_production_flag_is_sent_since_github_may_not_set_it(hub, repo, job):
    hub.switches.flags_production = False
    flags = [made(repo, job.ok("create", **inputs)).production for inputs in ({}, {"production_environment": False})]
    assert flags == [True, False]


@pytest.mark.parametrize("through_workflow_run", [False, True])
def test_merge_queue_commit_is_a_preview_of_its_pull_request(repo, on, through_workflow_run):
    production, event = repo.seed("production"), events.merge_group(repo, repo.open_pull(6).number)
    after = events.workflow_run(repo, branch=event.ref.removeprefix("refs/heads/"), trigger="merge_group")
    job = on(after if through_workflow_run else event)
    preview = made(repo, job.ok("create"))
    assert job.ok("status", state="success")["pull_request"] == "6"
    assert preview.environment == "pr-6"
    assert preview.sha == event.sha
    assert preview.transient is True
    assert repo.live() == [production, preview]
    assert not made(repo, job.ok("create", environment="staging")).transient


def test_other_branch_with_no_environment_is_production_with_a_warning(repo, on, job):
    repo.push("topic")
    topic = on(events.push(repo, "topic"))
    step = topic.ok("create")
    assert step["environment"] == "production"
    assert 'branch "topic" is recorded as production' in step.warning
    assert topic.ok("create", environment="production").warning == job.ok("create").warning == ""


@pytest.mark.parametrize("fork", [None, "contributor"])
def test_run_that_pull_request_target_triggered_records_the_head(repo, on, fork):
    pull = repo.open_pull(12, fork=fork)
    step = on(events.workflow_run(repo, 12, trigger="pull_request_target")).ok("create")
    assert step["sha"] == pull.sha
    assert step["environment"] == "pr-12"
    assert len(step.requests) == (3 if fork else 2)


def test_preview_of_a_closed_pull_request_warns(repo, job):
    repo.open_pull(12)
    assert job.ok("create", pull_request=12).warning == ""
    repo.close_pull(12)
    assert "Pull request 12 is closed" in job.ok("create", pull_request=12).warning


def test_two_pull_requests_from_one_branch_are_no_error_given_environment_and_ref(repo, on):
    sha = repo.open_pull(12, "topic").sha
    repo.open_pull(13, "topic")
    job = on(events.workflow_run(repo, 12))
    assert "2 come from" in job.fails("create", environment="review").error
    deployment = made(repo, job.ok("create", environment="review", ref=sha))
    assert deployment.transient is True
    assert stamp(deployment) == {"v": 1, "branch": "topic"}


@pytest.mark.parametrize("payload", ["", "text, so no stamp"])
def test_pull_request_is_an_output(repo, on, payload):
    repo.open_pull(12)
    job = on(events.pull_request(repo, 12))
    created = job.ok("create", environment="review", payload=payload)
    later = [job.ok("status", deployment_id=created.id, state="success"), job.ok("get"), job.ok("wait")]
    assert [step["pull_request"] for step in (created, *later)] == ["12"] * 4


def test_test_merge_ref_becomes_the_head_commit(repo, on):
    pull = repo.open_pull(12)
    step = on(events.pull_request(repo, 12)).ok("create", ref="refs/pull/12/merge")
    assert step["ref"] == pull.sha
    assert "head commit" in step.said("notice")


def test_other_ref_is_not_stamped_with_the_events_branch(repo, job):
    repo.push("hotfix")
    assert stamp(made(repo, job.ok("create", ref="hotfix"))) == {"v": 1}


def test_another_repository_takes_nothing_from_the_event(repo, on):
    repo.open_pull(12)
    job = on(events.pull_request(repo, 12))
    repo.name = "acme/other"
    assert "ref is missing" in job.fails("create", repository="acme/other").error
    deployment = made(repo, job.ok("create", repository="acme/other", ref="main"))
    assert deployment.environment == "production"
    assert stamp(deployment) == {"v": 1}


def test_each_call_has_its_own_key(repo, job):
    assert len({made(repo, job.ok("create")).payload["deploymark"]["key"] for _ in range(2)}) == 2


def test_state_none_leaves_the_status_to_another_system(repo, job):
    step = job.ok("create", state="none")
    assert made(repo, step).history == []
    assert step["state"] == "pending"
    assert step["status_id"] == ""


def test_long_description_is_cut_on_the_status_alone(repo, job):
    deployment = made(repo, job.ok("create", description="é" * 200))
    assert deployment.description == "é" * 200
    assert deployment.statuses[0].description == "é" * 139 + "…"


def test_auto_merge_is_explained_and_deploys_the_merged_branch(repo, on):
    before = repo.open_pull(12, "topic").sha
    repo.behind.add("topic")
    step = on(events.pull_request(repo, 12)).ok("create", auto_merge=True)
    assert "merged the default branch" in step.said("notice")
    assert [each.sha for each in repo.deployments.values()] == [repo.branches["topic"]] != [before]


def test_second_202_is_an_error_and_never_an_id(hub, repo, job):
    repo.push("topic")
    hub.inject(faults.meanwhile(lambda: repo.behind.add("topic")), times=2)
    step = job.fails("create", ref="topic", auto_merge=True)
    assert "a second time" in step.error
    assert step.outputs == {}
    assert repo.deployments == {}


def test_output_file_that_cannot_be_written_is_an_error(on):
    assert "GITHUB_OUTPUT" in on(env={"GITHUB_OUTPUT": "/nowhere/output"}).fails("list").error


def test_branch_is_not_merged_unless_asked(repo, job):
    before = repo.push("topic")
    repo.behind.add("topic")
    assert job.ok("create", ref="topic")["sha"] == before


def test_merge_conflict_names_the_fix(repo, job):
    repo.push("topic")
    repo.conflicting.add("topic")
    error = job.fails("create", ref="topic", auto_merge=True).error
    assert "Conflict merging main into topic" in error
    assert "auto_merge: false" in error


def test_failed_checks_name_those_that_are_not_green(repo, job):
    repo.checks[repo.branches["main"]] = {"lint": "success", "unit tests": "failure", "e2e": "pending"}
    error = job.fails("create", required_contexts="all").error
    assert '"unit tests" is failure, "e2e" is pending' in error
    assert "lint" not in error
    assert job.ok("create")["state"] == "in_progress"


def test_unknown_ref_names_the_fix(job):
    error = job.fails("create", ref="nowhere").error
    assert "No ref found for: nowhere" in error
    assert "fork" in error


def test_id_survives_a_failed_first_status(hub, repo, job):
    hub.switches.max_statuses = 0
    step = job.fails("create")
    assert step.id in repo.deployments
    assert "Create a new deployment" in step.error


def test_old_enterprise_server_gets_every_field(new_hub, tmp_path):
    hub = new_hub(prefix="/api/v3", needs_previews=True, rate_limits=False)
    job = Job(hub, tmp_path)
    deployment = made(hub.repo, job.ok("create", environment="qa", environment_url="qa.example.com"))
    hub.repo.seed("qa")
    pruned = job.ok("prune", environment="qa")
    assert [(each.state, each.environment_url, each.log_url) for each in deployment.statuses] == [
        ("in_progress", "https://qa.example.com", RUN_URL),
        ("inactive", "https://qa.example.com", RUN_URL),
    ]
    assert pruned.writes[0].path == "/api/graphql"
