"""The benchmark projects whose best known bounds ship in `best_known.csv`. `bench.best_known` writes it."""

import csv
from functools import cache
from pathlib import Path
from typing import NamedTuple

from jpso_jax.model.objectives import MAKESPAN, TARDINESS
from jpso_jax.report.benchmarks.lists import Known
from jpso_jax.report.fingerprint import DIGITS

TABLE = Path(__file__).with_name("best_known.csv")
INFEASIBLE = "infeasible"

_GHENT = "the Ghent OR&S group's records of September 2024, and OptalCP's runs"
_KOBE = "ptal/kobe-scheduling at a36af08d, tightened by 8 s of CP-SAT; open ones are not the state of the art"
_GHENT_2026 = "Ghent's list of November 2026 (second-hand, model-transcribed)"
_DATED = f"{_GHENT}; many have been improved since"
SOURCES = {
    **dict.fromkeys(("j30", "j60"), _GHENT),
    "j90": f"PSPLIB's list of July 2025, {_GHENT}",
    "j120": f"PSPLIB's list of July 2025, {_GHENT_2026}, {_GHENT}",
    "patterson": _GHENT,
    "rg300": f"{_DATED}, and one is from {_GHENT_2026}",
    **dict.fromkeys(("mm_j10", "mm_j20", "mm_j30"), _GHENT),
    "mmlib50": _DATED,
    "mmlib100": f"{_DATED}, and 24 are from {_GHENT_2026}",
    "mplib": "the Ghent OR&S group's records of 2024, and PyJobShop's published runs",
    **dict.fromkeys(("max_j10", "max_j30", "max_ubo50", "max_ubo100", "max_ubo200"), _KOBE),
    **dict.fromkeys(
        ("jobshop", "flexible"), "ScheduleOpt/benchmarks at 79f0edc1 (August 2026, CC BY-SA 4.0)"
    ),
    "setups": "the optima of the same shops without set-ups, so they are weak; no makespans are published",
    "skills": "Young, Feydy and Schutt's runs of Chuffed (2017); later papers may have shorter schedules",
    "storage": "the runs of OptalCP and CP Optimizer in ScheduleOpt/optalcp-benchmarks at adcef157",
    "transfer": "Poppenborg and Knust (2014), Krüger (2009) and OptalCP; later papers may have shorter ones",
    "tardiness": "the MiniZinc Challenges of 2016 and 2017, second-hand from informarte/yuck at ab639612",
}


class Benchmark(NamedTuple):
    """One project of a public set. Without its file at hand, the last three could not be worked out."""

    set: str
    instance: str
    published: Known
    record: int | None  # a makespan of our own, shorter than the published one
    critical_path: int | None
    fingerprint: str
    sha256: str  # the first digits, for the public copy's bytes

    @property
    def has_modes(self) -> bool:
        return self.set.startswith("mm")

    @property
    def minimised(self) -> str:
        """What its bounds are of."""
        return TARDINESS if self.set == "tardiness" else MAKESPAN


@cache
def benchmarks() -> dict[str, list[Benchmark]]:
    """By set, in the order of the instances' numbers."""
    sets: dict[str, list[Benchmark]] = {name: [] for name in SOURCES}
    _, *rows = csv.reader(TABLE.read_text().splitlines())
    for name, instance, lower, upper, record, path, *digests in rows:
        known = Known(infeasible=True) if upper == INFEASIBLE else Known(_number(lower), _number(upper))
        sets[name].append(Benchmark(name, instance, known, _number(record), _number(path), *digests))
    return sets


def _number(cell: str) -> int | None:
    return int(cell) if cell else None


@cache
def _by_digest() -> dict[str, Benchmark]:
    every = (one for members in benchmarks().values() for one in members)
    return {digest: one for one in every for digest in (one.fingerprint, one.sha256) if digest}


def with_digest(digest: str) -> Benchmark | None:
    """By a project's fingerprint, or by its file's SHA-256."""
    return _by_digest().get(digest[:DIGITS])
