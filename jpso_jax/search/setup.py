"""From what a user asks for to a `Run`. `jp.run` and the solver both come this way."""

from copy import copy
from functools import partial
from typing import SupportsInt, cast

import jax
import numpy as np
from jax import Array

from jpso_jax.arrays.arguments import THIS_PROCESS
from jpso_jax.arrays.costs import WORST
from jpso_jax.arrays.objectives.own import passes_a_schedule
from jpso_jax.arrays.project import Arrays
from jpso_jax.model.errors import InputError
from jpso_jax.model.limits import check_number, plain
from jpso_jax.search.loop import Goal, Run, Start
from jpso_jax.search.protocol import DEFAULT_SCHEDULES, Search, name_of, seeded
from jpso_jax.search.record import MAX_SCHEDULES
from jpso_jax.search.table import search_named


def new_run(
    search: Search | str | None,
    key: Array | np.ndarray,
    arrays: Arrays,
    schedules: int,
    *,
    planned: int | None = None,
    least_cost: int = -WORST,
    stall: int = WORST,
    start: Start | None = None,
) -> Run:
    """The search is sized for the `planned` schedules, which by default are the budget."""
    ready = made_ready(search, arrays.size, planned or schedules, passes_a_schedule(arrays.objective))
    return Run(ready, key, arrays, Goal(*map(np.int32, (schedules, least_cost, stall))), start)


def default_schedules(objective: object) -> int:
    return min(DEFAULT_SCHEDULES * passes_a_schedule(objective), MAX_SCHEDULES)


def as_search(search: Search | str | None) -> Search:
    if search is None or isinstance(search, str):
        return search_named(search)
    if isinstance(search, type) or not (hasattr(search, "init") and hasattr(search, "step")):
        raise InputError(f"search must be an object with init and step, such as JPSO(), not {search!r}")
    return search


def made_ready(search: Search | str | None, activities: int, schedules: int, each: int = 1) -> Search:
    """The search as a pytree, with its defaults for this size and budget. A candidate costs `each`."""
    ready = as_search(search)
    if hasattr(ready, "tuned"):
        ready = ready.tuned(activities, max(schedules // each, 1))
    least = each * getattr(ready, "least_schedules", 1)
    if schedules < least:
        why = f", since the objective makes {each - 1} passes for each candidate" if each > 1 else ""
        raise InputError(
            f"a budget of {schedules} schedules is too small: "
            f"one iteration of {name_of(ready)} takes {least}{why}"
        )
    return cast(Search, _Static(ready)) if jax.tree_util.all_leaves([ready]) else ready


def whole_number(name: str, value: SupportsInt, least: int, most: int) -> int:
    """Also 1e6, and NumPy and JAX scalars."""
    if isinstance(value, jax.core.Tracer):
        raise InputError(f"{name} sets a size, so it cannot be traced")
    number = plain(value)
    number = int(number) if isinstance(number, float) and number.is_integer() else number
    return int(check_number(name, number, least, most))


@jax.tree_util.register_static
class _Static:
    """Carries a search that is not a pytree through `jit`. Equal attributes share a compilation."""

    def __init__(self, search: Search) -> None:
        self.search = copy(search)  # a later change to the original then compiles anew
        self.init, self.step = self.search.init, self.search.step
        self._name = name_of(search)  # now, since a user's module may be edited later
        self.seeded = partial(seeded, self.search)
        attributes = getattr(self.search, "__dict__", {"itself": search}).items()
        self._key = (type(search), *((name, _hashable(value)) for name, value in attributes))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Static) and self._key == other._key

    def __hash__(self) -> int:
        return hash(self._key)

    def __repr__(self) -> str:
        return f"{self._name} in {THIS_PROCESS}: {hash(self)}"


def _hashable(value: object) -> object:
    try:
        hash(value)
    except TypeError:
        return id(value)
    return type(value), value
