"""The action's two steps, and what they leave for each other. Each step loads only its own code."""

from deploymark.clock import Clock


def main(clock: Clock | None = None) -> int:
    from deploymark.action.main_step import MainStep

    step = MainStep(clock)
    return step.run(step.work)


def finish(clock: Clock | None = None) -> int:
    from deploymark.action.post_step import PostStep

    step = PostStep(clock)
    return step.run(step.work)
