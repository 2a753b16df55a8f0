"""What the first release stored still opens and goes on. That release wrote the files in format1/."""

import json
import shutil
from pathlib import Path

import jax
import pytest

import jpso_jax as jp
from jpso_jax.cli import main
from tests.pure.support import ONE_KERNEL

FOLDER, KEY = Path(__file__).with_name("format1"), jax.random.key(0)
PAUSED = json.loads((FOLDER / "paused.json").read_text())
SEARCHES = {"splice": jp.Splice(), "jpso": jp.JPSO()}


def load(search, kind):
    project = jp.read(FOLDER / f"{kind}.json")
    arrays = jp.to_arrays(project, **ONE_KERNEL)
    return project, arrays, jp.load_state(FOLDER / f"{search}-{kind}.npz", SEARCHES[search], arrays)


@pytest.mark.parametrize("kind", ["plain", "mixed"])
@pytest.mark.parametrize("search", SEARCHES)
def test_a_state_opens_whole_and_resumes(search, kind):
    (project, arrays, state), then = load(search, kind), PAUSED[f"{search}-{kind}"]
    best = jp.best(state, arrays)
    assert (best.schedules, best.starts.tolist()) == (then["schedules"], then["starts"])
    best = jp.run(SEARCHES[search], KEY, arrays, 1000, state=state)
    assert best.schedules == 1000 and best.makespan <= then["makespan"]
    assert not jp.check(project, best.starts, best.modes)


def test_a_batch_resumes(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(shutil.copytree(FOLDER, tmp_path / "copy"))
    assert main(["batch", "plain.json", "mixed.json", "--out", "batch.jsonl", "--schedules", "1000"]) == 0
    table, messages = capsys.readouterr()
    assert "1 solved, 1 kept from before" in messages
    assert f"version={jp.__version__}" in table and "version=unrecorded" in table
    kept, then = (
        json.loads(path.read_text().splitlines()[0]) for path in (Path("batch.jsonl"), FOLDER / "batch.jsonl")
    )
    assert kept | {"path": then["path"]} == then
