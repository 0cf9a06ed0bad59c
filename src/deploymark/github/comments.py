"""A pull request's comments: which are this token's, and writing one."""

from collections.abc import Callable, Sequence
from itertools import chain
from typing import NamedTuple

from deploymark.errors import Failure
from deploymark.github.reads import STATE_FIELDS, Reads
from deploymark.github.rest import Rest, no_content, unless_missing
from deploymark.github.transport import Transport
from deploymark.github.wire import Call, Reply
from deploymark.rules.model import Deployment, Json, Status

_WRITE = "pull-requests: write"
# One request for all that must be read again after a write.
_LOOK = f"""query Comments($owner: String!, $name: String!, $number: Int!, $ids: [ID!]!, $after: String) {{
  nodes(ids: $ids) {{ {STATE_FIELDS} }}
  repository(owner: $owner, name: $name) {{
    deployments(first: 50, orderBy: {{field: CREATED_AT, direction: DESC}}) {{ nodes {{ id }} }}
    pullRequest(number: $number) {{
      comments(first: 100, after: $after) {{
        pageInfo {{ hasNextPage endCursor }}
        nodes {{ fullDatabaseId viewerDidAuthor body }}
      }}
    }}
  }}
}}"""


class Comment(NamedTuple):
    id: int
    body: str


class Look(NamedTuple):
    comments: list[Comment]  # This token's that start with the marker, oldest first.
    statuses: dict[int, Status | None]  # Of as many of the deployments as came with it. None is one that is gone.
    newest: set[str] | None  # The node ids of the repository's newest deployments, if they came with it.


class Comments:
    def __init__(self, transport: Transport, rest: Rest, reads: Reads) -> None:
        self._transport, self._rest, self._reads = transport, rest, reads

    def look(self, number: int, marker: str, deployments: Sequence[Deployment] = ()) -> Look:
        found = self._by_graphql(number, deployments) or Look(self._by_rest(number, marker), {}, None)
        return found._replace(comments=sorted(each for each in found.comments if each.body.startswith(marker)))

    def create(self, number: int, body: str, recover: Callable[[], Comment | None]) -> Comment:
        call = Call(
            f"comment on pull request {number}", "POST", f"/issues/{number}/comments", _WRITE, body={"body": body}
        )
        return self._transport.request(call, lambda reply: _comment(reply.data["id"], body), recover=recover)

    def edit(self, comment: Comment, body: str) -> Comment | None:
        """None if it has been deleted."""
        call = Call("edit the comment", "PATCH", f"/issues/comments/{comment.id}", _WRITE, body={"body": body})
        return unless_missing(lambda: self._transport.request(call, lambda reply: _comment(reply.data["id"], body)))

    def delete(self, comment: Comment) -> None:
        call = Call("delete a duplicate comment", "DELETE", f"/issues/comments/{comment.id}", _WRITE)
        unless_missing(lambda: self._transport.request(call, no_content))

    def _by_graphql(self, number: int, deployments: Sequence[Deployment]) -> Look | None:
        first = page = self._page(number, deployments, None)
        comments: list[Comment] = []
        while page:
            comments += page["comments"]
            if page["after"] is None:
                return Look(comments, first["statuses"], first["newest"])
            page = self._page(number, (), page["after"])
        return None

    def _page(self, number: int, deployments: Sequence[Deployment], after: str | None) -> Json:
        """Empty if GraphQL gives no clear answer."""

        def parse(reply: Reply) -> Json:
            if any((error.get("path") or [""])[0] != "nodes" for error in reply.errors):
                return {}
            repository = reply.data["data"]["repository"]
            page = repository["pullRequest"]["comments"]
            ours = [node for node in page["nodes"] if node["viewerDidAuthor"]]
            return {
                "comments": [_comment(node["fullDatabaseId"], node["body"]) for node in ours],
                "after": page["pageInfo"]["endCursor"] if page["pageInfo"]["hasNextPage"] else None,
                "statuses": self._reads.states_in(reply, deployments),
                "newest": {node["id"] for node in repository["deployments"]["nodes"]},
            }

        variables = {"number": number, "ids": [each.node_id for each in deployments], "after": after}
        return self._reads.ask_repository("read the comments", "pull-requests: read", _LOOK, variables, parse)

    def _by_rest(self, number: int, marker: str) -> list[Comment]:
        call = Call(
            f"read the comments of pull request {number}", "GET", f"/issues/{number}/comments", "pull-requests: read"
        )
        pages = self._rest.pages(
            call, lambda data: (_comment(data["id"], data["body"]), (data["user"] or {}).get("login"))
        )
        marked = [(comment, login) for comment, login in chain.from_iterable(pages) if comment.body.startswith(marker)]
        # An App's token cannot ask REST who it is. What it has just written shows that.
        if marked and not self._rest.own_login:
            raise Failure(
                f"Could not tell whether the comment on pull request {number} is this token's: that takes GraphQL, or "
                "a status written by this step. Edit the comment by hand."
            )
        return [comment for comment, login in marked if login == self._rest.own_login]


def _comment(number: str | int, body: str) -> Comment:
    return Comment(int(number), body.replace("\r\n", "\n").rstrip())  # An edit in a browser changes the line ends.
