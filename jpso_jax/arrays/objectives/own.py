"""A user's function, in the form that `Arrays.objective` holds."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass, field, replace

import jax
import jax.numpy as jnp
from jax import Array
from jax.typing import ArrayLike

from jpso_jax.arrays.arguments import THIS_PROCESS
from jpso_jax.arrays.tables import ProjectTables, in_modes
from jpso_jax.kernels.bits import ordinal
from jpso_jax.kernels.exact import digits_of
from jpso_jax.model.errors import InputError

ObjectiveFunction = Callable[..., ArrayLike]  # in one of these forms
FORMS = "f(starts), f(arrays, starts) or f(arrays, starts, modes)"


@jax.tree_util.register_static
class _Code:
    """A callable that is not a pytree. As in `jit`, the same object shares a compilation."""

    def __init__(self, function: ObjectiveFunction) -> None:
        self.function = function

    def __call__(self, *arguments: object) -> ArrayLike:
        return self.function(*arguments)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Code) and self.function is other.function

    def __hash__(self) -> int:
        return id(self.function)

    def __repr__(self) -> str:
        return f"{id(self.function)} in {THIS_PROCESS}"


@jax.tree_util.register_dataclass
@dataclass(frozen=True)
class Objective:
    """The solver pads a project and renumbers its modes. `own` and `kept` hide that from the function."""

    function: ObjectiveFunction
    arguments: int = field(metadata={"static": True})
    passes: int = field(metadata={"static": True})  # made by one call, and charged to the budget
    kind: type = field(metadata={"static": True})  # `jit` does not tell dataclasses with like fields apart
    own: ProjectTables | None = None  # the arrays that the function sees, if not the search's
    kept: Array | None = None  # [n, m] the mode in `own`, for each of the search's

    def __call__(self, arrays: ProjectTables, starts: Array, modes: Array | None) -> Array:
        if self.own is not None:
            arrays, starts = self.own, starts[: self.own.size]
            if self.kept is None:
                modes = None
            else:
                modes = self.kept[:, 0] if modes is None else in_modes(self.kept, modes[: arrays.size])
        arrays = replace(arrays, objective=None)
        given = (arrays, starts, arrays.default_modes if modes is None else modes)
        value = self.function(starts) if self.arguments == 1 else self.function(*given[: self.arguments])
        shapes = [jnp.shape(leaf) for leaf in jax.tree.leaves(value)]
        if shapes != [()] or isinstance(value, tuple | list | dict | str) or jnp.iscomplexobj(value):
            found = f"shape {list(shapes[0])}" if len(shapes) == 1 and shapes[0] else type(value).__name__
            raise InputError(f"objective must return one real number, not {found}")
        return jnp.asarray(value)

    def cost(self, arrays: ProjectTables, starts: Array, modes: Array | None, makespan: Array) -> Array:
        return ordinal(self(arrays, starts, modes))

    def digits(self, arrays: ProjectTables, starts: Array, modes: Array | None) -> Array:
        """Of a whole value, and otherwise zeros."""
        whole = jnp.issubdtype(jax.eval_shape(lambda: self(arrays, starts, modes)).dtype, jnp.integer)
        return digits_of(self(arrays, starts, modes) if whole and not self.passes else jnp.int32(0))


def own_objective(function: object) -> Objective:
    if not callable(function) or isinstance(function, type):
        raise InputError(f"objective must be a function {FORMS}, not {function!r}")
    arguments, passes = _arguments(function), getattr(function, "passes", 0)
    pytree = _Code(function) if jax.tree_util.all_leaves([function]) else function
    return Objective(pytree, arguments, passes, type(function))


def passes_a_schedule(objective: object) -> int:
    """What one candidate costs: its own pass, and those of the objective."""
    return 1 + getattr(objective, "passes", 0)


def _arguments(function: ObjectiveFunction) -> int:
    try:
        parameters = inspect.signature(function).parameters.values()
    except ValueError:
        return 1
    positional = [p for p in parameters if p.kind in (p.POSITIONAL_ONLY, p.POSITIONAL_OR_KEYWORD)]
    needed = sum(p.default is p.empty or p.name == "modes" for p in positional)
    if needed > 3 or not parameters:
        raise InputError(f"objective must be a function {FORMS}, but it takes {needed} arguments")
    return max(needed, 1)
