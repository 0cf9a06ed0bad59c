"""prune's rule for `orphaned`: whether the pull request or branch that a deployment came from is over."""

from deploymark.rules import identity
from deploymark.rules.facts import Facts, Unknown, known
from deploymark.rules.identity import Owner
from deploymark.rules.model import Deployment
from deploymark.rules.prune.decisions import Keep, Note, until_known


def judge_origin(deployment: Deployment, facts: Facts) -> Keep | str:
    """Why it is kept, or what shows it to be an orphan."""
    if owner := identity.stated_owner(deployment):
        return _by_pull(owner, facts)
    if deployment.branch:
        return _by_branch(deployment, deployment.branch, facts)
    # A release pull request holds every commit that staging ever ran, so a commit speaks only for a preview.
    if not (identity.is_commit_only(deployment) and identity.preview_evidence(deployment)):
        return Keep("names no pull request or branch", note=Note.UNJUDGED)
    found = identity.owner_of(deployment, facts)
    if isinstance(found, Unknown):
        return until_known(found, Note.UNJUDGED)
    return _by_pull(found, facts) if found else Keep("no pull request holds its commit", note=Note.UNJUDGED)


def _by_pull(owner: Owner, facts: Facts) -> Keep | str:
    if isinstance(is_open := known(facts.pull_is_open, owner.number, "pull request state"), Unknown):
        return until_known(is_open, Note.UNJUDGED)
    if is_open:
        return Keep(f"{owner.evidence}, which is open", note=Note.NO_ORPHAN)
    return f"{owner.evidence}, which is closed"


def _by_branch(deployment: Deployment, branch: str, facts: Facts) -> Keep | str:
    if isinstance(exists := known(facts.ref_exists, branch, "refs"), Unknown):
        return until_known(exists, Note.UNJUDGED)
    if not exists:
        return "its branch is gone"
    kept = Keep("its branch or tag exists", note=Note.NO_ORPHAN)
    if not deployment.transient:  # An environment called preview may follow a long-lived branch.
        return kept
    if isinstance(pulls := known(facts.branch_pulls, branch, "branch's pull requests"), Unknown):
        return until_known(pulls, Note.UNJUDGED)
    if still_open := next((pull for pull in pulls if pull.is_open), None):
        return Keep(f"head branch of pull request {still_open.number}, which is open", note=Note.NO_ORPHAN)
    # A long-lived branch has closed pull requests too. Only a preview made while one was open goes with it.
    for pull in pulls:
        if pull.closed_at and pull.created_at <= deployment.created_at <= pull.closed_at:
            return f"head branch of pull request {pull.number}, which is closed"
    return kept
