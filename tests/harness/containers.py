"""Docker or Podman, as CONTAINER_ENGINE says."""

import os
import subprocess
import uuid

from tests.harness.job import ACTION
from tests.harness.launch import ROOT, finish, start

ENGINE = os.environ.get("CONTAINER_ENGINE", "docker")
BASE = "python:3.13-slim"


def engine(*arguments):
    done = subprocess.run([ENGINE, *map(str, arguments)], capture_output=True, text=True, check=False)
    assert done.returncode == 0, f"{ENGINE} {arguments[0]} failed:\n{done.stdout}{done.stderr}"
    return done.stdout


def build(tag, context=ROOT, *options):
    engine("build", "--network=host", "--tag", tag, *options, context)
    return tag


class InContainer:
    """Starts each step in a new container, in the workspace, as the runner does."""

    def __init__(self, image, while_running=None, inspects=True, options=()):
        self.image, self.while_running = image, while_running
        self.options = options
        self.inspects, self.changed_files = inspects, []

    def __call__(self, job, environ, post):
        name = f"deploymark-{uuid.uuid4().hex}"
        command = [ENGINE, "run", "--name", name, "--network=host", "--volume", f"{job.folder}:{job.folder}"]
        command += [
            "--workdir",
            str(job.folder),
            "--entrypoint",
            ACTION["runs"]["post-entrypoint" if post else "entrypoint"],
        ]
        command += [f"--env={variable}={value}" for variable, value in environ.items()]
        process = start([*command, *self.options, self.image], None, None)
        try:
            if self.while_running:
                self.while_running(name)
            ended = finish(process)
            self.changed_files += engine("diff", name).split() if self.inspects else []
        finally:
            engine("rm", "--force", name)
        return ended
