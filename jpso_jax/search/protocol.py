"""What a search is."""

from dataclasses import is_dataclass, replace
from typing import Any, Protocol, TypeVar

import jax
from jax import Array

from jpso_jax.arrays.arguments import check_key
from jpso_jax.arrays.project import Arrays, check_arrays
from jpso_jax.arrays.stored import store_dataclass
from jpso_jax.kernels.per_device import on_each_device
from jpso_jax.model.errors import InputError
from jpso_jax.search.record import Record

DEFAULT_SCHEDULES = 5000
T = TypeVar("T")


class Search(Protocol):
    """The state is a named tuple or dataclass with a field `record`, through which all passes go.

    The loop sets the record's budget after `init`, and may put a schedule from a warm start or from
    another island into `record.best` between steps. A search may also have a `name`, a method
    `tuned(activities, schedules)` that fills in its defaults, and a number `least_schedules`.
    """

    def init(self, key: Array, arrays: Arrays) -> Any: ...

    def step(self, state: Any, arrays: Arrays) -> Any: ...


def public_search(kind: type[T]) -> type[T]:
    """Makes a dataclass a pytree whose `init` and `step` check their arguments and compile once.

    Their loops then also work under `shard_map`.
    """
    search: Any = kind
    compiled_init, compiled_step = on_each_device(search.init), on_each_device(search.step)

    def init(self: Any, key: Array, arrays: Arrays) -> Any:
        """The first state, from a PRNG key. No schedule is made yet."""
        key, arrays = check_key(key), check_arrays(arrays)
        if not arrays.size:
            raise InputError(
                "arrays has no activities, so there is no state; run and solve take such a project"
            )
        return compiled_init(self, key, arrays)

    def step(self: Any, state: Any, arrays: Arrays) -> Any:
        """The state after one iteration."""
        return compiled_step(self, check_state(state, check_arrays(arrays)), arrays)

    search.init, search.step = init, step
    store_dataclass(jax.tree_util.register_dataclass(kind), kind.__name__)
    return kind


def check_state(state: T, arrays: Arrays) -> T:
    record = getattr(state, "record", None)
    if not isinstance(record, Record):
        raise InputError("state must come from a search's init, and have a field `record` from Record.empty")
    shape = record.best.starts.shape
    if shape != (arrays.size,) or (record.best.modes is None) != (arrays.modes is None):
        hint = "; use jax.vmap for a batch" if len(shape) > 1 else ""
        raise InputError(f"state was made for other arrays: its starts have shape {list(shape)}{hint}")
    return state


def name_of(search: Search) -> str:
    return getattr(search, "name", type(search).__name__)


def with_record(state: Any, record: Record) -> Any:
    if is_dataclass(state) and not isinstance(state, type):
        return replace(state, record=record)
    return state._replace(record=record)
