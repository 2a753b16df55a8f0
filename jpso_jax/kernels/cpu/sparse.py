"""Many resources on a CPU: each has its own linked list of the times at which its free capacity changes."""

from types import ModuleType
from typing import NamedTuple

import jax.numpy as jnp
from jax import Array, lax

from jpso_jax.kernels.cpu.reading import Cursor
from jpso_jax.kernels.cpu.scalar import U, count_to, get, put, signed, span, unfused, unsigned
from jpso_jax.kernels.rows import Rows
from jpso_jax.model.constraints.constraint import Work

# A node is known by the index of its first field.
TIME, FREE, NEXT, PREVIOUS, WIDTH = map(U, range(5))


class Chains(NamedTuple):
    nodes: Array
    recent: Array  # for each resource, the node that was last in use, from which the next search sets out
    spare: Array  # the first unused node. Each demand that is placed takes two, needed or not


class SparseProfiles:
    """As `Profiles`, with `recent` in place of a node to set out from. A demand is where its list begins."""

    def __init__(self, rows: Rows) -> None:
        self.demanded, self.most = rows.demanded.ravel(), rows.demanded.shape[-2]
        self.supply, self.steps = rows.supply.ravel(), rows.supply.shape[-2]

    def empty(self, at: Cursor | None = None) -> Chains:
        steps, first = self.steps, U(0) if at is None else at.first.supply

        def step(node: Array) -> list[Array]:
            return [get(self.supply, first + U(3) * lax.div(node, WIDTH) + U(c)) for c in range(3)]

        def append(chains: Chains) -> Chains:
            node, (resource, time, free) = chains.spare, unfused(step, chains.spare)
            nodes = _written(chains.nodes, node, unsigned(time), unsigned(free), node + WIDTH, node - WIDTH)
            return Chains(nodes, put(chains.recent, unsigned(resource), node), node + WIDTH)

        nothing = Chains(jnp.zeros(steps * int(WIDTH), U), jnp.zeros(steps // 2, U), U(0))
        return lax.while_loop(lambda chains: step(chains.spare)[0] >= 0, append, nothing)

    def first_fit(
        self,
        chains: Chains,
        ready: Array,
        recent: Array,
        duration: Array,
        demand: Array,
        end: Array | None = None,
    ) -> tuple:
        """Asks the resources in turn, until all agree on room for the duration, and until `end`."""
        nodes, count = chains.nodes, self._count(demand)

        def too_short(state: tuple) -> Array:
            start, node, _ = state
            finish = start + duration if end is None else lax.max(start + duration, end)
            return get(nodes, node) < unsigned(finish)

        def ask(state: tuple) -> tuple:
            asked, recent, turn, agreed = state
            resource, amount, node = self._need(nodes, recent, demand, turn, asked)

            def look(start: Array, node: Array, first: Array) -> tuple[Array, Array, Array]:
                following, lacking = get(nodes, node + NEXT), get(nodes, node + FREE) < amount
                start = lax.select(lacking, signed(get(nodes, following)), start)
                return start, following, lax.select(lacking, following, first)

            start, _, node = lax.while_loop(too_short, lambda s: unfused(look, *s), (asked, node, node))
            turn = lax.select(turn + U(1) < count, turn + U(1), U(0))
            return start, put(recent, resource, node), turn, lax.select(start == asked, agreed + U(1), U(1))

        return lax.while_loop(lambda state: state[3] < count, ask, (ready, recent, U(0), U(0)))[:2]

    def take(
        self, chains: Chains, position: Array, recent: Array, start: Array, finish: Array, demand: Array
    ) -> tuple:
        def take_one(turn: Array, state: tuple[Array, Array]) -> tuple[Array, Array]:
            nodes, spare = state
            _, amount, node = self._need(nodes, recent, demand, turn, start)
            nodes, first = _split(nodes, node, start, spare, U(0))
            nodes, last = _hold(nodes, first, finish, amount)
            return _split(nodes, last, finish, spare + WIDTH, amount)[0], spare + U(2) * WIDTH

        nodes, spare = count_to(self._count(demand), take_one, (chains.nodes, chains.spare))
        return Chains(nodes, recent, spare), *[U(0)] * 4

    def give_back(self, chains: Chains, start: Array, finish: Array, demand: Array) -> Chains:
        """Undoes the last `take`."""
        count = self._count(demand)

        def give_one(turn: Array, chains: Chains) -> Chains:
            resource, amount, node = self._need(*chains[:2], demand, count - U(1) - turn, start)
            spare = chains.spare - U(2) * WIDTH
            nodes, _ = _hold(chains.nodes, node, finish, -amount)
            nodes, _ = _unlinked(nodes, spare + WIDTH)
            nodes, before = _unlinked(nodes, spare)
            return Chains(nodes, put(chains.recent, resource, lax.select(node == spare, before, node)), spare)

        return count_to(count, give_one, chains)

    def _count(self, demand: Array) -> Array:
        def goes_on(count: Array) -> Array:
            amount = get(self.demanded, demand + U(2) * count + U(1))
            return (count < self.most) & (amount > 0)

        return lax.while_loop(goes_on, lambda count: count + U(1), U(0))

    def _need(self, nodes: Array, recent: Array, demand: Array, turn: Array, time: Array) -> tuple:
        """One resource, how much of it, and its node that holds `time`."""
        time = unsigned(time)

        def read() -> tuple[Array, Array, Array]:
            resource, amount = unsigned(span(self.demanded, demand + U(2) * turn, 2))
            return resource, amount, get(recent, resource)

        resource, amount, node = unfused(read)
        node = lax.while_loop(lambda i: get(nodes, i) > time, lambda i: get(nodes, i + PREVIOUS), node)
        node = lax.while_loop(
            lambda i: get(nodes, get(nodes, i + NEXT)) <= time, lambda i: get(nodes, i + NEXT), node
        )
        return resource, amount, node


class Linked(NamedTuple):
    """The same as a kind of resource, for a row of the general decoder that runs alone."""

    profiles: SparseProfiles

    def empty(self, xp: ModuleType) -> Chains:
        return self.profiles.empty()

    def earliest(self, chains: Chains, work: Work, start: Array, finish: Array, xp: ModuleType) -> Array:
        return self._fit(chains, work, start, finish)[0]

    def take(self, chains: Chains, work: Work, start: Array, finish: Array, xp: ModuleType) -> Chains:
        _, recent, demand = self._fit(chains, work, start, finish)
        return self.profiles.take(chains, U(0), recent, start, finish, demand)[0]

    def _fit(self, chains: Chains, work: Work, start: Array, finish: Array) -> tuple:
        demand = unsigned(work.activity) * U(2 * self.profiles.most)
        return *self.profiles.first_fit(chains, start, chains.recent, work.duration, demand, finish), demand


def _written(nodes: Array, node: Array, *fields: Array) -> Array:
    for field, value in enumerate(fields):
        nodes = put(nodes, node + U(field), value)
    return nodes


def _hold(nodes: Array, node: Array, finish: Array, amount: Array) -> tuple[Array, Array]:
    """Takes the amount from `node` on. Returns the last node that begins no later than the finish."""

    def take(state: tuple[Array, Array, Array]) -> tuple[Array, Array, Array]:
        nodes, _, node = state
        free, following = unfused(lambda: (get(nodes, node + FREE) - amount, get(nodes, node + NEXT)))
        return put(nodes, node + FREE, free), node, following

    finish = unsigned(finish)
    nodes, last, after = lax.while_loop(lambda s: get(s[0], s[2]) < finish, take, (nodes, node, node))
    return nodes, unfused(lambda: lax.select(get(nodes, after) == finish, after, last))


def _split(nodes: Array, node: Array, time: Array, new: Array, freed: Array) -> tuple[Array, Array]:
    """A node at `time`: `node` if it begins there, or else `new` after it, with `freed` more room."""

    def plan() -> tuple[Array, Array, Array, Array]:
        needed = get(nodes, node) < unsigned(time)
        # One that is not needed is linked to itself.
        after, before = (lax.select(needed, other, new) for other in (get(nodes, node + NEXT), node))
        return get(nodes, node + FREE) + freed, after, before, lax.select(needed, new, node)

    free, after, before, found = unfused(plan)
    nodes = _written(put(nodes, before + NEXT, new), new, unsigned(time), free, after, before)
    return put(nodes, after + PREVIOUS, new), found


def _unlinked(nodes: Array, node: Array) -> tuple[Array, Array]:
    """And the node that was before it."""
    after, before = unfused(lambda: (get(nodes, node + NEXT), get(nodes, node + PREVIOUS)))
    return put(put(nodes, before + NEXT, after), after + PREVIOUS, before), before
