"""get and list."""

import pytest

from tests.harness import events


def listed(job, **inputs):
    return [row["id"] for row in job.ok("list", **inputs).json("deployments")]


def test_get_by_id_gives_the_whole_history_newest_first(repo, job):
    deployment = repo.seed("qa", "queued", url="https://qa.example.com")
    for _ in range(120):
        repo.create_status(deployment, "in_progress")
    last = repo.create_status(deployment, "success")
    step = job.ok("get", deployment_id=deployment.id)
    assert [status["id"] for status in step.json("statuses")] == [status.id for status in deployment.statuses[::-1]]
    assert (step["found"], step["state"], step["status_id"]) == ("true", "success", str(last.id))
    assert step["environment_url"] == "https://qa.example.com"


def test_get_one_status(repo, job):
    deployment = repo.seed("qa", "queued")
    repo.create_status(deployment, "success")
    assert job.ok("get", deployment_id=deployment.id, status_id=deployment.statuses[0].id)["state"] == "queued"
    assert "status 5 of deployment" in job.fails("get", deployment_id=deployment.id, status_id=5).error


def test_get_takes_the_events_deployment_unless_there_is_a_filter(repo, on):
    requested, live = repo.seed("qa", None), repo.seed("production")
    job = on(events.deployment(repo, requested))
    assert (job.ok("get").id, job.ok("get", environment="production").id) == (requested.id, live.id)


@pytest.mark.parametrize(("newest_first", "requests"), [(True, 3), (False, 7)])
def test_get_finds_the_live_commit_and_stops_paging(hub, repo, job, newest_first, requests):
    hub.switches.newest_first = newest_first
    for _ in range(450):
        repo.seed("production")
    live = repo.seed("production", sha=repo.new_commit())
    repo.seed("production", "failure")
    step = job.ok("get", environment="production", state="success")
    assert (step["sha"], len(step.requests)) == (live.sha, requests)


def test_live_commit_is_not_narrowed_by_the_events_pull_request(repo, on):
    repo.open_pull(12)
    preview, live = repo.seed("pr-12", pr=12), repo.seed("production", pr=13)
    job = on(events.pull_request(repo, 12))
    assert (job.ok("get", environment="production", state="success").id, job.ok("get").id) == (live.id, preview.id)


def test_no_match_is_not_a_failure_but_an_unknown_id_is(job):
    assert job.ok("get", environment="qa").outputs == {"found": "false", "statuses": "[]"}
    assert "404" in job.fails("get", deployment_id=5).error


@pytest.mark.parametrize("graphql", ["on", "absent"])
def test_list_gives_rows_for_a_matrix(hub, repo, job, graphql):
    hub.switches.graphql = graphql
    pending, preview = repo.seed("qa", None), repo.seed("pr-12", pr=12, url="https://pr-12.example.com")
    step = job.ok("list")
    newest, oldest = step.json("deployments")
    assert newest.pop("created_at").endswith("Z")
    assert newest == {
        "id": preview.id,
        "state": "success",
        "environment": "pr-12",
        "environment_url": "https://pr-12.example.com",
        "ref": preview.ref,
        "sha": preview.sha,
        "task": "deploy",
        "pull_request": 12,
    }
    assert (oldest["id"], oldest["state"], step["count"]) == (pending.id, "pending", "2")


def test_list_filters(repo, job):
    repo.open_pull(12, "topic")
    preview, docs = repo.seed("pr-12", pr=12, branch="topic").id, repo.seed("qa", "failure", task="docs").id
    staging, sha = repo.seed("staging").id, repo.pulls[12].sha
    assert listed(job, environment="QA, pr-12") == listed(job, environment="pr-*, q*") == [docs, preview]
    assert listed(job, task="docs") == listed(job, task="DOCS") == listed(job, state="failure") == [docs]
    assert listed(job, ref="topic") == listed(job, pull_request=12) == [preview]
    assert listed(job, sha=sha) == listed(job, sha=sha[:8]) == listed(job, ref=sha) == [preview]
    assert listed(job, state="success", limit=1) == [staging]


@pytest.mark.parametrize(
    ("inputs", "count", "requests"), [({}, 100, 2), ({"limit": 250}, 250, 6), ({"limit": "none"}, 320, 8)]
)
def test_list_costs_two_requests_a_hundred(repo, job, inputs, count, requests):
    for _ in range(320):
        repo.seed("qa")
    step = job.ok("list", environment="qa", **inputs)
    assert (int(step["count"]), len(step.requests), "Raise limit" in step.said("notice")) == (
        count,
        requests,
        not inputs,
    )


def test_list_too_large_for_an_output_says_so(repo, job):
    for _ in range(800):
        repo.seed("e" * 250, task="t" * 250)
    step = job.fails("list", limit="none")
    assert ("Lower limit" in step.error, "deployments" in step.outputs) == (True, False)
