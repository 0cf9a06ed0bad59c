"""The command, installed as a user would: in a fresh environment, outside the checkout."""

import json
import subprocess
import sys

import pytest

from tests.harness.launch import ROOT, loopback_only
from tests.standin import tokens


def run(*command, **options):
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, check=False, **options)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def wheel(folder):
    run(sys.executable, "-m", "hatchling", "build", "--target", "wheel", "--directory", folder, cwd=ROOT)
    return next(folder.glob("*.whl"))


def git_url(folder):
    return f"git+{ROOT.as_uri()}"


@pytest.mark.parametrize("source", [wheel, git_url])
def test_installed_command_creates_reports_and_prunes(hub, repo, tmp_path, source):
    run(sys.executable, "-m", "venv", tmp_path / "env")
    run(tmp_path / "env/bin/pip", "install", "--quiet", source(tmp_path))
    environ = {"GH_TOKEN": tokens.WORKFLOW, "GH_REPO": repo.name, **loopback_only(hub)}

    def deploymark(*arguments):
        command = (tmp_path / "env/bin/deploymark", *arguments, "--api-url", hub.url, "--json")
        return json.loads(run(*command, env=environ, cwd=tmp_path))

    made = deploymark("create", "--ref", "main", "--environment", "qa", "--payload", "a: 1")["deployment_id"]
    deploymark("status", "--deployment-id", made, "--state", "success")
    assert repo.deployments[made].shown == "active"
    assert deploymark("prune", "--environment", "qa", "--cleanup-mode", "delete", "--yes")["deleted"] == 1
    assert repo.deployments == {}
