"""prune's rules for environments, as pure functions. Deleting one destroys its secrets, so doubt keeps it."""

from collections.abc import Mapping, Sequence

from deploymark.rules.identity import preview_name, pull_number_in
from deploymark.rules.model import Deployment, Environment
from deploymark.rules.prune.decisions import Decision, EnvironmentDecision, Verdict
from deploymark.rules.prune.policy import Policy
from deploymark.rules.prune.protection import presumed_production, protected_environments
from deploymark.rules.selection import matches

NOT_EMPTY = "still holds deployments"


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
    occupied = {each.environment_key for each in deployments if each.id not in taken}
    protected = protected_environments(deployments, policy)
    planned = []
    for name, environment in sorted(candidates.items()):
        if name.casefold() in protected or policy.protects(name):
            reason: str | None = "protected environment"
        elif evidence := presumed_production(name, policy):
            reason = evidence
        elif name.casefold() in occupied:
            reason = NOT_EMPTY
        else:
            reason = None if matches(name, named_outright(policy)) else _unnamed(name, environment, policy)
        planned.append(EnvironmentDecision(name, Verdict.KEEP if reason else Verdict.TAKE, reason or "empty"))
    return planned


def _unnamed(name: str, environment: Environment | None, policy: Policy) -> str | None:
    if policy.pull and pull_number_in(name) not in (None, policy.pull.number):
        return "named for another pull request"
    if environment is None:
        return "its protection rules could not be read"
    if environment.has_rules:
        return "has protection rules, and is not named outright"
    if policy.before and environment.created_at >= policy.before:
        return "not old enough"
    return None
