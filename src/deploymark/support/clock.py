"""Time, behind one object, so that a test can pass an hour in no time."""

import time


class Clock:
    def now(self) -> float:
        """Seconds since the epoch."""
        return time.time()

    def sleep(self, seconds: float) -> None:
        time.sleep(seconds)
