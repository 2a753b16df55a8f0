"""What a search is."""

from copy import copy
from dataclasses import is_dataclass, replace
from typing import Any, Protocol, TypeVar

import jax
from jax import Array

from jpso_jax.kernels.arrays import Arrays
from jpso_jax.kernels.border import THIS_PROCESS, check_arrays, check_key
from jpso_jax.kernels.varying import on_each_device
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
    return jax.tree_util.register_dataclass(kind)


def check_state(state: T, arrays: Arrays) -> T:
    record = getattr(state, "record", None)
    if not isinstance(record, Record):
        raise InputError("state must come from a search's init, and have a field `record` from Record.empty")
    shape = record.best.starts.shape
    if shape != (arrays.size,) or (record.best.modes is None) != (arrays.modes is None):
        hint = "; use jax.vmap for a batch" if len(shape) > 1 else ""
        raise InputError(f"state was made for other arrays: its starts have shape {list(shape)}{hint}")
    return state


@jax.tree_util.register_static
class _Static:
    """Carries a search that is not a pytree through `jit`. Equal attributes share a compilation."""

    def __init__(self, search: Search) -> None:
        self.search = copy(search)  # a later change to the original then compiles anew
        attributes = getattr(self.search, "__dict__", {"itself": search}).items()
        self._key = (type(search), *((name, _hashable(value)) for name, value in attributes))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Static) and self._key == other._key

    def __hash__(self) -> int:
        return hash(self._key)

    def __repr__(self) -> str:
        return f"{name_of(self.search)} in {THIS_PROCESS}: {hash(self)}"

    def init(self, key: Array, arrays: Arrays) -> Any:
        return self.search.init(key, arrays)

    def step(self, state: Any, arrays: Arrays) -> Any:
        return self.search.step(state, arrays)


def _hashable(value: Any) -> Any:
    try:
        hash(value)
    except TypeError:
        return id(value)
    return type(value), value


def name_of(search: Search) -> str:
    return getattr(search, "name", type(search).__name__)


def made_ready(search: Any, activities: int, schedules: int, each: int = 1) -> Search:
    """The search as a pytree, with its defaults for this size and budget. A candidate costs `each`."""
    if isinstance(search, type) or not (hasattr(search, "init") and hasattr(search, "step")):
        raise InputError(f"search must be an object with init and step, such as JPSO(), not {search!r}")
    if hasattr(search, "tuned"):
        search = search.tuned(activities, max(schedules // each, 1))
    least = each * getattr(search, "least_schedules", 1)
    if schedules < least:
        why = f", since the objective makes {each - 1} passes for each candidate" if each > 1 else ""
        raise InputError(
            f"a budget of {schedules} schedules is too small: "
            f"one iteration of {name_of(search)} takes {least}{why}"
        )
    return _Static(search) if jax.tree_util.all_leaves([search]) else search


def with_record(state: Any, record: Record) -> Any:
    if is_dataclass(state) and not isinstance(state, type):
        return replace(state, record=record)
    return state._replace(record=record)
