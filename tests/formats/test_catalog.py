"""The manual's toy format, added to a copy of the package as a maintainer would add it."""

import os
import re
import shutil
import subprocess
import sys

from tests.formats.support import changed
from tests.support import ROOT

TRIAL = """
from jpso_jax.batch.inputs.reading import read_project
from jpso_jax.batch.inputs.sources import Source
from jpso_jax.cli import main
from jpso_jax.report.benchmarks.lists import instance_name

assert main(["convert", "a.durations", "b.json"]) == main(["convert", "b.json", "c.durations"]) == 0
assert main(["convert", "b.json", "c.unknown"]) == 2
assert instance_name("a.durations") == "a"
print(read_project(Source("set/empty.durations", ""), b"", None))
main(["convert", "--help"])
"""


def test_a_new_format_touches_two_files(tmp_path):
    formats = shutil.copytree(ROOT / "jpso_jax", tmp_path / "jpso_jax") / "formats"
    _, module, *_ = re.findall(r"(?s)```py\n(.*?)```", (ROOT / "docs" / "contributing.md").read_text())
    (formats / "durations.py").write_text(module)
    entry = "from jpso_jax.formats import durations\nFORMATS = (durations.FORMAT,"
    (formats / "catalog.py").write_text(changed((formats / "catalog.py").read_text(), "FORMATS = (", entry))
    (tmp_path / "a.durations").write_text("3\n4\n5\n6\n")  # by its content, a Patterson file
    variables = os.environ | {"PYTHONPATH": str(tmp_path)}
    done = subprocess.run(
        [sys.executable, "-c", TRIAL], cwd=tmp_path, env=variables, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    assert (tmp_path / "c.durations").read_text() == "3\n4\n5\n6\n"
    assert "must end in one of .durations, .json" in done.stderr
    assert done.stdout.startswith("set/empty.durations: the file is empty\n")
    assert re.search(r"ending in\s+\.durations,", done.stdout)
