"""Looks up the facts about pull requests and branches that a rule has asked for."""

from collections.abc import Callable, Sequence
from datetime import timedelta
from functools import partial
from typing import TypeVar

from deploymark.errors import Failure, Stopped
from deploymark.github.client import GitHub
from deploymark.rules.facts import Facts, Unknown
from deploymark.rules.identity import Owner, owner_near, owner_of, stated_owner
from deploymark.rules.model import Deployment, PullRequest

T = TypeVar("T")

# A build that was queued when its pull request closed makes its deployment after that.
_LATE_BUILD = timedelta(days=1)


class Origins:
    def __init__(self, github: GitHub, pull: PullRequest | None, on_failure: Callable[[Failure], None]) -> None:
        """`pull` is the pull request at hand. `on_failure` hears once of each kind of look-up that fails."""
        self.facts = Facts()
        self._github = github
        self._pull = pull
        self._on_failure = on_failure
        self._failures: dict[str, Failure] = {}
        self._told: set[str] = set()
        self._optional = False
        self._ref_names: set[str] | None = None
        self._listed_commits: tuple[str, ...] | None = None

    def belongs(self, deployment: Deployment, *, to_remove: bool = False) -> bool:
        """Whether the deployment is known to be that of the pull request at hand."""
        while self._pull:
            owner = owner_near(deployment, self._pull, self.facts, to_remove=to_remove)
            if not (isinstance(owner, Unknown) and owner.need):
                return isinstance(owner, Owner) and owner.number == self._pull.number
            self.fetch(owner, [deployment])
        return False

    def fetch(self, missing: Unknown, waiting: Sequence[Deployment]) -> None:
        """Afterwards the facts hold an answer, or a failure, for each deployment that was waiting."""
        self._optional = missing.optional
        match missing.need:
            case "pull request state":
                self._read_states(waiting)
            case "refs":
                self._read_refs(waiting)
            case "branch's pull requests":
                self._read_branch_pulls(waiting)
            case "commits" if self._pull:
                number = self._pull.number
                self.facts.pull_commits[number] = self._try("pulls", partial(self._github.pulls.commits_of, number))
            case "open pull requests":
                self._read_open()
            case "closed pull requests":
                self._read_closed(waiting)

    def listed_commits(self) -> tuple[str, ...]:
        """Those of the pull request at hand, oldest first, by REST: one request, whatever the token may read."""
        if self._pull and self._listed_commits is None:
            self._listed_commits = self._try("pulls", partial(self._github.rest.pull_commits, self._pull.number)) or ()
        return self._listed_commits or ()

    def by_pull_request(self, deployments: Sequence[Deployment]) -> dict[int, list[Deployment]]:
        """Those whose owner can be found."""
        while True:
            owners = [(each, owner_of(each, self.facts, self._pull)) for each in deployments]
            missing = next((owner for _, owner in owners if isinstance(owner, Unknown) and owner.need), None)
            if missing is None:
                break
            self.fetch(missing, [each for each, owner in owners if owner == missing])
        found: dict[int, list[Deployment]] = {}
        for each, owner in owners:
            if isinstance(owner, Owner):
                found.setdefault(owner.number, []).append(each)
        return found

    def _read_states(self, waiting: Sequence[Deployment]) -> None:
        numbers = list(dict.fromkeys(owner.number for owner in map(stated_owner, waiting) if owner))
        known = self.facts.pull_is_open
        self._try("pulls", lambda: known.update(self._github.pulls.are_open(numbers)))
        known.update({number: None for number in numbers if number not in known})

    def _read_refs(self, waiting: Sequence[Deployment]) -> None:
        rest = self._github.rest
        if self._ref_names is None:
            self._ref_names = self._try("refs", lambda: rest.ref_names("heads") | rest.ref_names("tags"))
        # A repository with deployments has a branch, so an empty answer is not to be believed.
        for branch in filter(None, (each.branch for each in waiting)):
            self.facts.ref_exists[branch] = branch in self._ref_names if self._ref_names else None

    def _read_branch_pulls(self, waiting: Sequence[Deployment]) -> None:
        for branch in dict.fromkeys(each.branch for each in waiting if each.branch):
            head = f"{self._github.repository.partition('/')[0]}:{branch}"
            pulls = self._try("pulls", partial(self._github.rest.pull_requests_from, head))
            self.facts.branch_pulls[branch] = pulls and [pull for pull in pulls if pull.branch == branch]

    def _read_open(self) -> None:
        pulls = self._try("pulls", lambda: list(self._github.pulls.open()))
        holders: dict[str, list[int]] = {}
        for number, shas in pulls or ():
            self.facts.pull_is_open[number] = True
            for sha in shas:
                holders.setdefault(sha, []).append(number)
        self.facts.open_pulls = Unknown(None) if pulls is None else holders

    def _read_closed(self, waiting: Sequence[Deployment]) -> None:
        unplaced = {each.sha for each in waiting}
        wanted = len(unplaced)

        def search() -> bool:
            for number, shas in self._github.pulls.closed_since(min(each.created_at for each in waiting) - _LATE_BUILD):
                self.facts.pull_is_open[number] = False
                for sha in shas:
                    self.facts.closed_pulls.setdefault(sha, [number])
                unplaced.difference_update(shas)
                if not unplaced:
                    break
                self._github.leave_room_for(2 * (wanted - len(unplaced)))
            return True

        searched = self._try("pulls", search)
        self.facts.closed_pulls.update({sha: [] if searched else None for sha in unplaced})

    def _try(self, kind: str, read: Callable[[], T]) -> T | None:
        """None if it fails. One failure stands for all of its kind."""
        if kind not in self._failures:
            try:
                return read()
            except Stopped:
                raise
            except Failure as failure:
                self._failures[kind] = failure
        if not self._optional and kind not in self._told:
            self._told.add(kind)
            self._on_failure(self._failures[kind])
        return None
