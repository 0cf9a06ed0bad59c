"""The key that create adds to a payload. It is a stored format: version 1 must stay readable for ever."""

from typing import Any, NamedTuple

PAYLOAD_KEY = "deploymark"


class Stamp(NamedTuple):
    key: str
    pr: int | None = None
    branch: str | None = None

    def added_to(self, payload: dict[str, Any]) -> dict[str, Any]:
        fields = {"v": 1, "key": self.key, "pr": self.pr, "branch": self.branch}
        return {**payload, PAYLOAD_KEY: {name: value for name, value in fields.items() if value is not None}}


def read_stamp(payload: object) -> Stamp | None:
    """The payload's stamp. A malformed one counts as none; fields that version 1 does not know are passed over."""
    fields = payload.get(PAYLOAD_KEY) if isinstance(payload, dict) else None
    if not isinstance(fields, dict) or not _is_number(fields.get("v")) or fields["v"] != 1:
        return None
    key, pr, branch = fields.get("key"), fields.get("pr"), fields.get("branch")
    if _is_name(key) and (pr is None or _is_number(pr)) and (branch is None or _is_name(branch)):
        return Stamp(fields["key"], pr, branch)
    return None


def without_stamp(payload: Any) -> Any:
    if read_stamp(payload) is None:
        return payload
    return {name: value for name, value in payload.items() if name != PAYLOAD_KEY}


def _is_number(value: object) -> bool:
    return type(value) is int and value > 0


def _is_name(value: object) -> bool:
    return isinstance(value, str) and value != ""
