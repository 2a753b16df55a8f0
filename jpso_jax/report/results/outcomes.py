"""The few figures of each row that tables need. Its history and schedule are kept only on request."""

import json
import sys
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import PurePath

from jpso_jax.formats.schedule_lists import pieces_from, units_from
from jpso_jax.model.errors import InputError
from jpso_jax.model.objectives import MAKESPAN
from jpso_jax.model.schedule import Schedule
from jpso_jax.report.benchmarks.best_known import Benchmark
from jpso_jax.report.benchmarks.lists import Known
from jpso_jax.report.results.rows import (
    SOLVED,
    ResultRow,
    flatten,
    is_altered,
    is_amount,
    is_value,
    read_rows,
    settings_of,
)


@dataclass(slots=True)
class Outcome:
    """A set is a folder or archive. A run is a search with its settings and version, over any seeds."""

    set: str
    run: str
    file: str
    project: tuple[str, str]  # tells one from another, wherever it is kept
    seed: int
    status: str
    makespan: int | None
    lower_bound: int | None  # another solver's table may lack these four
    critical_path: int | None
    schedules: float | None
    seconds: float | None
    history: list | None = None
    origin: str = ""  # the results file
    known_lower: int | None = None
    known_upper: int | None = None
    mean_delay: float | None = None  # of a portfolio's projects
    path: str = ""
    sha256: str = ""
    fingerprint: str = ""
    altered: bool = False  # by an option such as --capacity
    benchmark: Benchmark | None = None
    budget: int | None = None  # in schedules
    on_the_clock: bool = False
    external: bool = False  # from another solver's table
    checked: bool = True  # batch writes no schedule that is not
    schedule: Schedule | None = None
    minimised: str = MAKESPAN
    objective: float | None = None  # its value, unless it is the makespan
    version: str = ""  # of jpso-jax
    objective_bound: float | None = None
    rate: float | None = None
    has_deadline: bool = False  # from --deadline

    @property
    def value(self) -> float | None:
        """Of what was minimised."""
        return self.makespan if self.minimised == MAKESPAN else self.objective

    @property
    def judged(self) -> bool:
        """Whether it minimised what its project's listed bounds are of."""
        return self.minimised == (self.benchmark.minimised if self.benchmark else MAKESPAN)

    @property
    def consistent(self) -> bool:
        """Whether it has a schedule, and no proof stands against its value."""
        published = self.benchmark.published if self.benchmark else Known()
        least = max(self.known_lower or 0, published.lower or 0)
        possible = not self.judged or (self.value or 0) >= least
        return self.makespan is not None and possible and not published.infeasible

    @property
    def matches(self) -> bool:
        """Whether it is consistent and equals the best known."""
        return self.consistent and self.known_upper is not None and self.value == self.known_upper

    @property
    def beats(self) -> bool:
        """Whether it is consistent and better than the best known, checked or not."""
        return self.consistent and self.known_upper is not None and (self.value or 0) < self.known_upper


def load(paths: Sequence[str], *, histories: bool = False) -> list[Outcome]:
    """From results files of batch."""
    return pooled({path: outcomes_in(path, histories) for path in paths})


def outcomes_in(path: str, histories: bool = False, schedules: bool = False) -> list[Outcome]:
    """Until they are pooled, a set is a whole path, and a run is its settings as JSON."""
    outcomes = list(_distinct(read_rows(path), histories, schedules))
    latest = {outcome.run: outcome.version for outcome in outcomes if outcome.status != "error"}
    for outcome in outcomes:
        if outcome.status == "error":  # it names no version, and must not make a run of its own
            outcome.version = latest.get(outcome.run, "")
    return outcomes


def sole_objective(outcomes: Sequence[Outcome]) -> str:
    """What all of them minimised, for a figure that sets one beside another."""
    answered = [outcome for outcome in outcomes if outcome.status != "error"]  # an error had no project
    origins = {outcome.minimised: outcome.origin for outcome in answered or outcomes}
    if len(origins) > 1:
        found = " and ".join(f"{name} (in {origin})" for name, origin in origins.items())
        raise InputError(f"runs that minimised {found} cannot be compared; choose one with --objective")
    if len(rates := sorted({outcome.rate for outcome in outcomes if outcome.rate is not None})) > 1:
        raise InputError(f"present values at the rates {rates[0]:g} and {rates[1]:g} cannot be compared")
    return next(iter(origins))


def pooled(files: Mapping[str, Sequence[Outcome]], comparing: bool = False) -> list[Outcome]:
    """Names sets and runs. Files stay separate runs if they repeat each other, or hold no two to compare."""
    outcomes = [outcome for found in files.values() for outcome in found]
    if not outcomes:
        raise InputError(f"{', '.join(files)}: no results yet")
    sets = _short_names({outcome.set for outcome in outcomes})
    runs = _run_names({outcome.run for outcome in outcomes})
    repeated = len({(o.set, o.run, o.file, o.seed) for o in outcomes}) < len(outcomes)
    run_per_file = len(files) > 1 and (repeated or (comparing and len(runs) == 1))
    origins = _short_names(set(files))
    versioned = len({outcome.version for outcome in outcomes} - {""}) > 1
    for path, found in files.items():
        origin = f"{origins[path]}: " if run_per_file else ""
        for outcome in found:
            version = f" version={outcome.version}" if versioned and outcome.version else ""
            outcome.origin = path
            outcome.set, outcome.run = sets[outcome.set], sys.intern(origin + runs[outcome.run] + version)
    return outcomes


def _distinct(rows: Iterable[ResultRow], histories: bool, schedules: bool) -> Iterator[Outcome]:
    """A merge that was cut short leaves a row both in the file and in a part; it counts once."""
    seen: set[int] = set()
    for row in rows:
        place = PurePath(row.get("path") or row["file"])
        asked, seed = settings_of(row), row.get("seed", 0)
        named = asked.pop("objective", MAKESPAN)  # a run is the same whether or not its default was named
        minimised = str(row.get("minimised", named))
        run = json.dumps(asked | ({} if minimised == MAKESPAN else {"objective": minimised}), sort_keys=True)
        version = str(row.get("versions", {}).get("jpso-jax", "unrecorded"))
        key = hash((str(place), run, str(seed), version))
        if key in seen:
            continue
        seen.add(key)
        sha256, settings = sys.intern(row.get("sha256", "")), row.get("settings", {})
        # Before rows said what they minimised, a history held makespans whatever the objective.
        follows = row.get("minimised", MAKESPAN) == minimised
        yield Outcome(
            set=sys.intern(str(place.parent)),
            run=sys.intern(run),
            file=place.name,
            project=(place.name, sha256),
            seed=seed,
            status=sys.intern(row["status"]),
            makespan=row["makespan"] if row["status"] in SOLVED else None,
            lower_bound=row.get("lower_bound") or 0,
            critical_path=row.get("critical_path") or 0,
            schedules=row.get("schedules") or 0,
            seconds=row.get("seconds") or 0.0,
            history=_points(row.get("history")) if histories and follows else None,
            mean_delay=row.get("mean_delay"),
            path=sys.intern(str(place)),
            sha256=sha256,
            fingerprint=row.get("fingerprint", ""),
            altered=is_altered(row),
            budget=settings.get("schedules") if is_amount(settings.get("schedules")) else None,
            on_the_clock="seconds" in settings,
            schedule=_schedule(row.get("activities")) if schedules else None,
            minimised=sys.intern(minimised),
            objective=row.get("objective") if row["status"] in SOLVED else None,
            version=sys.intern(version),
            objective_bound=row.get("objective_bound"),
            rate=row.get("rate"),
            has_deadline="deadline" in settings,
        )


def _schedule(lines: object) -> Schedule | None:
    if not isinstance(lines, list) or not all(isinstance(line, dict) for line in lines):
        return None
    starts, modes = ([line.get(key) for line in lines] for key in ("start", "mode"))
    if not all(type(number) is int for number in starts + modes):
        return None
    try:
        units = [units_from(line.get("units", [])) for line in lines]
        pieces = [pieces_from(line.get("pieces", [])) for line in lines]
    except InputError:
        return None
    indices = [mode - 1 for mode in modes]
    return Schedule(starts, indices, units if any(units) else None, pieces if any(pieces) else None)


def _points(history: object) -> list:
    points = history if isinstance(history, list) else []
    triples = (p for p in points if isinstance(p, list) and len(p) == 3)
    return [p for p in triples if is_amount(p[0]) and is_amount(p[1]) and is_value(p[2])]


def _short_names(paths: set[str]) -> dict[str, str]:
    """For each path, its shortest ending that no other has."""
    names: dict[str, str] = {}
    for depth in range(1, max(len(PurePath(path).parts) for path in paths) + 1):
        endings = {path: PurePath(*PurePath(path).parts[-depth:]).as_posix() for path in paths}
        uses = Counter(endings.values())
        names = {path: ending for path, ending in endings.items() if uses[ending] == 1} | names
    return {path: names.get(path, path) for path in paths}


def _run_names(runs: set[str]) -> dict[str, str]:
    """The search and its budget, then its objective and the settings in which runs of one search differ."""
    flat = {run: flatten(json.loads(run)) for run in runs}
    names = {}
    for run, settings in flat.items():
        rivals = [other for other in flat.values() if other["search"] == settings["search"]]
        words = [str(settings["search"])]
        if isinstance(settings.get("schedules"), int):
            words.append(f"{settings['schedules']} schedules")
        if isinstance(settings.get("seconds"), int | float):
            words.append(f"{settings['seconds']:g} s")
        words += [
            f"{name}={value}"
            for name, value in settings.items()
            if name not in ("schedules", "seconds")
            and (name == "objective" or any(other.get(name) != value for other in rivals))
        ]
        names[run] = " ".join(words).strip() or "-"
    return names
