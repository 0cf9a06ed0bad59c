"""Conditional reads: GitHub answers 304 to a read whose reply has not changed, and charges nothing for it."""

from deploymark.github import limits
from deploymark.github.wire import Call, Reply

# The budget is shared with other workflows, so one fall proves nothing.
_CHARGES_IN_A_ROW = 3


class Revalidation:
    def __init__(self) -> None:
        self._replies: dict[str, Reply] = {}
        self._charges = 0
        self._remaining: float | None = None

    @property
    def is_free(self) -> bool:
        """GitHub's docs promise that, but not for every kind of token, and a proxy may drop or vary the ETag."""
        return bool(self._replies) and self._charges < _CHARGES_IN_A_ROW

    def headers(self, call: Call) -> dict[str, str]:
        earlier = self._replies.get(_key(call))
        return {"If-None-Match": earlier.headers["etag"]} if earlier else {}

    def settle(self, call: Call, reply: Reply) -> Reply:
        """The reply, or the earlier one where it is still current."""
        if call.method != "GET":
            return reply
        earlier = self._replies.get(_key(call))
        before, self._remaining = self._remaining, limits.remaining(reply)
        if earlier and reply.status == 304:
            has_fallen = before is not None and self._remaining is not None and self._remaining < before
            self._charges = self._charges + 1 if has_fallen else 0
            return earlier
        if earlier and reply.status == 200 and reply.data == earlier.data:
            self._charges += 1
        if reply.status == 200 and reply.data is not None and "etag" in reply.headers:
            self._replies[_key(call)] = reply
        return reply


def _key(call: Call) -> str:
    return f"{call.path}?{sorted(call.query.items())}"
