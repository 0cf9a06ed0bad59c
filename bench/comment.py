"""What a deploy with a comment costs, in a quiet repository and in a busy one."""

from bench.contenders import MODEL, row, table, target
from tests.harness import events
from tests.harness.job import Job
from tests.harness.markdown import rows
from tests.standin import tokens, tools
from tests.standin.hub import Hub

_DEPLOY = {"command": "create", "comment": True, "environment_url": "https://example.com"}


def run(ours, peers, folder):
    header = ("Others' deployments since the opening", "Requests: create", "Requests: post step", "Seconds", "Target")
    table("A redeploy with a comment of two rows", *header)
    for others in (0, 3000, 10_000):
        create, post = _redeploy(ours, folder, others)
        verdict = target("10 requests a step", max(create.requests, post.requests) <= 10)
        row(f"{others:,}", create.requests, post.requests, f"{create.seconds + post.seconds:.1f}", verdict)


def _redeploy(ours, folder, others):
    with Hub(**MODEL) as hub:
        repo = hub.repo
        hub.tokens[tokens.WORKFLOW].permissions["pull_requests"] = "write"
        repo.open_pull(12)
        first = Job(hub, folder, events.pull_request(repo, 12))
        for environment in ("docs", "pr-12"):
            ours.step(first, environment=environment, state="success", **_DEPLOY)
        anothers_head = repo.open_pull(13).sha
        for _ in range(others):
            tools.vercel(repo, "Preview", anothers_head)
        repo.push("topic-12")
        job = Job(hub, folder, events.pull_request(repo, 12))
        create = ours.step(job, finish="always", **_DEPLOY)
        post = ours.post_step(job, create, finish="always", **_DEPLOY)
    shown = [cells[1] for cells in rows(repo.comments_on(12)[0].body)]
    assert shown == ["✅ Live"] * 2, shown
    return create, post
