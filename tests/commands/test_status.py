import pytest

from tests.harness import events
from tests.standin import tools
from tests.standin.state import STATES

JOB_RESULTS = {"cancelled": "error", "skipped": "inactive", "destroyed": "inactive", " In-Progress ": "in_progress"}


@pytest.mark.parametrize(("typed", "state"), [*zip(STATES, STATES, strict=True), *JOB_RESULTS.items()])
def test_each_state_and_job_result_is_recorded(repo, job, typed, state):
    deployment = repo.seed("staging", "pending")
    step = job.ok("status", deployment_id=deployment.id, state=typed)
    assert deployment.history == ["pending", state]
    assert step["state"] == state
    assert step["status_id"] == str(deployment.statuses[-1].id)


def test_texts_are_recorded(repo, job):
    deployment = repo.seed("staging", None)
    job.ok(
        "status", deployment_id=deployment.id, state="failure", description="Out of disk", log_url="logs.example.com"
    )
    assert deployment.statuses[0].description == "Out of disk"
    assert deployment.statuses[0].log_url == "https://logs.example.com"


def test_environment_url_is_carried_forward_even_past_a_status_without_one(repo, job):
    deployment = repo.seed("staging", "in_progress", url="https://staging.example.com")
    repo.create_status(deployment, "in_progress")
    step = job.ok("status", deployment_id=deployment.id, state="success", environment_url="")
    assert deployment.statuses[-1].environment_url == step["environment_url"] == "https://staging.example.com"


def test_deployment_event_names_the_deployment(repo, on):
    deployment, other = repo.seed("staging", None), repo.seed("staging", None)
    on(events.deployment(repo, deployment)).ok("status", state="in_progress")
    assert deployment.history == ["in_progress"]
    assert other.history == []


def test_without_an_id_it_takes_the_newest_of_this_environment_task_and_commit(repo, job):
    repo.seed("Staging", "failure")
    ours = repo.seed("Staging", "in_progress")
    repo.seed("Staging", "in_progress", task="migrate")
    repo.seed("qa", "in_progress")
    repo.seed("Staging", "in_progress", sha=repo.new_commit())
    assert job.ok("status", environment="staging", state="success").id == ours.id


def test_without_an_id_a_pull_request_finds_its_own_preview(repo, on):
    repo.open_pull(12, "topic")
    repo.open_pull(13, "topic")
    ours = repo.seed("preview", "in_progress", pr=12)
    repo.seed("preview", "in_progress", pr=13)
    assert on(events.pull_request(repo, 12)).ok("status", environment="preview", state="failure").id == ours.id


def test_no_deployment_at_this_commit_is_an_error(repo, job):
    repo.seed("staging", sha=repo.new_commit())
    step = job.fails("status", environment="staging", state="failure")
    assert "Pass the deployment_id" in step.error
    assert step.writes == []


def test_environment_with_an_id_moves_the_deployment(repo, job):
    previous, deployment = repo.seed("staging"), repo.seed("qa", "in_progress")
    step = job.ok("status", deployment_id=deployment.id, environment="staging", state="success")
    assert deployment.environment == "staging"
    assert step["environment"] == "staging"
    assert previous.state == "inactive"


@pytest.mark.parametrize(
    ("auto_inactive", "states"), [(True, ["inactive", "success"]), (False, ["success", "success"])]
)
def test_auto_inactive_goes_to_github_and_nothing_more_is_done(repo, job, auto_inactive, states):
    earlier = [repo.seed("staging", task="other"), repo.seed("staging", transient=True)]
    deployment = repo.seed("staging", "in_progress")
    step = job.ok("status", deployment_id=deployment.id, state="success", auto_inactive=auto_inactive)
    assert [each.state for each in earlier] == states
    assert len(step.writes) == 1


def test_unknown_id_is_an_error(job):
    assert (
        "deployment 404: it was not found in acme/shop" in job.fails("status", deployment_id=404, state="success").error
    )


@pytest.mark.parametrize("inputs", [{}, {"environment": "pr-5"}])
@pytest.mark.parametrize("merged", [True, False])
def test_destroyed_on_a_closed_pull_request_marks_its_newest_preview(repo, close, grant, merged, inputs):
    grant()
    repo.open_pull(5, "topic")
    preview = repo.seed("pr-5", pr=5)
    others = [repo.seed("pr-6", pr=6), repo.seed("staging", branch="topic")]
    repo.push("topic")  # Never built.
    step = close(5, merged).ok("status", state="destroyed", **inputs)
    assert step.id == preview.id
    assert step["pull_request"] == "5"
    assert preview.shown == "destroyed"
    assert repo.live() == others


def test_destroyed_finds_another_tools_preview(repo, close):
    preview, theirs = (tools.vercel(repo, "Preview", repo.open_pull(number).sha) for number in (5, 6))
    repo.push("topic-5")
    assert close(5, merged=True).ok("status", state="destroyed").id == preview.id
    assert repo.live() == [theirs]


def test_inactive_on_a_merge_still_means_the_merge_commits_deployment_where_there_is_one(repo, close):
    repo.open_pull(5)
    preview, job = repo.seed("staging", pr=5), close(5, merged=True)
    merged = job.ok("create", environment="staging")
    assert job.ok("status", environment="staging", state="inactive").id == merged.id
    assert repo.live() == [preview]


def test_closed_pull_request_with_no_preview_is_an_error(repo, close):
    repo.open_pull(5, "develop")
    repo.seed("staging", branch="develop", sha=repo.new_commit())
    job = close(5, merged=True)
    step = job.fails("status", environment="staging", state="destroyed")
    assert "a preview of pull request 5" in step.error
    assert step.writes == []
    assert "environment is missing" in job.fails("status", state="success").error


@pytest.mark.parametrize("state", ["failure", "cancelled", "destroyed"])
def test_bad_url_does_not_stop_an_ending_from_being_recorded(repo, job, state):
    deployment = repo.seed("qa", "in_progress")
    inputs = {"deployment_id": deployment.id, "environment_url": "https://.example.com/"}
    assert job.fails("status", state="success", **inputs).requests == []
    step = job.ok("status", state=state, **inputs)
    assert len(deployment.history) == 2
    assert step["environment_url"] == ""
    assert "recorded without it" in step.warning


def test_without_an_id_a_newer_jobs_record_is_not_taken_for_the_deploy(repo, job):
    created = job.ok("create", environment="staging")
    tools.job_environment(repo, "staging", "main", "in_progress", run=777)
    assert job.ok("status", environment="staging", state="success").id == created.id
