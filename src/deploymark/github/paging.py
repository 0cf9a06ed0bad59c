"""Reads a REST listing a page at a time."""

import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from datetime import datetime
from itertools import chain, islice
from typing import TypeVar
from urllib.parse import parse_qsl, urlsplit

from deploymark.github.transport import Transport
from deploymark.github.wire import Call, Reply
from deploymark.rules.model import Deployment, Json, Ordered, newest_first

T = TypeVar("T")

PAGE = 100


def read_pages(
    transport: Transport, call: Call, parse: Callable[[Json], T], under: str = "", sized: bool = True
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


def in_order(pages: Iterator[list[Ordered]]) -> Iterator[list[Ordered]]:
    """GitHub lists the newest first, but does not promise to. If it does not, read all and sort."""
    first = next(pages)
    is_oldest_first = bool(first) and first[0].order < first[-1].order
    ordered = in_pages(newest_first(chain(first, *pages))) if is_oldest_first else chain([first], pages)
    seen: set[int | None] = set()
    for page in ordered:
        # One made while we page pushes an item that we have seen onto the next page.
        unseen = [item for item in page if item.id not in seen]
        seen.update(item.id for item in unseen)
        yield newest_first(unseen)


def in_pages(items: Iterable[T]) -> Iterator[list[T]]:
    rest = iter(items)
    while page := list(islice(rest, PAGE)):
        yield page


def back_to(pages: Iterable[list[Deployment]], moment: datetime) -> Iterator[list[Deployment]]:
    """Stops after the page that reaches back before `moment`."""
    for page in pages:
        yield page
        if page and page[-1].created_at < moment:
            return
