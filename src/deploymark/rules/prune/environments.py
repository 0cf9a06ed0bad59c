"""prune's plan for environments. Deleting one destroys its secrets, so the inputs must point at it: promise 3."""

from collections.abc import Mapping, Sequence

from deploymark.rules import guard
from deploymark.rules.facts import Facts
from deploymark.rules.identity import Description, describe
from deploymark.rules.model import Deployment, Environment
from deploymark.rules.names import preview_name, read_name
from deploymark.rules.policy import Policy
from deploymark.rules.prune import protection
from deploymark.rules.prune.decisions import Decision, EnvironmentDecision, Verdict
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
    facts: Facts,
) -> list[EnvironmentDecision]:
    """`candidates` maps each name to what GitHub says of it, or to None where it was not or could not be asked."""
    rules = _Rules(deployments, decisions, policy, facts)
    return [rules.decide(name, environment) for name, environment in sorted(candidates.items())]


class _Rules:
    def __init__(
        self, deployments: Sequence[Deployment], decisions: Sequence[Decision], policy: Policy, facts: Facts
    ) -> None:
        self._policy, self._facts = policy, facts
        self._protected = protection.protected_environments(deployments, policy)
        taken = {each.deployment.id: each.deployment for each in decisions if each.verdict is Verdict.TAKE}
        self._occupied = {each.environment_key for each in deployments if each.id not in taken}
        self._taken_from: dict[str, list[Description]] = {}
        for each in taken.values():
            self._taken_from.setdefault(each.environment_key, []).append(describe(each, facts))

    def decide(self, name: str, environment: Environment | None) -> EnvironmentDecision:
        if reason := self._why_kept(name, environment):
            return EnvironmentDecision(name, Verdict.KEEP, reason)
        was_emptied = name.casefold() in self._taken_from
        if not guard.may_delete_environment(name, self._policy, self._facts, was_emptied=was_emptied):
            return EnvironmentDecision(name, Verdict.KEEP, "the last check before writing found no input that names it")
        return EnvironmentDecision(name, Verdict.TAKE, "empty")

    def _why_kept(self, name: str, environment: Environment | None) -> str | None:
        policy = self._policy
        if name.casefold() in self._protected or policy.protects(name):
            return protection.PROTECTED
        if self._looks_like_production(name):
            return protection.LOOKS_LIKE_PRODUCTION
        if name.casefold() in self._occupied:
            return NOT_EMPTY
        if matches(name, named_outright(policy)):
            return None
        if reason := self._why_not_pointed_at(name):
            return reason
        if environment is None:
            return "its protection rules could not be read"
        if environment.has_rules:
            return "has protection rules, and is not named outright"
        if policy.before and environment.created_at >= policy.before:
            return "not old enough"
        return None

    def _looks_like_production(self, name: str) -> bool:
        """A name that says previews too is production, unless it or its deployments belong to a pull request."""
        if not protection.is_presumed_production(name, self._policy):
            return False
        says = read_name(name)
        return says.says_only_production or not (says.pull_number or name.casefold() in self._taken_from)

    def _why_not_pointed_at(self, name: str) -> str | None:
        policy, says = self._policy, read_name(name)
        taken = self._taken_from.get(name.casefold(), [])
        if policy.pull and not policy.orphaned and says.pull_number not in (None, policy.pull.number):
            return "named for another pull request"
        if not taken and policy.selection.pull and says.pull_number != policy.selection.pull.number:
            return "was empty already, and is not named for the pull request"
        if not taken and policy.orphaned and self._facts.pull_states.get(says.pull_number or 0) is not False:
            return "was empty already, and is not named for a closed pull request"
        if says.says_previews or policy.selection.points_at(name) or any(map(_was_a_deploy, taken)):
            return None
        return "may only hold secrets, and only * matches it"


def _was_a_deploy(described: Description) -> bool:
    return not described.is_job or bool(described.status.environment_url)
