"""The self-test's probe reads back whichever way each unknown is switched."""

import pytest

from scripts.probe import Probe
from tests.standin import tokens

IGNORES_CASE = "The environment filter ignores letter case"
NEWEST_FIRST = "Deployments are listed newest first"
ARE_CONTENT = "Statuses count as content-creating requests"
MAY_MUTATE = "This token may call createDeploymentStatus"
COUNT_SINGLY = "Aliased mutations count singly towards a limit"
MOST_STATUSES = "Most statuses on one deployment"
IS_FREE = "A 304 costs nothing"
USUAL = {
    IGNORES_CASE: False,
    NEWEST_FIRST: True,
    "A deployment with no status can be deleted": False,
    ARE_CONTENT: False,
    MAY_MUTATE: True,
    COUNT_SINGLY: False,
    IS_FREE: True,
}


@pytest.mark.slow
@pytest.mark.parametrize(
    ("switches", "differences"),
    [
        pytest.param({"max_statuses": 130}, {MOST_STATUSES: 130}, id="few statuses"),
        pytest.param(
            {"environment_filter_ignores_case": True, "newest_first": False, "aliases_count_singly": True},
            {IGNORES_CASE: True, NEWEST_FIRST: False, COUNT_SINGLY: True, MOST_STATUSES: "at least 500"},
            id="other listings",
        ),
        pytest.param(
            {"statuses_are_content": True, "graphql": "mutations_forbidden", "etags": "charged"},
            {
                ARE_CONTENT: True,
                MAY_MUTATE: False,
                COUNT_SINGLY: "not known",
                MOST_STATUSES: "at least 78",
                IS_FREE: False,
            },
            id="stricter limits",
        ),
    ],
)
def test_probe_finds_the_switches(hub, job, switches, differences):
    vars(hub.switches).update(switches)
    assert Probe(job.variables() | {"GH_TOKEN": tokens.WORKFLOW}, hub.clock).answers() == USUAL | differences
