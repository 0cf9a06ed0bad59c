"""prune's rules for the pull request at hand: take its own, and spare the others'. This is promise 1."""

from collections.abc import Sequence
from contextlib import suppress
from functools import cached_property

from deploymark.rules.facts import NotAvailable, NotRead
from deploymark.rules.identity import Description, Kind
from deploymark.rules.model import PullRequest
from deploymark.rules.policy import Policy
from deploymark.rules.prune.decisions import Note, Ruling, keep, take

_UNPLACED = keep("in use, and not known to be a commit of this pull request")


def may_be_its_preview(described: Description, pull: PullRequest) -> bool:
    """Whether a pull request alone looks at it. Only what could be taken is worth a look-up."""
    deployment = described.deployment
    if owner := described.evident_owner():
        return owner.number == pull.number
    if described.is_on_long_lived_branch and deployment.is_on(pull.branch):
        return True  # The summary then says why it stays.
    if not deployment.transient or deployment.created_at < pull.created_at:
        return False
    try:
        return described.tie_to_pull_at_hand() is not None
    except (NotRead, NotAvailable):
        return True


def keep_unless_its_preview(described: Description, pull: PullRequest) -> Ruling | None:
    """A pull request alone takes only what was made for it to be looked at."""
    reason = _why_no_preview(described, pull)
    if reason is None:
        return None
    is_worth_telling = not described.name.says_only_production and not described.is_on_long_lived_branch
    is_left_live = is_worth_telling and described.status.state == "success"
    return keep(reason, note=Note.LEFT_LIVE if is_left_live else None)


def _why_no_preview(described: Description, pull: PullRequest) -> str | None:
    deployment = described.deployment
    if described.name.pull_number == pull.number:
        return None
    if not deployment.transient:
        return "not transient, and its environment is not named for the pull request"
    if described.kind is Kind.LONG_LIVED:
        return "flagged transient, but its branch or environment is long-lived"
    # A commit is pushed, and built, before its pull request is opened.
    may_be_earlier = described.named_owner or (described.has_only_a_commit and described.name.says_previews)
    if deployment.created_at < pull.created_at and not may_be_earlier:
        return "older than the pull request"
    return None


def keep_unless_its_own(described: Description, policy: Policy, pull: PullRequest) -> Ruling | None:
    """For a prune that is narrowed to one pull request."""
    if described.tie_to_pull_at_hand() is None:
        if described.named_owner:
            return keep("not this one", described.named_owner)
        return keep(f"does not belong to pull request {pull.number}")
    try:
        sharer = described.open_owner(besides=pull)
    except NotAvailable as failed:
        if failed.is_refusal and policy.takes_on_trust(described):
            return None
        raise
    return keep("not this one", sharer) if sharer else None


class OtherPulls:
    """For a prune of environments on a pull request's event."""

    def __init__(self, selected: Sequence[Description], policy: Policy) -> None:
        self._selected, self._policy = selected, policy
        self._number = policy.pull.number if policy.pull else None

    def keep(self, described: Description) -> Ruling | None:
        try:
            return self._keep(described)
        except NotAvailable as failed:
            if failed.is_refusal and self._policy.takes_on_trust(described):
                return None
            raise

    def _keep(self, described: Description) -> Ruling | None:
        if described.named_owner:
            return None if described.named_owner.number == self._number else keep("not this one", described.named_owner)
        if _is_our_own_history(described):
            return None
        if owner := described.open_owner(besides=self._policy.pull):
            return keep("not this one", owner)
        if described.tie_to_pull_at_hand() or (described.has_only_a_commit and self._policy.sets_aside(described)):
            return None
        if doubt := self._doubt(described) or self._doubt_of_the_branch(described):
            return doubt
        if owner := described.closed_owner():
            return keep("not this one", owner)
        if described.has_only_a_commit and described.status.is_in_use and self._is_shared:
            return _UNPLACED
        return None

    def _doubt(self, described: Description) -> Ruling | None:
        """A commit that no pull request lists may be a test merge, one that a force-push dropped, or a new branch's."""
        if not described.has_only_a_commit or not described.status.is_in_use:
            return None
        others = [each for each in described.facts.open_commits().lists if each.pull.number != self._number]
        unclear = [each for each in others if not each.is_complete]
        if refusal := next((each.refusal for each in unclear if each.refusal), None):
            raise NotAvailable(refusal)
        may_be_a_preview = described.kind is not Kind.LONG_LIVED
        is_in_a_release = any(described.deployment.sha in each.shas for each in others)
        if unclear or is_in_a_release or (others and may_be_a_preview):
            return _UNPLACED
        return None

    def _doubt_of_the_branch(self, described: Description) -> Ruling | None:
        """That a branch such as develop is long-lived, and so no pull request's, is a guess. It must end nothing."""
        policy, deployment = self._policy, described.deployment
        branch = deployment.branch
        if not branch or not described.is_on_long_lived_branch or branch == policy.default_branch:
            return None
        is_named = policy.selection.has_name(deployment.environment)
        if is_named or policy.retention_keeps_what_is_live or not described.status.is_in_use:
            return None
        if any(pull.number != self._number for pull in described.facts.pulls_from(branch)):
            return keep("in use, and another pull request came from its branch")
        return None

    @cached_property
    def _is_shared(self) -> bool:
        """By what has been looked up so far. The plan is made again after each look-up."""
        for each in self._selected:
            with suppress(NotRead, NotAvailable):
                owner = each.owner()
                if owner and owner.number != self._number:
                    return True
        return False


def _is_our_own_history(described: Description) -> bool:
    """Such as an old rollback's record. It is nobody's preview, so it needs no look-up."""
    is_ours_by_commit = described.deployment.stamp is not None and described.has_only_a_commit
    return is_ours_by_commit and described.kind is Kind.LONG_LIVED and not described.status.is_in_use


def why_taken(described: Description, policy: Policy) -> Ruling:
    pull = policy.pull
    if policy.deleted_branch:
        return take("transient, and of the deleted branch")
    if pull is None:
        return take("matches every filter")
    with suppress(NotRead, NotAvailable):  # A reason is not worth a look-up of its own.
        if owner := described.tie_to_pull_at_hand():
            return take("" if pull.is_open else "which is closed", owner)
    if policy.sets_aside(described):
        return take(f"environment or task holds the number or branch of pull request {pull.number}")
    return take("matches every filter")
