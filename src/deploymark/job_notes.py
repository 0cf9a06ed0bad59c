"""What the steps of one job tell each other: one JSON object a line, in a file that ends with the job.

Saved state reaches only a step's own post step. The folder that holds the state file is the one that every step sees,
in a container too. The notes only ever add to what GitHub says, so a step works without them.
"""

import json
import os
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

Note = dict[str, Any]

_POST_STEP_BEGAN = "post step began"


class JobNotes:
    def __init__(self, environ: Mapping[str, str]) -> None:
        state_file = environ.get("GITHUB_STATE")
        self._path = os.path.join(os.path.dirname(state_file), "deploymark-notes") if state_file else None  # noqa: PTH118, PTH120
        self._earlier = self._read()

    def add(self, kind: str, **fields: Any) -> None:
        if self._path:
            with suppress(OSError), open(self._path, "a", encoding="utf-8") as file:  # noqa: PTH123
                file.write(json.dumps({"kind": kind, **fields}) + "\n")

    def earlier(self, kind: str) -> list[Note]:
        """Those from before this step began, oldest first."""
        return [note for note in self._earlier if note.get("kind") == kind]

    def announce_post_step(self) -> None:
        self.add(_POST_STEP_BEGAN)
        self._earlier = self._read()

    def has_job_ended(self) -> bool:
        """Whether a post step has begun since this step did. In a container job, a cancel does not stop a step."""
        return any(note.get("kind") == _POST_STEP_BEGAN for note in self._read()[len(self._earlier) :])

    def _read(self) -> list[Note]:
        notes = []
        with suppress(OSError), open(self._path or os.devnull, "rb") as file:  # noqa: PTH123
            for line in file:
                with suppress(ValueError):  # A step that was killed may have left half a line.
                    notes.append(json.loads(line))
        return [note for note in notes if isinstance(note, dict)]
