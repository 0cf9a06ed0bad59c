"""The reading half of prune: lists, and looks up just the facts that the plan asks for."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from typing import get_args

from deploymark.errors import Failure, OutOfBudget
from deploymark.github.client import GitHub
from deploymark.github.rest import unless_missing
from deploymark.github.writes import Job
from deploymark.lookup.environments import survey_environments
from deploymark.lookup.origins import Origins
from deploymark.lookup.search import back_to, pages_in
from deploymark.results import Pruned
from deploymark.rules.facts import Need, Unknown
from deploymark.rules.identity import preview_evidence
from deploymark.rules.model import Deployment, Status
from deploymark.rules.prune.plan import plan
from deploymark.rules.prune.policy import Policy


class Survey:
    def __init__(
        self,
        github: GitHub,
        policy: Policy,
        result: Pruned,
        warn: Callable[[str], None],
        progress: Callable[[str, int, int | None], None],
    ) -> None:
        self.origins = Origins(github, policy.pull, self._warn_of)
        self.facts = self.origins.facts
        self.cut_short = ""  # Why some facts were left unread.
        self._warn, self._progress = warn, progress
        self._github = github
        self._policy = policy
        self._result = result
        self._deployments: list[Deployment] = []
        self._gone: set[int] = set()
        self._given_up: set[Need | None] = set()

    def run(self) -> None:
        for page in self._pages():
            self._deployments += (replace(each, raw={}) for each in page)
            self._progress("Listing deployments", len(self._deployments), None)
        self._plan()
        while asked := self._next_look_up():
            try:
                self._fetch(*asked)
            except OutOfBudget as stop:  # What is known may still be written.
                self.cut_short = str(stop)
                self._given_up.add(asked[0].need)
            finally:
                self._plan()
        if self._policy.mode == "delete_environment":
            try:
                self._result.environment_decisions = survey_environments(
                    self._github.rest, self._deployments, self._result, self._policy, self._warn
                )
            except OutOfBudget as stop:
                self.cut_short = str(stop)
                return
        self._result.surveyed = True

    def _plan(self) -> None:
        self._deployments = [each for each in self._deployments if each.id not in self._gone]
        self._result.decisions = plan(self._deployments, self._policy, self.facts)

    def _next_look_up(self) -> tuple[Unknown, list[Deployment]] | None:
        """Any order would end the same. The order of Need takes the fewest requests."""
        asked = [(each.missing, each.deployment) for each in self._result.decisions if each.missing]
        for need in get_args(Need):
            if need not in self._given_up and (asking := [pair for pair in asked if pair[0].need == need]):
                return Unknown(need, all(missing.optional for missing, _ in asking)), [each for _, each in asking]
        return None

    def _fetch(self, missing: Unknown, waiting: list[Deployment]) -> None:
        match missing.need:
            case "newest success":
                self._find_newest_successes(waiting)
            case "state":
                self._read_states(waiting)
            case "newer states":
                self._read_newer_states(waiting)
            case _:
                self.origins.fetch(missing, waiting)

    def _warn_of(self, failure: Failure) -> None:
        self._warn(f"Whatever depends on this look-up is kept. {failure}")

    def _pages(self) -> Iterable[list[Deployment]]:
        """Whole environments, never narrowed by ref or task: the rest shows what is protected."""
        rest, selection = self._github.rest, self._policy.selection
        if self._policy.previews_of:
            return back_to(rest.deployment_pages(), self._policy.previews_of.created_at)
        if not (deployment_id := selection.deployment_id):
            return pages_in(rest, selection)
        if deployment := unless_missing(lambda: rest.deployment(deployment_id)):
            return rest.deployment_pages(environment=deployment.environment)
        rest.recent_deployments()  # Fails if it is the repository that was not found.
        return []

    def _statuses(self, deployments: list[Deployment]) -> Iterator[tuple[Deployment, Status]]:
        for done, (deployment, status) in enumerate(self._github.reads.statuses(deployments), 1):
            self._progress("Reading states", done, len(deployments))
            if status is None:
                self._gone.add(deployment.id)
            else:
                self.facts.statuses[deployment.id] = replace(status, raw={}) if status.raw else status
                yield deployment, status

    def _find_newest_successes(self, waiting: list[Deployment]) -> None:
        newest_first = sorted(self._deployments, key=lambda each: each.order, reverse=True)
        for environment_task in dict.fromkeys(each.environment_task for each in waiting):
            for _, status in self._statuses(
                [each for each in newest_first if each.environment_task == environment_task]
            ):
                if status.state == "success":
                    break

    def _read_newer_states(self, waiting: list[Deployment]) -> None:
        successes = {each.environment_task: each for each in waiting}
        newer = [each for each in self._deployments if each.order > successes.get(each.environment_task, each).order]
        list(
            self._statuses(
                [each for each in newer if each.id not in self.facts.statuses and not preview_evidence(each)]
            )
        )

    def _read_states(self, waiting: list[Deployment]) -> None:
        owed = 0
        for deployment, status in self._statuses(waiting):
            if self._policy.wants(status) and (writes := Job(deployment, status, self._policy.deletes).writes):
                owed += writes + self._policy.orphaned
            if deployment is not waiting[-1]:
                self._github.leave_room_for(owed)
