"""Deletes the environments that a prune has planned to, each after a fresh look."""

from itertools import chain

from deploymark.commands.shared.context import Context
from deploymark.errors import Failure, NeedsAdmin, Refused, Stopped
from deploymark.github.client import GitHub
from deploymark.github.explain import ADMIN_FIX
from deploymark.inputs.settings import PruneSettings
from deploymark.results import Pruned
from deploymark.rules.prune.environments import NOT_EMPTY
from deploymark.text import quoted


def delete_environments(context: Context[PruneSettings], result: Pruned, failures: list[Failure]) -> None:
    names = result.environments_to_delete
    for name in names:
        try:
            _delete_if_empty(context, name, result)
        except (Stopped, NeedsAdmin):
            raise
        except Failure as failure:
            failures.append(failure)
        context.listener.progress("Deleting environments", len(result.deleted_environments), len(names))


def _delete_if_empty(context: Context[PruneSettings], name: str, result: Pruned) -> None:
    github = context.github
    deleted = github.own_writes.deleted
    listed = _ids_in(github, name)
    is_lagging = bool(listed & deleted)
    if is_lagging:  # Such a listing could also hide a new deployment.
        listed = github.read_until(lambda: _ids_in(github, name), deleted.isdisjoint)
    if not listed - deleted:
        _delete(context, name, result)
    elif not is_lagging:
        result.keep_environment(name, NOT_EMPTY)
    # Otherwise the plan was made from a listing that lacked a deployment, and the environment counts as remaining.


def _ids_in(github: GitHub, environment: str) -> set[int]:
    return {each.id for each in chain.from_iterable(github.rest.deployment_pages(environment=environment))}


def _delete(context: Context[PruneSettings], name: str, result: Pruned) -> None:
    github = context.github
    if github.rest.delete_environment(name):
        result.deleted_environments.append(name)
        return
    # GitHub answers 404 both when it is already gone and when a personal token is not an admin's.
    opening = f"Could not delete the environment {quoted(name)}:"
    try:
        exists = github.read_until(lambda: github.rest.environment(name), lambda found: found is None)
    except Refused as refused:
        doubt = f"{opening} it is gone already, or hidden from this token (404). {ADMIN_FIX}\n{refused}"
        if any(each.environment_key == name.casefold() for each in result.touched):
            raise Failure(doubt) from None
        context.listener.warn(doubt)
        result.keep_environment(name, "not found")
        return
    if exists:
        raise NeedsAdmin(f"{opening} it exists, but GitHub hides it from this token (404). {ADMIN_FIX}", 404)
    result.deleted_environments.append(name)
