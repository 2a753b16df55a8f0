"""Under `shard_map`, a value's type says over which mesh axes it varies, and a loop must keep types.

Kernels and searches never talk to another device. So the axes are taken off at their border and put
back on the results, and no loop inside needs to know about them.
"""

from collections.abc import Callable
from functools import partial, wraps
from typing import TypeVar, cast

import jax
from jax import lax
from jax.extend.core import Primitive
from jax.interpreters import batching, mlir

from jpso_jax.kernels.unpromised import varying_axes

F = TypeVar("F", bound=Callable)

_local = Primitive("jpso_local")
_local.def_abstract_eval(lambda aval: jax.core.ShapedArray(aval.shape, aval.dtype, aval.weak_type))
batching.defvectorized(_local)
mlir.register_lowering(_local, lambda _, value: [value])


def on_each_device(function: F, static: tuple[str, ...] = ()) -> F:
    """`function` of pytrees, jitted and without gradients. Its results vary wherever any argument does."""

    @wraps(function)
    def local(*arguments: object, **named: object) -> object:
        bound = partial(function, **{name: named.pop(name) for name in static})
        inputs = jax.tree.map(lax.stop_gradient, (arguments, named))
        axes = frozenset().union(*map(varying_axes, jax.tree.leaves(inputs)))
        if not axes:
            return bound(*inputs[0], **inputs[1])
        arguments, named = jax.tree.map(
            lambda leaf: _local.bind(leaf) if varying_axes(leaf) else leaf, inputs
        )
        results, vary = bound(*arguments, **named), partial(lax.pcast, to="varying")
        return jax.tree.map(
            lambda leaf: vary(leaf, tuple(sorted(axes - varying_axes(leaf), key=str))), results
        )

    return cast(F, jax.jit(local, static_argnames=static))
