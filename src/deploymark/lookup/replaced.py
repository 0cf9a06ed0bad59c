"""Finds the deployments that a success replaces, reading no more states than it must."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

from deploymark.github.client import GitHub
from deploymark.github.writes import Job
from deploymark.lookup.origins import Origins
from deploymark.rules.descriptions import Replacement
from deploymark.rules.facts import Facts, NotAvailable, NotRead
from deploymark.rules.identity import Description, describe
from deploymark.rules.model import NO_STATUS, Deployment, Status
from deploymark.rules.replace import is_rollback, replaces
from deploymark.rules.rollback import Ending, ending_by_latest

_MOST_RETIRED = 20


class Replaced(NamedTuple):
    jobs: list[Job]  # Oldest first. They include our own deployment, if a newer one has replaced it.
    rivals: list[Description]  # Those that ours replaces, or is replaced by.
    may_be_stale: bool  # Whether GitHub's reads still trailed our success.


def find_replaced(
    github: GitHub, deployment: Deployment, success: Status, facts: Facts, log: Callable[[str], None]
) -> Replaced:
    """`facts` name the pull request that the deployment belongs to."""
    others = _Others(github, describe(deployment, facts, success), log)
    ours = others.ours
    ended: list[Description] = []
    successor = None
    for other in others.live():
        if not successor and others.has_overtaken_ours(other):
            successor = other
        elif others.is_ended_by_ours(other):
            ended.append(other)
        if len(ended) == _MOST_RETIRED:
            break
    jobs = [_job(each, Replacement(deployment.id, others.first_run_before(each))) for each in reversed(ended)]
    if successor:
        jobs.append(_job(ours, Replacement(successor.deployment.id)))
    return Replaced(jobs, [*ended, successor] if successor else ended, others.may_be_stale)


def _job(old: Description, replacement: Replacement) -> Job:
    return Job(old.deployment, old.status, False, replacement.description, wanted=lambda now: now.state == "success")


class _Others:
    """The other recent deployments of our environment and task."""

    def __init__(self, github: GitHub, ours: Description, log: Callable[[str], None]) -> None:
        self.ours = ours
        self._github, self._log = github, log
        self._origins = Origins(github, ours.facts)
        self._has_told_of_failure = False
        self._dealt_with_before: Deployment | None = None
        self._is_rollback: bool | None = None
        self.may_be_stale = False
        own = ours.deployment
        self._page = [
            describe(each, ours.facts)
            for each in self._current_page()
            if each.environment_task == own.environment_task and each.id != own.id
        ]

    def _current_page(self) -> list[Deployment]:
        """One that shows our success, and so also every success before it."""
        rest, own, success = self._github.rest, self.ours.deployment, self.ours.status
        page = rest.recent_deployments(environment=own.environment, task=own.task)
        if any(each.id == own.id and each.updated_at >= (success.created_at or each.updated_at) for each in page):
            return page
        self.may_be_stale = not self._github.read_until(partial(rest.shows, own.id, success), bool)
        return rest.recent_deployments(environment=own.environment, task=own.task)

    def live(self) -> Iterator[Description]:
        """Newest first, and only those that may matter."""
        relevant = [each.deployment for each in self._page if self._may_meet(each)]
        oldest_successor = self.ours.deployment.id
        for deployment, status in self._github.reads.statuses(relevant, unless=self._is_dealt_with):
            if status is None:
                continue
            other = describe(deployment, self.ours.facts, status)
            if status.state == "success":
                yield other
            elif status.replacement:
                # Whatever replaced this one dealt with those before it, unless a rollback made one of those live.
                oldest_successor = min(oldest_successor, status.replacement.successor)
                if oldest_successor > deployment.id and self._surely_replaces(other):
                    self._dealt_with_before = deployment

    def _is_dealt_with(self, deployment: Deployment) -> bool:
        return self._dealt_with_before is not None and deployment.order < self._dealt_with_before.order

    def has_overtaken_ours(self, other: Description) -> bool:
        """Whether it is newer, and succeeded while ours was under way."""
        if other.deployment.order < self.ours.deployment.order:
            return False
        return self._replaces(other, self.ours) and not self._ours_is_a_rollback_from(other)

    def is_ended_by_ours(self, other: Description) -> bool:
        if other.deployment.order < self.ours.deployment.order:
            return self._replaces(self.ours, other)
        return not other.is_job and self._replaces(self.ours, other) and self._ours_is_a_rollback_from(other)

    def first_run_before(self, ended: Description) -> int | None:
        """If ours goes back to a commit that ran before `ended`'s did, the deployment that it first ran as."""
        ours, theirs = self.ours.deployment.sha, ended.deployment.sha
        if ours == theirs or not any(each.deployment.sha == ours for each in self._page):
            return None
        for each in reversed(self._page):
            if each.deployment.sha in (ours, theirs) and self._has_succeeded(each):
                return each.deployment.id if each.deployment.sha == ours else None
        return None

    def _has_succeeded(self, other: Description) -> bool:
        statuses, number = other.facts.statuses, other.deployment.id
        if number not in statuses:
            statuses[number] = self._github.reads.status(other.deployment) or NO_STATUS
        return not other.is_job and ending_by_latest(other.status) is Ending.SUCCEEDED

    def _ours_is_a_rollback_from(self, newer: Description) -> bool:
        """The newest live one decides for all."""
        if self._is_rollback is None:
            rest = self._github.rest
            newer_success = newer.status if newer.status.id else rest.latest_status(newer.deployment.id)
            history = rest.recent_statuses(self.ours.deployment.id)
            self._is_rollback = is_rollback(self.ours.status, history, newer_success)
        return self._is_rollback

    def _replaces(self, new: Description, old: Description) -> bool:
        try:
            return self._origins.settle(partial(replaces, new, old))
        except NotAvailable as failed:
            if not self._has_told_of_failure:
                self._log(f"Previews that name only a commit are left live. {failed.failure}")
            self._has_told_of_failure = True
            return False

    def _may_meet(self, other: Description) -> bool:
        """Whether one of the two could replace the other, as far as that shows before any look-up."""
        is_newer = other.deployment.order > self.ours.deployment.order
        try:
            return replaces(self.ours, other) or (is_newer and replaces(other, self.ours))
        except NotRead:
            return True

    def _surely_replaces(self, other: Description) -> bool:
        try:
            return replaces(self.ours, other)
        except (NotRead, NotAvailable):
            return False
