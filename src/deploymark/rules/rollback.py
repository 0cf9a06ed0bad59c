"""Whether a deployment really succeeded, which a rollback target must have."""

from collections.abc import Sequence
from datetime import datetime, timedelta

from deploymark.rules.model import Deployment, Status, last_active
from deploymark.rules.replace import replaced_by

# After this GitHub keeps only a deployment's latest status.
_STATUSES_KEPT = timedelta(days=90)


def succeeded_by_latest(latest: Status) -> bool | None:
    """Whether its deploy succeeded. None if only the earlier statuses can tell."""
    if latest.state != "inactive":
        return latest.state == "success"
    # We write these two only on a success.
    return True if replaced_by(latest) or latest.state_before_deletion == "success" else None


def succeeded_by_history(deployment: Deployment, history: Sequence[Status], now: datetime) -> bool | None:
    """None if GitHub may have dropped the proof."""
    if status := last_active(history):
        return status.state == "success"
    return None if now - deployment.created_at >= _STATUSES_KEPT else False
