"""list: every deployment that matches, with its state."""

from dataclasses import replace

from deploymark.commands.context import Context
from deploymark.commands.search import matching, selection_from
from deploymark.results import Listing

_DEFAULT_LIMIT = 100


def run(context: Context) -> None:
    limit = _DEFAULT_LIMIT if context.settings.limit is None else context.settings.limit
    rows = []
    for deployment, status in matching(context, selection_from(context), limit):
        rows.append((replace(deployment, raw={}), replace(status, raw={})))
        context.listener.progress("Listing deployments", len(rows), None)
    context.listener.record(Listing(rows))
    if len(rows) == limit and context.settings.limit is None:
        context.listener.notice(f"The list stops at the newest {limit}. Raise limit to see whether there are more.")
