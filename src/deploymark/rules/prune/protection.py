"""prune's rules for production, and for what is live in any long-lived environment. This is promise 2."""

from collections.abc import Iterable, Sequence

from deploymark.rules.identity import Description, Kind
from deploymark.rules.live import Successes
from deploymark.rules.model import Deployment
from deploymark.rules.names import read_name
from deploymark.rules.policy import Policy
from deploymark.rules.prune.decisions import Note, Ruling, keep

PROTECTED = "protected environment"
LOOKS_LIKE_PRODUCTION = "the environment's name says production"


def protected_environments(deployments: Iterable[Deployment], policy: Policy) -> set[str]:
    if not policy.protect:
        return set()
    return {each.environment_key for each in deployments if each.production or policy.protects(each.environment)}


def is_presumed_production(environment: str, policy: Policy) -> bool:
    """Whether its name alone protects it. Naming it outright overrules that."""
    is_named = policy.selection.has_name(environment)
    return bool(policy.protect) and read_name(environment).says_production and not is_named


class Protection:
    def __init__(self, newest_first: Sequence[Deployment], policy: Policy, successes: Successes) -> None:
        self._policy, self._successes = policy, successes
        self._protected = protected_environments(newest_first, policy)
        self._newest_flagged: dict[str, int] = {}
        for each in newest_first:
            if policy.deletes and each.production and not policy.protects(each.environment):
                self._newest_flagged.setdefault(each.environment_key, each.id)

    def keep_unless_named(self, deployment: Deployment) -> Ruling | None:
        selection = self._policy.selection
        is_named = selection.deployment_id or selection.has_name(deployment.environment_key)
        if deployment.environment_key in self._protected and not is_named:
            return keep(f"{PROTECTED}, not named outright")
        return None

    def keep_unless_history(self, described: Description) -> Ruling | None:
        deployment = described.deployment
        is_protected = deployment.environment_key in self._protected
        if not is_protected and not self._is_presumed(deployment):
            return None
        if self._successes.is_history(described):
            return self._keep_the_last_flag(deployment)
        if not is_protected and not described.name.says_only_production and _has_a_pull_request(described):
            return None
        why = PROTECTED if is_protected else LOOKS_LIKE_PRODUCTION
        return keep(f"{why}: the newest success, or no success came after it")

    def _is_presumed(self, deployment: Deployment) -> bool:
        is_by_id = self._policy.selection.deployment_id is not None
        return not is_by_id and is_presumed_production(deployment.environment, self._policy)

    def _keep_the_last_flag(self, deployment: Deployment) -> Ruling | None:
        """Were it deleted, the next run would find the environment unprotected."""
        if self._newest_flagged.get(deployment.environment_key) == deployment.id:
            return keep("its production flag is what protects the environment")
        return None


def keep_what_is_live(described: Description, policy: Policy, successes: Successes) -> Ruling | None:
    """From keep_latest and older_than."""
    if not policy.retention_keeps_what_is_live or described.kind is Kind.PREVIEW:
        return None
    if described.status.state != "success" or successes.is_history(described):
        return None
    if described.kind is Kind.UNCLEAR and _has_a_pull_request(described):
        return None
    branch = described.deployment.branch
    if branch and branch != policy.default_branch and not described.facts.ref_exists(branch):
        return None
    return keep("the newest success of a long-lived environment", note=Note.NEWEST_SUCCESS)


def _has_a_pull_request(described: Description) -> bool:
    return bool(described.evident_owner() or described.owner())
