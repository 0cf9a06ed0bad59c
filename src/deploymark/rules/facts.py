"""What has been looked up for the rules, and how a rule says that it lacks something."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal, NamedTuple, TypeVar

from deploymark.rules.model import PullRequest, Status

Key = TypeVar("Key")
Fact = TypeVar("Fact")

Need = Literal[
    "newest success",
    "state",
    "newer states",
    "pull request state",
    "refs",
    "branch's pull requests",
    "commits",
    "open pull requests",
    "closed pull requests",
]


class Unknown(NamedTuple):
    """Stands in for an answer. It names the look-up that would give one, or None if that has failed."""

    need: Need | None
    optional: bool = False  # There is an answer even if the look-up fails, so its failure draws no warning.


_NOT_READ = Unknown("open pull requests")


@dataclass
class Facts:
    """An absent key has not been asked for. None is a look-up that failed."""

    statuses: dict[int, Status] = field(default_factory=dict)
    pull_is_open: dict[int, bool | None] = field(default_factory=dict)
    ref_exists: dict[str, bool | None] = field(default_factory=dict)
    branch_pulls: dict[str, list[PullRequest] | None] = field(default_factory=dict)
    pull_commits: dict[int, tuple[str, ...] | None] = field(default_factory=dict)
    # The pull requests that hold each commit. The open ones are read all at once, the closed ones as far as needed.
    open_pulls: dict[str, list[int]] | Unknown = _NOT_READ
    closed_pulls: dict[str, list[int] | None] = field(default_factory=dict)


def known(facts: Mapping[Key, Fact | None], key: Key, need: Need) -> Fact | Unknown:
    if key not in facts:
        return Unknown(need)
    fact = facts[key]
    return Unknown(None) if fact is None else fact
