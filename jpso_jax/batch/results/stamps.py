"""What a row records of its settings: all that can change a result, and nothing else."""

from dataclasses import fields

from jpso_jax.formats.options import Options
from jpso_jax.model.errors import InputError
from jpso_jax.model.limits import MAX_ACTIVITIES
from jpso_jax.report.results.rows import ResultRow
from jpso_jax.search.own import OwnSearch
from jpso_jax.search.protocol import name_of
from jpso_jax.search.setup import made_ready
from jpso_jax.solver import Settings

_UNRECORDED = ("search", "seed", "device", "kernel")  # all devices give the same schedules
_TYPICAL_SIZES = (MAX_ACTIVITIES, 128, 64, 32)


def stamp(settings: Settings, reading: Options) -> ResultRow:
    """Defaults are left out, so that a setting added in a later version spoils no older file."""
    search = settings.search
    recorded = {f.name: getattr(settings, f.name) for f in fields(settings) if f.name not in _UNRECORDED}
    if isinstance(search, OwnSearch):
        recorded |= search.recorded
    else:
        values = ((f, getattr(search, f.name)) for f in fields(search))
        recorded["set"] = {f.name: value for f, value in values if value != f.default} or None
    recorded["capacity"] = dict(reading.capacities) or None
    recorded["column"] = dict(reading.columns) or None
    for name in ("start", "week", "holidays", "unlimited", "splits", "stretch"):
        recorded[name] = getattr(reading, name) or None
    given = {name: value for name, value in recorded.items() if value is not None}
    return {"search": name_of(search), "seed": settings.seed, "settings": given}


def check_budget(settings: Settings) -> None:
    """Refuses a budget that is too small for a project of any size, before it fails for each."""
    faults = []
    for size in _TYPICAL_SIZES:
        try:
            made_ready(settings.search, size, settings.planned_schedules(size))
            return
        except InputError as fault:
            faults.append(fault)
    raise faults[0]
