"""Lives from plain seeds, which play alike on any version of the product.

`python -m tests.simulator.seeded 0 500 > ends.jsonl` prints how each move of each life ended. With PYTHONPATH set to
another checkout's src, the two files can be compared.
"""

import json
import sys
import tempfile
from random import Random

from tests.simulator.life import MOVES, SETUP, Life
from tests.simulator.oracle import Broken
from tests.standin.hub import FakeClock, Hub

LENGTH = 14
# Little happens in a repository with no open pull request.
_MOVE_NAMES = [*MOVES, "open_pull", "open_pull", "close", "sweep"]


def script(seed):
    """The set-up, and the moves."""
    random = Random(seed)

    def choose(choices):
        return {name: random.choice(options) for name, options in choices.items()}

    setup = choose(SETUP)
    names = ["open_pull", *random.choices(_MOVE_NAMES, k=LENGTH - 1)]
    return setup, [(name, choose(MOVES[name])) for name in names]


def play(seed, folder):
    """Yields each move, and the repository after it."""
    setup, moves = script(seed)
    with Hub(FakeClock()) as hub:
        life = Life(hub, folder, **setup)
        for name, choices in moves:
            getattr(life, name)(**choices)
            yield (name, choices), hub.repo


def _report(seed, folder):
    ends, broken = [], None
    try:
        for _, repo in play(seed, folder):
            held = [(each.id, each.environment, each.ref[:16], each.state) for each in repo.deployments.values()]
            ends.append({"deployments": held, "environments": sorted(repo.environments)})
    except Broken as error:
        broken = {"what": error.what, "detail": str(error)}
    return {"seed": seed, "ends": ends, "broken": broken}


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        for number in range(*map(int, sys.argv[1:])):
            print(json.dumps(_report(number, scratch)), flush=True)
