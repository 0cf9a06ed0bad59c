"""Closing a pull request, and sweeping up after those that were missed."""

import pytest

from tests.harness import events
from tests.standin import faults, tokens
from tests.standin.state import DAY


def untouched(*deployments):
    return all(each.history == ["success"] for each in deployments)


@pytest.mark.parametrize("merged", [True, False])
def test_close_destroys_this_pull_requests_previews_in_any_environment(repo, close, merged):
    repo.open_pull(12, "topic")
    ours = [repo.seed("pr-12", pr=12), repo.seed("storybook", "in_progress", pr=12)]
    ours += [
        repo.seed("preview", ref=ref, transient=True) for ref in ("topic", "refs/heads/topic", "refs/pull/12/merge")
    ]
    others = [
        repo.seed("storybook", pr=13, branch="topic"),
        repo.seed("preview", ref="refs/pull/120/merge", transient=True),
    ]
    close(12, merged).ok("prune")
    assert {each.shown for each in ours} == {"destroyed"}
    assert untouched(*others)


def test_close_spares_staging_when_the_head_branch_is_long_lived(repo, close):
    repo.open_pull(12, "develop")
    staging = [repo.seed("staging", branch="develop"), repo.seed("demo", ref="develop", transient=True)]
    step = close(12, merged=True).ok("prune")
    assert untouched(*staging)
    assert "not transient" in step.summary


def test_close_spares_our_main_when_a_forks_branch_has_that_name(repo, close):
    repo.open_pull(12, "main", fork="contributor")
    preview, ours = repo.seed("pr-12", pr=12), repo.seed("staging", ref="main", transient=True)
    close(12).ok("prune")
    assert preview.shown == "destroyed"
    assert untouched(ours)


def test_close_spares_production_even_if_it_is_transient(repo, close):
    repo.open_pull(12)
    production = repo.seed("production", pr=12)
    close(12).ok("prune")
    assert untouched(production)


def test_events_pull_request_with_an_environment_spares_what_may_be_another_pull_requests(repo, close):
    repo.open_pull(12)
    repo.open_pull(13, "theirs")
    theirs = [
        repo.seed("preview", pr=13),
        repo.seed("preview", ref="theirs"),
        repo.seed("preview", ref="refs/pull/13/head"),
        repo.seed("preview", ref=repo.new_commit()),  # Among other pull requests' previews, it may be one too.
    ]
    for origin in ({"pr": 12}, {"ref": "main"}, {"ref": repo.pulls[12].sha}, {"ref": "no-pull-request"}):
        repo.seed("preview", **origin)
    close(12).ok("prune", environment="preview")
    assert repo.live() == theirs


def test_close_with_a_pattern_spares_another_tools_preview_in_another_pull_requests_environment(repo, close):
    repo.open_pull(12)
    _, theirs = (repo.seed(name, ref=repo.new_commit()) for name in ("pr-12", "PR-13"))
    close(12).ok("prune", environment="pr-*")
    assert repo.live() == [theirs]


def test_branch_that_cannot_be_looked_up_is_spared(hub, repo, close):
    del hub.tokens[tokens.WORKFLOW].permissions["pull_requests"]
    repo.open_pull(12)
    unknown = repo.seed("preview", ref="somebodys")
    step = close(12).ok("prune", environment="preview")
    assert untouched(unknown)
    assert "pull-requests: read" in step.warning


def test_pull_request_input_narrows_strictly(repo, job):
    repo.open_pull(12)
    repo.seed("preview", pr=12)
    anonymous = repo.seed("preview", ref=repo.new_commit())
    job.ok("prune", environment="preview", pull_request=12)
    assert repo.live() == [anonymous]


@pytest.mark.parametrize("event", [events.comment, events.workflow_run])
def test_other_events_of_a_pull_request_find_it(repo, on, event):
    repo.open_pull(12, fork="contributor")
    preview = repo.seed("pr-12", pr=12)
    on(event(repo, 12)).ok("prune")
    assert preview.shown == "destroyed"


@pytest.mark.parametrize("graphql", ["on", "absent"])
def test_sweep_takes_closed_pull_requests_and_deleted_branches(hub, repo, job, graphql):
    hub.switches.graphql = graphql
    for number, branch in enumerate(["closed", "merged", "open", "left-behind", "develop"], 1):
        repo.open_pull(number, branch, age=5 * DAY)
    repo.tags["v1"] = repo.new_commit()
    orphans = [{"pr": 1}, {"pr": 2}, {"ref": "refs/pull/1/merge"}, {"ref": "deleted"}, {"branch": "deleted"}]
    orphans += [{"ref": "left-behind", "transient": True}]
    others = [{"pr": 3}, {"pr": 99}, {"ref": "main"}, {"ref": "v1"}, {"ref": "refs/tags/gone"}, {"ref": "develop"}]
    others += [{"ref": "open", "transient": True}, {"ref": "develop", "transient": True}]
    others += [{"ref": repo.new_commit()}, {"ref": repo.new_commit()[:7]}]
    for origin in orphans:
        repo.seed("preview", **{"age": DAY} | origin)
    kept = [repo.seed("preview", **{"age": DAY} | origin) for origin in others]
    for number in (1, 2, 4, 5):
        repo.close_pull(number, merged=number == 2)
    job.ok("prune", environment="*", orphaned=True)
    assert repo.live() == kept


@pytest.mark.parametrize("trouble", ["forbidden", "failing"])
def test_failed_look_up_never_makes_an_orphan(hub, repo, job, trouble):
    for number in (1, 2):
        repo.open_pull(number)
        repo.close_pull(number)
    deployments = [repo.seed("preview", pr=1), repo.seed("preview", pr=2), repo.seed("preview", ref="deleted")]
    if trouble == "forbidden":
        hub.tokens[tokens.WORKFLOW].permissions = {"deployments": "write"}
    else:
        hub.inject(faults.FAULTS["500"], on="pulls|matching-refs|query", times=99)
    step = job.ok("prune", environment="*", orphaned=True)
    assert untouched(*deployments)
    assert step["kept"] == "3"
    assert step.warning.count("is kept") == 2


def test_sweep_on_a_pull_requests_event_judges_every_branch(repo, close):
    repo.open_pull(12)
    repo.open_pull(13, "theirs")
    repo.seed("preview", ref="deleted")
    theirs = repo.seed("preview", ref="theirs", transient=True)
    step = close(12).ok("prune", environment="preview", orphaned=True)
    assert repo.live() == [theirs]
    assert step["remaining"] == "0"
    assert step.warning == ""


def test_sweep_reads_a_hundred_pull_requests_at_a_time(repo, job):
    for number in range(1, 201):
        repo.open_pull(number)
        repo.seed(f"pr-{number}", pr=number)
    assert len(job.ok("prune", environment="pr-*", orphaned=True).requests) == 6
