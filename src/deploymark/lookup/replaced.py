"""Finds the deployments that a success replaces, reading no more states than it must."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

from deploymark.github.client import GitHub
from deploymark.github.writes import Job
from deploymark.lookup.origins import Origins
from deploymark.rules import identity
from deploymark.rules.model import Deployment, PullRequest, Status
from deploymark.rules.replace import is_rollback, replaced_by, replacement_note, replaces, stands_alone

_MOST_RETIRED = 20
_MOST_LONG_LIVED_READ = 5


class Replaced(NamedTuple):
    jobs: list[Job]  # Oldest first. They include our own deployment, if a newer one has replaced it.
    long_lived: Deployment | None  # One that stays live beside our preview.


def find_replaced(
    github: GitHub, ours: Deployment, success: Status, number: int | None, log: Callable[[str], None]
) -> Replaced:
    """`number` is the pull request that ours belongs to."""
    others = _Others(github, ours, number, log)
    jobs: list[Job] = []
    long_lived = rolls_back = None
    for other, status in others.live():
        theirs = others.pull_number(other)
        ends_it = replaces(ours, number, other, theirs)
        if other.order < ours.order:
            if ends_it:
                jobs.append(_job(other, status, ours))
            elif not stands_alone(other):
                long_lived = long_lived or other
        elif replaces(other, theirs, ours, number):
            if rolls_back is None:
                newer_success = status if status.id else github.rest.latest_status(other.id)
                rolls_back = is_rollback(success, github.rest.recent_statuses(ours.id), newer_success)
                jobs += [] if rolls_back else [_job(ours, success, other)]
            if rolls_back and ends_it:
                jobs.append(_job(other, status, ours))
        if len(jobs) == _MOST_RETIRED:
            break
    return Replaced(jobs[::-1], long_lived)


def _job(old: Deployment, status: Status, new: Deployment) -> Job:
    return Job(old, status, delete=False, note=replacement_note(new), wanted=lambda now: now.state == "success")


class _Others:
    """The other recent deployments of our environment and task."""

    def __init__(self, github: GitHub, ours: Deployment, number: int | None, log: Callable[[str], None]) -> None:
        self._github, self._ours, self._number = github, ours, number
        pull = PullRequest.with_head(number, ours.sha, ours.branch) if number else None
        self._origins = Origins(github, pull, lambda failure: log(f"Other tools' previews are left live. {failure}"))

    def live(self) -> Iterator[tuple[Deployment, Status]]:
        """Newest first, and only those that may matter."""
        ours, reads = self._ours, self._github.reads
        page = self._github.rest.recent_deployments(environment=ours.environment, task=ours.task)
        page = [each for each in page if each.environment_task == ours.environment_task and each.id != ours.id]
        long_lived = [each.id for each in page if not stands_alone(each)][:_MOST_LONG_LIVED_READ]
        oldest_successor = ours.id
        for other, status in reads.statuses([each for each in page if each.id in long_lived or self._may_meet(each)]):
            if status and status.state == "success":
                yield other, status
            elif status and (successor := replaced_by(status)) and not reads.batched:
                # One request each is too dear for a whole page, and whatever replaced this one dealt with those before
                # it. But after a rollback the successor is itself one of those.
                oldest_successor = min(oldest_successor, successor)
                if oldest_successor > other.id and replaces(ours, self._number, other, self._evident(other)):
                    return

    def pull_number(self, other: Deployment) -> int | None:
        if self._needs_look_up(other):
            return self._number if self._origins.belongs(other, to_remove=True) else None
        return self._evident(other)

    def _evident(self, other: Deployment) -> int | None:
        if owner := identity.stated_owner(other):
            return owner.number
        return self._number if self._number and identity.holds_number(other.environment, self._number) else None

    def _needs_look_up(self, other: Deployment) -> bool:
        is_unplaced = identity.is_commit_only(other) and stands_alone(other) and not self._evident(other)
        return bool(self._number) and is_unplaced

    def _may_meet(self, other: Deployment) -> bool:
        ours, theirs = (self._ours, self._number), (other, self._evident(other))
        newer, older = (ours, theirs) if other.order < self._ours.order else (theirs, ours)
        return self._needs_look_up(other) or replaces(*newer, *older)
