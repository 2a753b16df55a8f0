"""A small search of your own, for `jpso solve FILE --search examples/climber.py:Climber --set rows=8`."""

from typing import NamedTuple

import jax

import jpso_jax as jp


class State(NamedTuple):
    record: jp.Record
    key: jax.Array


class Climber:
    """Shakes the best schedule's start times by up to `reach` periods, in `rows` ways at a time."""

    def __init__(self, reach: float = 20, rows: int = 16):
        self.reach, self.rows = reach, rows

    def init(self, key, arrays):
        return State(jp.Record.empty(arrays), key)

    def step(self, state, arrays):
        key, draw = jax.random.split(state.key)
        noise = self.reach * jax.random.uniform(draw, (self.rows, arrays.size))
        record, _ = state.record.decode(arrays, state.record.best.starts + noise)
        return State(record, key)
