"""A prune in a few lines: its deployments counted by environment, outcome and reason."""

import re
from collections.abc import Iterable
from typing import NamedTuple

from deploymark.results import Pruned
from deploymark.rules.model import Deployment
from deploymark.rules.prune.decisions import Decision, Verdict

_MOST_ENVIRONMENTS = 8  # Beyond this, those whose names differ only in a number count as one.
KEPT, REMAINING = "kept", "remaining"


class Group(NamedTuple):
    environment: str  # A name, or a pattern that stands for several.
    outcome: str
    reason: str
    deployments: list[Deployment]  # Oldest first.


class EnvironmentGroup(NamedTuple):
    environment: str
    outcome: str
    reason: str
    names: list[str]


def outcome_of(decision: Decision, result: Pruned, *, as_plan: bool = False) -> str:
    """`as_plan` speaks of what is about to be done."""
    if decision.verdict is Verdict.KEEP:
        return KEPT
    is_taken = decision.verdict is Verdict.TAKE if as_plan else decision.deployment.id in result.finished
    return _taken("deactivate" if result.mode == "deactivate" else "delete", result, as_plan) if is_taken else REMAINING


def environment_outcome(name: str, verdict: Verdict, result: Pruned, *, as_plan: bool = False) -> str:
    if verdict is Verdict.KEEP:
        return KEPT
    return _taken("delete", result, as_plan) if as_plan or name in result.deleted_environments else REMAINING


def _taken(verb: str, result: Pruned, as_plan: bool) -> str:
    return f"to {verb}" if as_plan else f"would be {verb}d" if result.dry_run else f"{verb}d"


def deployment_groups(result: Pruned, *, as_plan: bool = False) -> list[Group]:
    labels = _labels(each.deployment.environment for each in result.decisions)
    grouped: dict[tuple[str, str, str], list[Decision]] = {}
    for each in result.decisions:
        kind = each.ruling.general_reason
        key = labels[each.deployment.environment], outcome_of(each, result, as_plan=as_plan), kind
        grouped.setdefault(key, []).append(each)
    groups = [
        Group(
            label,
            outcome,
            members[0].reason if len({it.reason for it in members}) == 1 else kind,
            [it.deployment for it in members],
        )
        for (label, outcome, kind), members in grouped.items()
    ]
    return sorted(groups, key=lambda it: (it.environment.casefold(), it.outcome == KEPT, -len(it.deployments)))


def environment_groups(result: Pruned, *, as_plan: bool = False) -> list[EnvironmentGroup]:
    labels = _labels(each.name for each in result.environment_decisions)
    grouped: dict[tuple[str, str, str], list[str]] = {}
    for name, verdict, reason in result.environment_decisions:
        grouped.setdefault(
            (labels[name], environment_outcome(name, verdict, result, as_plan=as_plan), reason), []
        ).append(name)
    groups = [EnvironmentGroup(*key, names) for key, names in grouped.items()]
    return sorted(groups, key=lambda each: each.outcome == KEPT)


def _labels(names: Iterable[str]) -> dict[str, str]:
    alike: dict[str, list[str]] = {}
    for name in (distinct := dict.fromkeys(names)):
        alike.setdefault(re.sub(r"[0-9]+", "*", name), []).append(name)
    is_many = len(distinct) > _MOST_ENVIRONMENTS
    return {name: pattern if is_many and group[1:] else name for pattern, group in alike.items() for name in group}
