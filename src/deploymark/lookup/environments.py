"""Finds the environments that a prune may delete."""

from collections.abc import Callable, Sequence
from itertools import chain

from deploymark.errors import Refused
from deploymark.github.rest import Rest
from deploymark.lookup.search import is_empty
from deploymark.results import Pruned
from deploymark.rules.model import Deployment, Environment
from deploymark.rules.prune.decisions import EnvironmentDecision, Verdict
from deploymark.rules.prune.environments import NOT_EMPTY, named_outright, plan_environments
from deploymark.rules.prune.policy import Policy
from deploymark.rules.selection import matches


def survey_environments(
    rest: Rest, deployments: Sequence[Deployment], result: Pruned, policy: Policy, warn: Callable[[str], None]
) -> list[EnvironmentDecision]:
    taken = [decision.deployment for decision in result.having(Verdict.TAKE)]
    candidates = _candidates(rest, deployments, taken, policy, warn)
    planned = plan_environments(candidates, deployments, result.decisions, policy)
    if policy.previews_of and result.dry_run:
        # The listing stopped at the pull request's creation. A real run finds older ones when it looks afresh.
        going = {each.id for each in taken}
        for index, decision in enumerate(planned):
            if decision.verdict is Verdict.TAKE and not is_empty(rest, decision.name, going):
                planned[index] = EnvironmentDecision(decision.name, Verdict.KEEP, NOT_EMPTY)
    return planned


def _candidates(
    rest: Rest, deployments: Sequence[Deployment], taken: list[Deployment], policy: Policy, warn: Callable[[str], None]
) -> dict[str, Environment | None]:
    selection = policy.selection
    if selection.has_pattern and not selection.deployment_id:
        return {each.name: each for each in rest.environments() if matches(each.name, selection.environments)}
    named = () if selection.deployment_id else named_outright(policy)
    listed = {each.environment_key: each.environment for each in deployments}
    names = {each.environment_key: listed[each.environment_key] for each in taken} | {
        each.casefold(): each for each in named
    }
    candidates: dict[str, Environment | None] = {}
    for key, name in names.items():
        if key in listed and matches(name, named_outright(policy)):
            candidates[listed[key]] = None
            continue
        try:
            if environment := rest.environment(name):
                candidates[environment.name] = environment
        except Refused as refused:
            if matches(name, selection.names):
                # Deleting ignores letter case and listing may not, so only the whole history can show it empty.
                everything = chain.from_iterable(rest.deployment_pages())
                name = next((each.environment for each in everything if each.environment_key == key), name)
            elif not matches(name, named):
                warn(f"An environment whose protection rules cannot be read is kept. {refused}")
            candidates[name] = None
    return candidates
