"""Compiling a kernel takes a second or more, so the tests share a few shapes."""

from contextlib import contextmanager
from dataclasses import replace
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

import jpso_jax as jp
from jpso_jax.model.limits import MAX_AMOUNT, MAX_TIME
from jpso_jax.model.parts import Mode

PROJECT = jp.generate(12, seed=4)
N = len(PROJECT.activities)
ONE_KERNEL = {"max_duration": MAX_TIME, "max_capacity": MAX_AMOUNT}  # no second one to fall back on


def changed(project, durations=None, capacities=None):
    activities, resources = project.activities, project.resources
    if durations is not None:
        pairs = zip(activities, np.asarray(durations).tolist(), strict=True)
        activities = [replace(a, modes=(Mode(d, a.modes[0].demands),)) for a, d in pairs]
    if capacities is not None:
        pairs = zip(resources, np.asarray(capacities).tolist(), strict=True)
        resources = [replace(r, capacity=c) for r, c in pairs]
    return jp.Project(activities, resources)


def finishes(project, starts, modes=None):
    modes = [0] * len(starts) if modes is None else modes
    return np.asarray(starts) + [a.modes[m].duration for a, m in zip(project.activities, modes, strict=True)]


@contextmanager
def compilations():
    """A list that gets an entry for each program that XLA compiles."""
    events = []

    def listen(event, *_, **__):
        if event.endswith("backend_compile_duration"):
            events.append(event)

    jax.monitoring.register_event_duration_secs_listener(listen)
    try:
        yield events
    finally:
        jax.monitoring.unregister_event_duration_listener(listen)


class Climb(NamedTuple):
    record: jp.Record
    key: jax.Array


class Climber:
    """A user's search, as in the manual: it shakes the best schedule's order."""

    def __init__(self, rows=16):
        self.rows = rows

    def init(self, key, arrays):
        return Climb(jp.Record.empty(arrays), key)

    def step(self, state, arrays):
        key, draw = jax.random.split(state.key)
        noise = jax.random.uniform(draw, (self.rows, arrays.size), jnp.float32, 0, 20)
        record, _ = state.record.decode(arrays, state.record.best.starts + noise)
        return Climb(record, key)
