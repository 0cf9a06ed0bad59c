"""prune's rules for what is in use: production, and the live deployment of any long-lived environment."""

from collections.abc import Iterable, Mapping, Sequence

from deploymark.rules.facts import Facts, Unknown, known
from deploymark.rules.identity import preview_evidence, production_evidence
from deploymark.rules.model import Deployment, Status
from deploymark.rules.prune.decisions import Keep, Note, until_known
from deploymark.rules.prune.policy import Policy
from deploymark.rules.selection import matches


def protected_environments(deployments: Iterable[Deployment], policy: Policy) -> set[str]:
    if not policy.protect:
        return set()
    return {each.environment_key for each in deployments if each.production or policy.protects(each.environment)}


def presumed_production(environment: str, policy: Policy) -> str | None:
    """The evidence, where a name alone protects an environment. Naming it outright overrules that."""
    evidence = production_evidence(environment) if policy.protect else None
    return None if evidence is None or matches(environment, policy.selection.names) else evidence


class _NewestSuccesses:
    """For each environment and task: the newest success that is known, and whether a newer state is unread."""

    def __init__(self, newest_first: Iterable[Deployment], statuses: Mapping[int, Status]) -> None:
        self.found: dict[tuple[str, str], Deployment] = {}
        self.unread: set[tuple[str, str]] = set()
        for each in newest_first:
            if each.environment_task in self.found:
                continue
            if each.id not in statuses:
                self.unread.add(each.environment_task)
            elif statuses[each.id].state == "success":
                self.found[each.environment_task] = each


class Protection:
    def __init__(self, newest_first: Sequence[Deployment], policy: Policy, facts: Facts) -> None:
        self._policy = policy
        self._protected = protected_environments(newest_first, policy)
        self._successes = _NewestSuccesses(filter(self.covers, newest_first), facts.statuses)
        self._newest_flagged: dict[str, int] = {}
        for each in newest_first:
            if policy.deletes and each.production and not policy.protects(each.environment):
                self._newest_flagged.setdefault(each.environment_key, each.id)

    def covers(self, deployment: Deployment) -> str | None:
        """Why its environment is protected, if it is."""
        if deployment.environment_key in self._protected:
            return "protected environment"
        by_id = self._policy.selection.deployment_id
        return None if by_id else presumed_production(deployment.environment, self._policy)

    def keep(self, deployment: Deployment) -> Keep | None:
        if not (why := self.covers(deployment)):
            return None
        selection = self._policy.selection
        is_named = selection.deployment_id or matches(deployment.environment_key, selection.names)
        if deployment.environment_key in self._protected and not is_named:
            return Keep(f"{why}, not named outright")
        live = self._successes.found.get(deployment.environment_task)
        if live is None and deployment.environment_task in self._successes.unread:
            return until_known(Unknown("newest success"))
        if live is None:
            return Keep(f"{why}, and this task has no success")
        if deployment.order >= live.order:
            return Keep(f"{why}: the newest success, or after it")
        # Were the last flagged deployment deleted, the next run would find the environment unprotected.
        if self._newest_flagged.get(deployment.environment_key) == deployment.id:
            return Keep("its production flag is what protects the environment")
        return None


class Retention:
    """keep_latest and older_than thin a history out. They are not a way to switch an environment off."""

    def __init__(self, newest_first: Sequence[Deployment], policy: Policy, facts: Facts) -> None:
        self._facts, self._default_branch = facts, policy.default_branch
        applies = (policy.keep_latest or policy.before) and policy.protect and "success" not in policy.states
        long_lived = (each for each in newest_first if not preview_evidence(each)) if applies else ()
        self._successes = _NewestSuccesses(long_lived, facts.statuses)

    def keep(self, deployment: Deployment) -> Keep | None:
        if self._successes.found.get(deployment.environment_task) is not deployment:
            return None
        if deployment.environment_task in self._successes.unread:
            return until_known(Unknown("newer states"))
        if deployment.branch and deployment.branch != self._default_branch:
            exists = known(self._facts.ref_exists, deployment.branch, "refs")
            if isinstance(exists, Unknown) and exists.need:
                return until_known(exists)
            if exists is False:
                return None
        return Keep("the newest success of a long-lived environment", note=Note.NEWEST_SUCCESS)
