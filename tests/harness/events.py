"""The events that start a workflow, with the variables that the runner sets for each."""

from dataclasses import dataclass

from tests.standin import shapes


@dataclass
class Event:
    name: str
    ref: str
    sha: str
    payload: dict
    actor: str = "github-actions[bot]"


def on_main(repo, name, **payload):
    """An event whose GITHUB_SHA is the default branch's tip."""
    return Event(name, "refs/heads/main", repo.branches["main"], {"repository": shapes.repository(repo), **payload})


def push(repo, branch="main"):
    return Event("push", f"refs/heads/{branch}", repo.branches[branch], {"repository": shapes.repository(repo)})


def tag(repo, name, event="push"):
    sha = repo.tags.setdefault(name, repo.new_commit())
    return Event(
        event, f"refs/tags/{name}", sha, {"repository": shapes.repository(repo), "release": {"tag_name": name}}
    )


def pull_request(repo, number, name="pull_request"):
    pull = repo.pulls[number]
    event = on_main(repo, name, action="closed" if pull.closed else "synchronize", pull_request=shapes.pull(repo, pull))
    if name != "pull_request_target" and pull.merge_commit:
        event.ref, event.sha = f"refs/heads/{pull.base}", repo.branches.get(pull.base, pull.merge_commit)
    elif name != "pull_request_target":
        event.ref = f"refs/pull/{number}/merge"
        event.sha = repo.resolve(event.ref)
    return event


def comment(repo, number):
    issue = {"number": number} | ({"pull_request": {"url": shapes.LINK}} if number in repo.pulls else {})
    return on_main(repo, "issue_comment", issue=issue)


def delete(repo, name, kind="branch"):
    (repo.branches if kind == "branch" else repo.tags).pop(name, None)
    return on_main(repo, "delete", ref=name, ref_type=kind)


def merge_group(repo, number):
    branch = f"gh-readonly-queue/main/pr-{number}-{repo.branches['main']}"
    return Event("merge_group", f"refs/heads/{branch}", repo.push(branch), {"repository": shapes.repository(repo)})


def workflow_run(repo, number=None, branch="main", trigger=None):
    """After a run for a pull request or, with no number, for a push to `branch`."""
    pull = repo.pulls.get(number)
    fork, branch = (pull.fork, pull.branch) if pull else (None, branch)
    listed = [each for each in repo.pulls.values() if each.branch == branch and not (fork or each.fork or each.closed)]
    run = {
        "event": trigger or ("pull_request" if pull else "push"),
        "conclusion": "success",
        "head_sha": repo.branches["main"]
        if trigger == "pull_request_target"
        else pull.sha
        if pull
        else repo.branches[branch],
        "head_branch": branch,
        "head_repository": shapes.repository(repo, fork),
        "pull_requests": [_in_brief(repo, each) for each in listed],
    }
    return on_main(repo, "workflow_run", workflow_run=run)


def commit_status(repo, sha):
    return on_main(repo, "status", sha=sha, branches=[{"name": name} for name in _branches_holding(repo, sha)])


def check(repo, name, sha):
    """A check_run or a check_suite. GitHub names neither a fork's branch nor its pull request."""
    pulls = [each for each in repo.pulls.values() if each.sha == sha and not (each.fork or each.closed)]
    suite = {"head_sha": sha, "head_branch": next(iter(_branches_holding(repo, sha)), None)}
    suite["pull_requests"] = [_in_brief(repo, each) for each in pulls]
    run = {"head_sha": sha, "pull_requests": suite["pull_requests"], "check_suite": suite}
    return on_main(repo, name, **{name: suite if name == "check_suite" else run})


def _branches_holding(repo, sha):
    return [name for name, tip in repo.branches.items() if sha in (tip, *repo.ancestors(tip))]


def _in_brief(repo, pull):
    return {"number": pull.number, "head": {"ref": pull.branch, "sha": pull.sha}, "base": {"repo": {"id": repo.id}}}


def deployment(repo, made):
    event = on_main(repo, "deployment", deployment=shapes.deployment(made))
    event.ref, event.sha = "", made.sha
    return event
