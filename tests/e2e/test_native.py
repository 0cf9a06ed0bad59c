"""The native action, through its launcher: from a release, on each Python that is installed, with no pip."""

import os
import re
import signal
import subprocess
import sys
import time
from functools import partial
from pathlib import Path

import pytest

from tests.demo import preview_life
from tests.harness import native
from tests.harness.launch import ROOT
from tests.harness.native import ByNode
from tests.standin import faults
from tests.standin.site import page
from tests.support import test_text

_PIP_VARIABLES = {name: value for name, value in os.environ.items() if re.match(r"(?i)PIP_|.*_PROXY|.*CERT|HOME", name)}


@pytest.fixture(scope="session", params=["3.11", "3.12", "3.13", "3.14"])
def python(request, tmp_path_factory):
    if not (found := native.installed_python(request.param)):
        pytest.skip(f"Python {request.param} is not installed.")
    return native.without_pip(found, tmp_path_factory.mktemp("a python"))


@pytest.fixture(scope="session")
def any_python(tmp_path_factory):
    return native.without_pip(sys.executable, tmp_path_factory.mktemp("a python"))


@pytest.fixture
def launch(release, python):
    return ByNode(release, python)


def script(path, text):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(f"#!/bin/sh\n{text}\n")
    path.chmod(0o755)
    return path.parent


def test_previews_life_in_a_hostile_workspace(hub, on, launch, tmp_path):
    for module in ("json", "github", "deploymark", "sitecustomize", "requests", "typing_extensions"):
        (tmp_path / f"{module}.py").write_text("import os; os._exit(66)\n")
    hostile = {"PYTHONPATH": ".", "PYTHONHOME": ".", "PYTHONIOENCODING": "ascii", "LC_ALL": "C"}
    assert len(list(preview_life(hub, partial(on, launch=launch, env=hostile)))) == 7
    assert [each.history[-2:] for each in hub.repo.in_environment("pr-12")] == [
        ["success", "inactive"],
        ["error", "inactive"],
        ["success", "inactive"],
    ]
    assert ["The preview is gone." in each.body for each in hub.repo.comments.values()] == [True]


def test_hostile_text_stays_text(repo, on, launch):
    test_text.test_hostile_text_passes_through_every_command_unchanged_and_inert(repo, partial(on, launch=launch))


def test_yaml_tls_and_any_script_work_as_pure_python_in_any_locale(repo, on, launch, new_site, tls):
    site, name = new_site(page(body="新版".encode()), tls=tls[0]), "Preview \N{EN DASH} 新版 ✓"
    job = on(launch=launch, env={"LC_ALL": "C", "NODE_EXTRA_CA_CERTS": tls[1]})
    step = job.ok(
        "create", environment=name, payload="a: [é]", state="success", environment_url=site.url, check_text="新版"
    )
    assert repo.deployments[step.id].environment == name
    assert step["environment"] == name
    assert step["payload"] == '{"a":["é"]}'
    assert name in job.fails("status", environment=name, task="none", state="success").error


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_cancel_reaches_python_and_the_post_step_finishes_the_deployment(hub, on, launch, number):
    hub.inject(faults.hang(applied=True))
    sent = []

    def cancel(node):
        assert hub.hanging.wait(60)
        node.send_signal(number)
        sent.append(time.monotonic())

    job, launch.while_running = on(launch=launch), cancel
    step = job.run("create")
    assert step.code == 128 + number
    assert "Interrupted" in step.error
    assert time.monotonic() - sent[0] < 2.5
    launch.while_running = None
    job.end("cancelled")
    assert [each.state for each in hub.repo.deployments.values()] == ["error"]


@pytest.mark.parametrize(("finish", "status"), [("on_failure", "success"), ("never", "failure")])
def test_idle_post_step_starts_no_python(on, release, any_python, finish, status):
    job = on(launch=ByNode(release, any_python))
    job.ok("create", finish=finish)
    job.launch.path = ""
    assert [(post.code, post.log) for post in job.end(status)] == [(0, "")]


def test_python_is_never_one_from_the_workspace_nor_too_old(on, release, any_python, tmp_path, tmp_path_factory):
    outside, planted = tmp_path_factory.mktemp("outside"), tmp_path / ".venv/bin/python3"
    script(planted, f"echo > {tmp_path}/ran")
    (outside / "linked").mkdir()
    (outside / "linked/python3").symlink_to(planted)
    path = [planted.parent, ".venv/bin", "", outside / "linked", script(outside / "old/python3", "exit 0")]
    path += [script(outside / "shim/python3", f"echo {planted}"), script(outside / "broken/python", "exit 127")]
    path += [script(outside / "WindowsApps/python3", f"echo > {tmp_path}/ran")]
    path += [Path(old).parent for old in [native.installed_python("3.10")] if old]
    error = on(launch=ByNode(release, *path)).fails("list").error
    assert "actions/setup-python" in error
    assert "Docker action" in error
    assert on(launch=ByNode(release, *path, any_python)).ok("list")["count"] == "0"
    assert not (tmp_path / "ran").exists()


def test_tool_cache_is_tried_after_path_and_the_newest_first(on, release, any_python, tmp_path_factory):
    cache = tmp_path_factory.mktemp("tool cache")
    architecture = subprocess.check_output([native.NODE, "-p", "process.arch"], text=True).strip()
    for version in ("3.9.1", "3.12.1"):
        text = f"echo {version} >> '{cache}/asked'; exec '{any_python}/python3' \"$@\""
        script(cache / "Python" / version / architecture / "bin/python3", text)
    for path in ([any_python], []):
        on(launch=ByNode(release, *path), env={"RUNNER_TOOL_CACHE": str(cache)}).ok("list")
    assert (cache / "asked").read_text() == "3.12.1\n"


def test_tests_run_on_the_node_that_the_action_declares():
    version = subprocess.check_output([native.NODE, "--version"], text=True)
    assert version.startswith(f"v{native.RUNS['using'].removeprefix('node')}.")


@pytest.fixture
def moved_python(tmp_path_factory):
    """A program that, like a tool-cache Python in a moved cache, needs a library from its own lib folder."""
    home = tmp_path_factory.mktemp("moved cache")
    for folder in ("bin", "lib"):
        (home / folder).mkdir()
    (home / "library.c").write_text("int present(void) { return 0; }")
    # It has Python report this program as its own path, so that the step needs the library too.
    (home / "main.c").write_text(
        "#include <unistd.h>\nint present(void);\n"
        f'int main(int n, char **v) {{ return present() + execv("{os.path.realpath(sys.executable)}", v); }}'
    )
    for arguments in ("-shared -fPIC -o lib/libmoved.so library.c", "-o bin/python3 main.c -Llib -lmoved"):
        subprocess.run(["cc", *arguments.split()], cwd=home, check=True)
    return home


def test_python_that_needs_its_own_lib_folder_starts(repo, on, release, moved_python):
    job = on(launch=ByNode(release, moved_python / "bin"))
    created = job.ok("create", finish="always")
    job.end()
    assert str(moved_python / "bin/python3") in created.state["python"]
    assert [each.id for each in repo.live()] == [created.id]


def test_python_that_will_not_start_is_named_with_its_own_words(on, release, moved_python):
    (moved_python / "lib/libmoved.so").unlink()
    error = on(launch=ByNode(release, moved_python / "bin")).fails("list").error
    assert "python3 was found, but will not start" in error
    assert "libmoved.so" in error


def test_post_step_does_not_look_for_python_again(repo, on, release, any_python):
    job = on(launch=ByNode(release, any_python))
    job.ok("create", finish="always")
    job.launch.path = ""
    job.end()
    assert len(repo.live()) == 1


def test_release_holds_no_bytecode(tmp_path):
    listed = subprocess.check_output(["tar", "-tzf", native.release_archive(tmp_path)], text=True)
    assert "native/vendor/requests/api.py" in listed
    assert ".pyc" not in listed


def test_release_holds_pure_python_with_a_licence_for_each_package(release):
    vendor = release / "native/vendor"
    locked = re.findall(r"^([\w-]+)==", (ROOT / "requirements/native.txt").read_text(), re.MULTILINE)
    licensed = {path.relative_to(vendor).parts[0] for name in ("LICEN*", "COPYING*") for path in vendor.rglob(name)}
    assert {name.partition("-")[0].replace("_", "-") for name in licensed} == set(locked)
    assert [path for path in vendor.rglob("*") if path.is_file() and path.read_bytes()[:4] == b"\x7fELF"] == []


def test_any_other_commit_builds_the_dependencies_once_for_each_job(repo, on, any_python, tmp_path_factory):
    tree, temp = native.main_tree(tmp_path_factory.mktemp("main branch")), tmp_path_factory.mktemp("runner temp")
    env = {"RUNNER_TEMP": str(temp)}
    assert "no pip" in on(launch=ByNode(tree, any_python), env=env).fails("list").error
    assert [*temp.iterdir()] == []
    # This step's pip needs the package index. Its input, which is refused, keeps it from making any other request.
    building = on(
        launch=ByNode(tree, Path(sys.executable).parent),
        env=env | {"HTTP_PROXY": "", "HTTPS_PROXY": ""} | _PIP_VARIABLES,
    )
    assert "command is missing" in building.fails("").error
    job = on(launch=ByNode(tree, any_python), env=env)
    job.ok("create", finish="always")
    job.end()
    assert len(repo.live()) == 1
    assert len([*temp.iterdir()]) == 1
    assert not (tree / "native/vendor").exists()
