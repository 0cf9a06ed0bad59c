"""The post step. It runs after every use of the action, so it loads nothing until it knows that there is work."""

import os

from deploymark.support.clock import Clock


def main(clock: Clock | None = None) -> int:
    finish = os.environ.get("STATE_finish")  # noqa: SIM112
    if not finish or (finish == "on_failure" and os.environ.get("INPUT_JOB_STATUS") == "success"):
        return 0
    from deploymark.action.post_step import PostStep

    step = PostStep(clock)
    return step.run(step.work)
