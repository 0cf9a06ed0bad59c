"""Asks a real GitHub the questions that its documentation leaves open, and prints the answers as Markdown.

The self-test workflow runs it. It makes about 170 requests, some in a quick burst, and writes only to two
deployments that it makes in the environment ENVIRONMENT, which the workflow then prunes.
"""

import os
from collections.abc import Mapping
from itertools import pairwise
from typing import Any

from deploymark.clock import Clock
from deploymark.github.limits import Limited, error_types, is_limited, remaining
from deploymark.github.wire import Call, Reply, Wire
from deploymark.rules.model import Json
from deploymark.trust import usual_authorities

ENVIRONMENT = "Self-Test-Probe"
_ALIASES = 20
_BATCHES = 55  # Under the 80 a minute that would be refused anyway, and 1,100 statuses in all.
_MUTATION = (
    "mutation($input: CreateDeploymentStatusInput!) { "
    + " ".join(f"s{index}: createDeploymentStatus(input: $input) {{ clientMutationId }}" for index in range(_ALIASES))
    + " }"
)


class Probe:
    def __init__(self, environ: Mapping[str, str], clock: Clock) -> None:
        self._environ, self._clock = environ, clock
        self._wire = Wire(environ["GITHUB_API_URL"], usual_authorities(print))
        self._statuses = 0
        self._full = False

    def answers(self) -> dict[str, object]:
        fields = {"ref": self._environ["GITHUB_SHA"], "environment": ENVIRONMENT, "auto_merge": False}
        body = {**fields, "required_contexts": [], "transient_environment": True}
        older, newer = (self._must("POST", "/deployments", body) for _ in range(2))
        listed = self._must("GET", "/deployments", environment=ENVIRONMENT)
        in_lower_case = self._must("GET", "/deployments", environment=ENVIRONMENT.lower())
        free = self._unchanged_read_is_free()
        deleted = self._send("DELETE", f"/deployments/{older['id']}")
        content = self._single_statuses_are_limited(newer)
        allowed, singly = self._batches(newer)
        return {
            "The environment filter ignores letter case": bool(in_lower_case),
            "Deployments are listed newest first": listed[0]["id"] == newer["id"],
            "A deployment with no status can be deleted": deleted.status == 204,
            "Statuses count as content-creating requests": content,
            "This token may call createDeploymentStatus": allowed,
            "Aliased mutations count singly towards a limit": singly if allowed else "not known",
            "Most statuses on one deployment": self._statuses if self._full else f"at least {self._statuses}",
            "A 304 costs nothing": free,
        }

    def _unchanged_read_is_free(self) -> bool:
        """Other workflows share the budget, so one read of three that leaves it as it was is enough."""
        replies = [self._send("GET", "/deployments", environment=ENVIRONMENT)]
        conditions = {"If-None-Match": replies[0].headers.get("etag", "")}
        replies += [self._send("GET", "/deployments", None, conditions, environment=ENVIRONMENT) for _ in range(3)]
        return any(
            later.status == 304 and remaining(later) == remaining(earlier) for earlier, later in pairwise(replies)
        )

    def _single_statuses_are_limited(self, deployment: Json) -> bool:
        for _ in range(100):
            reply = self._send("POST", f"/deployments/{deployment['id']}/statuses", {"state": "pending"})
            if is_limited(reply):
                self._clock.sleep(max(Limited(reply).wait(self._clock.now(), 0), 60))
                return True
            self._count(reply, reply.status == 201)
        return False

    def _batches(self, deployment: Json) -> tuple[bool, bool]:
        """Whether they are allowed, and whether they meet a limit that so few requests could not."""
        variables = {"input": {"deploymentId": deployment["node_id"], "state": "PENDING"}}
        for _ in range(_BATCHES):
            reply = self._send("POST", None, {"query": _MUTATION, "variables": variables})
            if is_limited(reply):
                return True, True
            if reply.status != 200 or "FORBIDDEN" in error_types(reply) or not reply.data.get("data"):
                return False, False
            self._count(reply, sum(map(bool, reply.data["data"].values())))
        return True, False

    def _count(self, reply: Reply, written: int) -> None:
        self._statuses += written
        self._full |= "maximum number of statuses" in str(reply.data)

    def _send(
        self, method: str, path: str | None, body: object = None, headers: Mapping[str, str] = {}, /, **query: str
    ) -> Reply:
        root = f"{self._environ['GITHUB_API_URL']}/repos/{self._environ['GITHUB_REPOSITORY']}"
        call = Call("probe GitHub", method, path, query=query, body=body)
        return self._wire.exchange(
            call, root + path if path else self._wire.graphql_url, self._environ["GH_TOKEN"], 30, headers
        )

    def _must(self, method: str, path: str, body: object = None, **query: str) -> Any:
        reply = self._send(method, path, body, **query)
        if reply.status >= 300:
            raise SystemExit(f"Could not probe: {method} {path} gave {reply.status}. The job needs deployments: write.")
        return reply.data


if __name__ == "__main__":
    print("| Question | Answer |\n|---|---|")
    for question, answer in Probe(os.environ, Clock()).answers().items():
        print(f"| {question} | {answer} |")
