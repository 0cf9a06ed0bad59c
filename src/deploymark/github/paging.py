"""Reads a REST listing a page at a time."""

import re
from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import chain
from typing import TypeVar
from urllib.parse import parse_qsl, urlsplit

from deploymark.github.transport import Transport
from deploymark.github.wire import Call, Reply
from deploymark.rules.model import Deployment, Json, Status

T = TypeVar("T")
Ordered = TypeVar("Ordered", Deployment, Status)

PAGE = 100


def read_pages(
    transport: Transport, call: Call, parse: Callable[[Json], T], under: str, sized: bool
) -> Iterator[list[T]]:
    """`under` is the key that holds the list, if the reply is an object. Not every listing takes a page size."""

    def parse_page(reply: Reply) -> tuple[list[T], dict[str, str]]:
        items = reply.data[under] if under else reply.data
        if not isinstance(items, list):
            raise TypeError
        return [parse(item) for item in items], linked_page(reply, "next")

    query = {**call.query, "per_page": PAGE} if sized else dict(call.query)
    asked = []
    while True:
        page, next_page = transport.request(replace(call, query=query), parse_page)
        yield page
        asked.append(query)
        query = {**query, **next_page}
        if not next_page or query in asked:  # A proxy's links may lead in a circle.
            return


def linked_page(reply: Reply, relation: str) -> dict[str, str]:
    """Only the link's query is used, so that its host, whatever it is, never gets the token."""
    match = re.search(rf'<([^>]*)>\s*;\s*rel="{relation}"', reply.headers.get("link", ""))
    return dict(parse_qsl(urlsplit(match[1]).query)) if match else {}


def newest_first(pages: Iterator[list[Ordered]]) -> Iterator[list[Ordered]]:
    """GitHub lists the newest first, but does not promise to. If it does not, read all and sort."""
    first = next(pages)
    is_oldest_first = bool(first) and first[0].order < first[-1].order
    ordered = _sorted_pages(chain(first, *pages)) if is_oldest_first else chain([first], pages)
    seen: set[int | None] = set()
    for page in ordered:
        # One made while we page pushes an item that we have seen onto the next page.
        unseen = [item for item in page if item.id not in seen]
        seen.update(item.id for item in unseen)
        yield sorted(unseen, key=lambda item: item.order, reverse=True)


def _sorted_pages(items: Iterator[Ordered]) -> Iterator[list[Ordered]]:
    everything = sorted(items, key=lambda item: item.order, reverse=True)
    for start in range(0, len(everything), PAGE):
        yield everything[start : start + PAGE]
