"""`jpso solve` as a user runs it, and its cache of compiled programs."""

import json
import os
import subprocess
import sys
from types import SimpleNamespace

import jax
import pytest

import jpso_jax as jp
from jpso_jax.cli import main
from tests.support import ROOT, shared_path

HOUSE = str(ROOT / "examples" / "house.csv")
COUNTING = """
import sys
from jpso_jax.cli import main
status = main(sys.argv[1:])
from jpso_jax.solver import compiled
print(compiled.compilations)
sys.exit(status)
"""


def python(code, *words, **environment):
    done = subprocess.run(
        [sys.executable, "-c", code, *words],
        env=os.environ | environment,
        cwd=ROOT,
        capture_output=True,
        text=True,
    )
    assert (done.returncode, done.stderr) == (0, "")
    return done.stdout.splitlines()


def test_a_schedule_is_printed_written_drawn_and_checked(tmp_path, capsys):
    out, page = str(tmp_path / "plan.csv"), tmp_path / "plan.html"
    assert main(["solve", HOUSE, "--json", "--out", out, "--plot", str(page)]) == 0
    printed = json.loads(capsys.readouterr().out)
    assert (printed["format"], printed["makespan"], printed["status"]) == (1, 41, "optimal")
    assert main(["check", HOUSE, out]) == 0 and "house: makespan 41, optimal" in page.read_text()


def test_a_result_names_its_device_its_kernel_and_the_versions(capsys):
    assert main(["solve", HOUSE, "--json"]) == 0
    printed = json.loads(capsys.readouterr().out)
    assert (printed["device"], printed["kernel"]) == ("cpu", "cpu")
    assert printed["versions"] == {"jpso-jax": jp.__version__, "jax": jax.__version__}
    with pytest.raises(SystemExit, match="0"):
        main(["--version"])
    assert capsys.readouterr().out == f"jpso {jp.__version__}\n"


def test_devices_lists_each_with_its_kernel_and_why_it_is_not_the_fastest(capsys, monkeypatch):
    gpu = SimpleNamespace(platform="gpu", id=0, device_kind="Some Card")
    monkeypatch.setattr("jpso_jax.solver.devices.accelerators", lambda: [gpu])
    monkeypatch.setattr("jpso_jax.kernels.choice.best_kernel", lambda _: ("accelerator", "NVRTC is missing"))
    assert main(["devices"]) == 0
    *_, cpu, card = (" ".join(line.split()) for line in capsys.readouterr().out.splitlines())
    assert cpu.startswith("cpu ") and card == "gpu 0 Some Card accelerator NVRTC is missing"
    monkeypatch.setattr("jpso_jax.solver.devices.accelerators", list)
    assert main(["devices"]) == 0 and "JAX sees no GPU" in capsys.readouterr().out


@pytest.mark.parametrize(("device", "loaded"), [("auto", "False"), ("gpu", "True")])
def test_a_small_job_loads_no_gpu_plugin_and_none_preallocates(device, loaded, tmp_path):
    (tmp_path / "jax_plugins").mkdir()
    (tmp_path / "jax_plugins" / "pretend.py").write_text("def initialize(): pass")
    (late := tmp_path / "late.json").write_text('{"activities": [{"id": "a", "duration": 3, "deadline": 2}]}')
    code = f"""
import contextlib, os, sys
sys.path.append({str(tmp_path)!r})
os.environ.pop("XLA_PYTHON_CLIENT_PREALLOCATE", None)
from jpso_jax.cli import main
with contextlib.redirect_stderr(sys.stdout):
    main()
print("jax_plugins.pretend" in sys.modules, os.environ["XLA_PYTHON_CLIENT_PREALLOCATE"])
"""
    assert python(code, "solve", str(late), "--device", device)[-1] == f"{loaded} false"


def test_a_result_shows_itself_in_a_notebook():
    assert "<iframe" in jp.solve(jp.read(HOUSE))._repr_html_()


def test_no_schedule_is_exit_status_1_and_writes_no_table(tmp_path, capsys):
    project = tmp_path / "late.json"
    project.write_text('{"activities": [{"id": "dig", "duration": 3, "deadline": 2}]}')
    assert main(["solve", str(project), "--out", str(tmp_path / "plan.csv")]) == 1
    printed = capsys.readouterr()
    assert "infeasible" in printed.out and "was not written" in printed.err
    assert not (tmp_path / "plan.csv").exists()


def test_no_schedule_is_drawn_with_its_reason_but_never_over_an_old_chart(tmp_path, capsys):
    project, page = tmp_path / "late.json", tmp_path / "plan.html"
    project.write_text('{"activities": [{"id": "dig", "duration": 3, "deadline": 2}]}')
    words = ["solve", str(project), "--plot", str(page)]
    assert main(words) == 1 and "late: infeasible" in page.read_text()
    page.write_text(old := page.read_text() + "<!-- old -->")
    assert main(words) == 1 and page.read_text() == old
    assert capsys.readouterr().err == f"jpso: there is no schedule, so {page} was not written over\n"


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--search", "jpso", "--schedules", "10"], "too small"),
        (["--search", "jpso", "--set", "chi=9"], "chi must be a number from 0 to 2"),
        (["--seconds", "-1"], "seconds must be"),
        (["--out", HOUSE], "house.csv: it is the input"),
        (["--plot", "plan.gif"], "plan.gif"),
        (["--from", "absent.json"], "absent.json"),
    ],
)
def test_bad_usage_is_one_line_and_exit_status_2(words, message, capsys):
    assert main(["solve", HOUSE, *words]) == 2
    printed = capsys.readouterr()
    assert not printed.out and message in printed.err and printed.err.count("\n") == 1


@pytest.mark.parametrize("name", ["patterson", "rg300", "pack_d", "la_x"])
def test_each_public_set_solves(name):
    project = jp.read(min(shared_path("data", name).iterdir()))
    assert not jp.check(project, jp.solve(project, schedules=300).starts)


def test_the_cache_hits_and_may_be_corrupt_or_unwritable(tmp_path):
    def solve(cache):
        *result, compilations = python(
            COUNTING, "solve", HOUSE, "--json", "--search=jpso", JPSO_CACHE=str(cache)
        )
        return json.loads(result[0])["activities"], int(compilations)

    schedule, compilations = solve(tmp_path)
    assert compilations == 2 and solve(tmp_path) == (schedule, 0)
    first, second = tmp_path.iterdir()
    first.write_bytes(first.read_bytes()[:-9])
    second.write_bytes(b"")
    assert solve(tmp_path) == (schedule, 2)
    assert solve(first / "not a folder") == (schedule, 2)


def test_jaxs_own_cache_does_not_spoil_the_commands(tmp_path):
    """A program that came from there would be stored in a form that fails when it runs."""
    theirs = {
        "JAX_COMPILATION_CACHE_DIR": str(tmp_path / "jax"),
        "JAX_PERSISTENT_CACHE_MIN_COMPILE_TIME_SECS": "0",
    }
    for ours, compilations in (("", "2"), (tmp_path / "ours", "2"), (tmp_path / "ours", "0")):
        lines = python(COUNTING, "solve", HOUSE, "--search=jpso", JPSO_CACHE=str(ours), **theirs)
        assert lines[-1] == compilations


def test_importing_changes_no_setting_and_starts_no_backend():
    code = """
import jax
from jax._src import xla_bridge
before = dict(jax.config.values)
import jpso_jax
[getattr(jpso_jax, name) for name in jpso_jax.__all__]
changed = [name for name, value in before.items() if jax.config.values[name] != value]
print(changed, xla_bridge.backends_are_initialized())
"""
    assert python(code) == ["[] False"]


def test_planning_again_takes_new_activities_and_never_loses_the_old_plan(tmp_path, capsys):
    project, plan = tmp_path / "site.json", tmp_path / "plan.json"
    plan.write_text('{"activities": [{"id": "dig", "start": 0}]}')
    words = ["solve", str(project), "--from", str(plan), "--out", str(plan)]
    activities = [{"id": "dig", "duration": 3}, {"id": "pour", "duration": 2, "predecessors": ["dig"]}]
    project.write_text(json.dumps({"activities": activities}))
    assert main(words) == 0 and json.loads(kept := plan.read_text())["makespan"] == 5
    activities[1]["deadline"] = 4
    project.write_text(json.dumps({"activities": activities}))
    assert main(words) == 1 and plan.read_text() == kept and "was not written" in capsys.readouterr().err
