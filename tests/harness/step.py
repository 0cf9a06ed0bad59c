"""What the runner makes of a finished step: its workflow commands and the files that it wrote."""

import json
import re
from dataclasses import dataclass


def workflow_commands(log):
    """(name, data) for each line that the runner would obey."""
    found = []
    for line in re.split(r"\r\n|\r|\n", log):
        if match := re.match(r"\s*::([\w-]+)[^:]*::(.*)", line, re.DOTALL) or re.search(
            r"##\[([\w-]+)[^]]*](.*)", line
        ):
            found.append((match[1], match[2].replace("%0D", "\r").replace("%0A", "\n").replace("%25", "%")))
    return found


def key_values(text):
    """Reads GITHUB_OUTPUT or GITHUB_STATE."""
    values, lines = {}, iter(text.split("\n"))
    for line in filter(None, lines):
        name, separator, rest = re.fullmatch(r"(.*?)(=|<<)(.*)", line, re.DOTALL).groups()
        values[name] = rest if separator == "=" else "\n".join(iter(lines.__next__, rest))
    return values


@dataclass
class Step:
    code: int
    log: str
    outputs: dict
    state: dict
    summary: str
    requests: list

    def __getitem__(self, output):
        return self.outputs[output]

    def __repr__(self):
        return f"<exit {self.code}, {len(self.requests)} requests>\n{self.log}"

    def json(self, output):
        return json.loads(self.outputs[output])

    def said(self, level):
        return "\n".join(data for name, data in workflow_commands(self.log) if name == level)

    @property
    def id(self):
        return int(self.outputs["deployment_id"])

    @property
    def error(self):
        return self.said("error")

    @property
    def warning(self):
        return self.said("warning")

    @property
    def writes(self):
        return [request for request in self.requests if request.writes]
