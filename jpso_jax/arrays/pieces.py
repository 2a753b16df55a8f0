"""The lengths of pieces. A search chooses them as it does modes, and so they travel with those.

Where activities may be interrupted, an entry of `modes` is the mode plus MAX_MODES times the piece's length.
"""

from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array

from jpso_jax.arrays.stored import stored_as
from jpso_jax.model.limits import MAX_MODES

MODE_BITS = MAX_MODES.bit_length() - 1


def mode_of(modes: Array) -> Array:
    return modes & MAX_MODES - 1


def length_of(modes: Array) -> Array:
    return modes >> MODE_BITS


def with_lengths(modes: Array, lengths: Array) -> Array:
    return mode_of(modes) + (lengths << MODE_BITS)


@stored_as("arrays.Pieces")
class Pieces(NamedTuple):
    """See model/pieces.py. An activity that is never interrupted is one piece."""

    owners: Array  # [n] the activity, whose index is that of its last piece
    ranks: Array  # [n] how many pieces come before it
    firsts: Array  # [n] the activity's first piece; all but its last follow that one at once
    totals: Array  # [n, m] the activity's durations
    held: Array  # [n] 1 for a last piece that, if it is empty, must lie at the finish of the first

    def fitted(self, modes: Array, totals: Array, even: Array) -> Array:
        """Modes [..., n] whose lengths add up to `totals`. Earlier ones prevail, and 0 means `even`.

        Of 5 periods, the lengths 2, 9, 9 become 2, 2, 1: each leaves a period for those after it.
        """
        index, after = np.arange(len(self.owners)), self.ranks[self.owners] - self.ranks
        wanted = jnp.minimum(jnp.where(length_of(modes) > 0, length_of(modes), even), totals)
        sums = wanted.cumsum(-1, jnp.int32)  # differences are right even if these overflow
        done = sums - (sums - wanted)[..., self.firsts]
        most = jnp.maximum(totals - after, jnp.minimum(self.ranks + 1, totals - (totals > 1)))
        done = jnp.where(after > 0, jnp.minimum(done, most), totals)
        previous = jnp.where(after > 0, index, self.firsts + self.ranks) - 1
        return with_lengths(modes, done - jnp.where(self.ranks > 0, done[..., previous], 0))
