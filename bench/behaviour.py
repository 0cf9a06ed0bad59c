"""What GitHub holds after each action has done the same job, with its defaults. The README's table comes from here."""

from bench.contenders import row, table
from tests.harness import events
from tests.harness.job import Job
from tests.standin import tools
from tests.standin.hub import Hub

_CREATE = {
    "deploymark": {"command": "create", "environment": "Preview"},
    "bobheadxi": {"step": "start", "env": "Preview"},
    "chrnorm": {"environment": "Preview"},
}
_CLEAN_UP = {
    "deploymark": {"command": "prune", "environment": "Preview"},
    "bobheadxi": {"step": "deactivate-env", "env": "Preview"},
    "strumwolf": {"environment": "Preview", "onlyDeactivateDeployments": "true"},
}


def run(ours, peers, folder):
    contenders = {"deploymark": ours, **peers}
    table(
        "The same job",
        "Action",
        "Commit recorded after a later push",
        "After a cancel",
        "Another's preview, after a close",
    )
    for name in (name for name in {**_CREATE, **_CLEAN_UP} if name in contenders):
        created = _create(contenders[name], _CREATE[name], folder) if name in _CREATE else ("", "")
        row(name, *created, _close(contenders[name], _CLEAN_UP[name], folder) if name in _CLEAN_UP else "")


def _create(contender, inputs, folder):
    with Hub() as hub:
        built = hub.repo.open_pull(5, "topic").sha
        job = Job(hub, folder, events.pull_request(hub.repo, 5), env={"GITHUB_HEAD_REF": "topic"})
        names = {
            built: "the one that was built",
            hub.repo.push("topic"): "the later one",
            job.event.sha: "a test merge",
        }
        done = contender.step(job, **inputs)
        assert done.code == 0, done
        job.status = "cancelled"
        contender.post_step(job, done, **inputs)
        (made,) = hub.repo.deployments.values()
    return names[made.sha], made.shown


def _close(contender, inputs, folder):
    with Hub() as hub:
        own, others = (tools.vercel(hub.repo, "Preview", hub.repo.open_pull(number).sha) for number in (5, 6))
        hub.repo.close_pull(5)
        done = contender.step(Job(hub, folder, events.pull_request(hub.repo, 5)), **inputs)
    assert (done.code, own.state) == (0, "inactive"), done
    return others.shown
