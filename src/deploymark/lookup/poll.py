"""One look at a commit's deployments, at the least cost to the hourly budget."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import chain, islice
from typing import NamedTuple

from deploymark.github.client import GitHub
from deploymark.github.rest import unless_missing
from deploymark.lookup.search import matching_pages
from deploymark.rules.model import UNFINISHED, Deployment, Status
from deploymark.rules.selection import Selection
from deploymark.rules.waiting import Seen


class Look(NamedTuple):
    theirs: list[Seen]  # The newest of each environment and task. A second try outranks an earlier failure.
    own: list[Seen]  # Where a job of this run has made a newer one.
    environments: list[str]  # All that have a deployment of the commit, whether they match or not.


class Poll:
    def __init__(self, github: GitHub, commit: Selection, wanted: Selection, run_id: str | None) -> None:
        self._github, self._commit, self._wanted, self._run_id = github, commit, wanted, run_id
        self._histories: dict[int, list[Status]] = {}
        github.revalidate_reads()

    def look(self) -> Look:
        pages = matching_pages(self._github.rest, self._commit)
        # GitHub can filter only by a whole SHA, and each poll must not read the whole history.
        listed = list(chain.from_iterable(pages if self._commit.whole_sha else islice(pages, 1)))
        unread: dict[tuple[str, str], list[Deployment]] = {}
        for each in filter(self._wanted.selects, listed):
            unread.setdefault(each.environment_task, []).append(each)
        theirs: list[Seen] = []
        own: dict[tuple[str, str], Seen] = {}
        while newest := [queue.pop(0) for queue in unread.values() if queue]:
            for seen in self._read(newest):
                if seen.is_job_of(self._run_id):
                    own.setdefault(seen.deployment.environment_task, seen)
                else:
                    theirs.append(seen)
                    del unread[seen.deployment.environment_task]
        return Look(theirs, list(own.values()), sorted({each.environment for each in listed}))

    def in_full(self, seen: Seen) -> Seen:
        """With the status as REST gives it, and the URLs before it."""
        is_partial = seen.history and seen.latest.id is None
        return Seen(seen.deployment, self._history(seen.deployment) or []) if is_partial else seen

    def _read(self, deployments: Sequence[Deployment]) -> Iterator[Seen]:
        reads = self._github.reads
        if self._github.rereading_is_free or not reads.worth_batching(len(deployments)):
            yield from (Seen(each, found) for each in deployments if (found := self._history(each)) is not None)
            return
        for deployment, latest in reads.statuses(deployments):
            known = self._histories.get(deployment.id)
            if latest and known and replace(known[0], id=latest.id) == latest:
                yield Seen(deployment, known)
            elif latest and latest.state in UNFINISHED:
                yield Seen(deployment, [latest] if latest.exists else [])
            elif latest and (history := self._history(deployment)) is not None:
                yield Seen(deployment, history)

    def _history(self, deployment: Deployment) -> list[Status] | None:
        history = unless_missing(lambda: self._github.rest.recent_statuses(deployment.id))
        self._histories[deployment.id] = history or []
        return history
