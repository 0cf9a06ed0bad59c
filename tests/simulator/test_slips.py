"""The sample that `make test` plays notices, by itself, when a rule slips."""

import pytest

from deploymark.pruning.plan import deployments as plan
from deploymark.pruning.plan import environments, orphans, protection, pull_at_hand
from deploymark.recording import retire
from deploymark.rules import facts, identity, live, model
from deploymark.rules.decisions import keep, take
from tests.simulator.seeded import SAMPLE, script, what_breaks


def returns(value):
    return lambda *arguments, **more: value


# What is replaced, by what, and the checks of which one must then fail first.
SLIPS = {
    "protection rules ignored": (model.Environment, "has_rules", False, "protection rules"),
    "a preview that replaces nothing": (
        retire,
        "replaces",
        lambda new, old, rule=retire.replaces: not new.deployment.transient and rule(new, old),
        "a preview replaces the one before it",
    ),
    "keep_latest taking nothing": (plan._Rules, "_keep_the_latest", returns(keep("slip")), "retention removes history"),
    "any failed look-up trusted": (facts.NotAvailable, "is_refusal", True, "promise 4, in an outage"),
    "a job that only reads secrets counted as a deploy": (live, "weight", returns(2), "promise 2|get"),
    "a close takes other pull requests'": (pull_at_hand, "keep_unless_its_own", returns(None), "promise 1|promise 2"),
    "a sweep takes open pull requests'": (orphans, "_still_open", returns(take("slip")), "promise 1"),
    "a deploy ends everything": (retire, "replaces", returns(True), "promise 1, on a deploy|promise 2, on a deploy"),
    "retention takes what is live": (protection.Protection, "_keep_a_server", returns(None), "promise 2"),
    "a flag alone makes a preview": (protection, "_is_a_preview", lambda it: it.has_a_preview_sign, "promise 2"),
    "only its name makes a branch long-lived": (
        identity.Description,
        "_is_from_long_lived_branch",
        identity.Description._is_usual,
        "promise 1|promise 2",
    ),
    "any environment is the pull request's": (environments.EnvironmentRules, "_is_its_own", returns(True), "promise 3"),
    "no environment is": (
        environments.EnvironmentRules,
        "_is_its_own",
        returns(False),
        "an environment that is due goes",
    ),
}


@pytest.mark.slow
@pytest.mark.parametrize("slip", SLIPS)
def test_sample_breaks(tmp_path, monkeypatch, slip):
    *replacement, checks = SLIPS[slip]
    monkeypatch.setattr(*replacement)
    broken = next(filter(None, (what_breaks(*script(seed), tmp_path) for seed in SAMPLE)), None)
    assert broken is not None
    assert broken.what in checks.split("|")
