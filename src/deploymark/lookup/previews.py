"""Reads what a pull request's comment is made from, at a cost that does not grow with other people's deployments.

It lists only the newest page of the repository. The comment itself remembers the deployments of its older rows.
"""

from collections.abc import Iterable, Iterator, Sequence
from datetime import UTC, datetime
from functools import cached_property
from itertools import chain

from deploymark.errors import Refused
from deploymark.github.client import GitHub
from deploymark.github.comments import Look
from deploymark.github.paging import PAGE
from deploymark.lookup.search import back_to
from deploymark.rules.facts import Facts
from deploymark.rules.identity import Reach, describe
from deploymark.rules.model import Deployment, PullRequest, Status
from deploymark.rules.previews import Memory, OldRow, Preview, Recorded, is_shown, previews


class Recent:
    """The repository's newest deployments. One listing serves a whole sweep."""

    def __init__(self, github: GitHub) -> None:
        self._rest = github.rest
        self._by_node_id: dict[str, Deployment] = {}
        self._oldest_listed: datetime | None = None  # None if the page held the whole history.
        self._is_read = False

    def deployments(self) -> Iterable[Deployment]:
        if not self._is_read:
            self.read_again()
        return self._by_node_id.values()

    def reaches_back_to(self, moment: datetime) -> bool:
        return self._oldest_listed is None or self._oldest_listed < moment

    def lacks_any_of(self, node_ids: set[str]) -> bool:
        return not node_ids <= self._by_node_id.keys()

    def read_again(self) -> None:
        page = self._rest.recent_deployments()
        if not self._is_read and len(page) >= PAGE:
            self._oldest_listed = page[-1].created_at
        self._by_node_id |= {each.node_id: each for each in page}
        self._is_read = True


class Previews:
    def __init__(
        self,
        github: GitHub,
        recent: Recent,
        pull: PullRequest,
        changed: Sequence[Deployment],
        default_branch: str | None,
    ) -> None:
        """`changed` is what the step has just written to. One that it has deleted is shown as gone."""
        self._github, self._recent, self._pull = github, recent, pull
        self._facts = Facts(default_branch, pull)
        self._changed = {each.id: each for each in changed}
        self._own = dict(self._changed)
        self._has_searched = False

    def look(self, marker: str) -> Look:
        """The comments, and with them the states of the deployments that are known so far."""
        self._adopt(self._recent.deployments())
        return self._github.comments.look(self._pull.number, marker, self._newest_first()[:PAGE])

    def read(self, look: Look, memory: Memory) -> list[Preview]:
        if look.newest is None or self._recent.lacks_any_of(look.newest):
            self._recent.read_again()
        self._own = {each.id: each for each in memory.deployments} | self._own
        if not memory.deployments and not self._has_searched and self._is_busy:
            self._search(memory.old_rows)
        self._adopt(self._recent.deployments())
        return list(previews(self._recorded(dict(look.statuses))))

    @property
    def _is_busy(self) -> bool:
        """Whether some of the pull request's deployments may lie beyond the newest page."""
        return not self._recent.reaches_back_to(self._pull.created_at)

    def _newest_first(self) -> list[Deployment]:
        return sorted(self._own.values(), key=lambda each: each.order, reverse=True)

    def _adopt(self, deployments: Iterable[Deployment]) -> None:
        self._own |= {each.id: each for each in deployments if is_shown(each) and self._belongs(each)}

    def _belongs(self, deployment: Deployment, its_commit: str | None = None) -> bool:
        described = describe(deployment, self._facts)
        if described.named_owner:
            return described.named_owner.number == self._pull.number
        is_at_a_known_commit = deployment.sha in (self._pull.sha, its_commit)
        if deployment.created_at < self._pull.created_at:
            return is_at_a_known_commit and (described.has_only_a_commit or deployment.is_on(self._pull.branch))
        if described.owner(Reach.EVIDENT):
            return True
        return described.has_only_a_commit and (is_at_a_known_commit or self._is_its_commit(deployment.sha))

    def _is_its_commit(self, sha: str) -> bool:
        if any(each.sha == sha for each in self._own.values()):
            return True
        # In a busy repository every step would pay for the list, so only a search reads it.
        return (self._has_searched or not self._is_busy) and sha in self._commits

    @cached_property
    def _commits(self) -> tuple[str, ...]:
        try:
            return self._github.rest.pull_commits(self._pull.number)
        except Refused:  # The comment will be refused too, and that says what to do.
            return ()

    def _search(self, old_rows: Sequence[OldRow]) -> None:
        """Once, for a comment that remembers nothing: a new one, or one from before comments had a memory."""
        self._has_searched = True
        listed = set()
        for row in old_rows:
            if row.commit not in listed and (sha := self._whole_sha(row.commit, row.environment)):
                listed.add(row.commit)
                self._list(sha=sha)
        if not old_rows:
            self._list(sha=self._pull.sha)
            for environment in {each.environment for each in self._changed.values()}:
                self._list(environment=environment)

    def _whole_sha(self, commit: str, environment: str) -> str | None:
        """GitHub filters only by a whole SHA. That of a commit which a force-push dropped is in the row's history."""
        if sha := _starting_with(commit, (each.sha for each in self._own.values())):
            return sha
        pages = back_to(self._github.rest.deployment_pages(environment=environment), self._pull.created_at)
        return _starting_with(commit, chain(self._commits, (each.sha for each in chain.from_iterable(pages))))

    def _list(self, **filters: str) -> None:
        """It turns the page only while the pull request's own deployments fill it."""
        for page in self._github.rest.deployment_pages(**filters):
            self._own |= {each.id: each for each in page if is_shown(each) and self._belongs(each, filters.get("sha"))}
            if not page or page[-1].id not in self._own:
                return

    def _recorded(self, statuses: dict[int, Status | None]) -> Iterator[Recorded]:
        own = self._newest_first()
        self._read_missing(own, statuses)
        gone = Status("inactive", created_at=datetime.fromtimestamp(self._github.server_now, UTC))
        for each in own:
            if status := statuses.get(each.id):
                yield Recorded(each, status)
            elif each.id in statuses and each.id in self._changed:
                yield Recorded(each, gone)

    def _read_missing(self, own: list[Deployment], statuses: dict[int, Status | None]) -> None:
        """Nothing from before a live deploy shows, so those are not read."""
        live: dict[tuple[str, str], Deployment] = {}

        def note(deployment: Deployment, status: Status | None) -> None:
            if status and status.state == "success" and not describe(deployment, status=status).is_job:
                live.setdefault(deployment.environment_task, deployment)

        def is_needless(deployment: Deployment) -> bool:
            return (
                deployment.id in statuses or deployment.order < live.get(deployment.environment_task, deployment).order
            )

        for each in own:
            note(each, statuses.get(each.id))
        for each, status in self._github.reads.statuses(own, unless=is_needless):
            statuses[each.id] = status
            note(each, status)


def _starting_with(short_sha: str, shas: Iterable[str]) -> str | None:
    return next((sha for sha in shas if sha.startswith(short_sha)), None)
