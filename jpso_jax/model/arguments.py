"""Users' lists, arrays and numbers as Python's own."""

from collections.abc import Iterable
from dataclasses import fields, replace
from numbers import Integral
from typing import Any, SupportsInt, cast

from jpso_jax.model.errors import InputError
from jpso_jax.model.limits import plain
from jpso_jax.model.parts import Activity, Link, Mode, Resource

WholeNumbers = Iterable[SupportsInt]  # a list, or a NumPy or JAX array


def as_list(values: object, argument: str, of: str = "") -> list:
    values = plain(values)
    if not isinstance(values, Iterable) or isinstance(values, str):
        raise InputError(f"{argument} must be a sequence{of}, not {values!r}")
    return list(values)


def in_python(value: object, seen: dict[int, tuple]) -> object:
    """Parts with Python's numbers and tuples. `seen` keeps a long list that many share from being copied."""
    if id(value) not in seen:
        new = plain(value)
        if isinstance(new, tuple | list):
            new = tuple(in_python(one, seen) for one in new)
        elif isinstance(new, Activity | Resource | Mode | Link):
            given: dict[str, Any] = {f.name: in_python(getattr(new, f.name), seen) for f in fields(new)}
            new = replace(new, **given)
        elif isinstance(new, float) and new.is_integer():
            new = int(new)
        seen[id(value)] = new, value  # the value is held, so that its id stays its own
    return seen[id(value)][0]


def whole_numbers(values: object, argument: str) -> tuple[int, ...]:
    """Python integers from any sequence or array. 3.0 counts as 3; 3.5 and True are refused."""
    given, numbers = as_list(values, argument, " of whole numbers"), []
    if set(map(type, given)) == {int}:
        return tuple(given)
    for at, value in enumerate(map(plain, given)):
        whole = isinstance(value, Integral) or (isinstance(value, float) and value.is_integer())
        if not whole or isinstance(value, bool):
            raise InputError(f"{argument}[{at}] must be a whole number, not {value!r}")
        numbers.append(int(cast(float, value)))
    return tuple(numbers)
