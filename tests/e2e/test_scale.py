"""Too slow for `make test`."""

from tests.harness.job import Job


def test_dry_run_of_ten_thousand(new_hub, tmp_path):
    hub = new_hub(latency=0.1)
    for _ in range(10_000):
        hub.repo.seed("qa")
    step = Job(hub, tmp_path).ok("prune", environment="qa", cleanup_mode="delete", dry_run=True)
    assert len(step.requests) == 200
    assert step["deleted"] == "10000"
    assert step.writes == []
    assert "Reading states" in step.log
