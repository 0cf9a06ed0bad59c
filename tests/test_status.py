import pytest

from tests.harness import events
from tests.standin.state import STATES

JOB_RESULTS = {"cancelled": "error", "skipped": "inactive", "destroyed": "inactive", " In-Progress ": "in_progress"}


@pytest.mark.parametrize(("typed", "state"), [*zip(STATES, STATES, strict=True), *JOB_RESULTS.items()])
def test_each_state_and_job_result_is_recorded(repo, job, typed, state):
    deployment = repo.seed("staging", "pending")
    step = job.ok("status", deployment_id=deployment.id, state=typed)
    assert (deployment.history, step["state"]) == (["pending", state], state)
    assert step["status_id"] == str(deployment.statuses[-1].id)


def test_texts_are_recorded(repo, job):
    deployment = repo.seed("staging", None)
    job.ok(
        "status", deployment_id=deployment.id, state="failure", description="Out of disk", log_url="logs.example.com"
    )
    assert (deployment.statuses[0].description, deployment.statuses[0].log_url) == (
        "Out of disk",
        "https://logs.example.com",
    )


def test_environment_url_is_carried_forward_even_past_a_status_without_one(repo, job):
    deployment = repo.seed("staging", "in_progress", url="https://staging.example.com")
    repo.create_status(deployment, "in_progress")
    step = job.ok("status", deployment_id=deployment.id, state="success", environment_url="")
    assert deployment.statuses[-1].environment_url == step["environment_url"] == "https://staging.example.com"


def test_deployment_event_names_the_deployment(repo, on):
    deployment, other = repo.seed("staging", None), repo.seed("staging", None)
    on(events.deployment(repo, deployment)).ok("status", state="in_progress")
    assert (deployment.history, other.history) == (["in_progress"], [])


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
    assert ("Pass the deployment_id" in step.error, step.writes) == (True, [])


def test_environment_with_an_id_moves_the_deployment(repo, job):
    previous, deployment = repo.seed("staging"), repo.seed("qa", "in_progress")
    step = job.ok("status", deployment_id=deployment.id, environment="staging", state="success")
    assert (deployment.environment, step["environment"], previous.state) == ("staging", "staging", "inactive")


@pytest.mark.parametrize(
    ("auto_inactive", "states"), [(True, ["inactive", "success"]), (False, ["success", "success"])]
)
def test_auto_inactive_goes_to_github_and_nothing_more_is_done(repo, job, auto_inactive, states):
    earlier = [repo.seed("staging", task="other"), repo.seed("staging", transient=True)]
    deployment = repo.seed("staging", "in_progress")
    step = job.ok("status", deployment_id=deployment.id, state="success", auto_inactive=auto_inactive)
    assert ([each.state for each in earlier], len(step.writes)) == (states, 1)


def test_unknown_id_is_an_error(job):
    assert (
        "deployment 404: it was not found in acme/shop" in job.fails("status", deployment_id=404, state="success").error
    )
