"""What a comment remembers of its rows' deployments, out of sight on its first line. It is a stored format."""

import json
import re
from base64 import b64decode, b64encode
from collections.abc import Iterator
from datetime import datetime

from deploymark.rules.model import Deployment, Json
from deploymark.rules.stamp import Stamp

_ENTRY = re.compile(r"<!-- deployment:1 ([A-Za-z0-9+/=]+) -->")
_ENVIRONMENT_CELL = re.compile(r"\| (`+) (.+?) \1 ")
_COMMIT = re.compile(r"(?<=\| )[0-9a-f]{7}(?= \|)|(?<=\(still\xa0)[0-9a-f]{7}")


def remembered(deployment: Deployment) -> str:
    """In Base64, so that no name can end the HTML comment."""
    fields = {
        "id": deployment.id,
        "node_id": deployment.node_id,
        "environment": deployment.environment,
        "task": deployment.task,
        "sha": deployment.sha,
        "created_at": deployment.created_text,
        "key": deployment.stamp.key if deployment.stamp else None,
    }
    return f"<!-- deployment:1 {b64encode(json.dumps(fields, separators=(',', ':')).encode()).decode()} -->"


def recalled(body: str) -> list[Deployment]:
    """An entry that has been spoilt is passed over."""
    deployments = []
    for entry in _ENTRY.findall(body.partition("\n")[0]):
        try:
            deployments.append(_deployment(json.loads(b64decode(entry))))
        except (ValueError, LookupError, TypeError):
            continue
    return deployments


def _deployment(fields: Json) -> Deployment:
    created_at, sha = datetime.fromisoformat(fields["created_at"]).astimezone(), str(fields["sha"])
    return Deployment(
        id=int(fields["id"]),
        node_id=str(fields["node_id"]),
        environment=str(fields["environment"]),
        task=str(fields["task"]),
        ref=sha,
        sha=sha,
        created_at=created_at,
        updated_at=created_at,
        stamp=Stamp(str(fields["key"])) if fields["key"] else None,
    )


def commits_shown(table: str) -> Iterator[tuple[str, str]]:
    """For a comment from before there was a memory: each row's environment, with each short SHA in that row."""
    for line in table.split("\n"):
        if cell := _ENVIRONMENT_CELL.match(line):
            yield from ((cell[2].replace("\\|", "|"), commit) for commit in _COMMIT.findall(line))
