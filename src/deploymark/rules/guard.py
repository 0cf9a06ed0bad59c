"""The last look before a write. It checks promises 1 to 3 again, so that a slip in a rule cannot break them.

It shares only the description of a deployment with the rules, and makes no look-up: what it cannot see, it keeps.
"""

from __future__ import annotations

from typing import TYPE_CHECKING

from deploymark.rules.facts import Facts, NotAvailable, NotRead
from deploymark.rules.identity import Description, Kind
from deploymark.rules.names import preview_name, read_name
from deploymark.rules.replace import share_a_server

if TYPE_CHECKING:  # A success passes the guard too, and has no use for these.
    from deploymark.rules.live import Successes
    from deploymark.rules.policy import Policy


def may_replace(new: Description, old: Description) -> bool:
    """Promise 1: another branch's deploy ends a preview only by taking over its server."""
    if old.kind is Kind.LONG_LIVED or share_a_server(new, old):
        return True
    if new.named_owner and old.named_owner:
        return new.named_owner.number == old.named_owner.number
    branches = {new.deployment.branch, old.deployment.branch}
    return None in branches or len(branches) == 1


def may_prune(described: Description, policy: Policy, successes: Successes) -> bool:
    try:
        if not described.status.is_in_use or policy.selection.deployment_id:
            return True
        return not _is_an_open_pull_requests(described, policy) and not _is_kept_live(described, policy, successes)
    except (NotRead, NotAvailable):
        return False


def _is_an_open_pull_requests(described: Description, policy: Policy) -> bool:
    """Promise 1."""
    facts, named = described.facts, described.named_owner
    if not policy.orphaned and not policy.has_pull_at_hand:
        return False
    if named and policy.orphaned:
        return facts.is_open(named.number)
    if named:
        return facts.pull is None or named.number != facts.pull.number
    try:
        return described.open_owner(besides=None if policy.orphaned else facts.pull) is not None
    except NotAvailable as failed:
        is_trusted = described.is_of_a_deleted_branch() if policy.orphaned else policy.takes_on_trust(described)
        return not (failed.is_refusal and is_trusted)


def _is_kept_live(described: Description, policy: Policy, successes: Successes) -> bool:
    """Promise 2."""
    if described.status.state != "success" or described.kind is Kind.PREVIEW:
        return False
    if policy.previews_of:
        return described.kind is Kind.LONG_LIVED and not described.name.pull_number
    if not policy.retention_keeps_what_is_live or successes.is_history(described):
        return False
    if described.kind is Kind.UNCLEAR and (described.evident_owner() or described.owner()):
        return False
    branch = described.deployment.branch
    return branch is None or branch == policy.default_branch or described.facts.ref_exists(branch)


def may_delete_environment(name: str, policy: Policy, facts: Facts, *, was_emptied: bool) -> bool:
    """Promise 3."""
    pull, number = policy.selection.pull, read_name(name).pull_number
    if was_emptied or policy.selection.has_name(name):
        return True
    if policy.previews_of:
        return name.casefold() == preview_name(policy.previews_of.number)
    if pull:
        return number == pull.number
    if policy.orphaned:
        return number is not None and facts.pull_states.get(number) is False
    return read_name(name).says_previews or policy.selection.points_at(name)
