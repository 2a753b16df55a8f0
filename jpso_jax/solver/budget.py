"""The budget of a single project for which none is given: about a second of one core."""

from dataclasses import replace
from typing import Any

from jpso_jax.arrays.sizes import SHORT_DURATIONS, Sizes, bucket, measure
from jpso_jax.kernels.rows import FEW_RESOURCES
from jpso_jax.model.objectives import MAKESPAN
from jpso_jax.model.project import Project
from jpso_jax.solver.settings import Settings

PLACEMENTS = 15_000_000  # in a second, in a small and plain project
# How many times as long a placement takes with each of these. A project pays for the dearest that it has.
MODES, DATES, ANY_TIMES, CYCLES, BREAKS, LEVELLING, KINDS = 2, 2, 2.5, 3, 5, 8, 10


def alone(project: Project, **given: Any) -> Settings:  # noqa: ANN401
    """The `Settings` that are given, with a count of schedules by default that follows from the project."""
    settings = Settings(**given)
    if any(given.get(name) is not None for name in ("schedules", "seconds", "stall")):
        return settings
    if callable(settings.objective):  # what a user's function costs is not known
        return settings
    sizes = bucket(measure(project))
    schedules = _a_second_of(sizes, settings.of(project).minimised)
    tuned = getattr(settings.search, "tuned", lambda *_: settings.search)
    least = getattr(tuned(sizes.activities, schedules), "least_schedules", 1)
    return replace(settings, schedules=max(schedules, least * settings.island_count + 1))


def _a_second_of(sizes: Sizes, objective: str) -> int:
    """To two digits."""
    prices = (
        (MODES * (sizes.modes / 3) ** 0.4, sizes.modes),
        (DATES, sizes.dates),
        (ANY_TIMES, objective != MAKESPAN or sizes.lags or sizes.longest > SHORT_DURATIONS[-1]),
        (ANY_TIMES, sizes.resources > FEW_RESOURCES),  # and then further ones cost nothing
        (LEVELLING, objective == "levelling"),
        (CYCLES, sizes.loose),
        (BREAKS, sizes.calendars),
    )
    price = max([1, *(price for price, present in prices if present)])
    if any(sizes.kinds) or sizes.stocks or sizes.units.units:
        # The general decoder looks at every unit, and for any other resource at all that is placed.
        others = any(sizes.kinds) or sizes.stocks or sizes.units.beside_pooled
        price = (
            KINDS * price**0.5 * max(sizes.units.units / 32, bool(others) * sizes.activities / 256, 1) ** 0.7
        )
    price *= (min(max(sizes.activities, 128), 1024) / 128 * min(sizes.resources, FEW_RESOURCES) / 4) ** 0.4
    return int(float(f"{PLACEMENTS / (price * (sizes.activities + 16)):.2g}"))
