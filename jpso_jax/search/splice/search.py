"""The default search: a swarm that moves by splicing windows of time between justified schedules."""

from dataclasses import dataclass, field, replace
from typing import Any, ClassVar

import jax.numpy as jnp
import numpy as np
from jax import Array

from jpso_jax.arrays.costs import WORST
from jpso_jax.arrays.objectives.own import passes_a_schedule
from jpso_jax.arrays.passes import Schedules
from jpso_jax.arrays.project import Arrays
from jpso_jax.kernels.bits import int_product
from jpso_jax.kernels.floats import times
from jpso_jax.search.noise import Noise
from jpso_jax.search.options import as_float32, check_options, coefficient, size, switch
from jpso_jax.search.protocol import DEFAULT_SCHEDULES, public_search
from jpso_jax.search.splice import rounds
from jpso_jax.search.splice.seeding import with_seeds
from jpso_jax.search.splice.swarm import Rules, Swarm, generation, new_swarm
from jpso_jax.search.splice.traits import is_plain, is_shop
from jpso_jax.search.splice.windows import SIZE, window_count

SLOTS = (96, 288, 768, 4096)  # for particles; few, since each is a compilation
WIDTHS = (128, 256, 1024)  # children in a step of a long run, likewise
STEPS = 900  # the least budget, in widths
MOST_KEYS = 2**17  # in one step, which keeps it short enough for the clock and Ctrl-C
LARGE, HUGE = 512, 4096  # activities; above these the swarm stays small for memory, and its steps for time
# Windows double the compilation. They repay that above so many activities.
PLAIN_WINDOWS, OTHER_WINDOWS = 512, 1024  # the latter with modes, dates, lags or an objective
MIDDLING = 1.35  # times the particles, in a project that is larger than a window and too small for rounds
OPENING = 0.4  # the most of a run that passes before the first round
GUIDED_SIZE, GUIDED_SPACING = 0.5, 0.3  # times the usual, with our objectives, which gain in smaller steps
ROUNDS_A_ROOT = 0.04  # of the budget
SHOP_SIZE, SHOP_MOVES = 0.08, 0.3  # a shop's particles and each child's moves, for each usual particle
LEAST_MOVES, SHOP_KEYS = 30, 2**19  # the latter in all moves of one step, for the clock and Ctrl-C


@public_search
@dataclass(frozen=True, kw_only=True)
class Splice:
    """The default search: a swarm of justified schedules that copy windows of time from each other.

    See docs/search.md. A unit is the project's mean duration. Settings that are floats may be traced.

    Attributes:
        particles: The swarm's first size. None follows the project and the budget.
        children: The batch of one step. None does likewise.
        survivors: The share of the particles that is left at the end.
        tolerance: Units by which a first pass may exceed its parent before it is given up.
        spacing: Units between particles, at first.
        mutations: Keys that are drawn for mutation in a child. Those within its window change.
        guided: Whether windows are chosen by the work done in them, and not at random.
        parallel: Whether samples, and some early splices, are drafted by the parallel scheme.
        windows: Whether a large project is also searched in windows of time, each as a small project.

    Raises:
        InputError: A setting is out of range.
    """

    name: ClassVar[str] = "splice"

    particles: int | None = size(None, 2, 4096)
    children: int | None = size(None, 1, 4096)
    survivors: float = coefficient(0.28, 0, 1)
    tolerance: float = coefficient(1.0, 0, 10**6)
    spacing: float = coefficient(1.25, 0, 100)
    mutations: float = coefficient(2.0, 0, 1000)
    guided: bool = switch(True)
    parallel: bool = switch(True)
    windows: bool = switch(True)

    # Filled in by `tuned`. Budgets that need equally many slots share a compilation.
    _first_size: Any = field(default=None, repr=False)
    _each: Any = field(default=None, repr=False)  # the search of each window
    _turn: Any = field(default=None, repr=False)  # see `rounds.Plan`
    _round: Any = field(default=None, repr=False)
    _moves: Any = field(default=None, repr=False)  # in a shop, as is the next
    _walkers: int = field(default=1, repr=False, metadata={"static": True})
    _slots: int | None = field(default=None, repr=False, metadata={"static": True})

    def __post_init__(self) -> None:
        check_options(self)

    def tuned(self, activities: int, schedules: int) -> "Splice":
        """A copy whose swarm and steps are sized for so many `activities` and `schedules`."""
        if self._slots is not None:
            return self
        usual = 72 * (schedules / 5000) ** 0.55 * (64 / np.clip(activities, 32, 320)) ** 0.2
        usual *= MIDDLING if SIZE < activities <= PLAIN_WINDOWS else 1
        first = self.particles or int(np.clip(usual, 6, 768 if activities > LARGE else 4096))
        slots = next(slots for slots in SLOTS if slots >= first)
        children = self.children or _width(activities, schedules, slots)
        walkers = self.children or max(children // 16, 4)
        moves = min(max(int(SHOP_MOVES * usual), LEAST_MOVES), SHOP_KEYS // (walkers * max(activities, 1)))
        me = replace(self, children=children, _first_size=first, _moves=moves, _walkers=walkers, _slots=slots)
        if self.windows and activities > PLAIN_WINDOWS:
            # The larger the project, the less its own swarm gains, and the more each of its passes costs.
            opening = OPENING * min(1, 1000 / activities) ** 1.3
            length = (1 - opening) / max(round(ROUNDS_A_ROOT * (schedules * (1 - opening)) ** 0.5), 1)
            each = replace(self, particles=None, children=None).tuned(SIZE, int(length * schedules))
            me = replace(me, _each=each, _turn=opening / 2, _round=length)
        return as_float32(me)

    def rows(self, arrays: Arrays) -> int:
        """Internal: how many rows a step of this tuned search decodes at once for these `arrays`."""
        if self._by_windows(arrays):
            return self._each.children * window_count(arrays.size)
        return self._walkers if is_shop(arrays) else self.children or 1

    def init(self, key: Array, arrays: Arrays) -> Swarm:
        me = self.tuned(arrays.size, DEFAULT_SCHEDULES)
        swarm = new_swarm(me._rules_for(arrays), Noise.from_key(key), arrays)
        if not me._by_windows(arrays):
            return swarm
        return swarm._replace(round=rounds.opening(me._plan(), swarm, arrays))

    def step(self, state: Swarm, arrays: Arrays) -> Swarm:
        me = self.tuned(arrays.size, DEFAULT_SCHEDULES)
        if state.round is None:
            return generation(me._rules_for(arrays), state, arrays, state.record.progress)
        return rounds.step(me._plan(), state, arrays)

    def _by_windows(self, arrays: Arrays) -> bool:
        """An objective's own passes would be over the whole project, for each child of each window.

        Due dates and weights are served by moves over the whole plan, which no window can make. Nor
        can a window tell what units, stocks and pieces carry across its borders. Shops walk instead.
        """
        large = (is_plain(arrays) and arrays.modes is None) or arrays.size > OTHER_WINDOWS
        fit = passes_a_schedule(arrays.objective) == 1 and not arrays.guided
        fit &= not arrays.general and arrays.pieces is None and not is_shop(arrays)
        return self._each is not None and large and fit

    def _rules(self) -> Rules:
        derived = "particles", "slots", "moves"
        own = {name: getattr(self, name) for name in Rules._fields if name not in derived}
        return Rules(particles=self._first_size, slots=self._slots, **own)

    def _rules_for(self, arrays: Arrays) -> Rules:
        rules = self._rules()
        if is_shop(arrays):
            particles = self.particles or jnp.maximum(times(SHOP_SIZE, rules.particles), 6)
            return rules._replace(
                particles=particles, children=self._walkers, moves=int_product(self._moves, 1)
            )
        if not arrays.guided:
            return rules
        particles = self.particles or jnp.maximum(times(GUIDED_SIZE, rules.particles), 6)
        return rules._replace(particles=particles, spacing=times(GUIDED_SPACING, rules.spacing))

    def _plan(self) -> rounds.Plan:
        return rounds.Plan(self._rules(), self._each._rules(), self._turn, self._round)

    def seeded(self, state: Swarm, arrays: Arrays, swarm: Schedules) -> Swarm:
        """The `state` with `swarm`, schedules of `arrays` with the best first, in place of samples."""
        record, table, count = with_seeds(
            state.record, state.particles, state.size, arrays, state.traits, swarm
        )
        unsampled = jnp.maximum(state.unsampled - (swarm.cost < WORST).sum(dtype=jnp.int32), 0)
        return state._replace(record=record, particles=table, turn=count, unsampled=unsampled)


def _width(activities: int, schedules: int, slots: int) -> int:
    """As many children as leave the run some hundreds of steps. An accelerator needs them to be busy."""
    if activities > HUGE or slots == SLOTS[0]:
        return 4 if activities > HUGE else 16
    fitting = (width for width in WIDTHS if width * STEPS <= schedules and width * activities <= MOST_KEYS)
    return max(fitting, default=32)
