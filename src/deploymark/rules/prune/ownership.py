"""prune's rules about the pull request or branch at hand: take its own, and spare the others'."""

from collections.abc import Sequence

from deploymark.rules import identity
from deploymark.rules.facts import Facts, Unknown
from deploymark.rules.identity import Owner
from deploymark.rules.model import UNFINISHED, Deployment, PullRequest
from deploymark.rules.prune.decisions import Keep, Note, until_known
from deploymark.rules.prune.policy import Policy
from deploymark.rules.prune.protection import Protection


def in_scope(deployment: Deployment, policy: Policy, facts: Facts) -> bool:
    if policy.deleted_branch:
        return deployment.is_on(policy.deleted_branch)
    if not (pull := policy.previews_of):
        return policy.selection.covers(deployment)
    if owner := identity.evident_owner(deployment, pull):
        return owner.number == pull.number
    # Only what could be taken is worth a look-up.
    could_go = deployment.transient and deployment.created_at >= pull.created_at
    return could_go and identity.owner_near(deployment, pull, facts, to_remove=True) is not None


def unless_its_own(deployment: Deployment, policy: Policy, facts: Facts, protection: Protection) -> Keep | None:
    """For a prune that is narrowed to one pull request, or to a deleted branch."""
    if policy.deleted_branch and not deployment.transient:
        return Keep("not transient")
    if not (pull := policy.selection.pull):
        return None
    if policy.previews_of and (reason := _why_only_by_name(deployment, pull)):
        if protection.covers(deployment):
            return Keep(reason)
        if (status := facts.statuses.get(deployment.id)) is None:
            return until_known(Unknown("state"))
        return Keep(reason, note=Note.LEFT_LIVE if status.state == "success" else None)
    owner = identity.owner_near(deployment, pull, facts, to_remove=True)
    if isinstance(owner, Unknown):
        return until_known(owner)
    return _if_anothers(owner, pull) if owner else Keep(f"does not belong to pull request {pull.number}")


def _why_only_by_name(deployment: Deployment, pull: PullRequest) -> str | None:
    """Why a pull request alone leaves a deployment of its own."""
    if identity.pull_number_in(deployment.environment) == pull.number:
        return None
    if not deployment.transient:
        return "not transient, and its environment is not named for the pull request"
    # A long-lived branch was deployed before it had this pull request. The listing stops near here, too.
    is_earlier = deployment.created_at < pull.created_at and not identity.stated_owner(deployment)
    return "older than the pull request" if is_earlier and not _is_head_preview(deployment) else None


def _is_head_preview(deployment: Deployment) -> bool:
    """A branch is pushed, and built, before its pull request is opened."""
    return identity.is_commit_only(deployment) and identity.is_named_for_previews(deployment.environment)


def _if_anothers(owner: Owner, pull: PullRequest) -> Keep | None:
    return None if owner.number == pull.number else Keep(f"{owner.evidence}, not this one")


def _is_set_aside_for(deployment: Deployment, pull: PullRequest) -> bool:
    return identity.mentions(deployment.environment, pull) or identity.mentions(deployment.task, pull)


class OtherPulls:
    """For a prune of environments on a pull request's event."""

    def __init__(self, in_scope: Sequence[Deployment], policy: Policy, facts: Facts) -> None:
        self._policy, self._facts = policy, facts
        self._is_shared = (pull := policy.event_pull) is not None and any(
            isinstance(owner := self._owner(each, pull), Owner) and owner.number != pull.number
            for each in in_scope
            if not policy.selection.mismatch(each)
        )

    def keep(self, deployment: Deployment) -> Keep | None:
        if not (pull := self._policy.event_pull):
            return None
        owner = self._owner(deployment, pull)
        if isinstance(owner, Owner):
            return _if_anothers(owner, pull)
        if identity.is_commit_only(deployment) and not self._is_meant(deployment, pull):
            return self._while_unplaced(deployment, owner)
        return until_known(owner) if owner else None

    def _owner(self, deployment: Deployment, pull: PullRequest) -> Owner | Unknown | None:
        is_on_default_branch = deployment.is_on(self._policy.default_branch)
        if is_on_default_branch or (identity.is_commit_only(deployment) and self._is_meant(deployment, pull)):
            return identity.evident_owner(deployment, pull)
        return identity.owner_of(deployment, self._facts, pull)

    def _is_meant(self, deployment: Deployment, pull: PullRequest) -> bool:
        """Whether the inputs single it out so plainly that its commit need not be looked up."""
        return self._policy.selection.deployment_id is not None or _is_set_aside_for(deployment, pull)

    def _while_unplaced(self, deployment: Deployment, unknown: Unknown | None) -> Keep | None:
        """It may be a commit that a force-push dropped, or a branch's that has no pull request yet."""
        if (status := self._facts.statuses.get(deployment.id)) is None:
            return until_known(Unknown("state"))
        in_use = status.state in ("success", *UNFINISHED)
        # Whether or not a closed pull request holds it, it stays. So that long search is spared.
        if in_use and self._is_shared and unknown in (None, Unknown("closed pull requests")):
            return Keep("live among other pull requests' deployments, and not a commit of this one")
        return until_known(unknown) if unknown and (unknown.need or in_use) else None


def why_taken(deployment: Deployment, policy: Policy, facts: Facts) -> str:
    if policy.deleted_branch:
        return "transient, and of the deleted branch"
    if pull := policy.pull:
        owner = identity.owner_near(deployment, pull, facts, to_remove=True)
        if isinstance(owner, Owner) and owner.number == pull.number:
            return owner.evidence + ("" if pull.is_open else ", which is closed")
        if _is_set_aside_for(deployment, pull):
            return f"environment or task holds the number or branch of pull request {pull.number}"
    return "matches every filter"
