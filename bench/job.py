"""A whole job: set-up, create, and a success, over 50 earlier deployments of which one is live."""

import shutil
import time
from statistics import median

from bench.contenders import MODEL, measure, row, table, target
from tests.harness import native
from tests.harness.containers import InContainer, build, engine
from tests.harness.job import Job
from tests.standin.hub import Hub

_ROUNDS, _WARM_ROUNDS = 5, 21
_CREATE = {"environment": "qa", "finish": "always"}
_IMAGE = "deploymark-bench-job"


def run(ours, peers, folder):
    (folder / "release").mkdir()
    archive, path = native.release_archive(folder / "release"), native.without_pip(ours.python, folder / "bare")
    jobs = {
        "native, from a release": lambda job: _native(job, archive, path),
        "Docker, built in the job": lambda job: _docker(job, must_build=True),
        "Docker, image already there": _docker,
    }
    if "baseline" in peers:
        (folder / "earlier").mkdir()
        earlier = native.release_archive(folder / "earlier", peers["baseline"].root)
        jobs = {"baseline, native": lambda job: _native(job, earlier, path)} | jobs
    if "bobheadxi" in peers:
        finish = {"step": "finish", "env": "qa", "status": "success"}
        steps = [(peers["bobheadxi"], {"step": "start", "env": "qa"}), (peers["bobheadxi"], finish)]
        jobs["bobheadxi"] = lambda job, steps=steps: _peer(job, *steps, "deployment_id")
    if {"chrnorm", "chrnorm_status"} <= peers.keys():
        steps = [(peers["chrnorm"], {"environment": "qa"}), (peers["chrnorm_status"], {"state": "success"})]
        jobs["chrnorm's two"] = lambda job, steps=steps: _peer(job, *steps, "deployment-id")
    rounds = [{name: _timed(work, folder) for name, work in jobs.items()} for _ in range(_ROUNDS)]
    engine("rmi", "--force", _IMAGE)
    results = {name: sorted(each[name] for each in rounds)[_ROUNDS // 2] for name in jobs}
    table(f"A whole job, cold (median of {_ROUNDS})", "Action", "Seconds", "Requests", "Target")
    for name, (seconds, requests) in results.items():
        verdicts = [target("7 requests", requests <= 7)] if name.startswith("native") else []
        if verdicts and "baseline, native" in results:
            ratio = seconds / results["baseline, native"][0]
            verdicts.append(target(f"{ratio:.2f} times the baseline's, at most 1", ratio <= 1))
        if verdicts and "bobheadxi" in results:
            share = seconds / results["bobheadxi"][0]
            verdicts.append(target(f"{share:.2f} of bobheadxi's time, at most 0.22", share <= 0.22))
        if verdicts and "chrnorm's two" in results:
            ratio = seconds / results["chrnorm's two"][0]
            verdicts.append(target(f"{ratio:.2f} times chrnorm's, at most 1.75", ratio <= 1.75))
        row(name, f"{seconds:.2f}", requests, "; ".join(verdicts))
    _warm_create(native.unpack(archive, folder / "warm"), path, peers, folder)


def _timed(work, folder):
    shutil.rmtree(folder / "job", ignore_errors=True)
    (folder / "job/workspace").mkdir(parents=True)
    with Hub(**MODEL) as hub:
        for state in ["inactive"] * 49 + ["success"]:
            old = hub.repo.seed("qa", state)
        began = time.perf_counter()
        work(Job(hub, folder / "job/workspace"))
        seconds = time.perf_counter() - began
    assert [each.id > old.id for each in hub.repo.live()] == [True], "The job did not replace the live deployment."
    return seconds, len(hub.requests)


def _native(job, archive, path):
    job.launch = native.ByNode(native.unpack(archive, job.folder.parent / "action"), path)
    job.ok("create", **_CREATE)
    job.end()


def _docker(job, must_build=False):
    job.launch = InContainer(build(_IMAGE, native.ROOT, "--no-cache") if must_build else _IMAGE, inspects=False)
    job.ok("create", **_CREATE)
    job.end()


def _peer(job, create, succeed, id_input):
    """Unpacking their download is not counted, though ours is."""
    made = create[0].step(job, **create[1])
    succeed[0].step(job, **succeed[1], **{id_input: made.outputs["deployment_id"]})


def _warm_create(tree, path, peers, folder):
    with Hub(rate_limits=False) as hub:
        job = Job(hub, folder / "job/workspace")
        environ = job.inputs({"command": "create", "environment": "qa"}) | {"PATH": str(path)}
        steps = {"native": lambda: measure(job, native.command(tree, post=False), environ)}
        if "chrnorm" in peers:
            steps["chrnorm"] = lambda: peers["chrnorm"].step(job, environment="qa")
        rounds = [{name: step() for name, step in steps.items()} for _ in range(_WARM_ROUNDS + 1)][1:]
    assert not [done for each in rounds for done in each.values() if done.code], "A step failed."
    took = {name: median(each[name].seconds for each in rounds) for name in steps}
    table(f"A warm create, with no latency (median of {_WARM_ROUNDS})", "Action", "Milliseconds", "Target")
    for name, seconds in took.items():
        is_judged = name == "native" and "chrnorm" in took
        row(
            name,
            f"{seconds * 1000:.0f}",
            target("no slower than chrnorm", seconds <= took["chrnorm"]) if is_judged else "",
        )
