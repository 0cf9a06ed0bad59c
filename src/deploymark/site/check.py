"""Asks a site until it answers as it should, or the time is up."""

from collections.abc import Callable, Iterable

from deploymark.clock import Clock
from deploymark.errors import CheckFailed
from deploymark.site.address import is_same_page, shown
from deploymark.site.attempt import Passed, Problem, Question, attempt
from deploymark.text import Secrets, counted, quoted

_LONGEST_PAUSE = 15
_SHORTEST_ATTEMPT, _LONGEST_ATTEMPT = 1, 20


class Check:
    """Every question must pass. One that has passed is not asked again."""

    def __init__(
        self, questions: Iterable[Question], clock: Clock, log: Callable[[str], None], warn: Callable[[str], None]
    ) -> None:
        self._open = list(questions)
        self._clock, self._log, self._warn = clock, log, warn
        self._told: set[tuple[str, Problem]] = set()
        self._failed_attempts = 0

    def run_for(self, seconds: float) -> None:
        """Makes at least one attempt, and raises CheckFailed when the time is up."""
        deadline = self._clock.now() + seconds
        while self._open:
            question = self._open[0]
            time_left = deadline - self._clock.now()
            outcome = attempt(question, min(max(time_left, _SHORTEST_ATTEMPT), _LONGEST_ATTEMPT))
            if isinstance(outcome, Problem):
                self._pause_or_fail(question, outcome, deadline)
                continue
            self._report(question, outcome)
            self._open.pop(0)
            self._failed_attempts = 0

    def _pause_or_fail(self, question: Question, problem: Problem, deadline: float) -> None:
        site, cause = quoted(shown(question.url)), _redacted(problem.cause, question)
        growing = 2 ** min(self._failed_attempts, 4)
        self._failed_attempts += 1
        pause = min(growing, _LONGEST_PAUSE, deadline - self._clock.now() - _SHORTEST_ATTEMPT)
        if pause <= 0:
            attempts = counted(self._failed_attempts, "attempt")
            raise CheckFailed(f"The check of {site} failed after {attempts}: {cause}. {problem.fix}", cause)
        if (question.url, problem) not in self._told:
            self._told.add((question.url, problem))
            self._log(f"Waiting for {site}: {cause}.")
        self._clock.sleep(pause)

    def _report(self, question: Question, passed: Passed) -> None:
        site, final = quoted(shown(question.url)), quoted(_redacted(shown(passed.final_url), question))
        holding = ", and holds check_text" if question.text else ""
        if is_same_page(question.url, passed.final_url):
            self._log(f"{site} answers{holding}.")
        elif question.text:
            self._log(f"{site} redirects to {final}, which answers{holding}.")
        else:
            self._warn(
                f"{site} redirects to {final}, so that page is what passed the check. If it is a login page, "
                "the check proves little: give check_text, or the final URL as check_url."
            )


def _redacted(text: str, question: Question) -> str:
    """A site can echo the headers, and the cause of a failure is published on GitHub."""
    return Secrets(question.headers.values()).redact(text)
