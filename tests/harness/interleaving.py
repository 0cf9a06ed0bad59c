"""Runs several jobs' steps in this process at once, and lets a test choose whose request goes next."""

import io
import os
import signal
from contextlib import redirect_stdout
from unittest.mock import patch

from greenlet import getcurrent, greenlet

from deploymark.github.wire import Wire


def launch(job, environ, post):
    from deploymark import action
    from deploymark import post as post_step

    getcurrent().environ, getcurrent().log = environ, io.StringIO()
    _pause()
    return (post_step if post else action).main(job.hub.clock), getcurrent().log.getvalue()


def _pause(before_comment=False):
    getcurrent().parent.switch(before_comment)


def interleave(jobs, random):
    """Each job is a function whose steps use `launch`.

    Half of the writes to a comment stall until no other job can move, since an even shuffle seldom makes one stale.
    """
    send, running, stalled = Wire.exchange, [greenlet(job) for job in jobs], []
    handlers = {number: signal.getsignal(number) for number in (signal.SIGINT, signal.SIGTERM)}

    def send_in_turn(wire, call, url, *more):
        _pause(call.method != "GET" and "/comments" in url)
        return send(wire, call, url, *more)

    try:
        with patch.object(Wire, "exchange", send_in_turn):
            while running or stalled:
                waiting = running or stalled
                chosen = waiting.pop(random.randrange(len(waiting)))
                for _ in range(random.choice([1, 3, 30])):
                    if (before_comment := _resume(chosen)) or chosen.dead:
                        break
                if not chosen.dead:
                    (stalled if before_comment and random.random() < 0.5 else running).append(chosen)
    finally:
        for number, handler in handlers.items():
            signal.signal(number, handler)


def _resume(job):
    with patch.object(os, "environ", getattr(job, "environ", {})), redirect_stdout(getattr(job, "log", None)):
        return job.switch()
