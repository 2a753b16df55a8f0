"""From another solver's claims to outcomes, with every schedule checked that can be."""

import codecs
import json
import os
from collections import Counter
from collections.abc import Sequence
from pathlib import PurePath

from jpso_jax.formats.schedule_lists import CrewReader, pieces_in
from jpso_jax.formats.text import located
from jpso_jax.model.checker import check
from jpso_jax.model.errors import InputError
from jpso_jax.model.project import Project
from jpso_jax.model.schedule import Schedule, resolved
from jpso_jax.plot.text import counted
from jpso_jax.report.external.claims import Claim, read_claims
from jpso_jax.report.external.locating import Located, Reader, locate
from jpso_jax.report.results.bounds import capped, recognise
from jpso_jax.report.results.outcomes import Outcome, outcomes_in

_NO_UNITS = "it does not say which units do what"


def gather(
    paths: Sequence[str], projects: Sequence[str], read: Reader, *, histories: bool, schedules: bool
) -> tuple[dict[str, list[Outcome]], list[str]]:
    """Each file's outcomes, and messages. `projects` are files in which a table's instances may be found."""
    tables = {path: read_claims(path) for path in paths if _is_table(path)}
    files = {path: [] if path in tables else outcomes_in(path, histories, schedules) for path in paths}
    solved, messages = [outcome for found in files.values() for outcome in found], []
    for path, claims in tables.items():
        recognise(solved)
        with located(path):
            files[path], said = audit(path, claims, locate(claims, projects, solved, read))
        messages += said
    return files, messages


def _is_table(path: str) -> bool:
    """A pipe can be read only once, so it is taken for a results file."""
    if not os.path.isfile(path) or not os.access(path, os.R_OK):
        return False
    with open(path, "rb") as stream:
        return stream.read(4096).removeprefix(codecs.BOM_UTF8).lstrip()[:1] not in (b"{", b"")


def audit(path: str, claims: Sequence[Claim], places: Sequence[Located]) -> tuple[list[Outcome], list[str]]:
    """A claim that is refuted becomes an error. The messages say which, and what was not checked."""
    outcomes, faults, tally = [], [], Counter[str]()
    seen: dict[tuple, Claim] = {}
    for claim, place in zip(claims, places, strict=True):
        first = seen.setdefault((claim.method, claim.budget, claim.seed, place.path), claim)
        if first is not claim:
            raise InputError(
                f"{claim.place}: the same project and run as in {first.place}; "
                "tell them apart by a column 'seed', 'method' or 'set'"
            )
        outcomes.append(outcome := _stated(claim, place))
        if claim.makespan is None:
            continue
        fault, lack = _impossible(claim, place), "lost" if claim.starts else "bare"
        if claim.starts and place.project:
            with located(claim.place):
                outcome.schedule = _schedule(place.project, claim)
            found = schedule_fault(place.project, outcome.schedule, claim.makespan)
            if found == _NO_UNITS:
                found, lack, outcome.schedule = "", "unstaffed", None
            fault = found or fault
            outcome.checked = not fault and outcome.schedule is not None
        if fault:
            outcome.status, outcome.makespan = "error", None
            faults.append(f"{path}: {claim.place}: {claim.file} is left out: {fault}")
        tally["failed" if fault else "passed" if outcome.checked else lack] += 1
    words = {
        "passed": "passed the checker",
        "failed": "FAILED",
        "bare": "not checked, for lack of starts",
        "unstaffed": "not checked, for lack of units",
        "lost": "not checked, for lack of the project (see --projects)",
    }
    account = "; ".join(f"{tally[key]:,} {text}" for key, text in words.items() if tally[key])
    messages = [*capped(faults, "WARNING"), f"note: {path}: {account}"] if tally else []
    if by_name := sorted({place.benchmark.set for place in places if place.benchmark and not place.sha256}):
        messages.append(f"note: {path} is matched with {', '.join(by_name)} by instance names alone")
    if unknown := {place.path for place in places if place.critical_path is None}:
        projects = counted(len(unknown), "project has", "projects have")
        messages.append(f"note: {path}: {projects} no critical path; name the files with --projects")
    return outcomes, messages


def schedule_fault(project: Project, schedule: Schedule, makespan: int) -> str:
    """Why this is no schedule of that makespan; empty if it is one."""
    for what, values in schedule._asdict().items():
        if values is not None and len(values) != len(project.activities):
            return f"it has {len(values)} {what} for {len(project.activities)} activities"
    for activity, mode in zip(project.activities, schedule.modes, strict=True):
        if mode not in range(count := len(activity.modes)):
            return f"activity {activity.id!r} has no mode {mode + 1}; its modes are 1 to {count}"
    try:
        starts, modes, _, pieces = schedule = resolved(project, *schedule)
    except InputError:
        return _NO_UNITS
    if violations := check(project, *schedule):
        return str(violations[0])
    end = max(project.finishes(starts, modes, pieces), default=0)
    return "" if end == makespan else f"its schedule ends at {end}, not at {makespan}"


def _schedule(project: Project, claim: Claim) -> Schedule:
    """Many solvers leave out the dummy start and end, and the modes where there is no choice."""
    activities, starts, crews = project.activities, claim.starts or [], CrewReader(project)
    modes = [mode - 1 for mode in claim.modes or ()]
    if claim.modes is None and all(len(a.modes) == 1 for a in activities):
        modes = [0] * len(starts)
    units = [*map(crews.read, claim.units.split("|"))] if claim.units and project.roster.units else None
    pieces = [*map(pieces_in, claim.pieces.split("|"))] if claim.pieces else None
    if (
        len(starts) == len(modes) == len(activities) - 2
        and not activities[0].longest + activities[-1].longest
    ):
        inner = zip(activities[1:-1], starts, modes, strict=True)
        ends = [start + a.modes[mode % len(a.modes)].duration for a, start, mode in inner]
        ends += [end for own in pieces or () for _, end in own]
        starts, modes = [0, *starts, max(ends)], [0, *modes, 0]
        units, pieces = units and [(), *units, ()], pieces and [(), *pieces, ()]
    return Schedule(starts, modes, units, pieces)


def _impossible(claim: Claim, place: Located) -> str:
    for what, bound in (
        ("the critical path", place.critical_path),
        ("its own lower bound", claim.lower_bound),
    ):
        if (claim.makespan or 0) < (bound or 0):
            return f"makespan {claim.makespan} is below {what}, {bound}"
    return ""


def _stated(claim: Claim, place: Located) -> Outcome:
    if claim.makespan is None:
        status = "infeasible" if claim.infeasible else "unknown"
    else:
        status = "optimal" if claim.makespan == claim.lower_bound else "feasible"
    path = PurePath(place.path)
    return Outcome(
        set=str(path.parent),
        run=json.dumps({"search": claim.method} | ({"schedules": claim.budget} if claim.budget else {})),
        file=path.name,
        project=(path.name, place.sha256),
        seed=claim.seed,
        status=status,
        makespan=claim.makespan,
        lower_bound=claim.lower_bound,
        critical_path=place.critical_path,
        schedules=claim.schedules,
        seconds=claim.seconds,
        path=place.path,
        sha256=place.sha256,
        fingerprint=place.fingerprint,
        benchmark=place.benchmark,
        budget=claim.budget,
        on_the_clock=claim.budget is None and claim.seconds is not None,
        external=True,
        checked=False,
    )
