"""Every read trails the writes by three seconds. A step believes what its job has written."""

import pytest

from tests.harness import events
from tests.harness.markdown import rows
from tests.standin import faults, tokens

pytestmark = pytest.mark.usefixtures("either_api")
DELETE_QA = {"environment": "qa", "cleanup_mode": "delete_environment", "admin_token": tokens.ADMIN}


@pytest.fixture(autouse=True)
def lag(hub):
    """What a test seeds before its first step is old."""
    hub.switches.read_lag = 3
    hub.tokens[tokens.WORKFLOW].permissions["pull_requests"] = "write"
    hub.repo.open_pull(12)


@pytest.fixture
def job(repo, on):
    return on(events.pull_request(repo, 12))


def states_shown(repo):
    (comment,) = repo.comments_on(12)
    return [row[1].partition(" ")[2] for row in rows(comment.body)]


def test_stand_in_hides_a_write_from_another_job_until_the_lag_is_over(hub, on, job):
    job.ok("create")
    assert on().ok("list")["count"] == "0"
    hub.clock.sleep(3)
    assert on().ok("list")["count"] == "1"


def test_comment_follows_the_post_steps_success_and_the_cleanup(hub, repo, job, close):
    created = job.ok("create", finish="always", comment=True, environment_url="pr-12.example.com")
    (post,) = job.end()
    assert states_shown(repo) == ["Live"]
    assert created.warning + post.warning == ""
    assert close(12).ok("prune", comment=True).warning == ""
    assert states_shown(repo) == ["Gone"]


@pytest.mark.parametrize("by_id", [True, False])
def test_status_finds_what_create_has_just_made(repo, job, by_id):
    created = job.ok("create", environment_url="https://pr-12.example.com")
    step = job.ok("status", state="in_progress", **{"deployment_id": created.id} if by_id else {})
    assert step.id == created.id
    assert step["environment_url"] == "https://pr-12.example.com"


def test_post_step_finishes_a_deployment_that_is_not_shown_yet(repo, job):
    created = job.ok("create")
    job.end("cancelled")
    assert repo.deployments[created.id].state == "error"


def test_post_step_does_not_overwrite_the_ending_that_a_step_has_just_written(hub, repo, job):
    created = job.ok("create", finish="always")
    hub.clock.sleep(60)
    job.ok("status", deployment_id=created.id, state="failure")
    job.end("success")
    assert repo.deployments[created.id].history == ["in_progress", "failure"]


def test_success_replaces_one_that_succeeded_a_moment_before(hub, repo, on):
    on().ok("create", state="success", auto_inactive=False)
    hub.clock.sleep(1)
    second = on().ok("create", state="success")
    assert [each.id for each in repo.live()] == [second.id]


def test_success_that_reads_never_show_draws_a_warning(hub, job):
    hub.switches.read_lag = 60
    assert "does not show this success yet" in job.ok("create", state="success").warning


def test_environment_goes_though_the_listing_still_shows_what_was_deleted(repo, on):
    for name in ("qa", "qa", "staging"):
        repo.seed(name)
    step = on().ok("prune", **DELETE_QA)
    assert list(repo.environments) == ["staging"]
    assert step["remaining"] == "0"


def test_environment_with_a_deployment_that_the_lag_hid_is_left_for_the_next_run(hub, repo, on):
    for name in ("qa", "qa", "staging"):
        repo.seed(name)
    hub.inject(faults.meanwhile(lambda: repo.seed("qa", "in_progress")), on="mutation|DELETE")
    step = on().ok("prune", **DELETE_QA)
    assert "qa" in repo.environments
    assert step["remaining"] == "1"
    assert "trail its writes" in step.warning


def test_sweep_on_a_close_believes_the_event(repo, job, close):
    repo.seed("pr-12", pr=12)
    job.ok("list")
    close(12).ok("prune", environment="pr-*", orphaned=True)
    assert repo.live() == []


def test_there_is_no_pause_where_nothing_lags(hub, job, close):
    hub.switches.read_lag = 0
    job.ok("create", finish="always", comment=True)
    job.end()
    close(12).ok("prune", comment=True, cleanup_mode="delete_environment", admin_token=tokens.ADMIN)
    assert hub.clock.sleeps == []
