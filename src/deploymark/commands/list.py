"""list: every deployment that matches, with its state."""

from dataclasses import replace

from deploymark.commands.context import Context
from deploymark.inputs.settings import ListSettings
from deploymark.lookup.search import Search, selection_from
from deploymark.results import Listing, Row

_DEFAULT_LIMIT = 100


def run(context: Context[ListSettings]) -> None:
    limit = _DEFAULT_LIMIT if context.settings.limit is None else context.settings.limit
    rows = []
    selection = selection_from(context.github.rest, context.event, context.settings)
    search = Search(context.github, selection, context.listener.warn)
    for deployment, status in search.with_statuses(context.settings.state, limit):
        number = search.pull_number(deployment, context.event.known_pull)
        rows.append(Row(replace(deployment, raw={}), replace(status, raw={}), number))
        context.listener.progress("Listing deployments", len(rows), None)
    context.listener.record(Listing(rows))
    if len(rows) == limit and context.settings.limit is None:
        context.listener.notice(f"The list stops at the newest {limit}. Raise limit to see whether there are more.")
