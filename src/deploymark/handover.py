"""What a main step leaves for its post step, and how two post steps of one deployment share the work."""

import json
from typing import NamedTuple, Self

from deploymark.inputs.event import Event
from deploymark.inputs.settings import Recording
from deploymark.job_notes import JobNotes, Note
from deploymark.results import Watch

# State comes back as a variable, and on Windows one holds 32,767 characters.
_LONGEST_SAVED_DEPLOYMENT = 16_000


class Saved(NamedTuple):
    watch: Watch
    command: str
    # In a nested composite action the post step gets the wrong inputs, so all but the secrets are saved.
    step_inputs: dict[str, str]
    check_inputs: dict[str, str]
    default_branch: str | None
    lacked_url: bool
    late_url: str = ""  # The post step fills this in.

    @property
    def inputs(self) -> dict[str, str]:
        return self.step_inputs | self.check_inputs

    @property
    def has_check(self) -> bool:
        return bool(self.check_inputs)

    @property
    def records_success(self) -> bool:
        return self.step_inputs["finish"] == "always"

    def as_text(self) -> str:
        return json.dumps(self._asdict() | {"watch": self.watch._asdict()})

    @classmethod
    def from_text(cls, text: str) -> Self:
        fields = json.loads(text)
        return cls(**fields | {"watch": Watch(**fields["watch"])})


def saved_by(settings: Recording, event: Event, watch: Watch) -> Saved:
    if len(json.dumps(watch.deployment)) > _LONGEST_SAVED_DEPLOYMENT:
        watch = watch._replace(deployment=None)
    step_inputs = {
        "repository": settings.repository,
        "api_url": settings.api_url,
        "timeout": f"{settings.timeout:.0f}s",
        "log_url": settings.log_url,
        "description": settings.description[:200],
        "auto_inactive": "" if settings.auto_inactive is None else str(settings.auto_inactive),
        "finish": settings.finish,
        "comment": str(settings.comment),
    }
    check_inputs = _check_inputs(settings) if settings.checks else {}
    return Saved(watch, settings.command, step_inputs, check_inputs, event.default_branch, not settings.environment_url)


def _check_inputs(settings: Recording) -> dict[str, str]:
    inputs = {
        "check_url": json.dumps([target or "true" for target in settings.check_targets]),
        "check_status": ",".join(map(str, sorted(settings.check_status))),
    }
    return inputs | {"check_text": settings.check_text} if settings.check_text else inputs


class Handover:
    """Post steps run last first. One with no check leaves the success to an earlier step that has one.

    Only that step has the check's headers, which are secrets and are saved nowhere.
    """

    def __init__(self, notes: JobNotes, deployment_id: int) -> None:
        self._notes, self._deployment_id = notes, deployment_id

    def offer_check(self) -> None:
        if not self.is_check_to_come():
            self._notes.add("check", deployment=self._deployment_id, is_to_come=True)

    def is_check_to_come(self) -> bool:
        note = self._last("check")
        return bool(note and note["is_to_come"])

    def work_of(self, saved: Saved) -> Saved | None:
        """What this post step is to do in a job that has succeeded, if anything."""
        if not saved.has_check and saved.records_success and self.is_check_to_come():
            self._notes.add("success", deployment=self._deployment_id, saved=saved.as_text())
            return None
        if saved.has_check:
            self._notes.add("check", deployment=self._deployment_id, is_to_come=False)
            saved = self._with_later_steps_success(saved)
        has_work = saved.records_success or saved.step_inputs["comment"] == str(True)
        return saved if has_work else None

    def _with_later_steps_success(self, saved: Saved) -> Saved:
        note = self._last("success")
        if note is None:
            return saved
        later = Saved.from_text(note["saved"])
        wants_comment = str(True) in (saved.step_inputs["comment"], later.step_inputs["comment"])
        step_inputs = later.step_inputs | {"timeout": saved.step_inputs["timeout"], "comment": str(wants_comment)}
        return saved._replace(step_inputs=step_inputs, late_url=later.late_url or saved.late_url)

    def _last(self, kind: str) -> Note | None:
        notes = [note for note in self._notes.earlier(kind) if note["deployment"] == self._deployment_id]
        return notes[-1] if notes else None
