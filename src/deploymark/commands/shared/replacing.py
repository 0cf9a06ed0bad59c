"""Applies the replace rule. It runs after our success is written, so of two runs at least one sees the other."""

from deploymark.commands.shared.context import Context
from deploymark.inputs.settings import Recording
from deploymark.lookup.replaced import find_replaced
from deploymark.rules.facts import Facts
from deploymark.rules.identity import Description
from deploymark.rules.model import Deployment, PullHead, Status


class Replacing:
    def __init__(self, context: Context[Recording], ours: Deployment, success: Status, pull: PullHead | None) -> None:
        self.retired: list[Deployment] = []
        self.is_overtaken = False
        self._context, self._listener = context, context.listener
        self._ours, self._success = ours, success
        self._facts = Facts(context.event.default_branch, pull, asks_about_branches=True)

    def run(self) -> None:
        github, ours = self._context.github, self._ours
        found = find_replaced(github, ours, self._success, self._facts, self._listener.info)
        if twin := next(filter(self._is_another_app, found.rivals), None):
            self._tell_of_task(twin)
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

    def _is_another_app(self, other: Description) -> bool:
        urls = {other.status.environment_url, self._success.environment_url} - {""}
        return not other.is_job and other.deployment.sha == self._ours.sha and len(urls) == 2

    def _tell_of_task(self, twin: Description) -> None:
        """Only within a run's first attempt can it not be a redeploy."""
        event = self._context.event
        is_of_this_run = f"/actions/runs/{event.run_id}/" in f"{twin.status.log_url}/"
        tell = self._listener.warn if is_of_this_run and not event.is_rerun else self._listener.info
        tell(
            f"Deployment {twin.deployment.id} is of the same commit but has another URL, and only one of the two stays "
            "live. If they are different apps, as in a matrix, give each its own task."
        )

    def _warn_of_overtaking(self) -> None:
        self.is_overtaken = True
        self._listener.warn(
            f"A newer deployment succeeded while this one was under way, so {self._ours.id} is now inactive. This "
            "deploy may have overwritten the newer one: check what is running, and put deploys in one "
            "concurrency group."
        )
