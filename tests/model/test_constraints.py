"""New constraints. The manual's toy is added to a copy of the package, as a maintainer would add it."""

import os
import re
import shutil
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import pytest

from jpso_jax.model.parts import FIELDS, Activity, Link, Mode, Resource
from jpso_jax.model.presolve import presolve
from jpso_jax.model.project import Project
from tests.formats.support import changed
from tests.support import ROOT


def test_a_new_constraint_is_a_module_a_field_and_a_rule(tmp_path):
    model = shutil.copytree(ROOT / "jpso_jax", tmp_path / "jpso_jax") / "model"
    recipe = (ROOT / "docs" / "contributing.md").read_text().partition("## A constraint")[2]
    module, field, rule, part = re.findall(r"(?s)```py\n(.*?)```", recipe)
    (model / "constraints" / "overlaps.py").write_text(module)
    parts, last = (model / "parts.py").read_text(), "\n    @property\n    def shortest"
    parts = changed(parts, "constraints import ", "constraints import overlaps, ")
    (model / "parts.py").write_text(changed(parts, last, field + last))
    checker = changed(
        (rules := model / "checker" / "__init__.py").read_text(), "_RULES = (", f"{rule}_RULES = (_apart, "
    )
    rules.write_text("from collections.abc import Iterator\n" + checker)
    parts = (table := model.parent / "prove" / "constraints.py").read_text()
    parts = changed(parts, "constraints import dates", "constraints import overlaps, dates")
    table.write_text(f"{parts}{part}PARTS[overlaps.APART] = _apart\n")
    trial = shutil.copy(Path(__file__).with_name("apart_trial.py"), tmp_path)
    done = subprocess.run(
        [sys.executable, "-m", "pytest", "-q", trial],
        cwd=tmp_path,
        env=os.environ | {"PYTHONPATH": str(tmp_path)},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stdout


class Kind:
    of = staticmethod(lambda activities, resources: ())


@pytest.mark.parametrize(
    ("part", "name", "modes", "link"),
    [
        (Link, "lag", [Mode(3, (1,))], Link(0, "FF", 1, max_lag=9)),
        (Resource, "changes", [Mode(3, (1,)), Mode(4, (1,))], Link(0)),
    ],
    ids=["on a link of a cycle", "on a resource that never runs short"],
)
def test_presolve_leaves_what_a_kind_may_read(part, name, modes, link, monkeypatch):
    activities = [Activity("a", tuple(modes)), Activity("b", (Mode(2, (1,)),), (link,))]
    project = Project(activities, [Resource("crew", 5, changes=((4, 6),))])
    assert presolve(project).project.activities != project.activities
    (row,) = (row for row in FIELDS[part] if row.name == name)
    monkeypatch.setitem(FIELDS, part, [row._replace(constraint=replace(row.constraint, kind=Kind))])
    monkeypatch.setattr("jpso_jax.model.project.KINDS", (Kind,))
    assert presolve(replace(project)).project == project
