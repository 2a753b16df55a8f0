"""A search's settings: which are compiled in, and which values they may take.

Like `dataclasses.field`, each stands for a default of the field's own type, and so returns Any.
"""

from dataclasses import field, fields
from numbers import Real
from typing import Any

import jax
import numpy as np

from jpso_jax.model.errors import InputError
from jpso_jax.model.limits import check_number
from jpso_jax.search.protocol import Search, T


def switch(default: bool) -> Any:  # noqa: ANN401
    """Compiled in, so a mechanism that is off costs nothing."""
    return field(default=default, metadata={"static": True, "kind": bool})


def size(default: int | None, least: int, most: int) -> Any:  # noqa: ANN401
    """Compiled in. None is filled in from the project and the budget."""
    return field(default=default, metadata={"static": True, "kind": int, "range": (least, most)})


def coefficient(default: float | None, least: float, most: float) -> Any:  # noqa: ANN401
    """Traced, so a new value needs no compilation. None is filled in from the project and the budget."""
    return field(default=default, metadata={"kind": float, "range": (least, most)})


def check_options(search: Search) -> None:
    """For `__post_init__`. JAX rebuilds pytrees around tracers and placeholders, which pass."""
    for option in fields(search):  # type: ignore[arg-type]
        value, kind = getattr(search, option.name), option.metadata.get("kind")
        if kind is None or (value is None and option.default is None):
            continue
        if kind is bool:
            if not isinstance(value, bool | np.bool_):
                raise InputError(f"{option.name} must be true or false, not {value!r}")
        elif kind is int or isinstance(value, Real | str):
            least, most = option.metadata["range"]
            number = check_number(option.name, value, least, most, whole=kind is int)
            if kind is int:  # it is compiled in, and so must be hashable
                object.__setattr__(search, option.name, number)


def as_float32(search: T) -> T:
    """So that the state's types depend neither on how a coefficient was written nor on 64-bit mode."""
    return jax.tree.map(
        lambda value: value.astype(np.float32) if hasattr(value, "astype") else np.float32(value), search
    )
