"""Looks up the facts about pull requests and branches that a rule has asked for."""

from collections.abc import Callable, Sequence
from datetime import datetime, timedelta
from functools import partial
from typing import TypeVar

from deploymark.errors import Failure, Stopped
from deploymark.github.client import GitHub
from deploymark.rules.facts import Facts, Need, NotAvailable, NotRead, OpenCommits
from deploymark.rules.identity import describe
from deploymark.rules.model import NO_STATUS, Deployment
from deploymark.rules.names import is_long_lived_branch

T = TypeVar("T")

# A build that was queued when its pull request closed makes its deployment after that.
_LATE_BUILD = timedelta(days=1)


class Origins:
    def __init__(self, github: GitHub, facts: Facts) -> None:
        self.facts = facts
        self._github = github
        self._pulls_failure: Failure | None = None

    def settle(self, deployment: Deployment, question: Callable[[], T]) -> T:
        """Asks a rule about one deployment, and looks up what it lacks. Raises NotAvailable if that fails."""
        while True:
            try:
                return question()
            except NotRead as missing:
                self.fetch(missing, [deployment])

    def is_of_pull_at_hand(self, deployment: Deployment) -> bool:
        """For reading. While it is open it wins what it shares, and once closed it loses that to an open one."""
        described, pull = describe(deployment, self.facts), self.facts.pull
        if pull is None or not self.settle(deployment, described.tie_to_pull_at_hand):
            return False
        try:
            return pull.is_open or not self.settle(deployment, partial(described.open_owner, besides=pull))
        except NotAvailable:
            if described.evident_owner():
                return True
            raise

    def by_pull_request(self, deployments: Sequence[Deployment]) -> dict[int, list[Deployment]]:
        """Those whose owner can be found."""
        found: dict[int, list[Deployment]] = {}
        while deployments:
            asked: dict[Deployment, NotRead] = {}
            for each in deployments:
                try:
                    if number := self._owner_of(each):
                        found.setdefault(number, []).append(each)
                except NotRead as missing:
                    asked[each] = missing
            if asked:
                self.fetch(*first_look_up(asked))
            deployments = list(asked)
        return found

    def _owner_of(self, deployment: Deployment) -> int | None:
        described = describe(deployment, self.facts)
        try:
            owner = described.evident_owner() or described.owner()
        except NotAvailable:
            return None
        return owner.number if owner else None

    def fetch(self, missing: NotRead, waiting: Sequence[Deployment]) -> None:
        """Afterwards the facts hold an answer, or a failure, for what is missing."""
        facts, github = self.facts, self._github
        match missing.need:
            case Need.STATE:
                facts.statuses.update((each.id, status or NO_STATUS) for each, status in github.reads.statuses(waiting))
            case Need.PULL_STATE:
                owners = [describe(each).named_owner for each in waiting]
                self.read_pull_states([owner.number for owner in owners if owner])
            case Need.REFS:
                facts.all_refs = _attempt(github.rest.branch_and_tag_names)
            case Need.COMMITS if missing.pull:
                read = partial(github.pulls.commits_of, missing.pull)
                facts.pull_commits[missing.pull.number] = self._about_pulls(read)
            case Need.OPEN_PULLS:
                facts.all_open_pulls = self._about_pulls(github.pulls.open)
            case Need.OPEN_COMMITS:
                facts.all_open_commits = self._about_pulls(lambda: OpenCommits(github.pulls.open_commits()))
            case Need.BRANCH_PULLS:
                for branch in dict.fromkeys(each.branch for each in waiting if each.branch):
                    facts.branch_pulls[branch] = self._about_pulls(partial(github.pulls.from_branch, branch))
            case Need.CLOSED_COMMITS:
                self._read_closed(waiting)
            case _:
                raise ValueError(f"{missing.need} is not about an origin.")

    def read_pull_states(self, numbers: Sequence[int]) -> None:
        states = self.facts.pull_states
        unread = [number for number in dict.fromkeys(numbers) if number not in states]
        failure = self._about_pulls(lambda: states.update(self._github.pulls.are_open(unread)))
        if failure:
            states.update({number: failure for number in unread if number not in states})

    def _read_closed(self, waiting: Sequence[Deployment]) -> None:
        unplaced = {each.sha for each in waiting}
        since = min(each.created_at for each in waiting) - _LATE_BUILD
        refusals = self._about_pulls(partial(self._search_closed, unplaced, since))
        failure = refusals if isinstance(refusals, Failure) else next(iter(refusals), None)
        self.facts.closed_holders.update({sha: failure or [] for sha in unplaced})

    def _search_closed(self, unplaced: set[str], since: datetime) -> list[Failure]:
        """Takes each commit that it finds out of `unplaced`. Returns what may have hidden the rest."""
        wanted, refusals = len(unplaced), []
        for commits in self._github.pulls.closed_commits(since):
            if commits.refusal:
                refusals.append(commits.refusal)
            if is_long_lived_branch(commits.pull.branch, self.facts.default_branch):
                continue
            for sha in commits.shas:
                self.facts.closed_holders.setdefault(sha, [commits.pull])
            unplaced.difference_update(commits.shas)
            if not unplaced:
                break
            self._github.leave_room_for(2 * (wanted - len(unplaced)))
        return refusals

    def _about_pulls(self, read: Callable[[], T]) -> T | Failure:
        """Once one look-up of pull requests has failed, the others are not tried."""
        if self._pulls_failure:
            return self._pulls_failure
        answer = _attempt(read)
        if isinstance(answer, Failure):
            self._pulls_failure = answer
        return answer


def first_look_up(asked: dict[Deployment, NotRead]) -> tuple[NotRead, list[Deployment]]:
    """The one to make next, and the deployments that wait for its kind."""
    first = min(asked.values(), key=lambda missing: missing.need.value)
    return first, [each for each, missing in asked.items() if missing.need is first.need]


def _attempt(read: Callable[[], T]) -> T | Failure:
    try:
        return read()
    except Stopped:
        raise
    except Failure as failure:
        return failure
