"""What a search is."""

from dataclasses import is_dataclass, replace
from typing import Any, Protocol, TypeVar

import jax
from jax import Array

from jpso_jax.arrays.arguments import check_key
from jpso_jax.arrays.passes import Schedules
from jpso_jax.arrays.project import Arrays, check_arrays
from jpso_jax.arrays.stored import store_dataclass
from jpso_jax.kernels.per_device import on_each_device
from jpso_jax.model.errors import InputError
from jpso_jax.search.record import Record

DEFAULT_SCHEDULES = 5000
T = TypeVar("T")


class State(Protocol):
    """A named tuple or dataclass of arrays. All passes go through its record."""

    @property
    def record(self) -> Record: ...


S = TypeVar("S", bound=State)


class Search(Protocol[S]):
    """The state is a named tuple or dataclass with a field `record`, through which all passes go.

    The loop sets the record's budget after `init`, and may put a schedule from a warm start or from
    another island into `record.best` between steps. A search may also have a `name`, a method
    `tuned(activities, schedules)` that fills in its defaults, and a number `least_schedules`. With a method
    `seeded(state, arrays, schedules)`, it takes a first swarm from the user's keys, decoded and best first.
    """

    def init(self, key: Array, arrays: Arrays) -> S: ...

    def step(self, state: S, arrays: Arrays) -> S: ...


def public_search(kind: type[T]) -> type[T]:
    """Makes a dataclass a pytree whose `init` and `step` check their arguments and compile once.

    Their loops then also work under `shard_map`.
    """
    search: Any = kind
    compiled_init, compiled_step = on_each_device(search.init), on_each_device(search.step)

    def init(self: Search[S], key: Array, arrays: Arrays) -> S:
        """Makes the first state. No schedule is made yet.

        Args:
            key: One PRNG key.
            arrays: One project, from `to_arrays`.

        Returns:
            A pytree with a field `record`, for `step`, `best` and `save_state`.

        Raises:
            InputError: The key or the arrays are something else, or there are no activities.
        """
        key, arrays = check_key(key), check_arrays(arrays)
        if not arrays.size:
            raise InputError(
                "arrays has no activities, so there is no state; run and solve take such a project"
            )
        return compiled_init(self, key, arrays)

    def step(self: Search[S], state: S, arrays: Arrays) -> S:
        """Makes one iteration.

        Args:
            state: From `init` or `step`.
            arrays: Those that the state was made for.

        Returns:
            The next state, of the same shapes.

        Raises:
            InputError: The state was made for arrays of another shape.
        """
        return compiled_step(self, check_state(state, check_arrays(arrays)), arrays)

    search.init, search.step = init, step
    store_dataclass(jax.tree_util.register_dataclass(kind), kind.__name__)
    return kind


def check_state(state: S, arrays: Arrays) -> S:
    record = getattr(state, "record", None)
    if not isinstance(record, Record):
        raise InputError("state must come from a search's init, and have a field `record` from Record.empty")
    shape = record.best.starts.shape
    if shape != (arrays.size,) or (record.best.modes is None) != (arrays.modes is None):
        hint = "; use jax.vmap for a batch" if len(shape) > 1 else ""
        raise InputError(f"state was made for other arrays: its starts have shape {list(shape)}{hint}")
    return state


def seeded(search: Search, state: S, arrays: Arrays, swarm: Schedules) -> S:
    """A search without the method still finds the swarm's best in its record."""
    if not hasattr(search, "seeded"):
        return state
    order = swarm.cost.argsort()
    return search.seeded(state, arrays, jax.tree.map(lambda rows: rows[order], swarm))


def name_of(search: Search) -> str:
    return getattr(search, "name", type(search).__name__)


def with_record(state: S, record: Record) -> S:
    if is_dataclass(state) and not isinstance(state, type):
        return replace(state, record=record)
    return state._replace(record=record)  # type: ignore[attr-defined]
