"""One operation, `place`, that becomes the right kernel for each platform and stays so under `vmap`.

It is a primitive so that only the kernel in use is ever traced, and so that batching adds rows to
that kernel in place of vectorising its loops.
"""

from collections.abc import Callable, Sequence
from functools import cache, partial

import jax
import jax.numpy as jnp
from jax import Array, lax
from jax.extend.core import Primitive
from jax.interpreters import batching, mlir
from jax.tree_util import PyTreeDef

from jpso_jax.kernels import cuda, general, unpromised
from jpso_jax.kernels.choice import best_kernel, warn_of
from jpso_jax.kernels.cpu import breakpoints, parallel, window
from jpso_jax.kernels.cpu.scalar import unfused
from jpso_jax.kernels.partition import lowering
from jpso_jax.kernels.per_device import on_each_device
from jpso_jax.kernels.rows import FEW_RESOURCES, Placed, Rows, Shape
from jpso_jax.model.errors import InputError
from jpso_jax.model.limits import MAX_TIME

KERNELS = ("auto", "cpu", "accelerator", "cuda")
PER_ROW = 3  # keys, backward and limits always have an entry for each row

_place = Primitive("jpso_place")
_place.multiple_results = True


def place(rows: Rows, shape: Shape, scheme: str = "serial") -> Placed:
    """Decodes every row, by the scheme "serial", "parallel" or "draft". All decoders give the same result."""
    with jax.disable_jit(False):  # the operation exists only in compiled form
        return _operation(shape, scheme)(rows)


def computed_once(tables: Callable[[], tuple[Array, Array]], shape: Shape) -> tuple[Array, Array]:
    """`tables()`. A CPU would otherwise compute them anew in each loop that reads them."""
    return tables() if shape.accelerated else unfused(tables)


@cache
def _operation(shape: Shape, scheme: str) -> Callable[[Rows], Placed]:
    def place(rows: Rows) -> Placed:
        leaves, layout = jax.tree.flatten(rows)
        return Placed(*_place.bind(*leaves, layout=layout, shape=shape, scheme=scheme))

    return on_each_device(place)


def _on_cpu(rows: Rows, shape: Shape) -> Placed:
    return (window if window.holds(rows, shape) else breakpoints).place(rows, shape)


TUNED = {
    ("cpu", "serial"): _on_cpu,
    ("cpu", "draft"): parallel.place_in_parallel,
    ("cuda", "serial"): cuda.place,
    ("cuda", "draft"): cuda.place_in_parallel,
}


def _results(*leaves: Array, layout: PyTreeDef, **_: object) -> list:
    rows = jax.tree.unflatten(layout, leaves)
    if rows.wishes is None:
        return [rows.keys, rows.backward]
    return [rows.keys, rows.backward, rows.keys.update(shape=(*rows.keys.shape, rows.wishes.shape[-1]))]


def _placed(*leaves: Array, layout: PyTreeDef, shape: Shape, scheme: str) -> list[Array]:
    if not len(leaves[0]):  # vmap over an empty axis
        return [jnp.zeros(one.shape, one.dtype) for one in _results(*map(jax.typeof, leaves), layout=layout)]
    return jax.tree.leaves(_decoded(jax.tree.unflatten(layout, leaves), shape, scheme))


def _decoded(rows: Rows, shape: Shape, scheme: str) -> Placed:
    many = rows.demanded is not None or rows.demands.shape[-1] > FEW_RESOURCES
    if rows.general or (many and shape.kernel != "cpu") or not (tuned := TUNED.get((shape.kernel, scheme))):
        return general.SCHEMES[scheme](rows, shape)
    roomy = shape._replace(longest=MAX_TIME, bits=32)
    if shape.validated or shape == roomy or scheme == "draft" or rows.demanded is not None:
        return tuned(rows, shape)
    # Traced values may have outgrown what the arrays were built for.
    within = jnp.all(rows.durations <= shape.longest) & jnp.all(rows.capacities >> shape.bits - 1 == 0)
    return lax.cond(within, lambda: tuned(rows, shape), lambda: tuned(rows, roomy))


def _lowered(
    platform: str | None,
    context: mlir.LoweringRuleContext,
    *operands: object,
    shape: Shape,
    **settings: object,
) -> Sequence:
    if shape.kernel == "cuda" and platform != "cuda":
        raise InputError(
            "arrays with kernel='cuda' run only on an NVIDIA GPU; the default, 'auto', runs anywhere"
        )

    def by(kernel: str) -> Sequence:
        return lowering(_placed)(context, *operands, shape=shape._replace(kernel=kernel), **settings)

    if shape.kernel != "auto":
        return by(shape.kernel)
    try:
        return by(_default_kernel(platform, context))
    except cuda.KernelError as error:
        warn_of(error)
        return by("accelerator")


def _default_kernel(platform: str | None, context: mlir.LoweringRuleContext) -> str:
    """An exported function outlives this XLA, and so must not rest on the CUDA kernel's launch."""
    if platform == "cuda" and not unpromised.is_for_export(context) and (gpu := cuda.local_gpu()):
        return best_kernel(gpu).kernel
    return "cpu" if platform == "cpu" else "accelerator"


def _batched(leaves: Sequence[Array], axes: Sequence[int | None], **settings: object) -> tuple[list, list]:
    size = next(leaf.shape[axis] for leaf, axis in zip(leaves, axes, strict=True) if axis is not None)

    def merged(index: int, leaf: Array, axis: int | None) -> Array:
        if axis is None and index >= PER_ROW and len(leaf) == 1:
            return leaf
        stacked = jnp.broadcast_to(leaf, (size, *leaf.shape)) if axis is None else jnp.moveaxis(leaf, axis, 0)
        return lax.collapse(stacked, 0, 2)

    rows = len(leaves[0]) if axes[0] is None else jnp.moveaxis(leaves[0], axes[0], 0).shape[1]
    results = _place.bind(*map(merged, range(len(leaves)), leaves, axes), **settings)
    return [result.reshape(size, rows, *result.shape[1:]) for result in results], [0] * len(results)


_place.def_abstract_eval(_results)
batching.primitive_batchers[_place] = _batched
for _platform in (None, "cpu", "cuda"):
    mlir.register_lowering(_place, partial(_lowered, _platform), platform=_platform)
