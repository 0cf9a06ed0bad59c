import re
import shutil
import subprocess
import time

import pytest

from tests.demo import preview_life
from tests.harness.containers import InContainer, engine
from tests.harness.job import Job
from tests.harness.launch import ROOT
from tests.standin import faults
from tests.standin.site import page


@pytest.fixture
def launch(image):
    return InContainer(image)


@pytest.fixture
def hostile_job(on, launch):
    def start(event=None):
        job = on(event, launch=launch, env={"PYTHONPATH": ".", "PATH": "/nowhere"})
        for module in ("json", "github", "deploymark", "sitecustomize"):
            (job.folder / f"{module}.py").write_text("import os; os._exit(66)\n")
        return job

    return start


def test_preview_goes_from_created_to_live_to_destroyed(hub, hostile_job):
    shown = [[each.shown for each in hub.repo.in_environment("pr-12")] for _ in preview_life(hub, hostile_job)]
    assert shown == [
        ["in_progress"],
        ["active"],
        ["active", "in_progress"],
        ["active", "error"],
        ["active", "error", "in_progress"],
        ["destroyed", "error", "active"],
        ["destroyed"] * 3,
    ]
    assert [each.shown for each in hub.repo.in_environment("pr-7")] == ["active"]
    assert ["The preview is gone." in each.body for each in hub.repo.comments.values()] == [True]


def test_no_step_has_to_compile_anything(hostile_job, launch):
    job = hostile_job()
    job.ok("create", payload="a: 1", environment_url="example.com", finish="always")
    job.end()
    for command in ("get", "list", "wait"):
        job.ok(command)
    job.ok("prune", environment="*")
    assert [name for name in launch.changed_files if name.endswith(".pyc")] == []


def test_image_holds_only_packages_that_the_action_imports(image):
    script = (
        "import sys, importlib.metadata as m, deploymark.action.step, deploymark.commands.dispatch;"
        "import deploymark.inputs.payload_yaml, truststore;"
        "loaded = {*sys.modules, deploymark.github.pygithub.Requester.__module__.partition('.')[0]};"
        "print(*{d for name, ds in m.packages_distributions().items() if name in loaded for d in ds})"
    )
    imported = engine("run", "--rm", "--network=none", "--entrypoint", "python", image, "-I", "-c", script)
    locked = re.findall(r"^([\w-]+)==", (ROOT / "requirements/image.txt").read_text(), re.MULTILINE)
    assert set(locked) == set(imported.lower().replace("_", "-").split())


@pytest.mark.parametrize(("name", "code"), [("INT", 130), ("TERM", 143)])
def test_cancel_ends_process_1_and_the_post_step_finishes_the_deployment(hub, on, launch, name, code):
    hub.inject(faults.hang(applied=True))
    sent = []

    def cancel(container):
        assert hub.hanging.wait(60)
        sent.append(time.monotonic())
        engine("kill", "--signal", name, container)
        engine("wait", container)
        sent.append(time.monotonic())

    job, launch.while_running = on(launch=launch), cancel
    assert job.run("create").code == code
    assert sent[1] - sent[0] < 2.5
    launch.while_running = None
    job.end("cancelled")
    assert [each.state for each in hub.repo.deployments.values()] == ["error"]


def test_post_step_checks_the_site_over_https_from_the_container(repo, on, launch, new_site, tls):
    site = new_site(page(503), page(body=b"caf\xe9", **{"Content-Type": "text/html; charset=latin-1"}), tls=tls[0])
    job = on(launch=launch, env={"SSL_CERT_FILE": "ca.pem"})
    job.ok(
        "create", environment_url=site.url, check_text="café", check_headers="X-Bypass: open-sesame", finish="always"
    )
    assert [post.code for post in job.end()] == [0]
    assert len(repo.live()) == 1
    assert [request.headers["x-bypass"] for request in site.requests] == ["open-sesame"] * 2
    assert [name for name in launch.changed_files if name.endswith(".pyc") and "/encodings/" not in name] == []


def test_authority_in_the_systems_store_is_trusted(image, private_authority, tmp_path):
    hub, certificate = private_authority
    name = subprocess.check_output(["openssl", "x509", "-noout", "-hash", "-in", certificate], text=True).strip()
    assert "is not trusted" in Job(hub, tmp_path, launch=InContainer(image)).fails("list").error
    installed = InContainer(image, options=["--volume", f"{certificate}:/etc/ssl/certs/{name}.0"])
    assert Job(hub, tmp_path, launch=installed).ok("create").id in hub.repo.deployments


def test_advice_on_a_private_authority_works_in_the_container(launch, private_authority, tmp_path_factory):
    hub, on_the_runner = private_authority
    job = Job(hub, tmp_path_factory.mktemp("workspace"), launch=launch, env={"NODE_EXTRA_CA_CERTS": on_the_runner})
    error = job.fails("list").error
    assert f'NODE_EXTRA_CA_CERTS names "{on_the_runner}"' in error
    assert "copy the file into the workspace, and give its relative path" in error
    shutil.copy(on_the_runner, job.folder / "company.pem")
    job.env["NODE_EXTRA_CA_CERTS"] = "company.pem"
    created = job.ok("create", finish="always")
    job.end("success")
    assert hub.repo.deployments[created.id].state == "success"


def test_later_step_adds_to_the_notes_of_a_step_that_ran_as_root(repo, on, image, new_site):
    """The second step runs as another user, who owns the runner's folder and none of the first step's files."""
    site, job = new_site(), on(launch=InContainer(image))
    created = job.ok("create", finish="always", environment_url=site.url, check_url=True)
    as_root, as_the_runner = job.launch, InContainer(image, options=["--user", "1234"])

    def launch(job, environ, post):
        if environ["INPUT_COMMAND"] == "create":
            return as_root(job, environ, post)
        for path in (job.folder, job.files, *(job.files / name for name in ("OUTPUT", "STATE", "STEP_SUMMARY"))):
            path.chmod(0o777)
        return as_the_runner(job, environ, post)

    job.launch = launch
    job.ok("status", state="in_progress", finish="always", description="From the later step")
    assert [post.warning for post in job.end()] == ["", ""]
    assert len(site.requests) == 1
    assert repo.deployments[created.id].statuses[-1].description == "From the later step"
    assert repo.deployments[created.id].state == "success"
