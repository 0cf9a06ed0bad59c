"""The prune steps that a life runs: those of the manual and the examples, and wider ones that people make of them."""

import re
from typing import NamedTuple

import yaml

from tests.harness.launch import ROOT

EVERY_PERMISSION = {"deployments": "write", "contents": "read", "pull-requests": "read", "actions": "read"}
_NOT_ABOUT_WHAT_GOES = ("command", "dry_run", "comment", "token", "admin_token", "repository", "skip_if_read_only")


class Cleanup(NamedTuple):
    steps: list  # The inputs of each prune. They may hold {project}, {branch} and {number}.
    permissions: dict = EVERY_PERMISSION


def _prunes_of(job):
    inputs = [step["with"] for step in job["steps"] if step.get("with", {}).get("command") == "prune"]
    steps = [{name: value for name, value in each.items() if name not in _NOT_ABOUT_WHAT_GOES} for each in inputs]
    return Cleanup(steps, job["permissions"])


def _recipe(heading):
    text = (ROOT / "docs/cleanup.md").read_text()
    return _prunes_of(yaml.safe_load(re.search(rf"### {heading}\n.*?```yaml\n(.*?)```", text, re.DOTALL)[1]))


def _example(name, job):
    return _prunes_of(yaml.safe_load((ROOT / "examples" / name).read_text())["jobs"][job])


def _step(**inputs):
    return Cleanup([inputs])


ON_CLOSE = {
    "the recipe": _recipe("When a pull request closes"),
    "preview.yml": _example("preview.yml", "cleanup"),
    "delete-environments.yml": _example("delete-environments.yml", "delete"),
    "delete the previews": _step(environment="preview*, review*, *(Preview), pull request", cleanup_mode="delete"),
    "its own environment, by number": _step(environment="{project}-{number}", cleanup_mode="delete"),
    "its own environment, by branch": _step(environment="review/{branch}"),
    "everything, by a pattern": _step(environment="*", cleanup_mode="delete"),
    "all of its own": _step(environment="*", pull_request="{number}", cleanup_mode="delete_environment"),
    "every orphan": _step(environment="*", orphaned=True),
    "keep one of its own": _step(environment="*", keep_latest=1, cleanup_mode="delete"),
}
ON_SCHEDULE = {
    "the nightly recipe": _recipe("Every night"),
    "the recipe for the last ten": _recipe("Keep the last ten"),
    "the recipe for an old history": _recipe("Once, for an old Vercel or Pages history"),
    "nightly-sweep.yml": _example("nightly-sweep.yml", "sweep"),
    "fork-preview.yml": _example("fork-preview.yml", "cleanup"),
    "every orphan": _step(environment="*", orphaned=True, cleanup_mode="delete_environment"),
    "keep one": _step(environment="{production}, {staging}", keep_latest=1, cleanup_mode="delete"),
    "keep one success": _step(environment="{production}, {staging}", keep_latest=1, state="success, inactive"),
    "expire everything": _step(environment="*, {production}", older_than="5d", cleanup_mode="delete_environment"),
}
