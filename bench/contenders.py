"""Runs one step of deploymark, or of a peer's shipped bundle, as a process, and measures it."""

import re
import subprocess
import sys
import threading
import time
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import yaml

from tests.harness import launch
from tests.harness.native import NODE
from tests.harness.step import key_values

MODEL = {"latency": 0.1, "write_latency": 0.03}


@dataclass
class Run:
    code: int
    seconds: float
    megabytes: float
    requests: int
    limited: int
    outputs: dict
    state: dict


def measure(job, command, environ):
    before, peak = len(job.hub.requests), [0]
    variables = job.variables()
    variables |= {name.lower(): value for name, value in variables.items() if name.endswith("_PROXY")}
    began = time.perf_counter()
    process = launch.start(command, variables | environ, job.folder)
    threading.Thread(target=_watch_memory, args=(process, peak), daemon=True).start()
    code, _ = launch.finish(process)
    seconds, requests = time.perf_counter() - began, job.hub.requests[before:]
    limited = sum(request.limited for request in requests)
    return Run(code, seconds, peak[0] * 1024 / 1e6, len(requests), limited, *map(key_values, job.written()[:2]))


def _watch_memory(process, peak):
    """getrusage would count this process's memory too, which a child has until it calls exec."""
    with suppress(OSError, TypeError):
        while process.returncode is None:
            time.sleep(0.05)
            peak[0] = int(re.search(r"VmHWM:\s+(\d+)", Path(f"/proc/{process.pid}/status").read_text())[1])


class Ours:
    """deploymark, installed and compiled, at the image's versions. All of PyGithub's needs are there, to compare."""

    name = "deploymark"

    def __init__(self, python, folder, root=launch.ROOT):
        self.root = root
        self.python = str(folder / "bin/python")
        subprocess.run([python, "-m", "venv", "--without-pip", folder], check=True)
        pip = [sys.executable, "-m", "pip", "--python", self.python, "install", "--quiet"]
        subprocess.run([*pip, "--no-deps", "--require-hashes", "-r", root / "requirements/image.txt"], check=True)
        subprocess.run([*pip, root], check=True)

    def step(self, job, **inputs):
        return measure(job, launch.process_command(False, self.python, self.root), job.inputs(inputs))

    def post_step(self, job, main=None, **inputs):
        state = {f"STATE_{name}": text for name, text in (main.state if main else {}).items()}
        return measure(job, launch.process_command(True, self.python, self.root), job.inputs(inputs) | state)


class Peer:
    def __init__(self, name, folder):
        self.name, self.folder = name, Path(folder).resolve()
        self.action = yaml.safe_load((self.folder / "action.yml").read_text())

    def step(self, job, **inputs):
        defaults = {name: declared.get("default", "") for name, declared in self.action["inputs"].items()}
        # chrnorm's takes the API's address from this input, and without it would go to github.com.
        defaults |= {"github-base-url": job.hub.url}
        environ = {
            f"INPUT_{name.upper()}": str(text) for name, text in (defaults | {"token": job.token} | inputs).items()
        }
        return measure(job, [NODE, str(self.folder / self.action["runs"]["main"])], environ)

    def post_step(self, job, main, **inputs):
        assert "post" not in self.action["runs"], f"{self.name} now has a post step, which the benchmark must run."


def table(title, *header):
    print(f"\n### {title}\n")
    row(*header)
    row(*["---"] * len(header))


def row(*cells):
    print(f"| {' | '.join(map(str, cells))} |", flush=True)


def target(words, met):
    return f"{words}: {'met' if met else '**missed**'}"
