"""prune's rules for deployments, as a pure function: a verdict and a reason for each."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from enum import Enum
from typing import Literal, TypeVar

from deploymark.model import Deployment, PullRequest, Status, is_named_for_another
from deploymark.selection import Selection, matches


class Verdict(Enum):
    TAKE = "take"
    KEEP = "keep"
    LATER = "later"  # Left for the next run: over the limit, or a fact is still missing.


Key = TypeVar("Key")
Fact = TypeVar("Fact")
Need = Literal["live", "state", "pull", "refs", "branch"]


@dataclass(frozen=True, slots=True)
class Decision:
    deployment: Deployment
    verdict: Verdict
    reason: str  # Our own words and numbers, never a user's text.
    need: Need | None = None


@dataclass(frozen=True)
class Policy:
    selection: Selection
    mode: str = "deactivate"
    event_pull: PullRequest | None = None  # Spares other pull requests' deployments, and narrows no further.
    default_branch: str | None = None
    states: frozenset[str] = frozenset()
    before: datetime | None = None
    keep_latest: int = 0
    orphaned: bool = False
    protect: tuple[str, ...] = ()  # Empty lifts all protection, the production flag's too.
    limit: int | None = None

    @property
    def deletes(self) -> bool:
        return self.mode != "deactivate"

    @property
    def previews_of(self) -> PullRequest | None:
        """The pull request, when it is all that says where to look."""
        return None if self.selection.environments or self.selection.deployment_id else self.selection.pull

    def wants(self, status: Status) -> bool:
        states = {status.state, status.state_before_deletion} if self.deletes else {status.state}
        return not self.states or bool(states & self.states)


@dataclass
class Facts:
    """What has been looked up. An absent key has not been asked for; None is a look-up that failed."""

    statuses: dict[int, Status] = field(default_factory=dict)
    pull_is_open: dict[int, bool | None] = field(default_factory=dict)
    ref_exists: dict[str, bool | None] = field(default_factory=dict)
    branch_pulls: dict[str, list[PullRequest] | None] = field(default_factory=dict)


@dataclass(frozen=True, slots=True)
class _Hold:
    """Why a rule does not let a deployment go: for good, or until the fact that it needs is known."""

    reason: str
    need: Need | None = None


_UNREAD = "its state has not been read"


def protected_places(deployments: Iterable[Deployment], policy: Policy) -> set[str]:
    if not policy.protect:
        return set()
    return {each.place for each in deployments if each.production or matches(each.place, policy.protect)}


def plan(deployments: Sequence[Deployment], policy: Policy, facts: Facts) -> list[Decision]:
    """Oldest first. `deployments` must be all that was listed: the unselected ones show what is protected."""
    newest_first = sorted(deployments, key=lambda each: each.order, reverse=True)
    protection = _Protection(newest_first, policy, facts.statuses)
    seen: Counter[tuple[str, str]] = Counter()
    holds = []
    for deployment in filter(lambda each: _in_scope(each, policy), newest_first):
        hold = _by_name(deployment, policy)
        if hold is None:
            seen[deployment.lane] += 1
            # The rules ask for facts in the order of Need, since the survey fetches each kind once, in that order.
            hold = (
                _by_age(deployment, policy, seen[deployment.lane])
                or protection.hold(deployment)
                or _by_state(facts.statuses.get(deployment.id), policy)
                or (_by_origin(deployment, facts) if policy.orphaned else None)
                or _by_rival(deployment, policy, facts)
            )
        holds.append((deployment, hold))

    decisions, taken = [], 0
    for deployment, hold in reversed(holds):
        if hold:
            decisions.append(Decision(deployment, Verdict.LATER if hold.need else Verdict.KEEP, hold.reason, hold.need))
        elif policy.limit and taken >= policy.limit:
            decisions.append(Decision(deployment, Verdict.LATER, f"over the limit of {policy.limit}"))
        else:
            taken += 1
            decisions.append(Decision(deployment, Verdict.TAKE, _why_taken(policy)))
    return decisions


def _why_taken(policy: Policy) -> str:
    if policy.previews_of:
        return f"a preview of pull request {policy.previews_of.number}"
    return "its pull request is closed or its branch is gone" if policy.orphaned else "matches every filter"


def _in_scope(deployment: Deployment, policy: Policy) -> bool:
    return policy.previews_of.owns(deployment) if policy.previews_of else policy.selection.covers(deployment)


def _by_name(deployment: Deployment, policy: Policy) -> _Hold | None:
    if mismatch := policy.selection.mismatch(deployment):
        return _Hold(mismatch)
    if policy.event_pull and deployment.pull_request not in (None, policy.event_pull.number):
        return _Hold(f"belongs to pull request {deployment.pull_request}")
    if pull := policy.previews_of:
        if not deployment.transient:
            return _Hold("not transient, so not a preview")
        # The listing stops near here. Without this rule, where a page happens to end would decide.
        if deployment.pull_request is None and deployment.created_at < pull.created_at:
            return _Hold("older than the pull request")
    return None


def _by_age(deployment: Deployment, policy: Policy, rank: int) -> _Hold | None:
    if rank <= policy.keep_latest:
        return _Hold(f"among the newest {policy.keep_latest}")
    if policy.before and deployment.created_at >= policy.before:
        return _Hold("not old enough")
    return None


def _by_state(status: Status | None, policy: Policy) -> _Hold | None:
    if status is None:
        return _Hold(_UNREAD, "state")
    if not policy.wants(status):
        return _Hold("state does not match")
    if status.state == "inactive" and not policy.deletes:
        return _Hold("already inactive")
    return None


def _look_up(known: Mapping[Key, Fact | None], key: Key, need: Need) -> Fact | _Hold:
    """The fact, or the hold that stands in for it. A look-up that is missing or failed never lets anything go."""
    if key not in known:
        return _Hold("its origin has not been looked up", need)
    fact = known[key]
    return _Hold("the look-up of its pull request or branch failed") if fact is None else fact


def _by_rival(deployment: Deployment, policy: Policy, facts: Facts) -> _Hold | None:
    """Another tool's preview has no stamp. Its environment's name or its branch may still show whose it is."""
    pull, branch, name = policy.event_pull, deployment.branch, deployment.environment
    if not pull or pull.owns(deployment):
        return None
    if is_named_for_another(name, pull.number) and not matches(name, policy.selection.names):
        return _Hold("its environment is named for another pull request")
    if branch is None or branch == policy.default_branch:
        return None
    if isinstance(pulls := _look_up(facts.branch_pulls, branch, "branch"), _Hold):
        return pulls
    return _Hold(f"belongs to pull request {pulls[0].number}") if pulls else None


def _by_origin(deployment: Deployment, facts: Facts) -> _Hold | None:
    if number := deployment.pull_request:
        if isinstance(is_open := _look_up(facts.pull_is_open, number, "pull"), _Hold):
            return is_open
        return _Hold(f"pull request {number} is open") if is_open else None
    branch = deployment.branch
    if branch is None:
        return _Hold("names no pull request or branch")
    if isinstance(exists := _look_up(facts.ref_exists, branch, "refs"), _Hold):
        return exists
    return _by_living_branch(deployment, branch, facts) if exists else None


def _by_living_branch(deployment: Deployment, branch: str, facts: Facts) -> _Hold | None:
    """A long-lived branch has closed pull requests too. Only a preview made while one was open goes with it."""
    exists = _Hold("its branch or tag exists")
    if not deployment.transient:
        return exists
    if isinstance(pulls := _look_up(facts.branch_pulls, branch, "branch"), _Hold):
        return pulls
    if any(pull.is_open for pull in pulls):
        return _Hold("its branch has an open pull request")
    during = any(pull.closed_at and pull.created_at <= deployment.created_at <= pull.closed_at for pull in pulls)
    return None if during else exists


class _Protection:
    def __init__(self, newest_first: Sequence[Deployment], policy: Policy, statuses: Mapping[int, Status]) -> None:
        self._places = protected_places(newest_first, policy)
        self._by_id = policy.selection.deployment_id is not None
        self._named = {name.casefold() for name in policy.selection.names}
        self._live: dict[tuple[str, str], Deployment] = {}
        self._unread: set[tuple[str, str]] = set()
        self._flag_bearers: dict[str, int] = {}
        for each in newest_first:
            if each.place not in self._places:
                continue
            if each.id not in statuses:
                self._unread.add(each.lane)
            elif statuses[each.id].state == "success":
                self._live.setdefault(each.lane, each)
            if policy.deletes and each.production and not matches(each.place, policy.protect):
                self._flag_bearers.setdefault(each.place, each.id)

    def hold(self, deployment: Deployment) -> _Hold | None:
        if deployment.place not in self._places:
            return None
        if not self._by_id and deployment.place not in self._named:
            return _Hold("protected environment, not named outright")
        live = self._live.get(deployment.lane)
        if live is None and deployment.lane in self._unread:
            return _Hold(_UNREAD, "live")
        if live is None:
            return _Hold("protected environment with no success for this task")
        if deployment.order >= live.order:
            return _Hold("protected environment: the newest success, or after it")
        # Were the last flagged deployment deleted, the next run would find the environment unprotected.
        if self._flag_bearers.get(deployment.place) == deployment.id:
            return _Hold("its production flag is what protects the environment")
        return None
