"""Reads what a pull request's comment is made from, and reads it again cheaply."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace

from deploymark.github.client import GitHub
from deploymark.github.comments import Comment
from deploymark.github.rest import PAGE
from deploymark.rules.facts import Facts
from deploymark.rules.identity import describe
from deploymark.rules.model import Deployment, PullRequest, Status
from deploymark.rules.previews import Preview, Recorded, is_shown, previews


class Recent:
    """The repository's deployments, as far back as they have been needed. One listing serves a whole sweep."""

    def __init__(self, github: GitHub) -> None:
        self._rest = github.rest
        self._older = github.rest.deployment_pages()
        self._listed: list[Deployment] = []  # Newest first.
        self.node_ids: set[str] = set()

    def since_opening(self, pull: PullRequest) -> list[Deployment]:
        while (not self._listed or self._listed[-1].created_at >= pull.created_at) and (
            page := next(self._older, None)
        ):
            self._listed += self._unseen(page)
        return self._listed

    def catch_up(self) -> bool:
        """Whether there were new ones."""
        new: list[Deployment] = []
        for page in self._rest.deployment_pages():
            new += (unseen := self._unseen(page))
            if len(unseen) < len(page):
                break
        self._listed[:0] = new
        return bool(new)

    def _unseen(self, page: list[Deployment]) -> list[Deployment]:
        unseen = [each for each in page if each.node_id not in self.node_ids]
        self.node_ids.update(each.node_id for each in page)
        return unseen


class Previews:
    def __init__(
        self, github: GitHub, recent: Recent, pull: PullRequest, at_hand: Sequence[Recorded], log: Callable[[str], None]
    ) -> None:
        """`at_hand` is what the step has just changed. One that GitHub no longer holds is shown as given."""
        self._github, self._recent, self._pull = github, recent, pull
        self._at_hand = {each.deployment.id: each for each in at_hand}
        self._commits: tuple[str, ...] | None = None

    def read(self, marker: str) -> tuple[list[Preview], list[Comment]]:
        while True:
            own = self._own()
            look = self._github.comments.look(self._pull.number, marker, own[:PAGE])
            if look.newest is None:
                own = self._own() if self._recent.catch_up() else own
            elif look.newest - self._recent.node_ids and self._recent.catch_up() and self._own() != own:
                continue
            return list(previews(self._recorded(own, look.statuses))), look.comments

    def _own(self) -> list[Deployment]:
        listed = filter(self._belongs, filter(is_shown, self._recent.since_opening(self._pull)))
        own = {number: each.deployment for number, each in self._at_hand.items()} | {each.id: each for each in listed}
        return sorted(own.values(), key=lambda each: each.order, reverse=True)

    def _belongs(self, deployment: Deployment) -> bool:
        is_earlier = deployment.created_at < self._pull.created_at
        described = describe(deployment, Facts(pull=self._pull))
        if owner := described.evident_owner():
            return owner.number == self._pull.number and not (
                is_earlier and not described.named_owner and deployment.branch
            )
        if is_earlier or not described.has_only_a_commit:
            return False
        if self._commits is None:
            self._commits = self._github.rest.pull_commits(self._pull.number)
        return deployment.sha in self._commits

    def _recorded(self, own: list[Deployment], known: dict[int, Status | None]) -> Iterator[Recorded]:
        live = {each.environment_task for each in own if (status := known.get(each.id)) and status.state == "success"}

        def unread(deployments: Iterable[Deployment]) -> list[Deployment]:
            return [each for each in deployments if each.id not in known and each.environment_task not in live]

        # Nothing before a success shows. By GraphQL the rest is read at once, by REST only as far as that.
        for group in [own] if self._github.reads.batched else [[each] for each in own]:
            for deployment, status in self._github.reads.statuses(unread(group)):
                known[deployment.id] = status
                if status and status.state == "success":
                    live.add(deployment.environment_task)
        for each in filter(lambda each: each.id in known, own):
            if status := known[each.id]:
                yield Recorded(each, status)
            elif deleted := self._at_hand.get(each.id):
                yield Recorded(each, replace(deleted.status, state="inactive"))
