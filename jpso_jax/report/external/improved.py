"""The schedules that beat the best known, checked once more and written as a table that `report` reads."""

import os
from collections.abc import Sequence

from jpso_jax.formats.files import atomic_write, check_replaceable, kind_of
from jpso_jax.formats.protocol import Content
from jpso_jax.formats.schedule_lists import pieces_text, units_text
from jpso_jax.formats.tables import container
from jpso_jax.formats.tables.grid import escaped
from jpso_jax.model.objectives import MAKESPAN
from jpso_jax.model.project import Project
from jpso_jax.model.schedule import Schedule
from jpso_jax.plot.text import counted, natural
from jpso_jax.report.benchmarks.lists import instance_name
from jpso_jax.report.external.audit import schedule_fault
from jpso_jax.report.external.claims import WAS
from jpso_jax.report.external.locating import Reader
from jpso_jax.report.fingerprint import fingerprint
from jpso_jax.report.results.bounds import capped
from jpso_jax.report.results.outcomes import Outcome

KINDS = (".csv", ".tsv", ".xlsx")
_HEADER = ("set", "instance", "makespan", WAS, "method", "seed", "starts", "modes", "units", "pieces")


def _is_improved(data: bytes) -> bool:
    return bool(container.load(Content(data), lambda cells: WAS in cells))


def _cells(project: Project, schedule: Schedule) -> list[str]:
    has_modes = any(len(activity.modes) > 1 for activity in project.activities)
    return [
        " ".join(map(str, schedule.starts)),
        " ".join(str(mode + 1) for mode in schedule.modes) * has_modes,
        escaped("|".join(map(units_text, schedule.units or ()))),
        "|".join(map(pieces_text, schedule.pieces or ())),
    ]


def write_improved(outcomes: Sequence[Outcome], path: str, files: Sequence[str], read: Reader) -> list[str]:
    """A project is sought where it was solved, and under its name among `files`. Returns the messages."""
    shorter = (o for o in outcomes if o.beats and not o.altered and o.minimised == MAKESPAN)
    better = sorted(shorter, key=lambda o: o.makespan or 0)
    names = {instance_name(outcome.file) for outcome in better}
    wanted = {o.path for o in better} | {f for f in files if instance_name(os.path.basename(f)) in names}
    projects = {key: one for _, one, sha256 in read(wanted) for key in (sha256, fingerprint(one))}
    rows: dict[tuple[str, str], list[str | int | None]] = {}
    faults = {}
    for o in better:
        name = (o.benchmark.set, o.benchmark.instance) if o.benchmark else (o.set, o.file)
        if name in rows:
            continue
        digests = o.sha256, o.fingerprint, o.benchmark.fingerprint if o.benchmark else ""
        project = next((projects[digest] for digest in digests if digest in projects), None)
        if project is None:
            fault = "its project is not found; name its folder with --projects"
        elif o.schedule is None:
            fault = "it comes without a schedule"
        elif not (fault := schedule_fault(project, o.schedule, o.makespan or 0)):
            rows[name] = [*name, o.makespan, o.known_upper, o.run, o.seed, *_cells(project, o.schedule)]
            continue
        faults[name, o.makespan] = f"{o.set}/{o.file}: makespan {o.makespan} is not written: {fault}"
    messages = capped(list(faults.values()), "WARNING")
    if not rows:
        return [*messages, f"note: {path} is not written: no checked schedule beats a best known makespan"]
    ordered = [rows[name] for name in sorted(rows, key=lambda name: [*map(natural, name)])]
    check_replaceable(path, "a table of improved schedules", _is_improved)
    kept = [c for c, title in enumerate(_HEADER) if title not in _HEADER[-2:] or any(r[c] for r in ordered)]
    values = [[row[c] for c in kept] for row in (_HEADER, *ordered)]
    atomic_write(path, container.render(values, kind_of(path, KINDS), "improved"))
    return [*messages, f"{path}: {counted(len(rows), 'improved schedule')}, checked"]
