import pytest

from tests.harness import events


def test_waits_for_a_providers_preview_of_the_head_commit(hub, repo, on):
    repo.seed("Preview", ref=repo.open_pull(12).sha, url="https://stale.example.com")
    head = repo.push("topic-12")
    hub.later(20, lambda: repo.seed("Preview", "in_progress", ref=head))
    hub.later(
        90,
        lambda: repo.create_status(
            repo.in_environment("Preview")[-1], "success", environment_url="https://new.example.com"
        ),
    )
    step = on(events.pull_request(repo, 12)).ok("wait", environment="preview*")
    assert (step["environment_url"], step["sha"], step["state"], step.writes) == (
        "https://new.example.com",
        head,
        "success",
        [],
    )
    assert step.log.count("Waiting") == 2


def test_waits_for_the_system_that_picks_up_our_deployment(hub, repo, job):
    created = job.ok("create", state="none")
    hub.later(30, lambda: repo.create_status(repo.deployments[created.id], "success"))
    assert job.ok("wait", deployment_id=created.id)["status_id"] == str(repo.deployments[created.id].statuses[0].id)


@pytest.mark.parametrize("state", ["failure", "error"])
def test_failed_deployment_fails_at_once(hub, repo, job, state):
    repo.create_status(repo.seed("qa", None), state, description="Build failed")
    step = job.fails("wait")
    assert (step["state"], "Build failed" in step.error, hub.clock.sleeps) == (state, True, [])


def test_second_try_outranks_an_earlier_failure(hub, repo, job):
    repo.seed("qa", "failure")
    retry = repo.seed("qa", "in_progress")
    hub.later(5, lambda: repo.create_status(retry, "success"))
    assert job.ok("wait").id == retry.id


def test_inactive_deployment_given_by_id_will_never_succeed(repo, job):
    assert "ended as inactive" in job.fails("wait", deployment_id=repo.seed("qa", "inactive").id).error


def test_waits_for_another_state_or_commit(repo, job):
    deployment = repo.seed("qa", "inactive", sha=repo.new_commit())
    assert job.ok("wait", state="destroyed", sha=deployment.sha[:7]).id == deployment.id


@pytest.mark.parametrize(("pending", "graphql"), [(0, "on"), (1, "on"), (4, "on"), (4, "absent")])
def test_ten_minutes_cost_under_a_hundred_requests(hub, repo, job, pending, graphql):
    hub.switches.graphql = graphql
    for number in range(pending):
        repo.seed(f"preview-{number}", "queued")
    step = job.fails("wait")
    assert (len(step.requests) < 100, sum(hub.clock.sleeps)) == (True, pytest.approx(600))


def test_timeout_says_what_it_saw_and_which_environments_exist(repo, job):
    stuck = repo.seed("Preview", "queued")
    repo.seed("Storybook")
    error = job.fails("wait", environment="preview", timeout="30s").error
    assert f'Last seen: deployment {stuck.id} in "Preview" is queued' in error
    assert 'this commit: "Preview", "Storybook"' in error
