"""Keeps one comment on a pull request true. Shared by create, status, the post step and prune.

GitHub has no conditional write. So whoever writes reads the deployments again afterwards, and writes again if they have
changed: the last write is then always a current one. Whoever sees duplicates keeps the oldest.
"""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from datetime import UTC, datetime
from functools import partial
from typing import Any

from deploymark.commands.shared.context import Context
from deploymark.errors import Failure, Locked
from deploymark.github.comments import Comment
from deploymark.github.rest import unless_missing
from deploymark.inputs.settings import PruneSettings, Recording
from deploymark.lookup.origins import Origins
from deploymark.lookup.previews import Previews, Recent
from deploymark.report.comment import MARKER, as_note, body_of, links_in, note_in
from deploymark.results import One
from deploymark.rules.identity import describe
from deploymark.rules.model import NO_STATUS, Deployment, PullHead, PullRequest, Status
from deploymark.rules.previews import Recorded, is_shown

_MOST_ROUNDS = 50
_FEWEST_SPARE_REQUESTS = 50


def comment_on(context: Context[Recording], result: One, pull: PullHead | None) -> None:
    """`pull` is the one that the step is about, as far as it is known."""
    settings, deployment = context.settings, result.deployment
    implied = (settings.pull_request or context.event.pull_number) if describe(deployment).has_only_a_commit else None
    if not (number := result.pull_request or implied):
        return
    note = as_note(settings.comment_note) or None
    at_hand = [Recorded(deployment, result.status or NO_STATUS)] if result.pull_request else []
    with _only_warning(context, f"The comment on pull request {number} is not up to date."):
        keeper = _Keeper(context, Recent(context.github), _whole(context, number, pull), at_hand)
        comment_id = keeper.update("" if note and note.lower() == "none" else note, may_create=True)
        context.listener.record(replace(result, comment_id=comment_id))


def comment_after_prune(
    context: Context[PruneSettings], origins: Origins, taken: Sequence[Deployment], pull: PullHead | None
) -> int | None:
    """Returns the id of the comment on `pull`, the one at hand."""
    recent = Recent(context.github)
    waiting: dict[int, list[Deployment]] = {pull.number: []} if pull else {}
    with _only_warning(context, "Comments may be out of date."):
        waiting |= origins.by_pull_request(
            [each for each in taken if _may_be_shown(each, context.event.default_branch)]
        )
    ids: dict[int, int | None] = {}
    for number, deployments in waiting.items():
        try:
            # An environment may be named for a pull request that does not exist.
            ids[number] = unless_missing(partial(_after_prune, context, recent, number, deployments, pull))
        except Failure as failure:
            # Only a lock is this pull request's alone. After anything else the others would fail in the same way.
            stale = [number] if isinstance(failure, Locked) else [each for each in waiting if each not in ids]
            _warn(context, f"The comment may be out of date on pull request {', '.join(map(str, stale))}.", failure)
            ids[number] = None
            if not isinstance(failure, Locked):
                break
        context.listener.progress("Updating comments", len(ids), len(waiting))
    return ids.get(pull.number) if pull else None


def _after_prune(
    context: Context[PruneSettings], recent: Recent, number: int, taken: Sequence[Deployment], pull: PullHead | None
) -> int | None:
    github = context.github
    if github.spare_requests < _FEWEST_SPARE_REQUESTS:
        raise Failure("The hourly rate budget is nearly spent. Lower limit to leave room for the comments.")
    if not (pull and pull.number == number) and not github.comments.look(number, MARKER).comments:
        return None
    gone = Status("inactive", created_at=datetime.fromtimestamp(github.server_now, UTC))
    keeper = _Keeper(context, recent, _whole(context, number, pull), [Recorded(each, gone) for each in taken])
    # With nothing taken, an earlier run may still have been stopped between its cleanup and its comment.
    return keeper.update(None, may_create=False, only_dead_links=not taken)


def _may_be_shown(deployment: Deployment, default_branch: str | None) -> bool:
    return is_shown(deployment) and (
        describe(deployment).named_owner is not None or not deployment.is_on(default_branch)
    )


def _whole(context: Context[Any], number: int, pull: PullHead | None) -> PullRequest:
    known = (each for each in (context.event.pull, pull) if isinstance(each, PullRequest) and each.number == number)
    return next(known, None) or context.github.rest.pull_request(number)


@contextmanager
def _only_warning(context: Context[Any], opening: str) -> Iterator[None]:
    try:
        yield
    except Failure as failure:
        _warn(context, opening, failure)


def _warn(context: Context[Any], opening: str, failure: Failure) -> None:
    # Where even reading is refused, the permission to read would only lead to the next refusal.
    context.listener.warn(f"{opening} {failure}".replace("pull-requests: read", "pull-requests: write"))


class _Keeper:
    def __init__(self, context: Context[Any], recent: Recent, pull: PullRequest, at_hand: Sequence[Recorded]) -> None:
        self._github, self._number = context.github, pull.number
        self._previews = Previews(context.github, recent, pull, at_hand, context.listener.info)

    def update(self, note: str | None, *, may_create: bool, only_dead_links: bool = False) -> int | None:
        """Returns the comment's id. With no `note`, the one there stays."""
        written: list[Comment | None] = [None]
        for _ in range(_MOST_ROUNDS):
            previews, comments = self._previews.read(MARKER)
            comments = comments or list(filter(None, written[-1:]))  # A new one may take a moment to be listed.
            there = next(filter(None, (note_in(each.body) for each in comments)), "")
            body = body_of(previews, there if note is None else note)
            if not comments:
                if not may_create or all(each.current.status.state == "inactive" for each in previews):
                    return None
                written.append(self._create(body))
                continue
            oldest, *duplicates = comments
            wanted = Comment(oldest.id, body)
            # Somebody who wrote after us checks their own write. They cannot know of our note, so that is tried twice.
            is_theirs_to_check = written[-1] == wanted and (note in (None, there) or written[-2] == wanted)
            has_no_dead_link = only_dead_links and links_in(oldest.body) <= links_in(body)
            if oldest == wanted or is_theirs_to_check or has_no_dead_link:
                for duplicate in duplicates:
                    self._github.comments.delete(duplicate)
                return oldest.id
            written.append(self._github.comments.edit(oldest, body))
        raise Failure("Its deployments keep changing. The next step with comment: true brings it up to date.")

    def _create(self, body: str) -> Comment:
        def look() -> Comment | None:
            return next(iter(self._github.comments.look(self._number, MARKER).comments), None)

        return self._github.comments.create(self._number, body, lambda: self._github.after_lost_reply(look))
