"""The action's front end: the main step, and the post step once it has something to do."""

import os
import sys
from functools import partial

from deploymark.clock import Clock
from deploymark.errors import BadInput
from deploymark.front_end import FrontEnd, ca_bundle, prepare_streams
from deploymark.handover import Handover, Saved, saved_by
from deploymark.inputs import values
from deploymark.inputs.declaration import JOB_STATUS
from deploymark.inputs.event import Event, read_event, runner_fallbacks
from deploymark.inputs.reading import read_settings, secrets_in
from deploymark.inputs.settings import Recording, Settings
from deploymark.report.runner import Runner
from deploymark.results import One, Watch
from deploymark.rules.model import JOB_WAS_CANCELLED

_ENDINGS = {"failure": "The job failed", "cancelled": JOB_WAS_CANCELLED}


class _Step(FrontEnd):
    def __init__(self, clock: Clock | None) -> None:
        prepare_streams()
        self.given = {name[6:].lower(): text for name, text in os.environ.items() if name.startswith("INPUT_")}
        self.job_status = values.keyword(self.given.pop(JOB_STATUS.name, ""))
        super().__init__(Runner(sys.stdout, secrets_in(self.given)), clock or Clock())
        self.runner.mask()


class _MainStep(_Step):
    _settings: Settings
    _event: Event

    def work(self) -> None:
        self._settings = read_settings(self.given, runner_fallbacks(os.environ), self.warn)
        self.title = f"deploymark {self._settings.command}"
        self._event = read_event(os.environ, self._settings.repository)
        from deploymark.commands.dispatch import dispatch  # PyGithub is slow to load: bad input and signals come first.

        dispatch(self._settings, self._event, self, self.clock, ca_bundle(), self.notes)
        self._warn_of_a_skipped_check()

    def _warn_of_a_skipped_check(self) -> None:
        settings = self._settings
        is_an_unchecked_success = (
            isinstance(settings, Recording) and settings.state == "success" and not settings.checks
        )
        if not is_an_unchecked_success or not isinstance(self.result, One):
            return
        if Handover(self.notes, self.result.deployment.id).is_check_to_come():
            self.warn("This step recorded the success, so an earlier step's check is skipped. Move the check here.")

    def watch(self, watch: Watch | None) -> None:
        settings = self._settings
        if not isinstance(settings, Recording) or settings.finish == "never":
            return
        if watch is None:
            self.runner.save_state("finish", "")
            return
        self.runner.save_state("watch", saved_by(settings, self._event, watch).as_text())
        # A later step may leave the comment out of date, or a success to be checked.
        may_have_work_after_a_success = settings.comment or settings.checks
        self.runner.save_state("finish", "always" if may_have_work_after_a_success else settings.finish)
        if settings.checks and settings.state != "success" and watch.deployment_id:
            Handover(self.notes, watch.deployment_id).offer_check()


class _PostStep(_Step):
    def work(self) -> None:
        self.notes.announce_post_step()
        if self.job_status not in ("success", *_ENDINGS):
            self.warn(
                "The deployment was not finished, because the job's result did not reach the post step. "
                "Leave job_status unset; in a nested composite action, end with a status step that has if: always()."
            )
            return
        saved = Saved.from_text(os.environ["STATE_watch"])  # noqa: SIM112
        saved = saved._replace(late_url=self._late_url(saved))
        if self.job_status == "success" and saved.watch.deployment_id:
            to_do = Handover(self.notes, saved.watch.deployment_id).work_of(saved)
            if to_do is None:
                return
            saved = to_do
        settings = self._read_settings(saved)
        from deploymark.commands import finish
        from deploymark.commands.dispatch import dispatch

        event = Event(default_branch=saved.default_branch, run_id=os.environ.get("GITHUB_RUN_ID"))
        dispatch(settings, event, self, self.clock, ca_bundle(), self.notes, partial(finish.run, watch=saved.watch))

    def _late_url(self, saved: Saved) -> str:
        """The runner evaluates the inputs again. In a nested composite action they are another step's."""
        are_our_inputs = values.keyword(self.given.get("command", "")) == saved.command
        return self.given.get("environment_url", "") if are_our_inputs and saved.lacked_url else ""

    def _read_settings(self, saved: Saved) -> Settings:
        given = saved.inputs | {"command": "status", "state": self.job_status, "token": self.given.get("token", "")}
        if self.job_status in _ENDINGS:
            given["description"] = _ENDINGS[self.job_status]
        elif saved.has_check:
            given["check_headers"] = self.given.get("check_headers", "")
        settings = read_settings(given, {}, self.warn)
        if not saved.late_url:
            return settings
        try:
            return read_settings(given | {"environment_url": saved.late_url}, {}, self.warn)
        except BadInput as bad:  # The deployment must be finished all the same.
            self.warn(f"{bad} The state is recorded without it.")
            return settings


def main(clock: Clock | None = None) -> int:
    step = _MainStep(clock)
    return step.run(step.work)


def finish(clock: Clock | None = None) -> int:
    step = _PostStep(clock)
    return step.run(step.work)
