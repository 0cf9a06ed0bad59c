"""Reads many pull requests, and their commits: by GraphQL, and by REST wherever that gives no clear answer.

It goes from pull requests to commits. GitHub's look-up the other way leaves out those that were closed unmerged or
come from forks, and ties a merge commit on the default branch to its pull request.
"""

from collections.abc import Iterator, Sequence
from datetime import datetime
from itertools import chain, takewhile
from typing import NamedTuple

from deploymark.github.reads import Reads
from deploymark.github.rest import PAGE, Rest, unless_missing
from deploymark.github.wire import Reply
from deploymark.rules.model import Json

# Half a page of pull requests, each with up to 200 nodes, so that a query stays well inside GitHub's 10 s.
_PULLS_AT_ONCE = 50
_COMMITS = """fragment Commits on PullRequest {
  number updatedAt headRefOid
  commits(last: 100) { totalCount nodes { commit { oid } } }
  timelineItems(last: 100, itemTypes: [HEAD_REF_FORCE_PUSHED_EVENT]) {
    nodes { ... on HeadRefForcePushedEvent { beforeCommit { oid } } }
  }
}"""
_ONE = """query PullCommits($owner: String!, $name: String!, $number: Int!) {
  repository(owner: $owner, name: $name) { pullRequest(number: $number) { ...Commits } }
}"""
_MANY = """query PullsCommits(
  $owner: String!, $name: String!, $states: [PullRequestState!], $order: IssueOrder, $first: Int, $after: String
) {
  repository(owner: $owner, name: $name) {
    pullRequests(states: $states, orderBy: $order, first: $first, after: $after) {
      pageInfo { hasNextPage endCursor }
      nodes { ...Commits }
    }
  }
}"""


class Commits(NamedTuple):
    """Some or all of one pull request's."""

    number: int
    shas: tuple[str, ...]


class Pulls:
    def __init__(self, rest: Rest, reads: Reads) -> None:
        self._rest = rest
        self._reads = reads

    def are_open(self, numbers: Sequence[int]) -> Iterator[tuple[int, bool | None]]:
        """Whether each pull request is open, or None if there is no such number."""
        for start in range(0, len(numbers), PAGE):
            chunk = numbers[start : start + PAGE]
            found = self._states(chunk) if self._reads.worth_batching(len(chunk)) else {}
            for number in chunk:
                pull = found.get(f"p{number}")
                yield number, pull["state"] == "OPEN" if pull else self._is_open(number)

    def commits_of(self, number: int) -> tuple[str, ...]:
        """Oldest first, after the heads that force-pushes dropped. REST does not tell of those."""
        node = self._query(_ONE + _COMMITS, number=number).get("pullRequest")
        return self._commits(node).shas if node else self._rest.pull_commits(number)

    def open(self) -> Iterator[Commits]:
        # In an order that an update cannot change, so that none slips past the paging.
        for node in self._nodes(["OPEN"], "CREATED_AT", "ASC"):
            if node is None:
                for pull in list(chain.from_iterable(self._rest.pull_pages("open", "created", "asc"))):
                    yield Commits(pull.number, (*self._rest.pull_commits(pull.number), pull.sha))
                return
            yield self._commits(node)

    def closed_since(self, moment: datetime) -> Iterator[Commits]:
        """Those closed since then, and some more. Nothing is read until it is asked for."""
        for node in self._nodes(["CLOSED", "MERGED"], "UPDATED_AT", "DESC"):
            if node is None:
                yield from self._closed_by_rest(moment)
            elif datetime.fromisoformat(node["updatedAt"]) < moment:
                return
            else:
                yield self._commits(node)

    def _closed_by_rest(self, moment: datetime) -> Iterator[Commits]:
        listed = chain.from_iterable(self._rest.pull_pages("closed", "updated", "desc"))
        pulls = list(takewhile(lambda pull: not pull.updated_at or pull.updated_at >= moment, listed))
        yield from (Commits(pull.number, (pull.sha,)) for pull in pulls)  # The heads come with the list.
        # The oldest first, as prune works, so that a run that is cut short leaves the next one less to read.
        for pull in reversed(pulls):
            if not pull.closed_at or pull.closed_at >= moment:
                yield Commits(pull.number, self._rest.pull_commits(pull.number))

    def _nodes(self, states: list[str], field: str, direction: str) -> Iterator[Json | None]:
        """Ends with None if GraphQL could not give them all."""
        variables: Json = {"states": states, "order": {"field": field, "direction": direction}, "after": None}
        while page := self._query(_MANY + _COMMITS, first=_PULLS_AT_ONCE, **variables).get("pullRequests"):
            yield from filter(None, page["nodes"])
            if not page["pageInfo"]["hasNextPage"]:
                return
            variables["after"] = page["pageInfo"]["endCursor"]
        yield None

    def _commits(self, node: Json) -> Commits:
        dropped = [item["beforeCommit"]["oid"] for item in node["timelineItems"]["nodes"] if item["beforeCommit"]]
        newest = [item["commit"]["oid"] for item in node["commits"]["nodes"]]
        oldest = self._rest.pull_commits(node["number"]) if node["commits"]["totalCount"] > len(newest) else ()
        return Commits(node["number"], tuple(dict.fromkeys([*dropped, *oldest, *newest, node["headRefOid"]])))

    def _is_open(self, number: int) -> bool | None:
        return unless_missing(lambda: self._rest.pull_request(number).is_open)

    def _states(self, numbers: Sequence[int]) -> Json:
        fields = " ".join(f"p{number:d}: pullRequest(number: {number:d}) {{ state }}" for number in numbers)
        query = (
            f"query Pulls($owner: String!, $name: String!) {{ repository(owner: $owner, name: $name) {{ {fields} }} }}"
        )
        return self._query(query, partial=True)

    def _query(self, query: str, partial: bool = False, **variables: object) -> Json:
        """The repository's fields. Empty after an error, for which REST has the clearer words."""

        def parse(reply: Reply) -> Json:
            return {} if reply.errors and not partial else reply.data["data"]["repository"] or {}

        return self._reads.ask_repository("read the pull requests", "pull-requests: read", query, variables, parse)
