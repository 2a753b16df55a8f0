"""Lowers a kernel in a program that `jit` spreads over several devices.

XLA's own partitioner would put exchanges between devices inside the kernel's scalar loops, which then
fail to link. Rows are independent, so each device is given whole rows, and no exchange is needed.
"""

from collections.abc import Callable, Sequence
from functools import partial

import jax
from jax import Array
from jax.interpreters import mlir
from jax.sharding import AbstractMesh, AxisType, PartitionSpec

from jpso_jax.kernels.unpromised import devices_spanned

AXIS = "rows"


def lowering(kernel: Callable[..., object]) -> Callable:
    """For a kernel whose operands each have a leading axis that divides the first one's."""

    def rule(context: mlir.LoweringRuleContext, *operands: object, **settings: object) -> Sequence:
        devices = devices_spanned(context)
        if devices == 1:
            return mlir.lower_fun(kernel)(context, *operands, **settings)
        mesh = AbstractMesh((devices,), (AXIS,), (AxisType.Auto,))
        plain = [jax.core.ShapedArray(aval.shape, aval.dtype) for aval in context.avals_in]  # type: ignore[attr-defined]
        spread = mlir.lower_fun(partial(_spread, partial(kernel, **settings), mesh))
        with jax.sharding.use_abstract_mesh(mesh):
            return spread(context.replace(avals_in=plain), *operands)

    return rule


def _spread(kernel: Callable[..., object], mesh: AbstractMesh, *tables: Array) -> object:
    """Where the rows cannot be shared out evenly, every device places them all."""
    even = len(tables[0]) > 1 and all(len(table) == 1 or len(table) % mesh.size == 0 for table in tables)
    specs = tuple(PartitionSpec(AXIS if even and len(table) > 1 else None) for table in tables)
    return jax.shard_map(kernel, mesh=mesh, in_specs=specs, out_specs=specs[0], check_vma=False)(*tables)
