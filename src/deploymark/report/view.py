"""A result as a headline and tables, for the job summary and for a pipe, whose rows are part of the interface."""

from collections import Counter
from collections.abc import Iterable, Sequence
from typing import NamedTuple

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


class Table(NamedTuple):
    title: str
    header: tuple[str, ...]
    rows: list[tuple[str, ...]]
    only_piped: bool = False  # The overview says the same.


class View(NamedTuple):
    headline: str  # Our own words.
    tables: Sequence[Table] = ()
    overview: Sequence[Table] = ()  # A summary shows these first, and folds the others.


def view_of(result: Result) -> View:
    match result:
        case One():
            return _one(result)
        case NotFound():
            return View(result.why)
        case Listing():
            rows = [
                (*_about(each), Words(status.state), Link(status.environment_url)) for each, status, _ in result.rows
            ]
            return View(
                f"Found {counted(len(rows), 'deployment')}.", _filled(Table("", (*_ABOUT, "State", "URL"), rows))
            )
        case Pruned():
            return _pruned(result)


def plan_headline(plan: Pruned) -> str:
    """What a prune is about to delete."""
    taken, environments = len(plan.having(Verdict.TAKE)), len(plan.environments_to_delete)
    return (
        f"This deletes {counted(taken, 'deployment')} and {counted(environments, 'environment')}, "
        f"and keeps {counted(plan.kept, 'deployment')}."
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
    from deploymark.report import overview  # Only a prune pays for loading it.

    went = "Deactivated" if result.mode == "deactivate" else "Deleted"
    went = f"Would be {went.lower()}" if result.dry_run else went
    kept = result.having(Verdict.KEEP)
    left = [each for each in result.decisions if each.verdict is not Verdict.KEEP]
    environments = [
        (name, Words(overview.environment_outcome(name, verdict, result)), Words(reason))
        for name, verdict, reason in result.environment_decisions
    ]
    groups = [
        (each.environment, Words(each.outcome), Words(f"{len(each.deployments):,}"), Words(each.reason))
        for each in overview.deployment_groups(result)
    ]
    environment_groups = [
        (
            each.environment if each.names[1:] else each.names[0],
            Words(each.outcome),
            Words(f"{len(each.names):,}"),
            Words(each.reason),
        )
        for each in overview.environment_groups(result)
    ]
    reasons = [(Words(f"{count:,}"), Words(why)) for why, count in Counter(each.reason for each in kept).most_common()]
    return View(
        f"Dry run, nothing written. A real run would end with {counts}" if result.dry_run else counts,
        _filled(
            Table("Environments", ("Environment", "Outcome", "Why"), list(environments)),
            _decisions(went, (each for each in left if each.deployment.id in result.finished)),
            _decisions("Remaining", (each for each in left if each.deployment.id not in result.finished)),
            Table("Kept, by reason", ("Deployments", "Why"), list(reasons) if len(kept) > 20 else [], only_piped=True),
            _decisions("Kept", kept),
        ),
        _filled(
            Table("", ("Environment", "Outcome", "Deployments", "Why"), list(groups)),
            Table("", ("Environment", "Outcome", "Environments", "Why"), list(environment_groups)),
        ),
    )
