"""create's defaults, against every payload that GitHub publishes for the events that we read."""

import json

import pytest

from tests.contract.specs import PACKAGES
from tests.harness.events import Event

EVENTS = (
    "pull_request pull_request_review pull_request_review_comment pull_request_review_thread issue_comment "
    "workflow_run release push deployment deployment_status"
)


def examples():
    for index in sorted((PACKAGES / "webhooks-examples").glob("*/index.json")):
        for event in json.loads(index.read_text()):
            if event["name"] in EVENTS.split():
                for number, payload in enumerate(event["examples"]):
                    yield pytest.param(event["name"], payload, id=f"{index.parent.name} {event['name']} {number}")


def expected(repo, name, payload):
    """(ref, environment), with whatever they name put into the stand-in."""
    if name.startswith("pull_request"):
        pull = payload["pull_request"]
        repo.commits.add(pull["head"]["sha"])
        return pull["head"]["sha"], f"pr-{pull['number']}"
    if name == "issue_comment" and "pull_request" in payload["issue"]:
        return repo.open_pull(payload["issue"]["number"]).sha, f"pr-{payload['issue']['number']}"
    if name == "release" or payload.get("ref", "").startswith("refs/tags/"):
        tag = payload["release"]["tag_name"] if name == "release" else payload["ref"].removeprefix("refs/tags/")
        repo.tags[tag] = repo.new_commit()
        return tag, "production"
    sha = (
        payload.get("workflow_run", {}).get("head_sha")
        if name == "workflow_run"
        else payload.get("deployment", {}).get("sha")
    )
    repo.commits.add(sha := sha or repo.branches["main"])
    return sha, "production"


@pytest.mark.parametrize(("name", "payload"), list(examples()))
def test_create_takes_the_right_commit_and_environment(repo, on, name, payload):
    wanted = expected(repo, name, payload)
    step = on(Event(name, payload.get("ref", "refs/heads/main"), repo.branches["main"], payload)).ok("create")
    assert (step["ref"], step["environment"]) == wanted
    assert repo.deployments[step.id].transient == wanted[1].startswith("pr-")


def test_each_event_has_examples():
    assert {example.values[0] for example in examples()} == set(EVENTS.split())
