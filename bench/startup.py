"""What a step costs before and around its requests."""

from statistics import median

from bench.contenders import MODEL, measure, row, table, target
from tests.harness.job import Job
from tests.standin.hub import Hub

_ROUNDS = 21
_PEER_CREATE = {
    "baseline": {"command": "create", "environment": "qa"},
    "chrnorm": {"environment": "qa"},
    "bobheadxi": {"step": "start", "env": "qa"},
}


def run(ours, peers, folder):
    _processes(ours, peers, folder)
    _create_and_succeed(ours, peers, folder)


def _processes(ours, peers, folder):
    with Hub(rate_limits=False) as hub:
        job = Job(hub, folder)
        steps = {
            "Bare Python": lambda: measure(job, [ours.python, "-I", "-c", ""], {}),
            "deploymark post step, nothing to do": lambda: ours.post_step(job, command="create"),
            "Bare `import github`": lambda: measure(job, [ours.python, "-I", "-c", "import github"], {}),
            "deploymark create": lambda: ours.step(job, command="create", environment="qa"),
        }
        for name in _PEER_CREATE.keys() & peers.keys():
            steps[f"{name} create"] = lambda name=name: peers[name].step(job, **_PEER_CREATE[name])
        # Taken in turn, so that a slow moment of the machine falls on all alike.
        rounds = [{name: step() for name, step in steps.items()} for _ in range(_ROUNDS)]
    assert not [done for each in rounds for done in each.values() if done.code], "A step failed."
    took = {name: median(each[name].seconds for each in rounds) for name in steps}
    limits = {
        "deploymark post step, nothing to do": [("Bare Python", 2.5)],
        "deploymark create": [("Bare `import github`", 1.25), ("chrnorm create", 1), ("baseline create", 1)],
    }
    table(f"One step as a process, with no latency (median of {_ROUNDS})", "Process", "Milliseconds", "Target")
    for name, seconds in took.items():
        ratios = [(other, seconds / took[other], most) for other, most in limits.get(name, []) if other in took]
        verdicts = [
            target(f"{ratio:.2f} times {other}, at most {most}", ratio <= most) for other, ratio, most in ratios
        ]
        row(name, f"{seconds * 1000:.0f}", "; ".join(verdicts))


def _create_and_succeed(ours, peers, folder):
    pairs = {
        "deploymark": (ours, {"command": "create", "environment": "qa"}, {"command": "status", "state": "success"})
    }
    if "bobheadxi" in peers:
        finish = {"step": "finish", "env": "qa", "status": "success"}
        pairs = {"bobheadxi": (peers["bobheadxi"], _PEER_CREATE["bobheadxi"], finish)} | pairs
    table(
        "Create plus success over 50 earlier deployments (median of 3)",
        "Still live before",
        "Action",
        "Requests",
        "Seconds",
        "Live after",
        "Target",
    )
    for live in (1, 50):
        took = {}
        for name, pair in pairs.items():
            took[name], requests, left = sorted(_deploy(*pair, live, folder) for _ in range(3))[1]
            share = took[name] / took["bobheadxi"] if name == "deploymark" and "bobheadxi" in took else None
            verdict = target(f"{share:.2f} of bobheadxi's time, at most 0.25", share <= 0.25) if share else ""
            row(live, name, requests, f"{took[name]:.2f}", left, verdict)


def _deploy(contender, create, succeed, live, folder):
    with Hub(**MODEL) as hub:
        for number in range(50):
            hub.repo.seed("qa", "success" if number >= 50 - live else "inactive")
        job = Job(hub, folder)
        first = contender.step(job, **create)
        second = contender.step(job, deployment_id=first.outputs["deployment_id"], **succeed)
    assert first.code == second.code == 0, (first, second)
    return first.seconds + second.seconds, first.requests + second.requests, len(hub.repo.live())
