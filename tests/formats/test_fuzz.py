"""Whatever the bytes, a reader gives a project or a one-line InputError. JPSO_FUZZ=100 runs longer."""

import os
import random
import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from jpso_jax.formats import parse, read_schedule
from jpso_jax.formats.project_files import render
from jpso_jax.model.errors import InputError
from tests.formats.support import FIXTURES, SHED, content, fixture, workbook
from tests.formats.test_writing import chain

EFFORT = int(os.environ.get("JPSO_FUZZ", "1"))
SCHEDULES = ["format1-result.json", "format1-schedule.csv"]
PROJECTS = sorted({path.name for path in FIXTURES.iterdir()} - set(SCHEDULES))
SCRAPS = [
    *"\n\n\t ,,;;|\"'#%=-+.:[]{}()*/\\\0\x1a\x0c\x85\u2028²٣½\ufeff",
    *(
        "",
        "0",
        "1",
        "-1",
        "2",
        "99999999999",
        "9" * 4200,
        "9" * 5000,
        "1e999",
        "1.5",
        "1_0",
        "1..99999999",
        "NaN",
    ),
    *(
        "null",
        "true",
        "[]",
        "{}",
        '"\\ud800"',
        "capacity",
        "budget",
        "capacity from 3",
        "total",
        "mode",
        "id",
    ),
    *("duration", "successors", "start", "3 days", "SS+1", "02-Mar", "R 3", "N 1", "dig", "pour"),
]


def mutated(text, rng):
    parts = re.findall(r"(?s)\w+|.", text) if rng.random() < 0.8 else text.splitlines(keepends=True)
    words = [at for at, part in enumerate(parts) if part.isalnum()] or range(len(parts))
    for _ in range(rng.choice([1, 1, 2, 3, 8])):
        at = rng.choice(words) if rng.random() < 0.6 else rng.randrange(len(parts))
        other = rng.choice(SCRAPS if rng.random() < 0.7 else parts)
        parts[at] = rng.choice([other, other, parts[at] + other, ""])
    return "".join(parts)


def outcome(reader, *arguments):
    try:
        reader(*arguments)
    except InputError as error:
        assert len(str(error).splitlines()) == 1
        return "refused"
    return "read"


@pytest.mark.parametrize("name", PROJECTS)
def test_mutated_projects(name):
    rng, text = random.Random(name), fixture(name)
    outcomes = {outcome(parse, mutated(text, rng).encode(), name) for _ in range(600 * EFFORT)}
    assert outcomes == {"read", "refused"}


@pytest.mark.parametrize("name", SCHEDULES)
def test_mutated_schedules(name, tmp_path):
    rng, outcomes = random.Random(name), set()
    for _ in range(400 * EFFORT):
        (tmp_path / name).write_bytes(mutated(fixture(name), rng).encode())
        outcomes.add(outcome(read_schedule, tmp_path / name, SHED))
    assert outcomes == {"read", "refused"}


def test_damaged_workbooks():
    rng, whole = random.Random(0), workbook(line.split(",") for line in fixture("site.csv").splitlines())
    outcomes = set()
    for _ in range(40 * EFFORT):
        data = bytearray(whole)
        data[rng.randrange(len(data))] = rng.randrange(256)
        outcomes.add(outcome(parse, bytes(data), "plan.xlsx"))
    assert outcomes == {"read", "refused"}


@settings(max_examples=100 * EFFORT)
@given(st.binary() | st.text().map(str.encode), st.sampled_from(["", ".sm", ".rcp", ".dzn", ".json"]))
def test_any_bytes(data, extension):
    outcome(parse, data, "plan" + extension)


@settings(max_examples=100 * EFFORT)
@given(
    st.lists(
        st.text("aA1S0F ;,+-.#'\"=\n\t", min_size=1, max_size=5).filter(str.strip), max_size=4, unique=True
    )
)
def test_any_ids_survive_a_table_or_are_refused(ids):
    project = chain(ids)
    assert content(parse(render(project, ".json"), "plan")) == content(project)
    if outcome(render, project, ".csv") == "read":
        assert content(parse(render(project, ".csv"), "plan")) == content(project)
