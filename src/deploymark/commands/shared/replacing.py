"""Applies the replace rule. It runs after our success is written, so of two runs at least one sees the other."""

from deploymark.commands.shared.context import Context
from deploymark.inputs.settings import Recording
from deploymark.lookup.replaced import find_replaced
from deploymark.rules.facts import Facts
from deploymark.rules.identity import Description
from deploymark.rules.model import Deployment, PullHead, Status
from deploymark.text import quoted


class Replacing:
    def __init__(self, context: Context[Recording], ours: Deployment, success: Status, pull: PullHead | None) -> None:
        self.retired: list[Deployment] = []
        self.is_overtaken = False
        self._context, self._listener = context, context.listener
        self._ours, self._success = ours, success
        self._facts = Facts(context.event.default_branch, pull)

    def run(self) -> None:
        github, ours = self._context.github, self._ours
        found = find_replaced(github, ours, self._success, self._facts, self._listener.info)
        if found.long_lived:
            self._listener.warn(
                f"This is a preview, so deployment {found.long_lived.id} stays live beside it in "
                f"{quoted(ours.environment)}. If it takes that one's place, give create transient_environment: false."
            )
        if leg := next(filter(self._is_another_leg, found.rivals), None):
            self._listener.warn(
                f"Deployment {leg.deployment.id} is of the same run and commit but has another URL, and only one of "
                "the two stays live. If they are different apps, as in a matrix, give each its own task."
            )
        for job in github.writes.retire(found.jobs):
            if job.failure:
                raise job.failure
            if job.deactivated and job.deployment.id == ours.id:
                self._warn_of_overtaking()
            elif job.deactivated:
                self.retired.append(job.deployment)
        if found.may_be_stale:
            self._listener.warn(
                "GitHub does not show this success yet, so a deploy that ended at the same time may still be active."
            )

    def _is_another_leg(self, other: Description) -> bool:
        theirs, run_id = other.status, self._context.event.run_id
        is_of_this_run = f"/actions/runs/{run_id}/" in f"{theirs.log_url}/" and not other.is_job
        urls = {theirs.environment_url, self._success.environment_url} - {""}
        return is_of_this_run and other.deployment.sha == self._ours.sha and len(urls) == 2

    def _warn_of_overtaking(self) -> None:
        self.is_overtaken = True
        self._listener.warn(
            f"A newer deployment succeeded while this one was under way, so {self._ours.id} is now inactive. This "
            "deploy may have overwritten the newer one: check what is running, and put deploys in one "
            "concurrency group."
        )
