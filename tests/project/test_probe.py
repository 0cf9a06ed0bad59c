"""The self-test's probe reads back whichever way each unknown is switched."""

import pytest

from scripts.probe import Probe
from tests.standin import tokens


@pytest.mark.parametrize(
    ("switches", "answers"),
    [
        ({"max_statuses": 130}, [False, True, False, False, True, False, 130, True]),
        (
            {"environment_filter_ignores_case": True, "newest_first": False, "aliases_count_singly": True},
            [True, False, False, False, True, True, "at least 500", True],
        ),
        (
            {"statuses_are_content": True, "graphql": "mutations_forbidden", "etags": "charged"},
            [False, True, False, True, False, "not known", "at least 78", False],
        ),
    ],
)
def test_probe_finds_the_switches(hub, job, switches, answers):
    vars(hub.switches).update(switches)
    assert list(Probe(job.variables() | {"GH_TOKEN": tokens.WORKFLOW}, hub.clock).answers().values()) == answers
