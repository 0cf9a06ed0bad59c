"""A job: steps with their defaults read from action.yml, and then their post steps."""

import json
import re
import signal
import tempfile
from pathlib import Path

import yaml

import deploymark
from tests.harness import events
from tests.harness.launch import in_process, loopback_only
from tests.harness.step import Step, key_values, workflow_commands
from tests.standin import tokens

# That of the checkout whose code runs, which PYTHONPATH can make an earlier one.
ACTION = yaml.safe_load((Path(deploymark.__file__).parents[2] / "action.yml").read_text())
SERVER_URL = "https://github.invalid"
RUN_URL = f"{SERVER_URL}/acme/shop/actions/runs/777"
_FILES = ("OUTPUT", "STATE", "STEP_SUMMARY")
KILLED_AFTER = 285


class Killed(BaseException):
    """The runner has killed the step. No post step runs after that."""


def _overwrite(path, text):
    data = text.encode()
    if path.exists() and path.read_bytes() == data:
        return
    path.unlink(missing_ok=True)  # Truncating a file instead makes ext4 flush it.
    path.write_bytes(data)


class Job:
    def __init__(self, hub, folder, event=None, token=tokens.WORKFLOW, launch=in_process, env=None):
        self.hub, self.token, self.launch, self.env = hub, token, launch, env or {}
        self.event = event or events.push(hub.repo)
        self.repository = hub.repo.name
        self.folder = Path(folder)  # The workspace.
        self.files = Path(tempfile.mkdtemp(dir=folder, prefix="runner-"))  # The runner's, for this job alone.
        self.status = "success"
        self.exported = {}  # What steps have written to GITHUB_ENV.
        self._posts = []

    def ok(self, command, /, **inputs):
        """A step that must succeed."""
        step = self.run(command, **inputs)
        assert step.code == 0, step
        return step

    def fails(self, command, /, **inputs):
        """A step that must fail, with an error."""
        step = self.run(command, **inputs)
        assert step.code == 1, step
        assert step.error, step
        return step

    def run(self, command, /, **inputs):
        inputs = {"command": command, **inputs}
        step = self._execute(self.inputs(inputs), post=False)
        self._posts.append((inputs, step.state))
        return self._note_result(step)

    def end(self, status=None):
        """Runs the post steps, last first, with their inputs evaluated again."""
        self.status = status or self.status
        posts, self._posts = self._posts[::-1], []
        steps = []
        for inputs, state in posts:
            saved = {f"STATE_{name}": text for name, text in state.items()}
            steps.append(self._note_result(self._execute(self.inputs(inputs) | saved, post=True)))
        return steps

    def _note_result(self, step):
        """A post step that fails turns job.status to failure too."""
        if step.code and self.status == "success":
            self.status = "failure"
        return step

    def cancel_after(self, seconds, signalled=True):
        """Cancels the job that far into its next step, as the runner does.

        A post step and one with `if: always()` are not `signalled`. Such a step is killed 285 s later.
        """
        clock = self.hub.clock
        deadline = clock.now() + seconds + (0 if signalled else KILLED_AFTER)

        def cancel(pause):
            if clock.now() + pause < deadline:
                return
            clock.before_sleep.remove(cancel)
            clock.time, self.status = deadline, "cancelled"
            if not signalled:
                raise Killed
            signal.raise_signal(signal.SIGINT)

        clock.before_sleep.append(cancel)

    def inputs(self, given):
        context = {
            "github.token": self.token,
            "github.repository": self.repository,
            "github.api_url": self.hub.url,
            "job.status": self.status,
        }
        texts = {
            name: re.sub(r"\$\{\{ (.*?) }}", lambda match: context[match[1]], declared.get("default", ""))
            for name, declared in ACTION["inputs"].items()
        }
        texts |= {name: json.dumps(value) if isinstance(value, bool) else str(value) for name, value in given.items()}
        texts = {name: re.sub(r"\$\{\{ env\.(\w+) }}", self._exported, text) for name, text in texts.items()}
        return {f"INPUT_{name.upper()}": text for name, text in texts.items()}

    def _exported(self, match):
        return self.exported.get(match[1], "")

    def variables(self):
        """What the runner sets for every step, with new, empty files to write to."""
        for name, text in {**dict.fromkeys(_FILES, ""), "event.json": json.dumps(self.event.payload)}.items():
            _overwrite(self.files / name, text)
        return {
            "GITHUB_ACTIONS": "true",
            "GITHUB_ACTOR": self.event.actor,
            "GITHUB_API_URL": self.hub.url,
            "GITHUB_SERVER_URL": SERVER_URL,
            "GITHUB_REPOSITORY": self.repository,
            "GITHUB_RUN_ID": "777",
            "GITHUB_EVENT_NAME": self.event.name,
            "GITHUB_EVENT_PATH": str(self.files / "event.json"),
            "GITHUB_REF": self.event.ref,
            "GITHUB_SHA": self.event.sha,
            **{f"GITHUB_{name}": str(self.files / name) for name in _FILES},
            **loopback_only(self.hub),
            **self.env,
        }

    def written(self):
        """The text of the output, state and summary files."""
        return [(self.files / name).read_bytes().decode() for name in _FILES]

    def _execute(self, environ, post):
        before = len(self.hub.requests)
        code, log = self.launch(self, self.variables() | environ, post)
        output, state, summary = self.written()
        step = Step(code, log, key_values(output), key_values(state), summary, self.hub.requests[before:])
        self._check(step, output + state + summary)
        return step

    def _check(self, step, files):
        """What must hold of every step in every test."""
        assert "Traceback" not in step.log, step
        assert "does not expect" not in step.log, step
        assert set(step.outputs) <= set(ACTION["outputs"])
        assert {name for name, _ in workflow_commands(step.log)} <= {"add-mask", "notice", "warning", "error"}, step
        assert len(step.summary.encode()) <= 1024 * 1024
        unmasked = re.sub(r"^::add-mask::.*$", "", step.log, flags=re.MULTILINE) + files
        assert not [token for token in self.hub.tokens if token in unmasked], step
