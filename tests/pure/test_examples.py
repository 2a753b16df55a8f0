import re
import runpy
import sys

import pytest

from tests.support import ROOT


@pytest.fixture
def run(monkeypatch, capsys):
    def numbers(name, *words):
        """The numbers on each line that the example prints."""
        monkeypatch.setattr(sys, "argv", [name, *words])
        runpy.run_path(str(ROOT / "examples" / name), run_name="__main__")
        lines = capsys.readouterr().out.splitlines()
        return [[float(number) for number in re.findall(r"-?\d+\.?\d*", line)] for line in lines]

    return numbers


def test_the_graph_policy_learns(run):
    _, [untrained], [trained], *rules = run("graph_policy.py", "--updates", "5")
    assert 0 < trained < untrained - 1 and len(rules) == 5 and min(rules)[0] > 0


def test_evosax_shortens_the_schedule(run):
    pytest.importorskip("evosax")
    [first], [_, best], [violations] = run("evosax_keys.py")
    assert best < first and violations == 0


def test_dearer_crews_are_quicker(run, tmp_path):
    pytest.importorskip("matplotlib")
    *front, [possible, tried] = run("capacity_sweep.py", str(tmp_path / "sweep.png"))
    assert len(front) > 2 and front[0][-2] < front[-1][-2] and front[0][-1] > front[-1][-1]
    assert 0 < possible < tried and (tmp_path / "sweep.png").read_bytes().startswith(b"\x89PNG")
