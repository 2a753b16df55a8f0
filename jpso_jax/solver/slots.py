"""Runs on a device, each in a slot. A core has one slot, and an accelerator many, as rows of one batch."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from functools import partial
from typing import NamedTuple, TypeVar

import jax
import numpy as np
from jax import Array

from jpso_jax.arrays.passes import Schedules
from jpso_jax.search.loop import IDLE_STEPS, Goal, Run, Trail, advance, advance_rows, begin
from jpso_jax.search.protocol import State, with_record
from jpso_jax.search.record import MAX_SCHEDULES, Record
from jpso_jax.search.splice.search import LARGE, Splice
from jpso_jax.search.splice.traits import is_plain
from jpso_jax.solver.compiled import is_compiled, on_host, program

GROUP = 64  # runs that begin in one call
T = TypeVar("T")


class Report(NamedTuple):
    """How one run stands after a piece of work."""

    spent: int
    finished: bool
    gains: Sequence[Sequence[int]]  # schedules and cost
    record: Callable[[], Record]  # cut from the batch only if it is asked for


class OneSlot:
    """Without `vmap`, which would run both sides of every branch. Building one compiles its programs."""

    width = 1

    def __init__(self, run: Run, bucket: Hashable, device: jax.Device) -> None:
        compile_ = partial(program, sooner=_compiles_long(run))
        first = compile_(begin, device, bucket, run)
        second = compile_(_advanced, device, bucket, run, first.shapes, np.float32(0), np.zeros(2, np.int32))
        self._begin, self._advance = first.code.result(), second.code.result()

    def start(self, runs: Mapping[int, Run]) -> None:
        self._run = runs[0]  # a compiled call takes NumPy arrays far faster than device_put does
        self._state, self._idle = self._begin(self._run), 0

    def record(self, slot: int) -> Record:
        return on_host(self._state.record)

    def set_goal(self, goal: Goal) -> None:
        self._run = self._run._replace(goal=goal)

    def migrate(self, migrants: Mapping[int, Schedules]) -> None:
        record = self.record(0)
        self._state = with_record(
            self._state, record._replace(best=migrants[0], improved_at=record.schedules)
        )

    def advance(self, steps: int, clocks: Mapping[int, float]) -> tuple[int, dict[int, Report]]:
        """The steps made, and a report for each slot that has a clock. The others are empty."""
        counts = np.array([steps, self._idle], np.int32)
        self._state, trail = self._advance(self._run, self._state, np.float32(clocks[0]), counts)
        record, trail = on_host((self._state.record, trail))
        self._idle, gains = trail.idle, trail.points[: trail.length].tolist()
        return int(trail.steps), {
            0: Report(int(record.schedules), bool(trail.finished), gains, lambda: record)
        }


class ManySlots:
    """The same for rows of one batch, which stays on its device. Building or resizing one compiles."""

    def __init__(self, run: Run, bucket: Hashable, device: jax.Device, width: int) -> None:
        self._bucket, self._device = bucket, device
        self.width = self._group = min(width, GROUP)
        group = _stacked([run] * self._group)
        first = program(_begun_rows, device, (bucket, self._group), group)
        self._shapes = first.shapes
        self._compile(width)
        self._begin = first.code.result()
        self._batch = self._begin(group)  # an empty slot needs some valid run, and spends nothing
        self._idle = np.zeros(self._group, np.int32)
        self.resize(width, [0])

    def _compile(self, width: int) -> tuple[jax.stages.Compiled, ...]:
        def batch(rows: int) -> tuple[Run, State]:
            return jax.tree.map(lambda x: jax.ShapeDtypeStruct((rows, *x.shape[1:]), x.dtype), self._shapes)

        bucket, device, group = self._bucket, self._device, self._group
        rows, clocks = np.zeros(width, np.int32), np.zeros(width, np.float32)
        some = np.zeros(group, np.int32)
        programs = (
            program(_taken, device, (bucket, self.width, width), batch(self.width), rows),
            program(_put, device, (bucket, group, width), batch(width), batch(group), some, donate=(0,)),
            program(advance_rows, device, (bucket, width), *batch(width), clocks, rows[0], rows, donate=(1,)),
        )
        return tuple(one.code.result() for one in programs)

    def is_compiled_for(self, width: int) -> bool:
        return is_compiled(advance_rows, self._device, (self._bucket, width))

    def resize(self, width: int, kept: Sequence[int]) -> None:
        """The slots `kept` come first, in that order."""
        take, self._put, self._advance = self._compile(width)
        slots = np.array(_padded(kept, width), np.int32)
        (runs, states), self._idle, self.width = take(self._batch, slots), self._idle[slots], width
        # A GPU's driver compiles and loads the kernels in the first call, so make one of no steps.
        states, _ = self._advance(runs, states, np.zeros(width, np.float32), np.int32(0), self._idle)
        self._batch = runs, jax.block_until_ready(states)

    def start(self, runs: Mapping[int, Run]) -> None:
        slots = list(runs)
        self._idle[slots] = 0
        for first in range(0, len(slots), self._group):
            some = _padded(slots[first : first + self._group], self._group)
            begun = self._begin(_stacked([runs[slot] for slot in some]))
            self._batch = self._put(self._batch, begun, np.array(some, np.int32))

    def record(self, slot: int) -> Record:
        return _row(self._records(), slot)

    def migrate(self, migrants: Mapping[int, Schedules]) -> None:
        (runs, states), records = self._batch, self._records()
        for slot, best in migrants.items():
            for rows, value in zip(jax.tree.leaves(records.best), jax.tree.leaves(best), strict=True):
                rows[slot] = value
            records.improved_at[slot] = records.schedules[slot]
        self._batch = runs, with_record(states, records)

    def advance(self, steps: int, clocks: Mapping[int, float]) -> tuple[int, dict[int, Report]]:
        slots, shares = list(clocks), np.zeros(self.width, np.float32)
        idle = np.full(self.width, IDLE_STEPS, np.int32)
        shares[slots], idle[slots] = list(clocks.values()), self._idle[slots]
        runs, states = self._batch
        states, trails = self._advance(runs, states, shares, np.int32(steps), idle)
        self._batch = runs, states
        records, trails = _copied((states.record, trails))
        self._idle, points = trails.idle, trails.points
        spent, finished, lengths = (x.tolist() for x in (records.schedules, trails.finished, trails.length))
        return int(trails.steps[0]), {
            slot: Report(
                spent[slot],
                finished[slot],
                points[slot, : lengths[slot]].tolist() if lengths[slot] else (),
                partial(_row, records, slot),
            )
            for slot in slots
        }

    def _records(self) -> Record:
        return _copied(self._batch[1].record)


def _compiles_long(run: Run) -> bool:
    """Whether compiling sooner is worth a little speed. It may cost code other than our tuned one more."""
    arrays = run.arrays
    tuned = (
        arrays.shape.kernel == "cpu" and not arrays.general and (arrays.objective is None or arrays.guided)
    )
    quick = is_plain(arrays) and arrays.modes is None and arrays.size <= LARGE
    return tuned and isinstance(run.search, Splice) and not quick


def _advanced(run: Run, state: State, clock: Array, counts: Array) -> tuple[State, Trail]:
    return advance(run, state, MAX_SCHEDULES, clock, *counts)


def _begun_rows(runs: Run) -> tuple[Run, State]:
    return runs, jax.vmap(begin)(runs)


def _taken(batch: T, slots: Array) -> T:
    return jax.tree.map(lambda rows: rows[slots], batch)


def _put(batch: T, some: T, slots: Array) -> T:
    return jax.tree.map(lambda rows, new: rows.at[slots].set(new), batch, some)


def _padded(slots: Sequence[int], length: int) -> list[int]:
    return [*slots, *[slots[-1]] * (length - len(slots))]


def _stacked(runs: Sequence[Run]) -> Run:
    return jax.tree.map(lambda *leaves: np.array(leaves), *runs)


def _copied(tree: T) -> T:
    """To the host. A mere view of a buffer would keep that from being reused."""
    return jax.tree.map(np.array, jax.device_get(tree))


def _row(tree: T, slot: int) -> T:
    return jax.tree.map(lambda rows: rows[slot].copy(), tree)
