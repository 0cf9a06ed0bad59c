"""What must hold of whole runs, under any filters, over histories that mix all the tools."""

from hypothesis import given, settings
from hypothesis import strategies as st

from tests.harness import events
from tests.harness.effort import cases
from tests.harness.job import Job
from tests.standin import tokens, tools
from tests.standin.state import DAY

PRODUCTION = ["Production \N{EN DASH} api", "aws-prod", "github-pages", "production"]
SHARED = ["Preview", "review", "staging"]
# Each writes a deployment of a branch's commit, for its pull request if it has one.
MAKERS = {
    "ours": lambda repo, name, branch, sha, pr, **more: repo.seed(name, pr=pr, branch=branch, sha=sha, **more),
    "vercel": lambda repo, name, branch, sha, pr, **more: tools.vercel(repo, name, sha, **more),
    "job": lambda repo, name, branch, sha, pr, **more: tools.job_environment(repo, name, branch, sha=sha, **more),
    "chrnorm": lambda repo, name, branch, sha, pr, **more: tools.chrnorm(repo, name, sha, **more),
    "bobheadxi": lambda repo, name, branch, sha, pr, **more: tools.bobheadxi(repo, name, sha, **more),
    "bobheadxi, merge ref": lambda repo, name, branch, sha, pr, **more: tools.bobheadxi(
        repo, name, f"refs/pull/{pr}/merge" if pr else branch, **more
    ),
}
BRANCHES = {"closing": 5, "open": 6, "stacked": 7, "main": None}


def histories(environments):
    row = {
        "maker": st.sampled_from(list(MAKERS)),
        "name": st.sampled_from(environments),
        "branch": st.sampled_from(list(BRANCHES)),
        "commit": st.sampled_from([0, 1]),
        "state": st.sampled_from(["success", "success", "success", "failure", "inactive", "in_progress"]),
        "task": st.sampled_from(["deploy", "deploy", "docs"]),
        "age": st.sampled_from([0, 1, 3, 40]),
    }
    return st.lists(st.fixed_dictionaries(row), min_size=4, max_size=14)


def filters(**required):
    mode = st.sampled_from(["delete_environment", "delete", "deactivate"])
    optional = {
        "state": st.sampled_from(["success", "failure, inactive"]),
        "keep_latest": st.just(1),
        "orphaned": st.just(True),
        "older_than": st.just("2d"),
        "task": st.just("deploy"),
        "creator": st.sampled_from(["vercel", "github-actions"]),
    }
    return st.fixed_dictionaries({"cleanup_mode": mode, **required}, optional=optional)


def build(hub, rows):
    """Returns the deployments of open pull requests. 7 is stacked on the first commit of 5."""
    repo, commits, of_open = hub.repo, {}, []
    first = repo.push("closing")
    commits["stacked"] = [repo.push("stacked", onto="closing"), repo.push("stacked")]
    commits["closing"] = [first, repo.push("closing")]
    commits |= {branch: [repo.push(branch), repo.push(branch)] for branch in ("open", "main")}
    for branch, number in BRANCHES.items():
        if number:
            repo.open_pull(number, branch, age=5 * DAY)
    for row in sorted(rows, key=lambda row: -row["age"]):
        number, sha = BRANCHES[row["branch"]], commits[row["branch"]][row["commit"]]
        name = row["name"].replace("N", str(number or 99))
        more = {"state": row["state"], "task": row["task"], "age": row["age"] * DAY}
        made = MAKERS[row["maker"]](repo, name, row["branch"], sha, number, **more)
        if number in (6, 7) or (made.ref == first and not made.payload and name != "pr-5"):
            of_open.append(made)
    repo.close_pull(5, merged=True)
    return of_open


def prune_twice(job, inputs):
    """The dry run foretells the real one, which leaves nothing for a second."""
    before, _ = job.hub.repo.snapshot()
    dry, real, second = (
        job.ok("prune", dry_run=dry, admin_token=tokens.ADMIN, **inputs) for dry in (True, False, False)
    )
    after, _ = job.hub.repo.snapshot()
    assert dry.outputs == real.outputs
    assert dry.writes == []
    assert second.writes == []
    assert real["remaining"] == "0"
    return {number for number in before if before[number] != after.get(number)}


@settings(max_examples=cases(30))
@given(
    rows=histories([*SHARED, *SHARED, "pr-N", "aws-prod"]),
    inputs=filters(),
    where=st.sampled_from([{}, *({"environment": names} for names in ("*", "*", "Preview, review, pr-6"))]),
    graphql=st.sampled_from(["on", "on", "absent"]),
)
def test_close_never_takes_an_open_pull_requests(new_hub, tmp_path, rows, inputs, where, graphql):
    hub = new_hub(graphql=graphql)
    of_open = build(hub, rows)
    taken = prune_twice(Job(hub, tmp_path, events.pull_request(hub.repo, 5)), inputs | where)
    assert not taken & {each.id for each in of_open}


@settings(max_examples=cases(30))
@given(
    rows=histories([*PRODUCTION, "Preview", "pr-N"]),
    inputs=filters(environment=st.sampled_from(["*", "*", "p*, *prod, git*"])),
    on_close=st.booleans(),
)
def test_pattern_never_takes_what_is_live_in_production_nor_its_environment(new_hub, tmp_path, rows, inputs, on_close):
    hub = new_hub()
    build(hub, rows)
    live = {(each.environment, each.task): each.id for each in hub.repo.live() if each.environment in PRODUCTION}
    environments = {name.lower() for name in PRODUCTION} & set(hub.repo.environments)
    taken = prune_twice(Job(hub, tmp_path, events.pull_request(hub.repo, 5) if on_close else None), inputs)
    assert taken & set(live.values()) == set()
    assert environments - set(hub.repo.environments) == set()
