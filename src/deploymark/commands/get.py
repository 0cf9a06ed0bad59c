"""get: one deployment and its statuses."""

from itertools import chain

from deploymark.commands.context import Context
from deploymark.commands.search import matching, matching_pages, selection_from
from deploymark.model import NO_STATUS, Deployment, last_url
from deploymark.results import NotFound, One


def run(context: Context) -> None:
    rest, status_id = context.github.rest, context.settings.status_id
    deployment = _find(context)
    if deployment is None:
        context.listener.record(NotFound())
        return
    context.listener.record(One(deployment, None))
    history = list(chain.from_iterable(rest.status_pages(deployment.id)))
    status = rest.status(deployment.id, status_id) if status_id else next(iter(history), NO_STATUS)
    url = status.environment_url if status_id else last_url(history)
    context.listener.record(One(deployment, status, url, history))


def _find(context: Context) -> Deployment | None:
    settings, rest = context.settings, context.github.rest
    filters = (settings.environments, settings.ref, settings.sha, settings.task, settings.pull_request, settings.states)
    if context.event.deployment_id and not settings.deployment_id and not any(filters):
        return rest.deployment(context.event.deployment_id)
    selection = selection_from(context)
    if settings.states:
        return next((deployment for deployment, _ in matching(context, selection, 1)), None)
    return next(chain.from_iterable(matching_pages(rest, selection)), None)
