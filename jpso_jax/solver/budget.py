"""The budget of a single project for which none is given: about a second of one core."""

from dataclasses import replace
from typing import Any

from jpso_jax.arrays.objective import passes_a_schedule
from jpso_jax.arrays.sizes import SHORT_DURATIONS, bucket, measure
from jpso_jax.model.project import Project
from jpso_jax.solver.settings import Settings

PLACEMENTS = 15_000_000  # in a second, in a small and plain project
# How many times as long a placement takes with each of these. A project pays for the dearest that it has.
MODES, DATES, LONG_DURATIONS, CYCLES, BREAKS, KINDS = 2, 2, 2.5, 3, 5, 10


def alone(project: Project, **given: Any) -> Settings:  # noqa: ANN401
    """The `Settings` that are given, with a count of schedules by default that follows from the project."""
    settings = Settings(**given)
    if any(given.get(name) is not None for name in ("schedules", "seconds", "stall")):
        return settings
    if passes_a_schedule(settings.objective) > 1:  # so few candidates would be no search
        return settings
    return replace(
        settings, schedules=max(_a_second_of(project), getattr(settings.search, "least_schedules", 0) + 1)
    )


def _a_second_of(project: Project) -> int:
    """To two digits."""
    sizes = bucket(measure(project))
    prices = (
        (MODES, sizes.modes),
        (DATES, sizes.dates),
        (LONG_DURATIONS, sizes.lags or sizes.longest > SHORT_DURATIONS[-1]),
        (CYCLES, sizes.loose),
        (BREAKS, sizes.calendars),
        (KINDS, any(sizes.kinds)),
    )
    price = max([1, *(price for price, present in prices if present)])
    price *= (min(max(sizes.activities, 128), 1024) / 128 * sizes.resources / 4) ** 0.4
    return int(float(f"{PLACEMENTS / (price * (sizes.activities + 16)):.2g}"))
