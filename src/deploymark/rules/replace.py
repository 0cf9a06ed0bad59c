"""The replace rule: which deployments a success ends, and when an older one takes over again."""

import re
from collections.abc import Sequence
from itertools import takewhile

from deploymark.rules.identity import preview_evidence
from deploymark.rules.model import UNFINISHED, Deployment, Status

_REPLACED_BY = re.compile(r"Replaced by deployment ([0-9]{1,19})")


def replacement_note(successor: Deployment) -> str:
    """The description of the inactive status. It is a stored format."""
    return f"Replaced by deployment {successor.id}"


def replaced_by(status: Status) -> int | None:
    """The successor's id, if the status is one that the replace rule wrote."""
    match = _REPLACED_BY.fullmatch(status.description) if status.state == "inactive" else None
    return int(match[1]) if match else None


def stands_alone(deployment: Deployment) -> bool:
    """Whether it is one of several that may be live side by side. On our own, the flag is the user's word on that."""
    return deployment.transient if deployment.stamp else preview_evidence(deployment) is not None


def replaces(new: Deployment, new_pull: int | None, old: Deployment, old_pull: int | None) -> bool:
    """Whether `new` going live ends `old`, in the same environment and task. Each comes with its pull request."""
    if new_pull and new_pull == old_pull:
        return True
    same_branch = new.branch is not None and new.branch == old.branch
    if not stands_alone(new):
        return not stands_alone(old) or (not old_pull and (same_branch or old.stamp is not None))
    if new_pull and old_pull:
        return False
    # Without a number on both sides, only the branch tells one pull request's preview from another's.
    return same_branch or bool(new.stamp and old.stamp and not (new_pull or old_pull or new.branch or old.branch))


def is_rollback(success: Status, history: Sequence[Status], newer_success: Status) -> bool:
    """Whether the deploy that ended in `success` began after `newer_success`. `history` is newest first."""
    earlier = [status for status in history if status.order < success.order]
    attempt = list(takewhile(lambda status: status.state in UNFINISHED, earlier))
    if not attempt:
        return bool(earlier) and success.order > newer_success.order
    running = [status for status in attempt if status.state == "in_progress"]
    return (running or attempt)[-1].order > newer_success.order
