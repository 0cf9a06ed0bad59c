"""Builds the action's dependencies into a folder, as pure Python with their licences: `vendor.py FOLDER`.

A release commits the folder as native/vendor. On any other commit the launcher runs this once for each job.
"""

import os
import shutil
import subprocess
import sys
import tempfile
from importlib.util import find_spec
from pathlib import Path

LOCK = Path(__file__).resolve().parent.parent / "requirements" / "native.txt"
# One set of wheels, wherever this runs. PyYAML has no pure one, but works without its compiled part.
_WHEELS = ("--only-binary", ":all:", "--python-version", "3.13", "--implementation", "cp")
_PLATFORMS = ("--platform", "manylinux2014_x86_64", "--platform", "manylinux_2_28_x86_64")
_PYGITHUBS_CLIENT = (
    *("__init__", "compat", "Consts", "GithubException", "GithubObject"),
    *("Rate", "RateLimit", "RateLimitOverview", "Requester"),
)
_USE_A_RELEASE = "Use a release tag such as @v1, which needs neither pip nor the network"


class Refusal(Exception):
    pass


def build(folder: Path) -> None:
    """The folder appears whole or not at all."""
    if folder.exists():
        raise Refusal(f"{folder} exists. Remove it first.")
    if find_spec("pip") is None:
        raise Refusal(f"this Python has no pip. {_USE_A_RELEASE}, or add actions/setup-python before this step.")
    folder.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=folder.parent) as scratch:
        packages = Path(scratch, "packages").resolve()
        _install(packages)
        _keep_pure_python(packages)
        _keep_pygithubs_client(packages)
        packages.rename(folder)


def _install(packages: Path) -> None:
    command = [sys.executable, "-I", "-m", "pip", "install", "--quiet", "--disable-pip-version-check", "--no-compile"]
    command += ["--no-deps", "--require-hashes", *_WHEELS, *_PLATFORMS, "--target", str(packages), "-r", str(LOCK)]
    environ = {name: value for name, value in os.environ.items() if not name.startswith("INPUT_")}  # Tokens.
    done = subprocess.run(command, env=environ, cwd=packages.parent, capture_output=True, check=False)
    if done.returncode:
        last_words = " ".join(done.stderr.decode(errors="replace").split())[-300:]
        raise Refusal(f"pip failed: {last_words} {_USE_A_RELEASE}, or let the runner reach a package index.")


def _keep_pure_python(packages: Path) -> None:
    for stray in ("bin", "tests"):  # actions-toolkit's wheel holds its tests.
        shutil.rmtree(packages / stray, ignore_errors=True)
    for pattern in ("*.so", "*.so.*", "*.pyi", "RECORD"):
        for path in list(packages.rglob(pattern)):
            path.unlink()
    for package in packages.glob("*.dist-info"):
        if not any(path.name.upper().startswith(("LICEN", "COPYING")) for path in package.rglob("*") if path.is_file()):
            raise Refusal(
                f"{package.stem} comes with no licence file, so it cannot be passed on. Lock another version."
            )


def _keep_pygithubs_client(packages: Path) -> None:
    """Each job unpacks this folder, and deploymark loads none of PyGithub's many object classes."""
    for path in (packages / "github").glob("*.py"):
        if path.stem not in _PYGITHUBS_CLIENT:
            path.unlink()


if __name__ == "__main__":
    try:
        build(Path(sys.argv[1]))
    except (Refusal, OSError) as problem:
        sys.exit(f"::error::Could not build deploymark's dependencies: {problem}")
    except KeyboardInterrupt:
        sys.exit(130)
