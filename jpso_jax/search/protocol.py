"""What a search is."""

from dataclasses import dataclass, is_dataclass, replace
from typing import Any, Protocol

import jax
from jax import Array

from jpso_jax.kernels.arrays import Arrays
from jpso_jax.model.errors import InputError
from jpso_jax.search.record import Record

DEFAULT_SCHEDULES = 5000


class Search(Protocol):
    """The state is a named tuple or dataclass with a field `record`, through which all passes go.

    The loop sets the record's budget after `init`, and may put a schedule from a warm start or from
    another island into `record.best` between steps. A search may also have a `name`, a method
    `tuned(activities, schedules)` that fills in its defaults, and a number `least_schedules`.
    """

    def init(self, key: Array, arrays: Arrays) -> Any: ...

    def step(self, state: Any, arrays: Arrays) -> Any: ...


@jax.tree_util.register_static
@dataclass(frozen=True)
class _Static:
    """Carries a search that is not a pytree through `jit`."""

    search: Search

    def init(self, key: Array, arrays: Arrays) -> Any:
        return self.search.init(key, arrays)

    def step(self, state: Any, arrays: Arrays) -> Any:
        return self.search.step(state, arrays)


def name_of(search: Search) -> str:
    return getattr(search, "name", type(search).__name__)


def made_ready(search: Any, activities: int, schedules: int) -> Search:
    """The search as a pytree, with its defaults for this size and budget filled in."""
    if isinstance(search, type) or not (hasattr(search, "init") and hasattr(search, "step")):
        raise InputError(f"search must be an object with init and step, such as JPSO(), not {search!r}")
    if hasattr(search, "tuned"):
        search = search.tuned(activities, schedules)
    if schedules < getattr(search, "least_schedules", 1):
        raise InputError(
            f"a budget of {schedules} schedules is too small: "
            f"one iteration of {name_of(search)} takes {search.least_schedules}"
        )
    return _Static(search) if jax.tree_util.all_leaves([search]) else search


def with_record(state: Any, record: Record) -> Any:
    if is_dataclass(state) and not isinstance(state, type):
        return replace(state, record=record)
    return state._replace(record=record)
