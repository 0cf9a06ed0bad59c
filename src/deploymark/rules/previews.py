"""What a pull request's comment shows: how each environment and task stands, from its deployments."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

from deploymark.rules.identity import Kind, describe
from deploymark.rules.model import UNFINISHED, Deployment, Status


class Recorded(NamedTuple):
    deployment: Deployment
    status: Status


class Preview(NamedTuple):
    current: Recorded  # The newest deploy. Inactive only if nothing is live.
    live: Recorded | None


def is_shown(deployment: Deployment) -> bool:
    """Of those with no stamp, only previews."""
    return bool(deployment.stamp) or describe(deployment).kind is not Kind.LONG_LIVED


def previews(records: Iterable[Recorded]) -> Iterator[Preview]:
    histories: dict[tuple[str, str], list[Recorded]] = {}
    for each in sorted(records, key=lambda each: each.deployment.order, reverse=True):
        # One that a job's environment: key made ends after that job's last step, so no step could correct its row.
        if each.deployment.stamp or not (each.status.state in UNFINISHED and each.status.job_run):
            histories.setdefault(each.deployment.environment_task, []).append(each)
    for _, history in sorted(histories.items()):
        history = [each for each in history if not describe(*each[:1], status=each.status).is_job] or history
        live = next((each for each in history if each.status.state == "success"), None)
        yield Preview(live if live and history[0].status.state == "inactive" else history[0], live)
