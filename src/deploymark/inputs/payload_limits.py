"""What a payload may hold, whether it was written as JSON or as YAML."""

from typing import Any

from deploymark.rules.model import Json
from deploymark.support.text import quoted

# Linux passes at most 128 KiB in one environment variable, which is how an input arrives.
MAX_BYTES = 100_000
MAX_DEPTH = 50
TOO_DEEP = f"It is nested more than {MAX_DEPTH} levels deep. Flatten it."


def unique_keys(pairs: list[tuple[str, Any]]) -> Json:
    mapping: Json = {}
    for key, value in pairs:
        if key in mapping:
            raise ValueError(f"The key {quoted(key)} appears twice. Keep one.")
        mapping[key] = value
    return mapping
