"""The action's two steps, and what they leave for each other."""

from deploymark.action.main_step import MainStep
from deploymark.support.clock import Clock


def main(clock: Clock | None = None) -> int:
    step = MainStep(clock)
    return step.run(step.work)
