import hashlib
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
import yaml

from tests.harness.git import git
from tests.harness.launch import ROOT

DIGEST = "sha256:" + hashlib.sha256(b"a test's image").hexdigest()


@pytest.fixture(autouse=True)
def checkout(tmp_path, monkeypatch):
    git("init", "-q", "--bare", tmp_path / "origin")
    git("clone", "-q", tmp_path / "origin", tmp_path / "clone")
    monkeypatch.chdir(tmp_path / "clone")
    git("switch", "-q", "-c", "main")
    git("commit", "-q", "--allow-empty", "-m", "Start")
    shutil.copy(ROOT / "action.yml", ".")
    (tmp_path / "clone/src/deploymark").mkdir(parents=True)
    set_version("1.2.0")


def set_version(version):
    git("switch", "-q", "main")
    Path("src/deploymark/__init__.py").write_text(f'__version__ = "{version}"\n')
    git("add", ".")
    git("commit", "-q", "--allow-empty", "-m", version)
    git("push", "-q", "origin", "main")


def release(stage, *more, registry="registry.example.com"):
    command = [sys.executable, ROOT / "scripts/release.py", stage, "--registry", registry, "--repository", "Acme/Mark"]
    return subprocess.run([*command, *more], capture_output=True, text=True, check=False)


def image_at(ref):
    return yaml.safe_load(git("-C", "../origin", "show", f"{ref}:action.yml"))["runs"]["image"]


def tags():
    return git("-C", "../origin", "tag").split()


def test_prepare_names_the_image_after_the_repository_and_tags_nothing():
    assert (release("prepare").stdout, tags()) == ("image=registry.example.com/acme/mark\nversion=1.2.0\n", [])


def test_publish_pins_the_tags_moves_v1_and_leaves_main():
    assert release("publish", "--digest", DIGEST).returncode == 0
    set_version("1.10.0")
    later = "sha256:" + hashlib.sha256(b"a later image").hexdigest()
    assert release("publish", "--digest", later).returncode == 0
    pinned = "docker://registry.example.com/acme/mark@"
    assert [image_at(ref) for ref in ("main", "v1.2.0", "v1.10.0", "v1")] == [
        "Dockerfile",
        pinned + DIGEST,
        *[pinned + later] * 2,
    ]


@pytest.mark.parametrize("version", ["1.2.0", "1.1.9"])
def test_released_version_is_never_replaced_and_v1_never_goes_back(version):
    release("publish", "--digest", DIGEST)
    set_version(version)
    assert ("already released" in release("publish", "--digest", DIGEST).stderr, tags()) == (True, ["v1", "v1.2.0"])


def test_nothing_is_tagged_without_a_digest_or_a_registry():
    assert "digest" in release("publish").stderr
    assert "CONTAINER_REGISTRY" in release("publish", "--digest", DIGEST, registry="").stderr
    assert tags() == []
