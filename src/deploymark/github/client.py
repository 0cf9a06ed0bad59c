"""One repository on one GitHub, as the commands see it."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cached_property
from typing import TYPE_CHECKING, TypeVar

from deploymark.errors import OutOfBudget
from deploymark.github.reads import Reads
from deploymark.github.rest import Rest
from deploymark.github.transport import RESERVE, Transport
from deploymark.github.writes import Writes

if TYPE_CHECKING:
    from deploymark.github.comments import Comments
    from deploymark.github.pulls import Pulls

T = TypeVar("T")

# A request whose reply was lost may take effect for 10 s, when GitHub ends it. Reads may trail that by 3 s more.
_SETTLE = 13


class GitHub:
    def __init__(self, transport: Transport) -> None:
        self._transport = transport
        self.repository = transport.repository
        self.own_writes = transport.own_writes
        self.rest = Rest(transport)
        self.reads = Reads(transport, self.rest)
        self.writes = Writes(transport, self.rest, self.reads)

    @cached_property
    def pulls(self) -> "Pulls":
        from deploymark.github.pulls import Pulls  # Few steps need it.

        return Pulls(self.rest, self.reads, self.repository)

    @cached_property
    def comments(self) -> "Comments":
        from deploymark.github.comments import Comments

        return Comments(self._transport, self.rest, self.reads)

    @property
    def time_left(self) -> float:
        """Seconds until the step's timeout."""
        return self._transport.time_left

    @property
    def server_now(self) -> float:
        return self._transport.server_now

    @property
    def requests_made(self) -> int:
        return self._transport.requests

    @property
    def rereading_is_free(self) -> bool:
        """Whether a read that finds no change costs nothing of the hourly budget."""
        return self._transport.revalidation is not None and self._transport.revalidation.is_free

    def revalidate_reads(self) -> None:
        """From here on, a read that is made again is conditional."""
        from deploymark.github.revalidation import Revalidation  # Only wait needs it.

        self._transport.revalidation = Revalidation()

    def is_cheaper_to_read_each(self, deployments: int) -> bool:
        """Whether a poll of so many should read each one's statuses, and not all their states at once."""
        return self.rereading_is_free or not self.reads.worth_batching(deployments)

    @contextmanager
    def leaving_the_reserve(self, and_more: int = 0) -> Iterator[None]:
        """Its requests leave some of the hourly budget to other workflows."""
        self._transport.reserve = RESERVE + and_more
        try:
            yield
        finally:
            self._transport.reserve = 0

    @contextmanager
    def bulk_work(self, requests_to_leave: int = 0) -> Iterator[None]:
        """Its requests also stop at the timeout."""
        self._transport.stops_at_deadline = True
        try:
            with self.leaving_the_reserve(requests_to_leave):
                yield
        finally:
            self._transport.stops_at_deadline = False

    def read_until(self, read: Callable[[], T], is_current: Callable[[T], bool]) -> T:
        return self._transport.read_until(read, is_current)

    def after_lost_reply(self, look: Callable[[], T | None]) -> T | None:
        """What the request made, or None once it is safe to send it again."""
        if (found := look()) is None and (pause := min(_SETTLE, self.time_left / 2)) > 0:
            self._transport.log(f"Nothing has come of the request so far. Waiting {pause:.0f} s in case it still does.")
            self._transport.clock.sleep(pause)
            found = look()
        return found

    @contextmanager
    def timeout_paused(self) -> Iterator[None]:
        time_left = self.time_left
        yield
        self._transport.deadline = self._transport.clock.now() + time_left

    def leave_room_for(self, writes: int) -> None:
        """At a request for each read, reading everything could leave nothing to write with, run after run."""
        if not self.reads.has_graphql and writes >= self._transport.spare_writes:
            raise OutOfBudget("Without GraphQL, no more fits in this run's timeout and rate budget.")
