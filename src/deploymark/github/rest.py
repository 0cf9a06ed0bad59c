"""The REST calls. They go through PyGithub's requester, since its objects lack fields and make hidden requests."""

import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from itertools import chain
from typing import TypeVar
from urllib.parse import parse_qsl, quote, urlsplit

from deploymark.errors import Failure, Refused
from deploymark.github.transport import Transport
from deploymark.github.wire import Call, Reply
from deploymark.rules.model import NO_STATUS, Deployment, Environment, Json, PullRequest, Status
from deploymark.text import quoted

T = TypeVar("T")
Ordered = TypeVar("Ordered", Deployment, Status)

PAGE = 100
WRITE = "deployments: write"


class Rest:
    def __init__(self, transport: Transport) -> None:
        self._transport = transport
        self.own_login: str | None = None  # Who the token is, once a write of its own has shown that.

    def deployment(self, deployment_id: int) -> Deployment:
        return self._one(
            Call(f"read deployment {deployment_id}", "GET", f"/deployments/{deployment_id}"), Deployment.from_json
        )

    def deployment_pages(self, **filters: str | None) -> Iterator[list[Deployment]]:
        """Newest first. A page is fetched only when it is asked for."""
        query = {name: value for name, value in filters.items() if value}
        call = Call("list the deployments", "GET", "/deployments", query=query)
        return _newest_first(self.pages(call, Deployment.from_json))

    def recent_deployments(self, **filters: str | None) -> list[Deployment]:
        return next(self.deployment_pages(**filters))

    def count_deployments(self, environment: str, task: str | None) -> int | None:
        """With one to a page, the last page's number is the count. None if the server does not give that."""

        def parse(reply: Reply) -> int | None:
            last = _linked_page(reply, "last").get("page")
            return int(last) if last else None if _linked_page(reply, "next") else len(reply.data)

        query: dict[str, str | int] = {"environment": environment, "per_page": 1, **({"task": task} if task else {})}
        return self._transport.request(Call("count the deployments", "GET", "/deployments", query=query), parse)

    def create_deployment(self, fields: Json, recover: Callable[[], Deployment | None]) -> Deployment | str:
        """The deployment; or, if GitHub merged the branch instead of making one, what it said."""

        def parse(reply: Reply) -> Deployment | str:
            return reply.message if reply.status == 202 else Deployment.from_json(self._own(reply.data))

        call = Call("create the deployment", "POST", "/deployments", WRITE, body=fields)
        return self._transport.request(call, parse, recover=recover)

    def delete_deployment(self, deployment_id: int) -> None:
        call = Call(f"delete deployment {deployment_id}", "DELETE", f"/deployments/{deployment_id}", WRITE)
        unless_missing(lambda: self._transport.request(call, no_content))

    def status_pages(self, deployment_id: int) -> Iterator[list[Status]]:
        call = Call(f"read the statuses of deployment {deployment_id}", "GET", f"/deployments/{deployment_id}/statuses")
        return _newest_first(self.pages(call, Status.from_json))

    def recent_statuses(self, deployment_id: int) -> list[Status]:
        return next(self.status_pages(deployment_id))

    def latest_status(self, deployment_id: int) -> Status:
        return next(iter(self.recent_statuses(deployment_id)), NO_STATUS)

    def status(self, deployment_id: int, status_id: int) -> Status:
        path = f"/deployments/{deployment_id}/statuses/{status_id}"
        return self._one(Call(f"read status {status_id} of deployment {deployment_id}", "GET", path), Status.from_json)

    def create_status(self, deployment_id: int, status: Status, auto_inactive: bool, move_to: str | None) -> Status:
        optional = {
            "description": status.description,
            "environment_url": status.environment_url,
            "log_url": status.log_url,
            "environment": move_to,
        }
        fields = {"state": status.state, "auto_inactive": auto_inactive} | {k: v for k, v in optional.items() if v}

        def recover() -> Status | None:
            latest = self.latest_status(deployment_id)
            moved = not move_to or str(latest.raw.get("environment")).casefold() == move_to.casefold()
            is_ours = latest.exists and moved and replace(latest, id=None) == status
            return Status.from_json(self._own(latest.raw)) if is_ours else None

        path = f"/deployments/{deployment_id}/statuses"
        call = Call(f"set deployment {deployment_id} to {status.state}", "POST", path, WRITE, body=fields)
        return self._transport.request(call, lambda reply: Status.from_json(self._own(reply.data)), recover=recover)

    def environments(self) -> list[Environment]:
        call = Call("list the environments", "GET", "/environments", "actions: read")
        return list(chain.from_iterable(self.pages(call, Environment.from_json, under="environments")))

    def environment(self, name: str) -> Environment | None:
        call = Call(f"read the environment {quoted(name)}", "GET", _environment_path(name), "actions: read")
        return unless_missing(lambda: self._one(call, Environment.from_json))

    def delete_environment(self, name: str) -> bool:
        """False on a 404."""
        call = Call(
            f"delete the environment {quoted(name)}", "DELETE", _environment_path(name), "administration: write"
        )
        return bool(unless_missing(lambda: self._transport.request(call, no_content)))

    def pull_request(self, number: int) -> PullRequest:
        return self._one(
            Call(f"read pull request {number}", "GET", f"/pulls/{number}", "pull-requests: read"), PullRequest.from_json
        )

    def pull_requests_from(self, head: str) -> list[PullRequest]:
        """Open and closed, from `owner:branch`."""
        query = {"head": head, "state": "all"}
        call = Call(f"find the pull requests from {quoted(head)}", "GET", "/pulls", "pull-requests: read", query)
        # GitHub ignores a head that it cannot resolve, and lists them all. So read one page, and check each.
        page = next(self.pages(call, lambda data: (data["head"]["ref"], PullRequest.from_json(data))))
        return [pull for branch, pull in page if branch == head.partition(":")[2]]

    def pull_pages(self, state: str, sort: str, direction: str) -> Iterator[list[PullRequest]]:
        query = {"state": state, "sort": sort, "direction": direction}
        call = Call(f"list the {state} pull requests", "GET", "/pulls", "pull-requests: read", query)
        return self.pages(call, PullRequest.from_json)

    def pull_commits(self, number: int) -> tuple[str, ...]:
        """Oldest first. GitHub gives at most 250."""
        path = f"/pulls/{number}/commits"
        call = Call(f"list the commits of pull request {number}", "GET", path, "pull-requests: read")
        return tuple(chain.from_iterable(self.pages(call, lambda data: str(data["sha"]))))

    def branch_tip(self, branch: str) -> str | None:
        if {"", ".", ".."} & set(branch.split("/")):  # No branch has such a name, and a URL would resolve it.
            return None
        call = Call(f"read the branch {quoted(branch)}", "GET", f"/git/ref/heads/{quote(branch)}", "contents: read")
        return unless_missing(lambda: self._one(call, lambda data: str(data["object"]["sha"])))

    def is_ancestor(self, sha: str, *, of: str) -> bool:
        """False also if the token may not read commits, or one of the two is gone."""
        query = {"per_page": 1, "page": 2}  # Only the first page lists the changed files, which can be many.
        call = Call("compare two commits", "GET", f"/compare/{sha}...{of}", "contents: read", query)
        try:
            return self._one(call, lambda data: bool(data["status"] == "ahead"))
        except Refused:
            return False

    def branch_and_tag_names(self) -> set[str]:
        """Unlike a 404 for one ref, a name missing here cannot mean a missing permission."""
        branches = self._ref_names("heads")
        if not branches:
            raise Failure("Could not list the branches: GitHub shows none, which cannot be. Run the step again.")
        return branches | self._ref_names("tags")

    def _ref_names(self, kind: str) -> set[str]:
        call = Call("list the branches and tags", "GET", f"/git/matching-refs/{kind}", "contents: read")
        pages = self.pages(call, lambda data: str(data["ref"]).removeprefix(f"refs/{kind}/"), sized=False)
        return set(chain.from_iterable(pages))

    def _own(self, written: Json) -> Json:
        self.own_login = (written.get("creator") or {}).get("login") or self.own_login
        return written

    def _one(self, call: Call, parse: Callable[[Json], T]) -> T:
        return self._transport.request(call, lambda reply: parse(reply.data))

    def pages(self, call: Call, parse: Callable[[Json], T], under: str = "", sized: bool = True) -> Iterator[list[T]]:
        def parse_page(reply: Reply) -> tuple[list[T], Mapping[str, str]]:
            items = reply.data[under] if under else reply.data
            if not isinstance(items, list):
                raise TypeError
            return [parse(item) for item in items], _linked_page(reply, "next")

        query = {**call.query, "per_page": PAGE} if sized else dict(call.query)
        asked = []
        while query not in asked:
            asked.append(query)
            page, following = self._transport.request(replace(call, query=query), parse_page)
            yield page
            query = {**query, **following}


def unless_missing(read: Callable[[], T]) -> T | None:
    try:
        return read()
    except Refused as refused:
        if refused.status != 404:
            raise
        return None


def no_content(reply: Reply) -> bool:
    if reply.status != 204:  # A proxy's own page can come as a 200.
        raise ValueError
    return True


def _linked_page(reply: Reply, relation: str) -> dict[str, str]:
    """Only the link's query is used, so that its host, whatever it is, never gets the token."""
    match = re.search(rf'<([^>]*)>\s*;\s*rel="{relation}"', reply.headers.get("link", ""))
    return dict(parse_qsl(urlsplit(match[1]).query)) if match else {}


def _environment_path(name: str) -> str:
    # HTTP clients resolve dot segments even when they are escaped: DELETE /environments/.. would name the repository.
    if name in ("", ".", ".."):
        raise Failure(
            f"The environment {quoted(name)} cannot be named in a URL. Manage it in the repository's settings."
        )
    return f"/environments/{quote(name, safe='')}"


def _newest_first(pages: Iterator[list[Ordered]]) -> Iterator[list[Ordered]]:
    """GitHub lists the newest first, but does not promise to. If it does not, read all and sort."""
    first = next(pages)
    if first and first[0].order < first[-1].order:
        everything = sorted(chain(first, *pages), key=lambda item: item.order, reverse=True)
        first, pages = everything[:PAGE], (everything[at : at + PAGE] for at in range(PAGE, len(everything), PAGE))
    seen: set[int | None] = set()
    for page in chain([first], pages):
        # One made while we page pushes an item that we have seen onto the next page.
        yield sorted((item for item in page if item.id not in seen), key=lambda item: item.order, reverse=True)
        seen.update(item.id for item in page)
