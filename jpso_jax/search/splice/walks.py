"""In a shop, a child makes a short tabu walk, and the best schedule on its way stands for it."""

import jax
import jax.numpy as jnp
from jax import Array, lax

from jpso_jax.arrays.costs import WORST
from jpso_jax.arrays.passes import Schedules, justifying_keys
from jpso_jax.arrays.project import Arrays
from jpso_jax.search.noise import Noise
from jpso_jax.search.record import Record, choose
from jpso_jax.search.splice.critical import Shop, best_move
from jpso_jax.search.splice.passes import Children
from jpso_jax.search.splice.ranking import ranked
from jpso_jax.search.splice.traits import Traits

LEAST_TENURE, TENURES = 4, 8  # moves for which an operation stays tabu: the least, and how many values


def walked(
    noise: Noise,
    record: Record,
    arrays: Arrays,
    traits: Traits,
    children: Children,
    parents: Schedules,
    moves: Array,
) -> tuple[Record, Schedules]:
    """Each child is decoded and justified, and again after each of its `moves`."""
    shop, keys = Shop.of(arrays), children.keys
    if (drafts := children.drafts) is not None:
        keys = choose(drafts.cost < WORST, justifying_keys(arrays, drafts, children.backward), keys)

    def one_move(turn: Array, carry: tuple) -> tuple:
        record, seed, keys, backward, modes, tabu_until, best = carry

        def one_pass(turn: Array, carry: tuple) -> tuple:
            record, keys, _, _ = carry
            way = backward ^ (turn == 1)
            record, found = record.decode(arrays, keys, backward=way, modes=modes, justifying=turn == 1)
            return record, justifying_keys(arrays, found, ~way), carry[3], found

        both = lax.fori_loop(0, 2, one_pass, (record, keys, best, best), unroll=arrays.shape.accelerated)
        record, _, first, second = both
        early, late = choose(backward, (second, first), (first, second))
        finishes = jnp.stack(
            [early.starts + arrays.durations_in(modes), late.makespan[:, None] - late.starts], 1
        )
        noise, last = Noise(seed), 1 - backward.astype(jnp.int32)
        move = jax.vmap(lambda seed, *row: best_move(Noise(seed), arrays, shop, traits.unit, *row))(
            noise.bits((len(keys), 2)), jnp.where(arrays.real, finishes, 0), last, modes, tabu_until > turn
        )
        until = turn + 1 + LEAST_TENURE + noise.below(TENURES, (len(keys), 1))
        best = choose(second.cost <= best.cost, second, best)
        return record, noise.next_seed(), *move[:3], jnp.where(move.touched, until, tabu_until), best

    nothing = parents._replace(cost=jnp.full_like(parents.cost, WORST))
    carry = record, noise.next_seed(), keys, children.backward, children.modes, jnp.zeros_like(keys), nothing
    record, *_, best = lax.fori_loop(0, moves + 1, one_move, carry)
    return record, ranked(arrays, traits, record, best)
