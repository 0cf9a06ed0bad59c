"""What waiting costs, and how soon it notices. It runs in this process, on a simulated clock."""

from bench.contenders import MODEL, row, table, target
from tests.harness.job import Job
from tests.standin import tokens, tools
from tests.standin.hub import FakeClock, Hub
from tests.standin.limits import HOURLY

_SERVERS = {"free": "ETags", "charged": "ETags, but a 304 is charged", "absent": "No ETags"}


def run(ours, peers, folder):
    table("wait", "Server", "Matches", "Hourly budget used in ten minutes", "Longest delay, seconds", "Target")
    for etags, server in _SERVERS.items():
        for matches in (1, 4):
            spent = _ten_minutes(folder, etags, matches)
            delay = max(_delay(folder, etags, matches, 100 + tenths / 10) for tenths in range(0, 180, 7))
            verdict = target("5 requests, 5 seconds", spent <= 5 and delay <= 5) if etags == "free" else ""
            row(server, matches, spent, f"{delay:.1f}", verdict)


def _building(hub, matches):
    return [tools.vercel(hub.repo, f"preview-{n}", hub.repo.branches["main"], "in_progress") for n in range(matches)]


def _ten_minutes(folder, etags, matches):
    with Hub(FakeClock(), **MODEL, etags=etags) as hub:
        _building(hub, matches)
        Job(hub, folder).fails("wait")
    return sum(HOURLY - hub.limits.remaining(tokens.WORKFLOW, resource) for resource in ("core", "graphql"))


def _delay(folder, etags, matches, succeeds_after):
    with Hub(FakeClock(), **MODEL, etags=etags) as hub:
        last, moment = _building(hub, matches)[-1], hub.clock.now() + succeeds_after
        hub.later(succeeds_after, lambda: hub.repo.create_status(last, "success"))
        Job(hub, folder).ok("wait")
    return hub.clock.now() - moment
