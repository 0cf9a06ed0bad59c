"""Hypothesis chooses the lives, and shrinks one that breaks a promise to the fewest moves."""

import pytest
from hypothesis import seed, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, rule, run_state_machine_as_test

from tests.harness import effort
from tests.simulator.life import MOVES, SETUP, Life
from tests.simulator.seeded import LENGTH
from tests.standin.hub import FakeClock, Hub

BATCHES, LIVES_IN_A_BATCH = (20, 100) if effort.is_full else (2, 10)


def strategies(choices):
    return {name: st.sampled_from(options) for name, options in choices.items()}


def move(name):
    def play(machine, **choices):
        getattr(machine.life, name)(**choices)

    play.__name__ = name
    return rule(**strategies(MOVES[name]))(play)


@pytest.mark.parametrize("batch", range(BATCHES))
def test_every_life_keeps_the_promises_and_does_the_work(tmp_path, batch):
    lives = []

    class Repository(RuleBasedStateMachine):
        hub = None

        @initialize(
            setup=st.fixed_dictionaries(strategies(SETUP)), first=st.fixed_dictionaries(strategies(MOVES["open_pull"]))
        )
        def set_up(self, setup, first):
            self.hub = Hub(FakeClock()).__enter__()
            self.life = Life(self.hub, tmp_path, **setup)
            self.life.open_pull(**first)
            lives.append(setup)

        def teardown(self):
            if self.hub:
                self.hub.__exit__()

    machine = type("Repository", (Repository,), {name: move(name) for name in MOVES})
    run_state_machine_as_test(
        seed(batch)(machine), settings=settings(max_examples=LIVES_IN_A_BATCH, stateful_step_count=LENGTH)
    )
    assert len(lives) >= LIVES_IN_A_BATCH
