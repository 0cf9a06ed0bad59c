"""A result as a headline and tables, for the job summary and the terminal alike."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field

from deploymark.results import Listing, NotFound, One, Pruned, Result
from deploymark.rules.model import Deployment
from deploymark.rules.prune.decisions import Decision, Verdict
from deploymark.rules.selection import is_whole_sha
from deploymark.text import counted

_ABOUT = ("Id", "Environment", "Task", "Ref", "Created")


class Words(str):
    """Text of our own. Any other cell is somebody's text, and is shown as such."""


class Link(str):
    pass


@dataclass(frozen=True)
class Table:
    title: str
    header: tuple[str, ...]
    rows: list[tuple[str, ...]]


@dataclass(frozen=True)
class View:
    headline: str  # Our own words.
    tables: list[Table] = field(default_factory=list)


def view_of(result: Result) -> View:
    match result:
        case One():
            return _one(result)
        case NotFound():
            return View("No deployment matches.")
        case Listing():
            rows = [
                (*_about(each), Words(status.state), Link(status.environment_url)) for each, status, _ in result.rows
            ]
            return View(
                f"Found {counted(len(rows), 'deployment')}.", _filled(Table("", (*_ABOUT, "State", "URL"), rows))
            )
        case Pruned():
            return _pruned(result)


def plan_view(plan: Pruned) -> View:
    """What a prune is about to delete."""
    taken, environments = plan.having(Verdict.TAKE), [(name,) for name in plan.environments_to_delete]
    headline = f"This deletes {counted(len(taken), 'deployment')} and {counted(len(environments), 'environment')}"
    return View(
        f"{headline}, and keeps {counted(plan.kept, 'deployment')}.",
        _filled(_decisions("To delete", taken), Table("Environments to delete", ("Environment",), list(environments))),
    )


def _filled(*tables: Table) -> list[Table]:
    return [table for table in tables if table.rows]


def _about(deployment: Deployment) -> tuple[str, ...]:
    ref = deployment.ref[:7] if is_whole_sha(deployment.ref) else deployment.ref
    return Words(deployment.id), deployment.environment, deployment.task, ref, Words(deployment.created_text)


def _one(result: One) -> View:
    deployment = result.deployment
    headline = f"Deployment {deployment.id}" + (f" is {result.status.state}." if result.status else ".")
    if result.replaced:
        headline += f" It replaces {', '.join(map(str, result.replaced))}."
    history = [
        (Words(each.id), Words(each.state), str(each.raw.get("created_at")), each.description, Link(each.log_url))
        for each in result.history or []
    ]
    return View(
        headline,
        _filled(
            Table(
                "",
                (*_ABOUT, "Commit", "URL"),
                [(*_about(deployment), deployment.sha[:7], Link(result.environment_url))],
            ),
            Table("Statuses", ("Id", "State", "Created", "Description", "Log"), list(history)),
        ),
    )


def _decisions(title: str, decisions: Iterable[Decision]) -> Table:
    return Table(title, (*_ABOUT, "Why"), [(*_about(each.deployment), Words(each.reason)) for each in decisions])


def _pruned(result: Pruned) -> View:
    counts = (
        f"{len(result.deactivated):,} deactivated, {result.deleted:,} deleted, {result.kept:,} kept, "
        f"{result.remaining:,} remaining; {counted(len(result.deleted_environments), 'environment')} deleted."
    )
    went = "Deactivated" if result.mode == "deactivate" else "Deleted"
    went, gone = (f"Would be {went.lower()}", "would be deleted") if result.dry_run else (went, "deleted")
    kept = result.having(Verdict.KEEP)
    left = [each for each in result.decisions if each.verdict is not Verdict.KEEP]
    outcomes = dict.fromkeys(result.environments_to_delete, "remaining") | dict.fromkeys(
        result.deleted_environments, gone
    )
    environments = [
        (each.name, Words(outcomes.get(each.name, "kept")), Words(each.reason)) for each in result.environment_decisions
    ]
    # On a large history the full table is cut short. This one still gives every kept deployment a reason.
    reasons = [(Words(f"{count:,}"), Words(why)) for why, count in Counter(each.reason for each in kept).most_common()]
    return View(
        f"Dry run, nothing written. A real run would end with {counts}" if result.dry_run else counts,
        _filled(
            Table("Environments", ("Environment", "Outcome", "Why"), list(environments)),
            _decisions(went, (each for each in left if each.deployment.id in result.finished)),
            _decisions("Remaining", (each for each in left if each.deployment.id not in result.finished)),
            Table("Kept, by reason", ("Deployments", "Why"), list(reasons) if len(kept) > 20 else []),
            _decisions("Kept", kept),
        ),
    )
