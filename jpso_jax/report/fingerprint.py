"""A digest of what constrains a project, whatever its name, its ids and its file's format."""

import hashlib
import struct

from jpso_jax.model.parts import Resource, parts_of
from jpso_jax.model.project import Project

DIGITS = 16
_OF_FORMAT_1 = (
    *("release", "deadline", "start", "estimate", "breaks", "pause"),
    *("type", "lag", "max_lag", "renewable", "changes"),
)


def fingerprint(project: Project) -> str:
    """Results files store this, so it must stay the same for every project that can be stated today.

    Most projects are only whole numbers, which pack several times faster than they print. So whatever
    else a project has goes into `rest`.
    """
    numbers = [len(project.activities), len(project.resources)]
    rest: list[tuple] = [(r.capacity, r.renewable, r.changes, r.breaks) for r in project.resources]
    for j, a in enumerate(project.activities):
        for mode in a.modes:
            numbers.append(mode.duration)
            numbers += mode.demands
        plain = []
        for link in a.predecessors:
            if link.type != "FS" or link.lag or link.max_lag is not None or link.breaks:
                rest.append((j, link.predecessor, link.type, link.lag, link.max_lag, link.breaks))
            else:
                plain.append(link.predecessor)
        plain.sort()
        numbers.append(-1 - len(plain))  # the only negative number, so it ends the modes
        numbers += plain
        if a.release or a.deadline is not None or a.start is not None or a.breaks or not a.pause:
            rest.append((j, a.release, a.deadline, a.start, a.breaks, a.pause, "dates"))
    for row, _ in project.uses(lambda row: row.name not in _OF_FORMAT_1):  # its values may name ids
        for owner in project.resources if row.part is Resource else project.activities:
            values = (getattr(part, row.name) for part in parts_of([owner], row.part))
            rest.append((row.name, owner.id, [sorted(v) if isinstance(v, tuple) else v for v in values]))
    count = len(project.resources)  # their order matters, and that of links does not
    text = repr(rest[:count]) + "".join(sorted(map(repr, rest[count:])))
    return hashlib.sha256(struct.pack(f"<{len(numbers)}q", *numbers) + text.encode()).hexdigest()[:DIGITS]
