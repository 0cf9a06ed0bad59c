"""What has been looked up for the rules.

A rule simply asks. A fact that has not been read raises NotRead, and the caller reads it and runs the rule again. A
look-up that failed raises NotAvailable, so a rule cannot mistake a failure for an answer.
"""

from collections.abc import Mapping
from enum import Enum, auto
from typing import NamedTuple, TypeVar

from deploymark.errors import Failure, Refused
from deploymark.rules.model import Deployment, PullHead, PullRequest, Status

Key = TypeVar("Key")
Fact = TypeVar("Fact")


class Need(Enum):
    """Any order of looking these up ends the same. This order takes the fewest requests."""

    STATE = auto()
    NEWER_STATES = auto()
    PULL_STATE = auto()
    REFS = auto()
    COMMITS = auto()
    OPEN_PULLS = auto()
    OPEN_COMMITS = auto()
    BRANCH_PULLS = auto()
    CLOSED_COMMITS = auto()


class NotRead(Exception):
    def __init__(self, need: Need, pull: PullHead | None = None) -> None:
        self.need = need
        self.pull = pull  # Whose commits are needed.


class NotAvailable(Exception):
    def __init__(self, failure: Failure) -> None:
        self.failure = failure
        self.status = failure.status if isinstance(failure, Refused) else None

    @property
    def is_refusal(self) -> bool:
        """The token lacks a permission, so asking again another day would not help."""
        return self.status == 403


class Commits(NamedTuple):
    """One pull request's, oldest first, after the heads that force-pushes dropped."""

    pull: PullHead
    shas: tuple[str, ...]
    is_complete: bool = True  # False if dropped heads may be missing.
    refusal: Failure | None = None  # Where a missing permission is why.


class OpenCommits:
    """The commits of every open pull request."""

    def __init__(self, lists: list[Commits]) -> None:
        self.lists = lists
        self.holders: dict[str, list[PullHead]] = {}
        for each in lists:
            for sha in each.shas:
                self.holders.setdefault(sha, []).append(each.pull)


class Facts:
    def __init__(self, default_branch: str | None = None, pull: PullHead | None = None) -> None:
        self.default_branch = default_branch
        self.pull = pull  # The one at hand: the event's, or the one that an input names.
        self.statuses: dict[int, Status] = {}
        self.pull_states: dict[int, bool | Failure] = {}
        self.pull_commits: dict[int, Commits | Failure] = {}
        self.branch_pulls: dict[str, list[PullRequest] | Failure] = {}
        self.closed_holders: dict[str, list[PullHead] | Failure] = {}
        self.all_refs: set[str] | Failure | None = None
        self.all_open_pulls: list[PullRequest] | Failure | None = None
        self.all_open_commits: OpenCommits | Failure | None = None

    def status_of(self, deployment: Deployment) -> Status:
        return _under(self.statuses, deployment.id, Need.STATE)

    def is_open(self, number: int) -> bool:
        return _under(self.pull_states, number, Need.PULL_STATE)

    def commits_of(self, pull: PullHead) -> Commits:
        if pull.number not in self.pull_commits:
            raise NotRead(Need.COMMITS, pull)
        return _under(self.pull_commits, pull.number, Need.COMMITS)

    def pulls_from(self, branch: str) -> list[PullRequest]:
        """Open and closed, newest first. No fork's is among them."""
        return _under(self.branch_pulls, branch, Need.BRANCH_PULLS)

    def closed_pulls_holding(self, sha: str) -> list[PullHead]:
        return _under(self.closed_holders, sha, Need.CLOSED_COMMITS)

    def ref_exists(self, branch_or_tag: str) -> bool:
        return branch_or_tag in _known(self.all_refs, Need.REFS)

    def open_pulls(self) -> list[PullRequest]:
        return _known(self.all_open_pulls, Need.OPEN_PULLS)

    def open_commits(self) -> OpenCommits:
        return _known(self.all_open_commits, Need.OPEN_COMMITS)


def _under(facts: Mapping[Key, Fact | Failure], key: Key, need: Need) -> Fact:
    return _known(facts.get(key), need)


def _known(fact: Fact | Failure | None, need: Need) -> Fact:
    if fact is None:
        raise NotRead(need)
    if isinstance(fact, Failure):
        raise NotAvailable(fact)
    return fact
