"""A state of format 2, saved within a round of windows, still opens and goes on."""

from pathlib import Path

import jax

import jpso_jax as jp
from tests.pure.support import ONE_KERNEL

STATE, KEY = Path(__file__).with_name("format2") / "splice-windows.npz", jax.random.key(0)
SCHEDULES, PAUSE = 400, 300


def project():
    n = 520
    needs = [[1 + j * j % 5, j * 3 % 4] for j in range(n)]
    after = [[k for k in (j + 9 + j % 7, j + 31) if k < n] for j in range(n)]
    return jp.Project.from_arrays([1 + j * 7 % 9 for j in range(n)], needs, [9, 6], after)


def test_a_state_opens_whole_and_resumes():
    arrays = jp.to_arrays(project(), **ONE_KERNEL)
    state = jp.load_state(STATE, None, arrays)
    then = jp.best(state, arrays)
    assert then.schedules >= PAUSE and not jp.check(project(), then.starts)
    best = jp.run(None, KEY, arrays, SCHEDULES, state=state)
    assert best.schedules == SCHEDULES and best.makespan <= then.makespan
    assert not jp.check(project(), best.starts)
