"""get and list."""

import pytest

from tests.harness import events
from tests.standin import tools


def listed(job, **inputs):
    return [row["id"] for row in job.ok("list", **inputs).json("deployments")]


def test_get_by_id_gives_the_whole_history_newest_first(repo, job):
    deployment = repo.seed("qa", "queued", url="https://qa.example.com")
    for _ in range(120):
        repo.create_status(deployment, "in_progress")
    last = repo.create_status(deployment, "success")
    step = job.ok("get", deployment_id=deployment.id)
    assert [status["id"] for status in step.json("statuses")] == [status.id for status in deployment.statuses[::-1]]
    assert step["found"] == "true"
    assert step["state"] == "success"
    assert step["status_id"] == str(last.id)
    assert step["environment_url"] == "https://qa.example.com"


def test_get_one_status(repo, job):
    deployment = repo.seed("qa", "queued")
    repo.create_status(deployment, "success")
    assert job.ok("get", deployment_id=deployment.id, status_id=deployment.statuses[0].id)["state"] == "queued"
    assert "status 5 of deployment" in job.fails("get", deployment_id=deployment.id, status_id=5).error


def test_get_takes_the_events_deployment_unless_there_is_a_filter(repo, on):
    requested, live = repo.seed("qa", None), repo.seed("production")
    job = on(events.deployment(repo, requested))
    assert job.ok("get").id == requested.id
    assert job.ok("get", environment="production").id == live.id


@pytest.mark.parametrize(("newest_first", "requests"), [(True, 3), (False, 7)])
def test_get_finds_the_live_commit_and_stops_paging(hub, repo, job, newest_first, requests):
    hub.switches.newest_first = newest_first
    for _ in range(450):
        repo.seed("production")
    live = repo.seed("production", sha=repo.new_commit())
    repo.seed("production", "failure")
    step = job.ok("get", environment="production", state="success")
    assert step["sha"] == live.sha
    assert len(step.requests) == requests


def test_live_commit_is_not_narrowed_by_the_events_pull_request(repo, on):
    repo.open_pull(12)
    preview, live = repo.seed("pr-12", pr=12), repo.seed("production", pr=13)
    job = on(events.pull_request(repo, 12))
    assert job.ok("get", environment="production", state="success").id == live.id
    assert job.ok("get").id == preview.id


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
    assert oldest["id"] == pending.id
    assert oldest["state"] == "pending"
    assert step["count"] == "2"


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
    assert int(step["count"]) == count
    assert len(step.requests) == requests
    assert ("Raise limit" in step.said("notice")) == (not inputs)


def test_list_too_large_for_another_job_is_still_there_for_this_one(repo, job):
    for _ in range(800):
        repo.seed("e" * 250, task="t" * 250)
    step = job.ok("list", limit="none")
    assert step.warning.count("other jobs cannot") == 1
    assert len(step.json("deployments")) == 800


def test_creator_finds_a_bot_by_its_plain_name(repo, job):
    theirs, ours = tools.vercel(repo, "Preview", repo.branches["main"]), job.ok("create", state="success")
    repo.seed("qa", creator="vercel-fan")
    repo.seed("qa", creator=None)
    assert listed(job, creator="Vercel") == listed(job, creator="vercel[bot]") == [theirs.id]
    assert job.ok("get", creator="vercel").id == job.ok("wait", creator="@vercel").id == theirs.id
    assert listed(job, creator="github-actions") == [ours.id]
    assert job.ok("prune", environment="*", creator="vercel").json("deployment_ids") == [theirs.id]


@pytest.mark.parametrize("graphql", ["on", "absent"])
def test_waiting_finds_those_that_await_a_reviewer(hub, repo, job, graphql):
    hub.switches.graphql = graphql
    waiting, pending = tools.job_environment(repo, "production", "main", "waiting"), repo.seed("qa", "pending")
    assert [(row["id"], row["state"]) for row in job.ok("list", state="waiting").json("deployments")] == [
        (waiting.id, "pending")
    ]
    assert listed(job, state="pending") == [pending.id, waiting.id]


def test_pull_request_finds_its_deployments_by_every_kind_of_evidence(repo, job):
    earlier = repo.open_pull(5, "topic").sha
    head, theirs = repo.push("topic"), repo.open_pull(6).sha
    own = [tools.vercel(repo, "Preview", sha) for sha in (earlier, head)]
    own += [tools.job_environment(repo, "docs-pr-5", "main"), tools.chrnorm(repo, "qa", "topic")]
    tools.vercel(repo, "Preview", theirs)
    tools.vercel(repo, "pr-6", head)
    tools.vercel(repo, "Production", repo.close_pull(5, merged=True).merge_commit)
    rows = job.ok("list", pull_request=5).json("deployments")
    assert [(row["id"], row["pull_request"]) for row in rows] == [(each.id, 5) for each in own[::-1]]


def test_refused_look_up_still_finds_the_heads_preview_and_names_the_permission(repo, on, grant):
    grant()
    tools.vercel(repo, "Preview", repo.open_pull(5, "topic").sha)
    preview = tools.vercel(repo, "Preview", repo.push("topic"))
    job = on(events.pull_request(repo, 5))
    found, all_of_them = job.ok("get"), job.ok("list")
    assert found.id == preview.id
    assert found.warning == ""
    assert len(found.requests) == 2
    assert all_of_them["count"] == "1"
    assert "pull-requests: read" in all_of_them.warning


def test_creator_github_actions_finds_a_jobs_record_but_does_not_widen_a_prune(repo, job):
    record = tools.job_environment(repo, "qa", "main")
    assert job.ok("get", creator="github-actions").id == record.id
    assert job.ok("prune", environment="qa", creator="github-actions").writes == []


def test_short_sha_as_ref_finds_a_stamped_deployment(repo, job):
    created = job.ok("create")
    assert job.ok("get", ref=created["sha"][:7]).id == created.id


def test_newer_than_narrows_and_stops_the_paging(repo, job):
    for _ in range(250):
        repo.seed("qa", age=7200)
    recent = repo.seed("qa", "failure", log_url="https://logs.example.com/1")
    step = job.ok("list", newer_than="1h")
    assert [row["id"] for row in step.json("deployments")] == [recent.id]
    assert len(step.requests) == 2
    assert job.ok("get", newer_than="1h")["log_url"] == "https://logs.example.com/1"
    assert job.ok("get", newer_than="1h", state="success")["found"] == "false"
    assert job.fails("get", newer_than="yesterday").requests == []


def test_closed_forks_job_on_a_branch_called_main_is_found_by_its_commit(repo, job):
    record = tools.job_environment(repo, "e2e", "main", sha=repo.open_pull(5, "main", fork="contributor").sha)
    tools.job_environment(repo, "e2e", "main")
    repo.close_pull(5)
    assert listed(job, pull_request=5) == [record.id]
