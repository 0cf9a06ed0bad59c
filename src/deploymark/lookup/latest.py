"""Finds the newest match of each environment and task, in the whole history, reading as little of it as it can."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

from deploymark.github.client import GitHub
from deploymark.github.rest import PAGE, Rest
from deploymark.lookup.search import Search, matching_pages, pages_in
from deploymark.rules.model import Deployment, Status
from deploymark.rules.selection import Selection

_MOST_TASKS_COUNTED = 20  # Each costs a request. With more, as with a task for each release, paging costs less.


def find_latest(
    github: GitHub, search: Search, states: frozenset[str], progress: Callable[[int], None]
) -> list[tuple[Deployment, Status]]:
    """Newest first."""
    selection, found = search.selection, _Found(github, search, states)
    pages: Iterator[list[Deployment]]
    if selection.names and not (selection.has_pattern or selection.whole_sha):
        pages = (
            page
            for name in selection.names
            for page in _pages_named(github.rest, replace(selection, environments=(name,)), found)
        )
    else:
        pages = search.pages()
    for page in pages:
        found.add(page)
        progress(len(found.newest))
    return found.with_statuses()


class _Found:
    def __init__(self, github: GitHub, search: Search, states: frozenset[str]) -> None:
        self.newest: dict[tuple[str, str], Deployment] = {}
        self._reads, self._search, self._states = github.reads, search, states
        self._statuses: dict[int, Status | None] = {}

    def add(self, page: list[Deployment]) -> None:
        """By GraphQL a page's states cost one request. By REST each is read only while it could be the answer."""
        for group in [page] if self._states and self._reads.batched else [[each] for each in page]:
            candidates = [it for it in group if it.environment_task not in self.newest and self._search.accepts(it)]
            if self._states:
                self._statuses.update((each.id, status) for each, status in self._reads.statuses(candidates))
            for each in candidates:
                if not self._states or ((status := self._statuses[each.id]) and status.is_in(self._states)):
                    self.newest.setdefault(each.environment_task, each)
                    self._search.has_found = True

    def with_statuses(self) -> list[tuple[Deployment, Status]]:
        newest = sorted(self.newest.values(), key=lambda each: each.order, reverse=True)
        read = ((each, self._statuses[each.id]) for each in newest) if self._states else self._reads.statuses(newest)
        return [(each, status) for each, status in read if status]


def _pages_named(rest: Rest, selection: Selection, found: _Found) -> Iterator[list[Deployment]]:
    """One environment's pages, for as long as an older one could add to what is `found`."""
    if selection.task:
        before = len(found.newest)
        yield from _until(matching_pages(rest, selection), lambda: len(found.newest) > before)
        return
    tasks: dict[tuple[str, str], Deployment] = {}
    counts: dict[str | None, int | None] = {}
    for page in pages_in(rest, selection):
        yield page
        tasks |= {each.environment_task: each for each in page}
        if len(page) < PAGE or len(tasks) > _MOST_TASKS_COUNTED:
            continue
        # GitHub cannot list an environment's tasks. But if those seen account for all that it holds, there is no other.
        environment = page[0].environment
        for task in {None, *(task for _, task in tasks)} - counts.keys():
            counts[task] = rest.count_deployments(environment, task)
        if counts[None] == sum(counts[task] or 0 for _, task in tasks):
            for key in tasks.keys() - found.newest.keys():
                pages = rest.deployment_pages(environment=environment, task=key[1])
                yield from _until(pages, partial(found.newest.__contains__, key))
            return


def _until(pages: Iterator[list[Deployment]], is_done: Callable[[], bool]) -> Iterator[list[Deployment]]:
    for page in pages:
        yield page
        if is_done():
            return
