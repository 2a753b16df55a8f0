"""Lets `jax.export` serialise functions that take or return this package's pytrees."""

import json
import sys
from typing import Any

from jax import export

from jpso_jax.kernels.arrays import Arrays, Shape
from jpso_jax.search.table import SEARCHES

LAYERS = ("jpso_jax.kernels.", "jpso_jax.search.", "jpso_jax.pure.")


def register_pytrees() -> None:
    """Takes every named tuple of those layers, so that a new search's state needs no entry here."""
    for name, module in list(sys.modules.items()):
        if name.startswith(LAYERS):
            for kind in set(filter(_is_named_tuple, vars(module).values())):
                if kind.__module__ == name:
                    export.register_namedtuple_serialization(kind, serialized_name=f"{name}.{kind.__name__}")
    # Format 1 had a guess at the horizon after the third entry.
    _register(Arrays, lambda static: (Shape(*static[0][:3], *static[0][-2:]),))
    for search in SEARCHES.values():
        _register(search, tuple)


def _is_named_tuple(value: Any) -> bool:
    return isinstance(value, type) and issubclass(value, tuple) and hasattr(value, "_fields")


def _register(kind: type, restore: Any) -> None:
    export.register_pytree_node_serialization(
        kind,
        serialized_name=f"jpso_jax.{kind.__name__}",
        serialize_auxdata=lambda static: json.dumps(static, default=lambda number: number.item()).encode(),
        deserialize_auxdata=lambda stored: restore(json.loads(stored)),
    )
