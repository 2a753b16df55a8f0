"""Stands for a user's search in the solver, and holds it to the protocol."""

import hashlib
import json
from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cache
from typing import Any

import jax
from jax import Array

from jpso_jax.arrays.project import Arrays
from jpso_jax.model.errors import InputError
from jpso_jax.search.catalog import CLASSES
from jpso_jax.search.own.faults import faults_of
from jpso_jax.search.own.loading import arguments, loaded, located
from jpso_jax.search.protocol import State
from jpso_jax.search.record import Record


@dataclass(frozen=True)
class OwnSearch:
    """Only a recipe, from which each process makes the search once.

    So it reaches a worker whatever the search holds, and compiles once there. It is no pytree, even if the
    search is one, which keeps its programs out of the disk cache.
    """

    module: str
    maker: str
    values: str  # the arguments, as JSON
    digest: str  # of the module's code
    plan: tuple[int, int] | None = None  # for `tuned`

    @property
    def name(self) -> str:
        """A subclass of one of ours does not take its name."""
        name = getattr(_made(self), "name", None)
        return name if isinstance(name, str) and name and name not in CLASSES else self.maker

    @property
    def least_schedules(self) -> int:
        search = _made(self)
        with faults_of(self.module):
            return int(getattr(search, "least_schedules", 1))

    @property
    def recorded(self) -> dict[str, object]:
        """For a results file, which must not mix two versions of a search."""
        version = hashlib.sha256(f"{self.maker} {self.digest}".encode()).hexdigest()[:12]
        return {"set": json.loads(self.values) or None, "source_code": version}

    def tuned(self, activities: int, schedules: int) -> "OwnSearch":
        return replace(self, plan=(activities, schedules if hasattr(_made(self), "tuned") else 0))

    def init(self, key: Array, arrays: Arrays) -> State:
        search = _made(self)
        with faults_of(self.module):
            state = search.init(key, arrays)
        self._layout(state, "init")
        return state

    def step(self, state: State, arrays: Arrays) -> State:
        search, old, passes = _made(self), self._layout(state, "init"), state.record.passes
        with faults_of(self.module):
            state = search.step(state, arrays)
        new = self._layout(state, "step")
        if changed := next((part for part in old | new if old.get(part) != new.get(part)), None):
            raise InputError(
                f"{self.maker}.step must keep the state's shapes and types, but {changed} "
                f"goes from {old.get(changed, 'nothing')} to {new.get(changed, 'nothing')}"
            )
        if state.record.passes is passes:
            raise InputError(f"{self.maker}.step must return the new record, which record.decode gives")
        return state

    def _layout(self, state: object, method: str) -> dict[str, str]:
        """The type and shape of each of the state's arrays, by its path."""
        if not isinstance(getattr(state, "record", None), Record) or jax.tree_util.all_leaves([state]):
            raise InputError(
                f"{self.maker}.{method} must return a named tuple, or a dataclass that is a pytree, "
                f"with a jp.Record in its field `record`; it returned {type(state).__name__}"
            )
        layout = {"state": type(state).__name__}
        for path, leaf in jax.tree.leaves_with_path(state):
            part = f"state{jax.tree_util.keystr(path)}"
            try:
                kind = jax.typeof(leaf)
            except TypeError:
                raise InputError(
                    f"{self.maker}.{method} must return only arrays, but {part} is {type(leaf).__name__}"
                ) from None
            layout[part] = f"{kind.dtype}{list(kind.shape)}"
        return layout


def own_search(place: str, assignments: Iterable[str] = ()) -> OwnSearch:
    """The search at MODULE:CLASS or FILE.py:CLASS, with settings written as NAME=VALUE."""
    module, name = located(place)
    maker, digest = loaded(module, name)
    values = json.dumps(arguments(maker, name, assignments), sort_keys=True)
    _made(recipe := OwnSearch(module, name, values, digest))  # so that its faults show before any work
    return recipe


@cache
def _made(recipe: OwnSearch) -> Any:  # noqa: ANN401 (a user's object)
    maker, digest = loaded(recipe.module, recipe.maker)
    if digest != recipe.digest:  # in a worker that started late
        raise InputError(f"the code of {recipe.module} was changed during the run")
    with faults_of(recipe.module):
        search = maker(**json.loads(recipe.values))
        if recipe.plan is not None and hasattr(search, "tuned"):
            search = search.tuned(*recipe.plan)
    for method in ("init(key, arrays)", "step(state, arrays)"):
        if not callable(getattr(search, method.partition("(")[0], None)):
            what = f"{recipe.maker}{'.tuned()' if recipe.plan else ''}"
            raise InputError(f"{what} is not a search: it has no method {method}")
    return search
