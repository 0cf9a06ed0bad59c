"""The simulator notices when a protection is taken out, and the last guard holds where only a rule has slipped."""

import pytest

from deploymark.lookup import replaced
from deploymark.rules import guard, identity, live
from deploymark.rules.prune import environments, orphans, plan, protection, pull_at_hand
from deploymark.rules.prune.decisions import take
from tests.simulator.life import SETUP, Life
from tests.simulator.oracle import Broken

USUAL = {name: options[0] for name, options in SETUP.items()}
OPEN = [("open_pull", "deploy", "plain", "success"), ("open_pull", "docs", "plain", "success")]
SHARE = [OPEN[0], OPEN[0]]


def close(cleanup, withheld=""):
    return "close", 0, False, False, cleanup, withheld


def sweep(cleanup, days=9):
    return "sweep", days, cleanup, ""


def returns(value):
    return lambda *arguments, **more: value


# The rule, what it is replaced by, the set-up and moves that show it, and what then breaks.
GUARDED = {
    "a close spares other pull requests": (
        (pull_at_hand.OtherPulls, "keep", returns(None)),
        {"previews": "Vercel"},
        [*OPEN, close("the recipe")],
        "promise 1",
    ),
    "an open pull request wins a shared branch": (
        (pull_at_hand, "keep_unless_its_own", returns(None)),
        {"previews": "bobheadxi, by branch"},
        [*SHARE, close("the recipe")],
        "promise 1",
    ),
    "a sweep spares open pull requests": (
        (orphans, "_still_open", returns(take("slipped"))),
        {},
        [*OPEN, sweep("every orphan")],
        "promise 1",
    ),
    "a deploy spares another branch's server": (
        (replaced, "replaces", returns(True)),
        {"previews": "ours, on a push"},
        OPEN,
        "promise 1",
    ),
    "retention keeps what is live": (
        (protection, "keep_what_is_live", returns(None)),
        {},
        [sweep("expire everything")],
        "promise 2",
    ),
    "an environment must be pointed at": (
        (environments._Rules, "_why_not_pointed_at", returns(None)),
        {},
        [sweep("every orphan")],
        "promise 3",
    ),
}
# These are part of what a deployment is, which the guard shares with the rules.
UNGUARDED = {
    "a job's record displaces no deploy": (
        (live, "weight", returns(0)),
        {},
        [("read_secrets", "production", 0, 11), sweep("the recipe for the last ten")],
        "promise 2",
    ),
    "a flag on a long-lived branch is not believed": (
        (identity, "is_long_lived_branch", returns(False)),
        {"staging": "Cloudflare", "project": "code-review"},
        [sweep("expire everything")],
        "promise 2",
    ),
    "signs that disagree keep": (
        (identity.Description, "_kind", returns(identity.Kind.PREVIEW)),
        {"staging": "Railway", "project": "code-review"},
        [sweep("expire everything")],
        "promise 2",
    ),
    "live is what succeeded last": (
        (live, "succeeded_at", lambda each: each.deployment.order),
        {"production": "Argo CD"},
        [("deploy_a_site", 0, "success"), ("roll_back", 0), sweep("expire everything")],
        "promise 2",
    ),
    "a fork's ref is judged by its commit": (
        (identity.Description, "open_owner", returns(None)),
        {"previews": "a job, in a shared environment"},
        [("open_pull", "patch-1", "fork", "success"), sweep("every orphan")],
        "promise 1",
    ),
    "a name that says production protects": (
        (protection, "is_presumed_production", returns(False)),
        {"production": "Pages"},
        [*OPEN, close("everything, by a pattern")],
        "promise 2",
    ),
    "a refused look-up takes nothing more": (
        (plan.Policy, "takes_on_trust", returns(True)),
        {"previews": "Vercel"},
        [*OPEN, close("the recipe", "pull-requests")],
        "promise 1",
    ),
}


def live_through(hub, folder, setup, moves):
    life = Life(hub, folder, **USUAL | setup)
    for name, *choices in moves:
        getattr(life, name)(*choices)
    return life


@pytest.mark.slow
@pytest.mark.parametrize("protection_name", [*GUARDED, *UNGUARDED])
def test_life_breaks_without_the_protection(new_hub, tmp_path, monkeypatch, protection_name):
    slip, setup, moves, promise = (GUARDED | UNGUARDED)[protection_name]
    live_through(new_hub(), tmp_path, setup, moves)
    monkeypatch.setattr(*slip)
    for check in ("may_prune", "may_replace", "may_delete_environment"):
        monkeypatch.setattr(guard, check, returns(True))
    with pytest.raises(Broken, match=promise):
        live_through(new_hub(), tmp_path, setup, moves)


@pytest.mark.parametrize("protection_name", GUARDED)
def test_last_guard_holds_when_a_rule_slips(hub, tmp_path, monkeypatch, protection_name):
    slip, setup, moves, _ = GUARDED[protection_name]
    monkeypatch.setattr(*slip)
    monkeypatch.setattr("tests.simulator.oracle._is_due", returns(False))  # The guard keeps what it cannot see into.
    truth = live_through(hub, tmp_path, setup, moves).truth
    assert all(truth.is_in_use(site.serving) for site in truth.sites)
