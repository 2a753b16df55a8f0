"""The names under which pytrees are stored, in saved states and exported functions.

These are part of the file formats. They never change, whatever becomes of a class, a field or a module.
"""

import json
from collections.abc import Callable
from typing import Any, TypeVar

import jax
from jax import Array, export

T = TypeVar("T")

_FIELDS: dict[type, list[str]] = {}


def stored_as(name: str, fields: str = "") -> Callable[[type[T]], type[T]]:
    """For a named tuple. One that is part of a state lists its stored `fields`, in their order.

    Fields are restored by position, so a new one comes last, and has a default.
    """

    def register(kind: type[T]) -> type[T]:
        if fields:
            _FIELDS[kind] = fields.split()
        return export.register_pytree_node_serialization(
            kind,
            serialized_name=f"jpso_jax.{name}",
            serialize_auxdata=lambda _: b"",
            deserialize_auxdata=lambda _: None,
            from_children=lambda _, parts: kind(*parts),
        )

    return register


def store_dataclass(kind: type, name: str, restore: Callable[[list], tuple] = tuple) -> None:
    """Its static fields are stored as JSON, and `restore` makes them again."""
    export.register_pytree_node_serialization(
        kind,
        serialized_name=f"jpso_jax.{name}",
        serialize_auxdata=lambda static: json.dumps(static, default=lambda number: number.item()).encode(),
        deserialize_auxdata=lambda stored: restore(json.loads(stored)),
    )


def stored_dataclass(kind: type[T]) -> type[T]:
    """Makes it a pytree with no static field, stored under its own name.

    After `register_dataclass`, `jit` would take classes with equally many fields for one another.
    """
    jax.tree_util.register_pytree_node(
        kind, lambda one: (vars(one).values(), None), lambda _, parts: kind(*parts)
    )
    return stored_as(kind.__name__)(kind)


def named_leaves(tree: Any, name: str) -> dict[str, Array]:  # noqa: ANN401 (any pytree)
    """In the pytree's order. Users' own classes go by their fields' names."""
    if type(tree) in _FIELDS:
        parts = [(f".{field}", part) for field, part in zip(_FIELDS[type(tree)], tree, strict=True)]
    else:
        paths = jax.tree.leaves_with_path(tree, lambda part: type(part) in _FIELDS)
        parts = [(jax.tree_util.keystr(path), part) for path, part in paths]
    leaves: dict[str, Array] = {}
    for path, part in parts:
        leaves |= named_leaves(part, name + path) if path else {name: part}
    return leaves
