"""The classic priority rules, as keys."""

from __future__ import annotations

from functools import partial

import jax.numpy as jnp
from jax import Array
from numpy.typing import ArrayLike

from jpso_jax.arrays.given import known_modes
from jpso_jax.arrays.links import descendant_counts, greedy_list, places_by, sum_over_successors, time_windows
from jpso_jax.arrays.passes import check_scheme
from jpso_jax.arrays.project import Arrays
from jpso_jax.kernels.per_device import on_each_device
from jpso_jax.model.errors import InputError
from jpso_jax.pure.schedules import with_default_modes

RULES = ("LFT", "LST", "MTS", "GRPW", "MSLK")


def priorities(arrays: Arrays, rule: str, modes: ArrayLike | None = None, *, scheme: str = "serial") -> Array:
    """Keys [n] with which `decode` follows a classic priority rule. Ties go by `project.order`.

    Args:
        arrays: One project's.
        rule: LFT or LST for the lowest latest finish or latest start, MTS for the most total successors,
            GRPW for the greatest duration together with the direct successors, or MSLK for the least slack.
        modes: [n]; by default `arrays.default_modes`.
        scheme: The one that `decode` will be given. For the serial scheme, the keys are the list that the
            rule builds from the eligible activities.

    Raises:
        InputError: The rule or the scheme is unknown.
    """
    if not isinstance(rule, str) or rule.upper() not in RULES:
        raise InputError(f"rule must be one of {', '.join(RULES)}, not {rule!r}")
    return _priorities(*with_default_modes(arrays, modes), rule=rule.upper(), scheme=check_scheme(scheme))


@partial(on_each_device, static=("rule", "scheme"))
def _priorities(arrays: Arrays, given: Array, *, rule: str, scheme: str) -> Array:
    durations = arrays.durations_in(known_modes(arrays, given)[0])
    if rule == "MTS":
        keys = descendant_counts(arrays)
    elif rule == "GRPW":
        keys = durations + sum_over_successors(arrays, durations)
    else:
        earliest, latest, _ = time_windows(arrays, durations)
        keys = -{"LFT": latest + durations, "LST": latest, "MSLK": latest - earliest}[rule]
    if scheme == "parallel":
        return keys
    order = greedy_list(arrays, places_by(arrays, -keys))
    return jnp.zeros_like(keys).at[order].set(-jnp.arange(arrays.size, dtype=jnp.int32))
