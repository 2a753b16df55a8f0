"""A search's settings: which are compiled in, and which values they may take."""

from dataclasses import field, fields
from numbers import Integral, Real
from typing import Any

import jax
import numpy as np

from jpso_jax.model.errors import InputError


def switch(default: bool) -> Any:
    """Compiled in, so a mechanism that is off costs nothing."""
    return field(default=default, metadata={"static": True, "kind": bool})


def size(default: int | None, least: int, most: int) -> Any:
    """Compiled in. None is filled in from the project and the budget."""
    return field(default=default, metadata={"static": True, "kind": int, "range": (least, most)})


def coefficient(default: float | None, least: float, most: float) -> Any:
    """Traced, so a new value needs no compilation. None is filled in from the project and the budget."""
    return field(default=default, metadata={"kind": float, "range": (least, most)})


def check_options(search: Any) -> None:
    """For `__post_init__`. JAX rebuilds pytrees around tracers and placeholders, which pass."""
    for option in fields(search):
        value, kind = getattr(search, option.name), option.metadata.get("kind")
        if kind is None or (value is None and option.default is None):
            continue
        if kind is bool:
            if not isinstance(value, bool | np.bool_):
                raise InputError(f"{option.name} must be true or false, not {value!r}")
        elif kind is int or isinstance(value, Real | str):
            least, most = option.metadata["range"]
            number = isinstance(value, Integral if kind is int else Real) and not isinstance(value, bool)
            if not number or not least <= value <= most:
                noun = "whole number" if kind is int else "number"
                raise InputError(f"{option.name} must be a {noun} from {least} to {most}, not {value!r}")


def as_float32(search: Any) -> Any:
    """So that the state's types depend neither on how a coefficient was written nor on 64-bit mode."""
    return jax.tree.map(
        lambda value: value.astype(np.float32) if hasattr(value, "astype") else np.float32(value), search
    )
