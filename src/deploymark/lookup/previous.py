"""Finds the rollback target: the last deployment that succeeded before the live one, and was not backed out."""

from collections.abc import Callable, Iterator
from datetime import UTC, datetime
from itertools import chain

from deploymark.github.client import GitHub
from deploymark.github.rest import unless_missing
from deploymark.lookup.search import Search
from deploymark.rules import rollback
from deploymark.rules.model import Deployment, Status
from deploymark.rules.replace import replaced_by

_MOST_HISTORIES = 100  # Each costs a request.


def find_previous(github: GitHub, search: Search, warn: Callable[[str], None]) -> Deployment | str:
    """The deployment, or why there is none."""
    newest_first = search.with_statuses(frozenset(), None)
    live = next((each for each, status in newest_first if status.state == "success"), None)
    if live is None:
        return "Nothing that matches is live, so there is nothing to go back from."
    history = _History(github, live)
    earlier = (pair for pair in newest_first if pair[0].environment_task == live.environment_task)
    if found := history.first_good(earlier):
        if history.unproven:
            warn(
                f"Deployment {history.unproven[0]} is newer than {found.id}, "
                "but too old for GitHub to show whether it succeeded."
            )
        return found
    why = f"No deployment of another commit is known to have succeeded before {live.id}, the live one."
    if history.backed_out:
        why += f" Deployment {history.backed_out[0]} did, but was rolled back."
    if history.unproven:
        why += f" Deployment {history.unproven[0]} may have, but GitHub drops earlier statuses after 90 days."
    return why


class _History:
    """Of the live deployment's environment and task."""

    def __init__(self, github: GitHub, live: Deployment) -> None:
        self.unproven: list[int] = []
        self.backed_out: list[int] = []
        self._github, self._live = github, live
        self._by_history: dict[int, bool | None] = {}
        self._first_runs: dict[str, Deployment] = {}

    def first_good(self, earlier: Iterator[tuple[Deployment, Status]]) -> Deployment | None:
        # A rollback backs out all since the deployment that is run again, or since its commit first ran.
        first_run, run_again = self._first_run(self._live), self._live.id
        for each, latest in earlier:
            if len(self._by_history) >= _MOST_HISTORIES:
                break
            run_again = min(run_again, replaced_by(latest) or run_again)
            if each.sha == self._live.sha or (succeeded := self._succeeded(each, latest)) is False:
                continue
            if succeeded is None:
                self.unproven.append(each.id)
            elif each.id > run_again or (
                each.order > first_run.order and self._first_run(each).order > first_run.order
            ):
                self.backed_out.append(each.id)
            else:
                return each
        return None

    def _first_run(self, deployment: Deployment) -> Deployment:
        """The oldest deployment of its commit that is not known to have failed."""
        if deployment.sha not in self._first_runs:
            listed = chain.from_iterable(self._github.rest.deployment_pages(sha=deployment.sha))
            older = [
                it
                for it in listed
                if it.environment_task == deployment.environment_task and it.order < deployment.order
            ]
            statuses = self._github.reads.statuses(older[::-1])
            ran = (each for each, latest in statuses if latest and self._succeeded(each, latest) is not False)
            self._first_runs[deployment.sha] = next(ran, deployment)
        return self._first_runs[deployment.sha]

    def _succeeded(self, deployment: Deployment, latest: Status) -> bool | None:
        if (answer := rollback.succeeded_by_latest(latest)) is not None:
            return answer
        if deployment.id not in self._by_history:
            history = unless_missing(lambda: self._github.rest.recent_statuses(deployment.id))
            now = datetime.fromtimestamp(self._github.server_now, UTC)
            self._by_history[deployment.id] = bool(history) and rollback.succeeded_by_history(
                deployment, history or [], now
            )
        return self._by_history[deployment.id]
