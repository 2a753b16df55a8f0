"""The projects that the fixtures hold, built without any reader."""

import io
import random
from pathlib import Path

import numpy as np
import openpyxl
import pytest

from jpso_jax.formats import parse
from jpso_jax.formats.options import Options
from jpso_jax.model.errors import InputError
from jpso_jax.model.parts import Activity, Link, Mode, Resource
from jpso_jax.model.project import Project
from jpso_jax.model.result import Improvement, Result

FIXTURES = Path(__file__).parent / "fixtures"


def fixture(name):
    return (FIXTURES / name).read_text()


def _site(ids, resources, rows):
    activities = [
        Activity(name, (Mode(duration, (crew, crane)),), tuple(map(Link, after)))
        for name, (duration, crew, crane, after) in zip(ids, rows, strict=True)
    ]
    return Project(activities, (Resource(resources[0], 4), Resource(resources[1], 1)))


_WORK = [
    (2, 1, 0, []),
    (3, 1, 0, []),
    (4, 3, 1, [0]),
    (3, 2, 0, [0]),
    (2, 2, 1, [1, 2]),
    (3, 2, 1, [4]),
    (2, 3, 0, [3]),
]
SITE = _site(["survey", "order", "dig", "fence", "pour", "roof", "paint"], ["crew", "crane"], _WORK)
NUMBERED_SITE = _site(
    "123456789",
    ["R1", "R2"],
    [(0, 0, 0, []), *((*row, [j + 1 for j in after] or [0]) for *row, after in _WORK), (0, 0, 0, [6, 7])],
)
SHED = Project(
    (
        Activity("dig", (Mode(3, (2, 0)),), start=1, name="Dig the pit", estimate=(2, 6)),
        Activity("pour", (Mode(2, (3, 10)), Mode(4, (1, 2))), (Link(0),), deadline=20),
        Activity("roof", (Mode(1, (0, 0)),), (Link(0, "SS", 2), Link(1, "FS", -1)), release=5),
    ),
    (Resource("crew", 4, changes=((10, 0), (12, 4))), Resource("cash", 9, renewable=False)),
    "shed",
)


def result(project=SHED, starts=(1, 4, 7), modes=(0, 1, 0), **fields):
    history = (Improvement(1, 0.001, 9), Improvement(40, 0.004, 8))
    run = {"schedules": 96, "seconds": 0.01, "compile_seconds": 0.5, "search": "jpso", "seed": 7}
    values = {
        "status": "feasible",
        "makespan": 8,
        "lower_bound": 6,
        "stopped": "schedules",
        "history": history,
    }
    starts, modes = (None if row is None else np.array(row, np.int64) for row in (starts, modes))
    return Result(project=project, starts=starts, modes=modes, **run | values | fields)


def texts(count):
    """Names that were once changed or run, and seeded ones of whatever means something in some format."""
    scraps = [
        *"\n\n\r\t  ,,;;|\"\"''=+-@#%&<>[]\\_\0\x1a\x85\xa0\u2028\u200b\ufeffé屋🏗",
        "\r\n",
        "_x0041_",
        "_x005F_",
    ]
    scraps += ["a", "b", "1", "007", "1E5", "%R", "```", "&amp;", "id", "SUM(A1)"]
    draw, known = (
        random.Random(count),
        ['"A" wing', '"all"', "a\nb, c, d, e, f, g, h, i", "x;=1+1;y", "a,1,2,1\nb,"],
    )
    return known + ["".join(draw.choices(scraps, k=draw.randint(1, 9))) for _ in range(count - len(known))]


def content(project):
    return project.activities, project.resources


def parsed(data, label="plan.csv", columns=None, **capacities):
    options = Options(capacities, columns=columns or {})
    return parse(data.encode() if isinstance(data, str) else data, label, options)


def refusal(data, label="plan.csv", **capacities):
    """The one-line message, less the file's name, in which a test could find its words by chance."""
    with pytest.raises(InputError) as caught:
        parsed(data, label, **capacities)
    message = str(caught.value)
    assert message.startswith(f"{label}: ") and "\n" not in message
    return message.removeprefix(f"{label}: ")


def changed(text, old, new):
    assert old in text
    return text.replace(old, new)


def workbook(rows, edit=lambda sheet: None):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    edit(book.active)
    out = io.BytesIO()
    book.save(out)
    return out.getvalue()
