"""The largest project that is accepted. Within these limits all times and amounts fit 32 bits."""

import sys
from contextlib import suppress
from math import ceil
from numbers import Integral, Real
from typing import Any, SupportsIndex, TypeVar, cast

from jpso_jax.model.errors import InputError

MAX_ACTIVITIES = 10_000
MAX_RESOURCES = 1000
MAX_MODES = 64
MAX_DEMANDS = MAX_ACTIVITIES * MAX_MODES * 64  # activities times modes times resources: all take memory
MAX_UNITS = 1024  # of all resources with skills or changeovers
MAX_ROLES = 31  # of those, and of skills, that one mode demands
MAX_CHANGEOVERS = 10**7  # in the tables for all pairs of families
MAX_SPLIT_WORK = 10**7  # periods, of any activity in a project with interruptions
MAX_SPLITS = 100  # of one activity
MAX_PIECES = 30_000  # into which all activities together may be cut; the search places each on its own
MAX_AMOUNT = 10**9
MAX_TIME = 10**9
MAX_BREAKS = 500_000  # repeats in one calendar, until it has settled into a pattern
MAX_REPEATS = 200_000  # changes of one repeating capacity, up to the horizon
MAX_LOOKS_A_SECOND = 10**8  # activities times changes of capacity, for each second of a time limit
MAX_GAPS_A_SECOND = 2 * 10**6
T = TypeVar("T")


def plain(value: T) -> T:
    """NumPy's and JAX's numbers and arrays as Python's. A PRNG key or a traced value has none, and stays."""
    with suppress(AttributeError, TypeError):
        return value.tolist()  # type: ignore[attr-defined]
    return value


def as_seed(seed: SupportsIndex) -> int:
    """A PRNG key stands for a number: `jax.random.key(n)` for n. Anything else stays, to be checked."""
    typed = str(dtype := getattr(seed, "dtype", "")).startswith("key<")
    data: Any = sys.modules["jax"].random.key_data(seed) if typed else seed  # a key's owner imported JAX
    if (typed or dtype == "uint32") and data.shape in ((2,), (4,)) and isinstance(words := plain(data), list):
        return words[-2] ^ words[-1]
    return cast(int, seed)


def check_number(name: str, value: T, least: float, most: float, whole: bool = True) -> T:
    """A user's setting, as a Python number. NumPy's and JAX's pass, and True and NaN do not."""
    number = plain(value)
    fits = isinstance(number, Integral if whole else Real) and not isinstance(number, bool)
    if not fits or not least <= cast(float, number) <= most:
        given = " ".join(repr(number).split())
        raise InputError(f"{name} must be a {'whole ' * whole}number from {least} to {most:,}, not {given}")
    return number


def check_counts(activities: int, resources: int, modes: int = 1) -> None:
    """Readers call this on announced counts, before they allocate anything."""
    if activities > MAX_ACTIVITIES:
        raise InputError(f"{activities:,} activities exceed the limit of {MAX_ACTIVITIES:,}")
    if resources > MAX_RESOURCES:
        raise InputError(f"{resources:,} resources exceed the limit of {MAX_RESOURCES:,}")
    if activities * min(modes, MAX_MODES) * resources > MAX_DEMANDS:
        raise InputError(
            f"{activities:,} activities of up to {modes} modes on {resources:,} resources exceed the limit "
            f"of {MAX_DEMANDS:,} for the product of the three"
        )


def check_seconds(seconds: float, activities: int, changes: int, gaps: int) -> None:
    """Refuses a time limit that a single pass, or the pricing of modes, could overrun.

    `gaps` are the demands that would fill every activity up to the most modes that any has.
    """
    calendar = f"{activities:,} activities on {changes:,} changes of capacity"
    modes = "so many activities and resources, with such unequal numbers of modes,"
    least, what = max(
        (activities * changes / MAX_LOOKS_A_SECOND, calendar), (gaps / MAX_GAPS_A_SECOND, modes)
    )
    if least > max(seconds, 1):
        raise InputError(f"{what} need a time limit of at least {ceil(least)} seconds, or none")
