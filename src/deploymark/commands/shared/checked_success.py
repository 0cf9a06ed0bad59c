"""Records a success only once the site answers, and never leaves the deployment unfinished on the way."""

from contextlib import suppress

from deploymark.commands.shared.checking import check_of
from deploymark.commands.shared.recorder import Recorder
from deploymark.errors import CheckFailed, Failure, Interrupted
from deploymark.rules.descriptions import still_checking
from deploymark.rules.model import JOB_WAS_CANCELLED, UNFINISHED, Status

_TIME_TO_RECORD = 30
# A post step, or one with if: always(), gets no signal when the job is cancelled. It is killed 285 s later.
_SURE_TO_LIVE = 210


class _EndedByAnother(Exception):
    pass


class CheckedSuccess:
    def __init__(self, recorder: Recorder, url: str, urls_to_check: list[str], latest: Status) -> None:
        """`latest` is the deployment's status before the check."""
        self._recorder, self._context = recorder, recorder.context
        self._url, self._latest = url, latest
        self._check = check_of(recorder.context, urls_to_check)

    def record(self) -> None:
        with suppress(_EndedByAnother):
            try:
                self._run_check()
            except CheckFailed as failed:
                self._context.listener.info(f"Recording a failure, since {failed.cause}.")
                self._write("failure", f"Check failed: {failed.cause}")
                raise
            except Interrupted:
                self._record_cancel()
                raise
            self._write("success", self._context.settings.description)

    def _run_check(self) -> None:
        if self._time_for_the_check() > _SURE_TO_LIVE + _TIME_TO_RECORD:
            try:
                self._check.run_for(_SURE_TO_LIVE)
                return
            except CheckFailed as failed:
                self._context.listener.info("Recording an error for now, in case the job is killed. The check goes on.")
                self._write("error", still_checking(failed.cause))
        self._check.run_for(self._time_for_the_check())

    def _time_for_the_check(self) -> float:
        set_aside = min(_TIME_TO_RECORD, self._context.settings.timeout / 4)
        return self._context.github.time_left - set_aside

    def _record_cancel(self) -> None:
        if self._latest.is_under_way:
            with suppress(Failure, _EndedByAnother):  # The post step tries again.
                self._write("error", JOB_WAS_CANCELLED)

    def _write(self, state: str, description: str) -> None:
        """Unless somebody has ended the deployment since the check began."""
        deployment = self._recorder.deployment
        now = self._context.github.reads.status(deployment)
        if now is None or (now.id != self._latest.id and now.state not in UNFINISHED):
            what = f"became {now.state}" if now else "was deleted"
            self._context.listener.warn(f"Deployment {deployment.id} {what} during the check, and is left so.")
            self._recorder.accept(now or Status("inactive"))
            raise _EndedByAnother
        self._latest = self._recorder.write(Status(state, description, self._url))
