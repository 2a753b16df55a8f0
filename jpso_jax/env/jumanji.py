"""The environment in Jumanji's form. It needs the extra `jumanji`."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import Array
from jumanji import Environment, specs
from jumanji.types import TimeStep, restart, termination, transition

from jpso_jax import env
from jpso_jax.arrays.project import Arrays
from jpso_jax.pure import Graph, features, random_arrays


@jax.tree_util.register_dataclass
@dataclass
class State:
    """An episode with its project."""

    key: Array
    arrays: Arrays
    graph: Graph
    schedule: env.State


class Observation(NamedTuple):
    """The project's graph, the actions that are allowed, and those fields of `env.State`."""

    graph: Graph
    action_mask: Array
    starts: Array
    earliest: Array
    times: Array
    free: Array
    makespan: Array


class ProjectScheduling(Environment[State, specs.DiscreteArray, Observation]):
    """An action is an activity or, with m modes, `activity * m + mode`. Rewards add up to minus the makespan.

    An episode fails on an action outside the mask, on a missed date, and when no mode is affordable.
    It then ends, with less in all than any schedule earns.

    Args:
        generator: Gives a project's arrays for a PRNG key, always of the same shapes.
    """

    def __init__(self, generator: Callable[[Array], Arrays] = random_arrays) -> None:
        self.generator = generator
        super().__init__()

    def __repr__(self) -> str:
        return f"ProjectScheduling({self.action_spec.num_values} actions)"

    def reset(self, key: Array) -> tuple[State, TimeStep]:
        """A new project, with nothing placed."""
        key, draw = jax.random.split(key)
        arrays = self.generator(draw)
        state = State(key, arrays, features(arrays), env.reset(arrays))
        return state, restart(_observed(state))

    def step(self, state: State, action: Array) -> tuple[State, TimeStep]:
        """Places one activity."""
        arrays, before, mask = state.arrays, state.schedule, _mask(state.schedule)
        allowed = (mask & (jnp.arange(len(mask)) == action)).any()
        activity, mode = jnp.divmod(action, len(mask) // arrays.size)
        after = env.step(before, arrays, jnp.where(allowed, activity, -1), mode)
        failed = ~after.feasible | ~after.done & ~(allowed & _mask(after).any())
        reward = (before.makespan - jnp.where(failed, arrays.horizon + 1, after.makespan)).astype(float)
        state = replace(state, schedule=after)
        return state, jax.lax.cond(failed | after.done, termination, transition, reward, _observed(state))

    @cached_property
    def observation_spec(self) -> specs.Spec:
        """The shapes and types of an `Observation`."""
        return _spec(self._shapes, "observation")

    @cached_property
    def action_spec(self) -> specs.DiscreteArray:
        """One action for each mode of each activity."""
        return specs.DiscreteArray(len(self._shapes.action_mask), name="action")

    @cached_property
    def _shapes(self) -> Observation:
        return jax.eval_shape(self.reset, jax.random.key(0))[1].observation


def _mask(schedule: env.State) -> Array:
    if schedule.affordable is None:
        return schedule.eligible
    return (schedule.eligible[:, None] & schedule.affordable).ravel()


def _observed(state: State) -> Observation:
    now = state.schedule
    return Observation(state.graph, _mask(now), now.starts, now.earliest, now.times, now.free, now.makespan)


def _spec(shapes: Observation | Graph | jax.ShapeDtypeStruct, name: str) -> specs.Spec:
    if isinstance(shapes, jax.ShapeDtypeStruct):
        return specs.Array(shapes.shape, shapes.dtype, name)
    return specs.Spec(
        type(shapes), name, **{field: _spec(part, field) for field, part in shapes._asdict().items()}
    )
