"""The reading half of prune: lists, and looks up just the facts that the plan asks for."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from itertools import chain
from typing import TypeVar

from deploymark.commands.context import Context
from deploymark.commands.search import back_to, is_empty, pages_in
from deploymark.errors import Failure, OutOfBudget, Refused, Stopped
from deploymark.github.rest import unless_missing
from deploymark.github.writes import Job
from deploymark.model import Deployment, Environment, Status
from deploymark.plan import Facts, Need, Policy, Verdict, plan
from deploymark.plan_environments import NOT_EMPTY, EnvironmentDecision, named_outright, plan_environments
from deploymark.results import Pruned
from deploymark.selection import matches

T = TypeVar("T")


class Survey:
    def __init__(self, context: Context, policy: Policy, result: Pruned) -> None:
        self.facts = Facts()
        self.cut_short = ""  # Why some facts were left unread.
        self._listener = context.listener
        self._github = context.github
        self._policy = policy
        self._result = result
        self._deployments: list[Deployment] = []
        self._gone: set[int] = set()
        self._refused: set[str] = set()

    def run(self) -> None:
        for page in self._pages():
            self._deployments += (replace(each, raw={}) for each in page)
            self._listener.progress("Listing deployments", len(self._deployments), None)
        self._plan()
        steps: dict[Need, Callable[[list[Deployment]], None]] = {
            "live": self._find_live,
            "state": self._read_states,
            "pull": self._read_pulls,
            "refs": self._read_refs,
            "branch": self._read_branch_pulls,
        }
        for need, read in steps.items():
            if waiting := [decision.deployment for decision in self._result.decisions if decision.need == need]:
                try:
                    read(waiting)
                except OutOfBudget as stop:  # What is known may still be written, on the other budget.
                    self.cut_short = str(stop)
                finally:
                    self._plan()
        if self._policy.mode == "delete_environment":
            try:
                self._plan_environments()
            except OutOfBudget as stop:
                self.cut_short = str(stop)
                return
        self._result.surveyed = True

    def _plan(self) -> None:
        self._deployments = [each for each in self._deployments if each.id not in self._gone]
        self._result.decisions = plan(self._deployments, self._policy, self.facts)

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
            self._listener.progress("Reading states", done, len(deployments))
            if status is None:
                self._gone.add(deployment.id)
            else:
                self.facts.statuses[deployment.id] = replace(status, raw={}) if status.raw else status
                yield deployment, status

    def _find_live(self, waiting: list[Deployment]) -> None:
        newest_first = sorted(self._deployments, key=lambda each: each.order, reverse=True)
        for lane in dict.fromkeys(each.lane for each in waiting):
            for _, status in self._statuses([each for each in newest_first if each.lane == lane]):
                if status.state == "success":
                    break

    def _read_states(self, waiting: list[Deployment]) -> None:
        owed = 0
        for deployment, status in self._statuses(waiting):
            if self._policy.wants(status) and (writes := Job(deployment, status, self._policy.deletes).writes):
                owed += writes + self._policy.orphaned
            # At a request for each state, reading them all could leave nothing to write with, run after run.
            if not self._github.reads.batched and owed >= self._github.transport.spare_writes:
                self.cut_short = "Without GraphQL, no more fits in this run's timeout and rate budget."
                return

    def _read_pulls(self, waiting: list[Deployment]) -> None:
        numbers = list(dict.fromkeys(each.pull_request for each in waiting if each.pull_request))
        known = self.facts.pull_is_open
        self._look_up("pulls", lambda: known.update(self._github.reads.pulls_open(numbers)))
        known.update({number: None for number in numbers if number not in known})

    def _read_refs(self, waiting: list[Deployment]) -> None:
        rest = self._github.rest
        names = self._look_up("refs", lambda: rest.ref_names("heads") | rest.ref_names("tags"))
        # A repository with deployments has a branch, so an empty answer is not to be believed.
        self.facts.ref_exists = {
            each.branch: each.branch in names if names else None for each in waiting if each.branch
        }

    def _read_branch_pulls(self, waiting: list[Deployment]) -> None:
        owner = self._result.repository.partition("/")[0]
        for branch in dict.fromkeys(each.branch for each in waiting if each.branch):
            pulls = self._look_up("pulls", self._github.rest.pull_requests_from, f"{owner}:{branch}")
            self.facts.branch_pulls[branch] = pulls and [pull for pull in pulls if pull.branch == branch]

    def _look_up(self, kind: str, read: Callable[..., T], *arguments: str) -> T | None:
        """None if it fails, which keeps whatever depended on it. One failure stands for all of its kind."""
        if kind in self._refused:
            return None
        try:
            return read(*arguments)
        except Stopped:
            raise
        except Failure as failure:
            self._refused.add(kind)
            self._listener.warn(f"Whatever depends on this look-up is kept. {failure}")
            return None

    def _plan_environments(self) -> None:
        planned = plan_environments(self._candidates(), self._deployments, self._result.decisions, self._policy)
        self._result.environment_decisions = planned
        if self._policy.previews_of and self._result.dry_run:
            # The listing stopped at the pull request's creation. A real run finds older ones when it looks afresh.
            taken = {decision.deployment.id for decision in self._result.having(Verdict.TAKE)}
            for index, decision in enumerate(planned):
                if decision.verdict is Verdict.TAKE and not is_empty(self._github.rest, decision.name, taken):
                    planned[index] = EnvironmentDecision(decision.name, Verdict.KEEP, NOT_EMPTY)

    def _candidates(self) -> dict[str, Environment | None]:
        rest, selection = self._github.rest, self._policy.selection
        if selection.has_pattern and not selection.deployment_id:
            return {each.name: each for each in rest.environments() if matches(each.name, selection.environments)}
        named = () if selection.deployment_id else named_outright(self._policy)
        listed = {each.place: each.environment for each in self._deployments}
        taken = [decision.deployment.place for decision in self._result.having(Verdict.TAKE)]
        candidates: dict[str, Environment | None] = {}
        for place, name in (
            {place: listed[place] for place in taken} | {each.casefold(): each for each in named}
        ).items():
            if place in listed and matches(name, named_outright(self._policy)):
                candidates[listed[place]] = None
                continue
            try:
                if environment := rest.environment(name):
                    candidates[environment.name] = environment
            except Refused as refused:
                if matches(name, selection.names):
                    # Deleting ignores letter case and listing may not, so only the whole history can show it empty.
                    everything = chain.from_iterable(rest.deployment_pages())
                    name = next((each.environment for each in everything if each.place == place), name)
                elif not matches(name, named):
                    self._listener.warn(f"An environment whose protection rules cannot be read is kept. {refused}")
                candidates[name] = None
        return candidates
