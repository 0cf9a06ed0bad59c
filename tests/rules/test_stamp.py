"""The stored format. The literals here are what users' repositories hold: never change them, only add."""

import pytest


@pytest.mark.parametrize(
    ("stamp", "by_pull_request", "by_branch"),
    [
        pytest.param({"v": 1, "key": "k", "pr": 12, "branch": "topic"}, "1", "1", id="a pull request's"),
        pytest.param({"v": 1, "key": "k", "pr": 12}, "1", "0", id="a fork's"),
        pytest.param({"v": 1, "key": "k", "branch": "topic"}, "1", "1", id="a push's"),
        pytest.param({"v": 1, "key": "k"}, "0", "0", id="a bare commit's"),
        pytest.param({"v": 1, "key": "k", "pr": 12, "added_later": []}, "1", "0", id="with an unknown field"),
    ],
)
def test_version_1_is_read(repo, job, stamp, by_pull_request, by_branch):
    repo.open_pull(12, "topic")
    repo.seed("qa", ref=repo.new_commit(), payload={"mine": 1, "deploymark": stamp})
    assert job.ok("list", pull_request=12)["count"] == by_pull_request
    assert job.ok("list", ref="topic")["count"] == by_branch
    assert job.ok("get").json("payload") == {"mine": 1}


@pytest.mark.parametrize(
    "stamp",
    [
        None,
        "12",
        [12],
        {"key": "k", "pr": 12},
        {"v": 2, "key": "k", "pr": 12},
        {"v": True, "key": "k", "pr": 12},
        {"v": 1, "pr": 12},
        {"v": 1, "key": "k", "pr": "12"},
        {"v": 1, "key": "k", "pr": 12, "branch": 5},
    ],
)
def test_malformed_stamp_counts_as_none(repo, job, stamp):
    repo.open_pull(12)
    repo.seed("qa", ref=repo.new_commit(), transient=True, payload={"deploymark": stamp})
    assert job.ok("prune", pull_request=12).writes == []
    assert job.ok("get").json("payload") == {"deploymark": stamp}
