"""get: one deployment and its statuses."""

from itertools import chain

from deploymark.commands.shared.context import Context
from deploymark.errors import BadInput
from deploymark.inputs.settings import GetSettings
from deploymark.lookup.search import Search, selection_from
from deploymark.results import NotFound, One
from deploymark.rules.identity import evident_number
from deploymark.rules.model import NO_STATUS, Deployment, last_url


def run(context: Context[GetSettings]) -> None:
    rest, status_id = context.github.rest, context.settings.status_id
    deployment, number = _find(context)
    if isinstance(deployment, NotFound):
        context.listener.record(deployment)
        return
    context.listener.record(One(deployment, None, pull_request=number))
    history = list(chain.from_iterable(rest.status_pages(deployment.id)))
    status = rest.status(deployment.id, status_id) if status_id else next(iter(history), NO_STATUS)
    url = status.environment_url if status_id else last_url(history)
    context.listener.record(One(deployment, status, url, history, pull_request=number))


def _find(context: Context[GetSettings]) -> tuple[Deployment | NotFound, int | None]:
    """The deployment, and its pull request."""
    settings, event = context.settings, context.event
    if settings.previous and (settings.deployment_id or settings.state - {"success"}):
        raise BadInput("previous goes back from what is live, so it takes no deployment_id or state. Remove them.")
    filters = (settings.environment, settings.ref, settings.sha, settings.task, settings.pull_request, settings.state)
    if event.deployment_id and not (settings.deployment_id or settings.creator or settings.previous or any(filters)):
        requested = context.github.rest.deployment(event.deployment_id)
        return requested, evident_number(requested, None)
    selection = selection_from(context.github.rest, event, settings, settings.deployment_id)
    search = Search(context.github, selection, context.listener.warn)
    if settings.previous:
        from deploymark.lookup.previous import find_previous  # Only a step that asks pays for loading it.

        found = find_previous(context.github, search, context.listener.warn)
    else:
        matches = (
            (each for each, _ in search.with_statuses(settings.state, 1)) if settings.state else search.deployments()
        )
        found = next(matches, "No deployment matches.")
    return (NotFound(found), None) if isinstance(found, str) else (found, search.pull_number(found, event.known_pull))
