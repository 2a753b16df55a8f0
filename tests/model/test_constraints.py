"""The manual's toy constraint, added to a copy of the package as a maintainer would add it."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

from tests.formats.support import changed
from tests.support import ROOT


def test_a_new_constraint_is_a_module_a_field_and_a_rule(tmp_path):
    model = shutil.copytree(ROOT / "jpso_jax", tmp_path / "jpso_jax") / "model"
    recipe = (ROOT / "docs" / "contributing.md").read_text().partition("## A constraint")[2]
    module, field, rule = re.findall(r"(?s)```py\n(.*?)```", recipe)
    (model / "constraints" / "overlaps.py").write_text(module)
    parts, last = (model / "parts.py").read_text(), "\n    @property\n    def shortest"
    parts = changed(parts, "constraints import ", "constraints import overlaps, ")
    (model / "parts.py").write_text(changed(parts, last, field + last))
    checker = changed((model / "checker.py").read_text(), "_RULES = (", f"{rule}_RULES = (_apart, ")
    (model / "checker.py").write_text(checker)
    trial = shutil.copy(Path(__file__).with_name("apart_trial.py"), tmp_path)
    done = subprocess.run(
        [sys.executable, "-m", "pytest", "-q", trial],
        cwd=tmp_path,
        env=os.environ | {"PYTHONPATH": str(tmp_path)},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stdout
