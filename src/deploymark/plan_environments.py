"""prune's rules for environments, as pure functions. Deleting one destroys its secrets, so doubt keeps it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from deploymark.model import Deployment, Environment, is_named_for_another, preview_name
from deploymark.plan import Decision, Policy, Verdict, protected_places
from deploymark.selection import matches

NOT_EMPTY = "still holds deployments"


@dataclass(frozen=True)
class EnvironmentDecision:
    name: str
    verdict: Verdict
    reason: str


def named_outright(policy: Policy) -> tuple[str, ...]:
    """A pull request names its own pr-N."""
    return (preview_name(policy.previews_of.number),) if policy.previews_of else policy.selection.names


def plan_environments(
    candidates: Mapping[str, Environment | None],
    deployments: Sequence[Deployment],
    decisions: Sequence[Decision],
    policy: Policy,
) -> list[EnvironmentDecision]:
    """`candidates` maps each name to what GitHub says of it, or to None where it was not or could not be asked."""
    taken = {decision.deployment.id for decision in decisions if decision.verdict is Verdict.TAKE}
    occupied = {each.place for each in deployments if each.id not in taken}
    protected = protected_places(deployments, policy)
    planned = []
    for name, environment in sorted(candidates.items()):
        if name.casefold() in protected or matches(name, policy.protect):
            reason: str | None = "protected environment"
        elif name.casefold() in occupied:
            reason = NOT_EMPTY
        else:
            reason = None if matches(name, named_outright(policy)) else _unnamed(name, environment, policy)
        planned.append(EnvironmentDecision(name, Verdict.KEEP if reason else Verdict.TAKE, reason or "empty"))
    return planned


def _unnamed(name: str, environment: Environment | None, policy: Policy) -> str | None:
    pull = policy.selection.pull or policy.event_pull
    if pull and is_named_for_another(name, pull.number):
        return "named for another pull request"
    if environment is None:
        return "its protection rules could not be read"
    if environment.has_rules:
        return "has protection rules, and is not named outright"
    if policy.before and environment.created_at >= policy.before:
        return "not old enough"
    return None
