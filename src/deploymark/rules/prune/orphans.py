"""prune's rule for `orphaned`: whether the pull request or branch that a deployment came from is over."""

from deploymark.rules.facts import NotAvailable
from deploymark.rules.identity import BY_BRANCH, Description, Kind, Owner
from deploymark.rules.model import Deployment, PullRequest
from deploymark.rules.prune.decisions import LOOK_UP_FAILED, Note, Ruling, keep, take

_BRANCH_IS_GONE = take("its branch is gone")


def judge_origin(described: Description) -> Ruling:
    try:
        return _judge(described)
    except NotAvailable as failed:
        if failed.is_refusal and _needs_no_pull_request(described):
            return _BRANCH_IS_GONE
        if failed.status == 404 and described.named_owner:
            return keep("which was not found", described.named_owner, Note.UNJUDGED)
        return keep(LOOK_UP_FAILED, note=Note.UNJUDGED, failure=failed.failure)


def _needs_no_pull_request(described: Description) -> bool:
    """Deleting a branch closes its pull requests."""
    try:
        return described.named_owner is None and described.is_of_a_deleted_branch()
    except NotAvailable:
        return False


def _judge(described: Description) -> Ruling:
    if owner := described.named_owner:
        return _still_open(owner) if described.facts.is_open(owner.number) else take("which is closed", owner)
    if branch := described.deployment.branch:
        return _by_branch(described, branch)
    if described.has_only_a_commit and described.kind is not Kind.LONG_LIVED:
        return _by_commit(described)
    return keep("names no pull request or branch", note=Note.UNJUDGED)


def _by_commit(described: Description) -> Ruling:
    if owner := described.open_owner():
        return _still_open(owner)
    if owner := described.closed_owner():
        return take("which is closed", owner)
    return keep("no pull request holds its commit", note=Note.UNJUDGED)


def _by_branch(described: Description, branch: str) -> Ruling:
    exists = described.facts.ref_exists(branch)
    branch_exists = keep("its branch or tag exists", note=Note.NO_ORPHAN)
    if exists and described.kind is Kind.LONG_LIVED:
        return branch_exists
    if owner := described.open_owner():
        return _still_open(owner)
    if not exists:
        return _BRANCH_IS_GONE
    if described.is_on_long_lived_branch:
        return branch_exists
    for pull in described.facts.pulls_from(branch):
        if _was_made_for(described.deployment, pull):
            return take("which is closed", Owner(pull.number, BY_BRANCH))
    return branch_exists


def _was_made_for(deployment: Deployment, pull: PullRequest) -> bool:
    """A branch can outlive its pull request, and go on to other work."""
    if pull.closed_at is None:
        return False
    return deployment.sha == pull.sha or pull.created_at <= deployment.created_at <= pull.closed_at


def _still_open(owner: Owner) -> Ruling:
    return keep("which is open", owner, Note.NO_ORPHAN)
