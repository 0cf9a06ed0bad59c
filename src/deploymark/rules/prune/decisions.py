"""What prune's rules conclude."""

from enum import Enum
from typing import NamedTuple

from deploymark.rules.facts import Unknown
from deploymark.rules.model import Deployment


class Verdict(Enum):
    TAKE = "take"
    KEEP = "keep"
    LATER = "later"  # Left for the next run: over the limit, or a fact is still missing.


class Note(Enum):
    """Marks the kept deployments that the log speaks of."""

    LEFT_LIVE = "the pull request's own, and still live"
    NEWEST_SUCCESS = "kept from keep_latest and older_than"
    NO_ORPHAN = "known not to be an orphan"
    UNJUDGED = "not known to be an orphan or not"


class Keep(NamedTuple):
    """Why a rule does not let a deployment go: for good, or until what is `missing` has been looked up."""

    reason: str
    missing: Unknown | None = None
    note: Note | None = None


class Decision(NamedTuple):
    deployment: Deployment
    verdict: Verdict
    reason: str  # Our own words and numbers, never a user's text.
    missing: Unknown | None = None
    note: Note | None = None


class EnvironmentDecision(NamedTuple):
    name: str
    verdict: Verdict
    reason: str


def until_known(unknown: Unknown, note: Note | None = None) -> Keep:
    """A fact that is missing, or could not be had, never lets anything go."""
    if unknown.need is None:
        return Keep("the look-up of its pull request or branch failed", note=note)
    is_state = unknown.need in ("newest success", "state", "newer states")
    return Keep("its state has not been read" if is_state else "its origin has not been looked up", unknown)
