"""Bounds the whole time of a request, which a socket's timeout does not: DNS can hang, and a reply can trickle in."""

import threading
import time
from collections.abc import Callable
from typing import TypeVar

T = TypeVar("T")


class TooSlow(Exception):
    pass


def within(seconds: float, work: Callable[[], T]) -> T:
    """Does the work in a thread, which is left behind if it is too slow."""
    results: list[T] = []
    errors: list[BaseException] = []

    def attempt() -> None:
        try:
            results.append(work())
        except BaseException as error:
            errors.append(error)

    deadline = time.monotonic() + seconds
    worker = threading.Thread(target=attempt, daemon=True)
    worker.start()
    while worker.is_alive() and time.monotonic() < deadline:
        worker.join(0.1)  # On Windows, Ctrl-C interrupts neither a socket nor a longer wait.
    if errors:
        raise errors[0]
    if not results:
        raise TooSlow
    return results[0]
