"""wait: polls until someone else's deployment of this commit has succeeded."""

from dataclasses import replace

from deploymark.commands.shared.checking import check_site, url_to_check
from deploymark.commands.shared.context import Context
from deploymark.errors import Failure
from deploymark.inputs.settings import WaitSettings
from deploymark.lookup.poll import Look, Poll
from deploymark.lookup.target import find_target, tip_of
from deploymark.report import waiting as words
from deploymark.results import One, Row
from deploymark.rules.identity import evident_number
from deploymark.rules.model import PullHead
from deploymark.rules.selection import Selection
from deploymark.rules.waiting import ENDED_BADLY, Outcome, Seen, answering

_FREE_PAUSE = 3.0
# Seconds of pause for each request of a poll. A free one still counts towards the 900 a minute on one endpoint.
# Of those that are paid for, ten minutes at the longest pause come to 75.
_PER_FREE_REQUEST, _FIRST_PER_REQUEST, _LONGEST_PER_REQUEST = 0.2, 1.0, 8.0
# How long another system has to show itself, before a deployment of this run's own with no URL is the answer.
_OTHERS_MAY_COME = 120


def run(context: Context[WaitSettings]) -> None:
    github, waiting = context.github, _Waiting(context)
    per_request, said = _FIRST_PER_REQUEST, ""
    while True:
        before = github.requests_made
        look = waiting.poll.look()
        if waiting.is_over(look):
            return
        if github.time_left <= 0:
            raise waiting.timed_out(look)
        if said != (said := waiting.describe(look)):
            context.listener.info(f"Waiting: {said}.")
        made = github.requests_made - before
        pause = max(_FREE_PAUSE, _PER_FREE_REQUEST * made) if github.rereading_is_free else per_request * made
        context.clock.sleep(min(pause, github.time_left))
        per_request = min(per_request * 2, _LONGEST_PER_REQUEST)


def _commit(context: Context[WaitSettings]) -> tuple[Selection, PullHead | None]:
    settings, rest = context.settings, context.github.rest
    if settings.deployment_id:
        return Selection(deployment_id=settings.deployment_id), context.event.known_pull
    if settings.sha:
        return Selection(sha=settings.sha, ref=settings.ref), context.event.known_pull
    target = find_target(rest, context.event, settings, context.listener.notice)
    if target.sha or not (tip := tip_of(rest, target.ref, context.listener.warn)):
        return target.selection, target.pull
    return Selection(sha=tip), replace(target.pull, sha=tip) if target.pull and target.branch else target.pull


class _Waiting:
    def __init__(self, context: Context[WaitSettings]) -> None:
        self._context, self._settings = context, (settings := context.settings)
        commit, self._pull = _commit(context)
        self._selection = commit
        if not settings.deployment_id:
            self._selection = replace(
                commit, environments=settings.environment, task=settings.task, creator=settings.creator, is_lenient=True
            )
        self._needs_all = settings.wait_for == "all"
        is_told_whose = settings.deployment_id or settings.creator
        self.poll = Poll(context.github, commit, self._selection, None if is_told_whose else context.event.run_id)
        self._trust_own_from = context.clock.now() + min(_OTHERS_MAY_COME, context.github.time_left)

    def is_over(self, look: Look) -> bool:
        """Raises if it has ended badly."""
        matches = self._matches(look)
        outcomes = [each.outcome(self._settings.state) for each in matches]
        reached = [each for each, outcome in zip(matches, outcomes, strict=True) if outcome is Outcome.REACHED]
        if reached and not (self._needs_all and (len(reached) < len(matches) or self._absent(matches))):
            self._succeed(reached if self._needs_all else reached[:1], matches)
            return True
        if Outcome.RUNNING in outcomes and not self._needs_all:
            return False
        for each, outcome in zip(matches, outcomes, strict=True):
            if outcome in ENDED_BADLY or (self._settings.deployment_id and outcome is Outcome.IDLE):
                self._record(each, matches)
                raise Failure(words.ended(each, outcome))
        return False

    def describe(self, look: Look) -> str:
        matches = self._matches(look)
        return words.state_of(matches, self._absent(matches), look.environments)

    def timed_out(self, look: Look) -> Failure:
        if matches := self._matches(look):
            self._record(matches[0], matches)
        return Failure(
            words.timed_out(self._settings.timeout, self._settings.state, self.describe(look), look.environments)
        )

    def _matches(self, look: Look) -> list[Seen]:
        required = {name.casefold() for name in self._selection.names} if self._needs_all else set()
        return answering(look.theirs, look.own, required, self._context.clock.now() >= self._trust_own_from)

    def _absent(self, matches: list[Seen]) -> list[str]:
        """The names and patterns that must still appear."""
        return [
            name
            for name in (self._selection.environments if self._needs_all else ())
            if not any(replace(self._selection, environments=(name,)).covers(each.deployment) for each in matches)
        ]

    def _succeed(self, results: list[Seen], matches: list[Seen]) -> None:
        listener, results = self._context.listener, [self.poll.in_full(each) for each in results]
        self._record(results[0], matches)
        if not self._needs_all and len({each.deployment.environment_key for each in matches}) > 1:
            listener.warn(words.several(results[0], matches))
        successes = [each for each in results if each.reported(self._settings.state).state == "success"]
        for url in dict.fromkeys(url_to_check(self._settings, each.url) for each in successes):
            if url:
                check_site(self._context, url)
        for each in successes:
            if not each.url:
                listener.warn(words.no_url(each))

    def _record(self, seen: Seen, matches: list[Seen]) -> None:
        def row(each: Seen) -> Row:
            status = replace(each.reported(self._settings.state), environment_url=each.url)
            return Row(each.deployment, status, evident_number(each.deployment, self._pull))

        deployment, status, number = row(seen)
        rows = [row(seen if each.deployment is deployment else each) for each in matches]
        self._context.listener.record(One(deployment, status, seen.url, pull_request=number, matches=rows))
