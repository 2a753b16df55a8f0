"""Where links form cycles, children keep each cycle's activities together."""

import jax.numpy as jnp
from jax import Array

from jpso_jax.arrays.project import Arrays
from jpso_jax.kernels.bits import int_product
from jpso_jax.kernels.floats import over, times
from jpso_jax.search.noise import Noise
from jpso_jax.search.splice.move import SPAN
from jpso_jax.search.splice.passes import Children
from jpso_jax.search.splice.sampling import KEYS_A_PATH
from jpso_jax.search.splice.traits import Traits

WHOLE = 0.5  # the share of the children that take each cycle from one parent alone
COPIED, PATTERNED = 0.03, 0.6  # samples that are presolve's pattern, and that order each cycle as it does
MOVED, GATHERED = 0.25, 0.5  # children in which one cycle moves; of those, the ones that list it in one run


def whole_cycles(noise: Noise, arrays: Arrays, inside: Array) -> Array:
    """[B, n] which activities come from the mate."""
    if arrays.cycles is None:
        return inside
    return jnp.where(noise.uniform((len(inside), 1)) < WHOLE, inside[:, arrays.cycles.heads], inside)


def together(noise: Noise, arrays: Arrays, traits: Traits, children: Children) -> Children:
    """Samples follow the pattern that presolve found for each cycle, and splices may move one whole."""
    if arrays.cycles is None:
        return children
    heads, pattern = arrays.cycles.heads, arrays.cycles.pattern
    keys, fresh = children.keys, children.fresh[:, None]
    kind, spread, first, second = noise.uniform((4, len(keys), 1))
    # A sample's cycle lies where its head does: drawn together, or as long as in the pattern.
    own = jnp.where(children.backward[:, None], -pattern - arrays.durations_in(children.modes), pattern)
    patterned = keys[:, heads] + int_product(
        own - own[:, heads], over(times(spread, KEYS_A_PATH), traits.path)
    )
    # Short moves are the likeliest. A cycle that is listed in one run has first choice of the resources.
    chosen = heads == heads[noise.below(arrays.count, fresh.shape)]
    begin = keys.min(1, where=chosen, initial=2 * SPAN, keepdims=True)
    inner = jnp.where(spread < GATHERED, (keys - begin) // 64, keys - begin)
    moved = jnp.where(chosen, begin + inner + int_product(first - 0.5, times(second, SPAN)), keys)
    keys = jnp.where(kind < jnp.where(fresh, PATTERNED, MOVED), jnp.where(fresh, patterned, moved), keys)
    copied = fresh & (kind < COPIED)
    return children._replace(
        keys=jnp.where(copied, pattern, keys),
        backward=children.backward & ~copied[:, 0],
        not_before=jnp.where(copied, pattern, 0 if children.not_before is None else children.not_before),
    )
