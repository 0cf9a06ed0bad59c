"""wait's rules: what a deployment's statuses mean, and which deployments answer for a commit."""

from collections.abc import Container, Sequence
from enum import Enum
from typing import NamedTuple

from deploymark.rules.model import FAILED, NO_STATUS, UNFINISHED, Deployment, Status, last_active, last_url


class Outcome(Enum):
    REACHED = "reached the state"
    RUNNING = "under way"
    IDLE = "in a state that may yet change"
    FAILED = "failed"
    SKIPPED = "never built"
    DESTROYED = "taken down"


ENDED_BADLY = (Outcome.FAILED, Outcome.SKIPPED, Outcome.DESTROYED)


class Seen(NamedTuple):
    deployment: Deployment
    history: list[Status]  # Newest first. While it is unfinished, perhaps only the latest.

    @property
    def latest(self) -> Status:
        return self.history[0] if self.history else NO_STATUS

    @property
    def url(self) -> str:
        return last_url(self.history)

    def reached(self, wanted: Container[str]) -> Status | None:
        """The status that ends the wait."""
        if self.latest.is_in(wanted):
            return self.latest
        # GitHub's auto_inactive writes no description. It and the replace rule say only that a later one is live too.
        is_superseded = self.latest.state == "inactive" and (not self.latest.description or self.latest.replacement)
        if is_superseded and not self.deployment.transient and "success" in wanted:
            before = last_active(self.history)
            return before if before and before.state == "success" else None
        return None

    def reported(self, wanted: Container[str]) -> Status:
        """The status that the wait gives as its answer."""
        return self.reached(wanted) or self.latest

    def outcome(self, wanted: Container[str]) -> Outcome:
        if self.reached(wanted):
            return Outcome.REACHED
        if self.latest.state in UNFINISHED:
            return Outcome.RUNNING
        if self.latest.state != "inactive":
            return Outcome.FAILED if self.latest.state in FAILED else Outcome.IDLE
        if last_active(self.history):
            return Outcome.DESTROYED
        return Outcome.SKIPPED if self.url else Outcome.IDLE  # Some tools begin with an inactive status and no URL.

    def is_job_of(self, run_id: str | None) -> bool:
        """Whether Actions made it for the `environment:` key of a job in that run."""
        return bool(run_id) and not self.deployment.stamp and any(each.job_run == run_id for each in self.history)


def answering(theirs: Sequence[Seen], own: Sequence[Seen], required: Container[str], trust_own: bool) -> list[Seen]:
    """The deployments to judge, newest first.

    `own` are those of this run's jobs, which may only be reading the environment's secrets. One counts only where no
    other system's could answer: nowhere at all, or not in an environment that is `required`. Until it has a URL, or
    `trust_own` says that no other is coming, it does not count even then.
    """
    covered = {each.deployment.environment_key for each in theirs}

    def counts(each: Seen) -> bool:
        key = each.deployment.environment_key
        is_alone = not theirs or (key in required and key not in covered)
        return is_alone and (trust_own or bool(each.url) or each.latest.state in UNFINISHED)

    return sorted([*theirs, *filter(counts, own)], key=lambda each: each.deployment.order, reverse=True)
