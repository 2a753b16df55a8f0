"""The windows of one round: each is a subproject with a swarm of its own."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple, TypeVar

import jax
import jax.numpy as jnp
from jax import Array, lax

from jpso_jax.arrays.costs import WORST, cost
from jpso_jax.arrays.objectives.own import own_objective
from jpso_jax.arrays.objectives.total import Total, Wishes
from jpso_jax.arrays.passes import Schedules
from jpso_jax.arrays.project import Arrays
from jpso_jax.arrays.stored import stored_as
from jpso_jax.arrays.subprojects.tables import subproject, window_shape
from jpso_jax.arrays.subprojects.window import Window, taken
from jpso_jax.arrays.tables import ProjectTables, in_modes
from jpso_jax.kernels.rows import Shape
from jpso_jax.search.noise import Noise
from jpso_jax.search.record import Record, choose, when
from jpso_jax.search.splice.cuts import cut_times
from jpso_jax.search.splice.particles import COST, particles_at
from jpso_jax.search.splice.swarm import Rules, Swarm, generation, new_swarm

SIZE = 128  # activities in a window, at most
OWN = 0.65  # the share of those that start in it, if all of a project is to be covered
NO_SHAPE = Shape(0, 0, 0, "", False)  # so that a state holds for every kernel
T = TypeVar("T")


@stored_as("search.splice.Subproject", "window arrays swarm")
class Subproject(NamedTuple):
    window: Window
    arrays: Arrays  # with neither shape nor objective; `_arrays_of` adds them
    swarm: Swarm  # its record begins with the window's part of the whole schedule


def window_count(activities: int) -> int:
    """How many windows a project has room for. The last ones may stay empty."""
    return int(activities / SIZE / OWN) + 1


def cut(rules: Rules, seed: Array, arrays: Arrays, best: Schedules) -> Subproject:
    """The stacked subprojects of the `best` schedule."""
    noise, spare = Noise(~seed), None
    times = cut_times(noise, arrays, best, window_count(arrays.size), SIZE)
    if arrays.modes is not None:
        spent = in_modes(arrays.modes.costs, best.modes).sum(0, dtype=jnp.int32)
        spare = (arrays.modes.budgets - spent) // len(times)

    def begun(cuts: tuple[Array, Array, Array]) -> Subproject:
        window = Window.of(arrays, best, *cuts[:2], SIZE)
        own = subproject(arrays, window, spare)
        old = jnp.maximum(window.starts, 0), own.modes and own.modes.affordable, window.makespan
        costs = cost(_arrays_of(own, window, arrays, best), *jax.tree.map(lambda one: one[None], old))
        swarm = new_swarm(rules, Noise(cuts[2]), own)
        record = swarm.record._replace(best=Schedules(*old, costs[0]))
        return Subproject(window, replace(own, shape=NO_SHAPE), swarm._replace(record=record))

    cuts = times[:-1], times[1:], noise.bits((len(times) - 1, 2))
    return jax.vmap(begun)(cuts) if arrays.shape.accelerated else lax.map(begun, cuts)


def advanced(
    rules: Rules, record: Record, parts: Subproject, arrays: Arrays, progress: Array, passes: Array
) -> tuple[Record, Subproject]:
    """One generation of up to so many `passes` in each window. The whole project's `record` pays for them."""

    def next_swarm(swarm: Swarm, own: Arrays, window: Window) -> Swarm:
        own = _arrays_of(own, window, arrays, record.best)
        swarm = swarm._replace(record=swarm.record._replace(budget=swarm.record.schedules + passes))
        return when(own.count > 0, lambda swarm: generation(rules, swarm, own, progress), swarm)

    swarms = _each(next_swarm, arrays.shape, parts.swarm, parts.arrays, parts.window)
    old, new = parts.swarm.record, swarms.record
    placed = (new.passes - old.passes) * parts.arrays.count + new.placed - old.placed
    record = record.charged(arrays, placed.sum(dtype=jnp.int32))
    record = record._replace(improved_at=record.schedules)  # only the join shows whether the run has stalled
    return record, parts._replace(swarm=swarms)


def joined(parts: Subproject, best: Schedules) -> tuple[Array, Array | None]:
    """Starts and modes for the whole project: the windows' best schedules, end to end."""

    def best_particle(own: Arrays, swarm: Swarm) -> Schedules:
        """Unlike the record's best, it moves on among schedules that are equally good."""
        alive = jnp.arange(len(swarm.particles)) < swarm.size
        return particles_at(swarm.particles, own, jnp.where(alive, swarm.particles[:, COST], WORST).argmin())

    found = jax.vmap(best_particle)(parts.arrays, parts.swarm)
    found = choose(found.cost < WORST, found, parts.swarm.record.best)
    gains = parts.window.makespan - found.makespan
    beyond = best._replace(starts=best.starts - gains.sum(dtype=jnp.int32))
    return parts.window.put(beyond, found, gains.cumsum(dtype=jnp.int32) - gains)


def _arrays_of(own: Arrays, window: Window, arrays: Arrays, best: Schedules) -> Arrays:
    """A subproject's objective is that of the whole, in which later work moves with the window's end."""
    own = replace(own, shape=window_shape(arrays.shape, SIZE))

    if arrays.objective is None:
        return own
    part = _Part(arrays, window, best)
    return replace(own, objective=part if arrays.guided else own_objective(part.of_the_whole))


@dataclass(frozen=True)
class _Part(Total):
    arrays: Arrays
    window: Window
    best: Schedules

    def _whole(self, own: ProjectTables, starts: Array, modes: Array | None) -> tuple[Array, Array | None]:
        window, best, end = self.window, self.best, (starts + own.spans(starts, modes)).max()
        later = jnp.where(best.starts >= window.end, end - window.makespan, 0)
        return window.put(best._replace(starts=best.starts + later), Schedules(starts, modes, end, end))

    def of_the_whole(self, own: ProjectTables, starts: Array, modes: Array | None) -> Array:
        return self.arrays.objective(self.arrays, *self._whole(own, starts, modes))

    def digits(self, arrays: ProjectTables, starts: Array, modes: Array | None) -> Array:
        return self.arrays.objective.digits(self.arrays, *self._whole(arrays, starts, modes))

    def unit(self, arrays: ProjectTables) -> Array:
        return self.arrays.objective.unit(self.arrays)

    def wishes(self, arrays: ProjectTables, finishes: Array, modes: Array | None) -> Wishes:
        (starts, modes, *_), begin = self.best, self.window.begin
        wishes = self.arrays.objective.wishes(self.arrays, starts + self.arrays.spans(starts, modes), modes)
        first, last, weights = (taken(jnp.broadcast_to(one, starts.shape), self.window.members) for one in wishes)
        return Wishes(jnp.maximum(first - begin, 0), jnp.maximum(last - begin, 0), weights)


def _each(function: Callable[..., T], shape: Shape, states: T, *tables: object) -> T:
    """`vmap`. A CPU is faster with one window after another, in place, since each then stays in its cache."""
    if shape.accelerated:
        return jax.vmap(function)(states, *tables)

    def update(at: Array, states: T) -> T:
        new = function(*jax.tree.map(lambda rows: rows[at], (states, *tables)))
        return jax.tree.map(lambda rows, row: rows.at[at].set(row), states, new)

    return lax.fori_loop(0, len(jax.tree.leaves(states)[0]), update, states)
