"""What differs on Windows, imitated: its signal, its line ends and its code pages."""

import _thread
import io
import os
import signal
import threading
import time

import pytest

from deploymark import action
from deploymark.cli.main import main as command_line
from tests.harness.launch import surroundings
from tests.standin import tokens

NAME = "Preview \N{EN DASH} 新版"


def test_ctrl_break_ends_a_step_as_a_cancel_does(hub, repo, job, monkeypatch):
    monkeypatch.setattr(signal, "SIGBREAK", signal.SIGWINCH, raising=False)  # Ignored, unless the step handles it.
    hub.inject(lambda *_: signal.pthread_kill(threading.main_thread().ident, signal.SIGWINCH), on="statuses")
    step = job.run("create")
    assert step.code == 128 + signal.SIGWINCH
    assert "Interrupted" in step.error
    job.end("cancelled")
    assert repo.deployments[step.id].state == "error"


def test_ctrl_c_interrupts_a_request_though_it_interrupts_no_socket(hub, job):
    def hang(hub, request, serve):
        _thread.interrupt_main()  # As on Windows, it sets a flag and wakes no system call.
        hub.stopping.wait(20)

    hub.inject(hang)
    began = time.monotonic()
    assert job.run("list").code == 128 + signal.SIGINT
    assert time.monotonic() - began < 5


def test_outputs_use_the_runners_line_ends_and_keep_their_own(job, monkeypatch):
    monkeypatch.setattr(os, "linesep", "\r\n")
    job.launch(job, job.variables() | job.inputs({"command": "create", "payload": "one\r\ntwo"}), post=False)
    written = job.written()[0]
    assert "\r\none\ntwo\r\n" in written
    assert "\r\r" not in written


@pytest.mark.parametrize("front_end", ["action", "command line"])
def test_log_is_utf_8_whatever_the_code_page(hub, job, front_end):
    log = io.TextIOWrapper(io.BytesIO(), encoding="cp1252", newline="\r\n")
    inputs = job.inputs({"command": "status", "state": "success", "environment": NAME})
    with surroundings(job.variables() | inputs | {"GH_TOKEN": tokens.WORKFLOW}, log, log):
        arguments = ["status", "--state", "success", "--environment", NAME]
        code = action.main(hub.clock) if front_end == "action" else command_line(arguments, hub.clock)
    log.flush()
    assert code == 1
    assert NAME in log.buffer.getvalue().decode()
