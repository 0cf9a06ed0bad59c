"""The action's front end: the main step, and the post step once it has something to do."""

import json
import os
import sys
from dataclasses import replace
from functools import partial

from deploymark.clock import Clock
from deploymark.front_end import FrontEnd, ca_bundle, prepare_streams
from deploymark.inputs import values
from deploymark.inputs.declaration import JOB_STATUS
from deploymark.inputs.event import Event, read_event, runner_fallbacks
from deploymark.inputs.reading import read_settings, secrets_in
from deploymark.inputs.settings import Recording, Settings
from deploymark.report.runner import Runner
from deploymark.results import Watch

# State comes back as a variable, and on Windows one holds 32,767 characters.
_LONGEST_SAVED_DEPLOYMENT = 16_000
_ENDINGS = {"failure": "The job failed", "cancelled": "The job was cancelled or timed out"}


class _Step(FrontEnd):
    def __init__(self, clock: Clock | None) -> None:
        prepare_streams()
        self.given = {name[6:].lower(): text for name, text in os.environ.items() if name.startswith("INPUT_")}
        self.job_status = values.keyword(self.given.pop(JOB_STATUS.name, ""))
        self.settings: Settings | None = None  # Set in the main step, which alone saves state.
        self.default_branch: str | None = None
        super().__init__(Runner(sys.stdout, secrets_in(self.given)), clock or Clock())
        self.runner.mask()

    def watch(self, watch: Watch | None) -> None:
        settings = self.settings
        if not isinstance(settings, Recording) or settings.finish == "never":
            return
        if watch:
            # In a nested composite action the post step gets the wrong inputs, so all but the secrets are saved.
            inputs = {
                "repository": settings.repository,
                "api_url": settings.api_url,
                "timeout": f"{settings.timeout:.0f}s",
                "log_url": settings.log_url,
                "description": settings.description[:200],
                "auto_inactive": "" if settings.auto_inactive is None else str(settings.auto_inactive),
                "finish": settings.finish,
                "comment": str(settings.comment),
                "check_url": str(settings.check_url or settings.checks),
                **({"check_text": settings.check_text} if settings.check_text else {}),
            }
            if len(json.dumps(watch.deployment)) > _LONGEST_SAVED_DEPLOYMENT:
                watch = replace(watch, deployment=None)
            self.runner.save_state(
                "watch", json.dumps({"watch": vars(watch), "inputs": inputs, "default_branch": self.default_branch})
            )
        # When the post step has work. With a comment it always does: a later step may leave that out of date.
        self.runner.save_state("finish", ("always" if settings.comment else settings.finish) if watch else "")


def main(clock: Clock | None = None) -> int:
    step = _Step(clock)

    def work() -> None:
        step.settings = settings = read_settings(step.given, runner_fallbacks(os.environ), step.warn)
        step.title = f"deploymark {settings.command}"
        event = read_event(os.environ, settings.repository)
        step.default_branch = event.default_branch
        from deploymark.commands.dispatch import dispatch  # PyGithub is slow to load: bad input and signals come first.

        dispatch(settings, event, step, step.clock, ca_bundle())

    return step.run(work)


def finish(clock: Clock | None = None) -> int:
    step = _Step(clock)

    def work() -> None:
        if step.job_status not in ("success", *_ENDINGS):
            step.warn(
                "The deployment was not finished, because the job's result did not reach the post step. "
                "Leave job_status unset; in a nested composite action, end with a status step that has if: always()."
            )
            return
        saved = json.loads(os.environ["STATE_watch"])  # noqa: SIM112
        given = saved["inputs"] | {"command": "status", "state": step.job_status}
        secrets = ("token", "check_headers") if step.job_status == "success" else ("token",)
        given |= {name: step.given.get(name, "") for name in secrets}
        given["description"] = _ENDINGS.get(step.job_status, given["description"])
        settings = read_settings(given, {}, step.warn)
        from deploymark.commands import finish
        from deploymark.commands.dispatch import dispatch

        command = partial(finish.run, watch=Watch(**saved["watch"]))
        dispatch(settings, Event(default_branch=saved["default_branch"]), step, step.clock, ca_bundle(), command)

    return step.run(work)
