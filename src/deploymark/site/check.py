"""Asks a site until it answers as it should, or the time is up."""

from collections.abc import Callable

from deploymark.clock import Clock
from deploymark.errors import CheckFailed
from deploymark.site.address import shown
from deploymark.site.attempt import Problem, Question, attempt
from deploymark.text import Secrets, counted, quoted

_LONGEST_PAUSE = 15
_SHORTEST_ATTEMPT, _LONGEST_ATTEMPT = 1, 20


def check(question: Question, seconds: float, clock: Clock, log: Callable[[str], None]) -> None:
    """Makes at least one attempt."""
    deadline, site = clock.now() + seconds, quoted(shown(question.url))
    secrets = Secrets(question.headers.values())  # A site can echo them, and the cause is published on GitHub.
    told: set[Problem] = set()
    attempts = 0
    while problem := attempt(question, min(max(deadline - clock.now(), _SHORTEST_ATTEMPT), _LONGEST_ATTEMPT)):
        attempts += 1
        cause = secrets.redact(problem.cause)
        pause = min(2 ** min(attempts - 1, 4), _LONGEST_PAUSE, deadline - clock.now() - _SHORTEST_ATTEMPT)
        if pause <= 0:
            raise CheckFailed(
                f"The check of {site} failed after {counted(attempts, 'attempt')}: {cause}. {problem.fix}", cause
            )
        if problem not in told:
            told.add(problem)
            log(f"Waiting for {site}: {cause}.")
        clock.sleep(pause)
    log(f"{site} answers{', and holds check_text' if question.text else ''}.")
