"""`--search MODULE:CLASS`. Only the first test compiles; the faults of the others show in tracing."""

import json
import os
import pickle
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import jax
import numpy as np
import pytest

import jpso_jax as jp
from jpso_jax.batch.results.stamps import stamp
from jpso_jax.cli import main
from jpso_jax.formats.options import Options
from jpso_jax.search.loop import begin
from jpso_jax.search.own import own_search
from jpso_jax.search.own.loading import loaded
from jpso_jax.search.own.search import _made
from jpso_jax.solver import Settings, conclude, disk_cache, prepare
from jpso_jax.solver.progress import Outcome
from tests.batch.support import rows, tight_projects, write_files
from tests.formats.support import changed
from tests.support import ROOT

CLIMBER = (ROOT / "examples" / "climber.py").read_text()
DECODING = "record, _ = state.record.decode(arrays, state.record.best.starts + noise)"
COUNTING = changed(CLIMBER, DECODING, "record = state.record._replace(passes=state.record.passes + 1)")
PROJECT = jp.generate(6)


def write(**modules):
    """As if a new process were to read them."""
    write_files({f"{name}.py": text.encode() for name, text in modules.items()})
    for name in ("mine", "helper"):
        sys.modules.pop(name, None)
    loaded.cache_clear(), _made.cache_clear()


@pytest.fixture(autouse=True)
def _in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(sys, "path", [*sys.path])
    monkeypatch.setattr(sys, "dont_write_bytecode", True)


def test_the_example_runs_in_workers_once_its_fault_is_mended(capsys):
    for number, project in enumerate(projects := tight_projects(3)):
        jp.write(project, f"{number}.json")
    words = ["batch", "0.json", "1.json", "2.json", "--search", "mine:Climber", "--out", "r.jsonl"]
    words += ["--set", "rows=4", "--schedules", "50", "--workers", "2", "--quiet"]
    write(mine=changed(CLIMBER, "jp.Record.empty", "Record.empty"))
    assert main(words) == 1 and "0.json: mine.py, line 22, in init: NameError" in capsys.readouterr().err

    write(mine=CLIMBER + "        \n\nClimber.held = lambda: 'no pickle takes this'\n")
    code, variables = "from jpso_jax.cli import main; exit(main())", os.environ | {"JPSO_CACHE": "cache"}
    done = subprocess.run(
        [sys.executable, "-Pc", code, *words], env=variables, capture_output=True, text=True
    )
    assert done.returncode == 0 and "Climber 50 schedules" in done.stdout, done.stderr
    assert len(rows()) == 3 and max(row["schedules"] for row in rows()) == 50 and not os.path.exists("cache")
    for row in rows():
        assert (row["search"], row["settings"]["set"]) == ("Climber", {"rows": 4})
        assert jp.check(projects[int(row["file"][0])], [one["start"] for one in row["activities"]]) == []

    assert main(words) == 0 and "3 kept from before" in capsys.readouterr().err
    write(mine=changed(CLIMBER, "= 20", "= 21"))
    assert main(words) == 2 and "other settings (source_code is " in capsys.readouterr().err


def test_the_stamp_follows_the_module_s_code_and_no_comment():
    def version(place="mine:Climber", **modules):
        write(**modules)
        return stamp(Settings(search=own_search(place)), Options())["settings"]["source_code"]

    first = version(mine=CLIMBER)
    assert version("./mine.py:Climber", mine=f"# why\n{CLIMBER}") == first
    assert version(mine=changed(CLIMBER, "= 20", "= 21")) != first


def test_a_pytree_s_program_is_not_stored_either(monkeypatch):
    write(mine="import jpso_jax as jp\nclass Mine(jp.JPSO): pass")
    monkeypatch.setattr(disk_cache, "_folder", Path("cache"))
    search = own_search("mine:Mine", ["particles=2"])
    own, ours = (prepare(PROJECT, Settings(search=one)) for one in (search, "jpso"))
    assert disk_cache.entry(jax.devices()[0], str(own.bucket)) is None
    assert disk_cache.entry(jax.devices()[0], str(ours.bucket)) is not None
    assert prepare(PROJECT, Settings(search=pickle.loads(pickle.dumps(search)))).bucket == own.bucket
    assert search.name == "Mine" and own.runs[0].search.search.least_schedules == 12
    assert isinstance(jax.eval_shape(begin, own.runs[0]).record, jp.Record)


def test_settings_take_the_types_of_the_signature():
    signature = "Must, a: 'int | None' = None, b=2, c=False, d='x', e: float = 1, f=None, g=3"
    write(mine=f"{CLIMBER}\ndef make({signature}): return Climber()")
    given = ["Must=Yes", "a=3", "b=0.5", "c=1", "d=07", "e=2", "f=Word", "g=3"]
    expected = {"Must": True, "a": 3, "b": 0.5, "c": True, "d": "07", "e": 2.0, "f": "Word"}
    assert own_search("mine:make", given).values == json.dumps(expected)
    with pytest.raises(jp.InputError, match="make needs a value for Must; give --set Must=VALUE"):
        own_search("mine:make")


@pytest.mark.parametrize(
    ("words", "old", "new", "message"),
    [
        ("nine:Climber", "", "", "there is no module nine in "),
        ("a/mine.py:Climber", "", "", "there is no file a/mine.py"),
        ("mine.Climber", "", "", "--search takes MODULE:CLASS"),
        ("json:Climber", "", "", "another module has the name json; rename "),
        ("mine:climber", "", "", "mine has no class climber; it has Climber"),
        ("mine:State", "", "", "State needs a value for record"),
        ("mine:jax", "", "", "jax must be a class, not module"),
        ("mine:Climber --set row=2", "", "", "no setting 'row' (did you mean rows?); it has reach, rows"),
        ("mine:Climber --set rows=0.5", "", "", "rows must be a whole number, not '0.5'"),
        ("", "def step", "def stop", "Climber is not a search: it has no method step(state, arrays)"),
        ("", "import jax", "import jacks", "mine.py, line 5, in <module>: ModuleNotFoundError: No module"),
        ("", "import jax", "import jax(", "error: mine.py, line 5: SyntaxError: "),
        ("", "import jax", "raise SystemExit(0)", "mine.py, line 5, in <module>: SystemExit: 0"),
        ("", "= reach, rows", "= reach", "mine.py, line 19, in __init__: TypeError"),
        ("", "init(self, key, arrays)", "init(self, key)", "Climber.init() takes 2 positional arguments"),
        ("", "State(jp.Record.empty(arrays), key)", "key", "Climber.init must return a named tuple"),
        ("", "(arrays), key)", "(arrays), 'key')", "init must return only arrays, but state.key is str"),
        ("", "return State(record, key)", "pass", "in its field `record`; it returned NoneType"),
        ("", "State(record, key)", "State(record, key[0])", "state.key goes from uint32[2] to uint32[]"),
        ("", "State(record, key)", "State(state.record, key)", "step must return the new record"),
        ("", "self.reach *", "__import__('helper').f() *", "in step > helper.py, line 1, in f: ZeroDiv"),
    ],
)
def test_a_fault_is_one_line_that_says_where(words, old, new, message, capsys):
    text = (changed(COUNTING, old, new) if old else COUNTING) + "import helper\n"
    write(mine=text, helper="def f(): 1 / 0", json="")
    jp.write(PROJECT, "p.json")
    assert main(["solve", "p.json", "--search", *(words or "mine:Climber").split()]) == 2
    out, err = capsys.readouterr()
    assert message in err and err.count("\n") == 1 and not out


def test_a_forged_schedule_or_an_overdrawn_budget_gives_no_result():
    write(mine=CLIMBER)
    job = prepare(PROJECT, Settings(search=own_search("mine:Climber"), schedules=10))
    empty = jax.tree.map(np.asarray, jp.Record.empty(job.runs[0].arrays))
    forged = empty._replace(best=empty.best._replace(cost=np.int32(9)), passes=np.int32(10))
    for record, message in ((forged, "fails the check"), (empty._replace(passes=11), "11 schedules, too")):
        with pytest.raises(jp.InputError, match=message):
            conclude(replace(job, bounded=True), Outcome(record, 0.0, (), None, 0.0))
