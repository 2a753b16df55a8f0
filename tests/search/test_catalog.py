"""The manual's toy search, added to a copy of the package as a maintainer would add it."""

import json
import os
import re
import shutil
import subprocess
import sys

from tests.formats.support import changed
from tests.support import ROOT

TRIAL = """
import contextlib, sys
import jpso_jax as jp
from jpso_jax.cli import main

for command in ("solve", "batch"):
    with contextlib.suppress(SystemExit):
        main([command, "--help"])
assert "jax" not in sys.modules
import jax

jp.write(project := jp.generate(30), "p.json")
words = ["solve", "p.json", "--search", "climber", "--schedules", "100", "--set"]
assert main([*words, "reach=-1"]) == 2
assert main([*words, "rows=4", "--out", "result.json"]) == 0
arrays = jp.to_arrays(project, max_duration=10**9, max_capacity=10**9)  # one kernel compiles sooner
paused = jp.run("climber", jax.random.key(0), arrays, 100, until=32)
jp.save_state("state.npz", paused.state, arrays)
loaded = jp.load_state("state.npz", "climber", arrays)
assert loaded.record.schedules == 32 and jp.check(project, loaded.record.best.starts) == []
"""


def test_a_new_search_touches_two_files(tmp_path):
    search = shutil.copytree(ROOT / "jpso_jax", tmp_path / "jpso_jax") / "search"
    page = (ROOT / "docs" / "contributing.md").read_text()
    (search / "climber.py").write_text(re.search(r"(?s)```py\n(.*?)```", page)[1])
    entry = "CLASSES = {" + re.search(r'`("climber": .*?)`', page)[1] + ","
    (search / "catalog.py").write_text(changed((search / "catalog.py").read_text(), "CLASSES = {", entry))
    variables = os.environ | {"PYTHONPATH": str(tmp_path), "JPSO_CACHE": ""}
    done = subprocess.run(
        [sys.executable, "-c", TRIAL], cwd=tmp_path, env=variables, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    assert len(re.findall(r"one of\s+climber,\s+splice,", done.stdout)) == 2
    assert "reach must be a number from 0 to 1,000" in done.stderr
    result = json.loads((tmp_path / "result.json").read_text())
    assert result["search"] == "climber" and result["makespan"] >= result["lower_bound"]
