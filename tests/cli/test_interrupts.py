"""The real command, sent Ctrl-C or SIGTERM at its worst moments."""

import json
import subprocess
import sys

import pytest

import jpso_jax as jp
from tests.support import ROOT

COMMAND = """
import gc, os, signal, sys, threading, time
from jpso_jax.cli import main

signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job ignores it

def press():
    os.kill(os.getpid(), signal.{signal})

{moment}
sys.exit(main())
"""
IN_AN_IMPORT_THAT_SWALLOWS_IT = """
class Finder:
    def find_spec(name, *_):
        if name == "jax":
            try:
                press()
                time.sleep(600)
            except BaseException:
                pass
sys.meta_path.insert(0, Finder)
"""
IN_A_CALL_THAT_HEARS_NO_SIGNAL = """
import ctypes, jpso_jax.formats
def read(*_):
    signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT, signal.SIGTERM])
    threading.Timer(0.1, press).start()
    ctypes.CDLL(None).sleep(600)
jpso_jax.formats.read_with = read
"""
IN_COMPILATION = """
import jax
jax.stages.Lowered.compile = lambda self: (press(), time.sleep(600))
"""
IN_A_GARBAGE_COLLECTION_DURING_THE_SEARCH = """
from jpso_jax.solver.driver import Driver
launch, pressed = Driver.launch, []
def collected(*_):
    if not pressed:
        pressed.append(True)
        press()
        time.sleep(600)
def watched(self):
    if next(iter(self.running)).steps > 10 and not pressed:
        gc.callbacks.append(collected)
        gc.collect()
    launch(self)
Driver.launch = watched
import jpso_jax.solver.single as single
conclude = single.conclude
single.conclude = lambda *given, **named: press() or conclude(*given, **named)  # as `timeout` repeats it
"""
HARD = jp.generate(30, seed=3, resource_factor=1.0, resource_strength=0.2)


def solve(folder, moment, signal, *words):
    jp.write(HARD, file := folder / "hard.json")
    code = COMMAND.format(moment=moment, signal=signal)
    command = [sys.executable, "-c", code, "solve", str(file), "--json", *words]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, timeout=240)
    return done.returncode, done.stdout, done.stderr


@pytest.mark.parametrize(
    ("moment", "signal"),
    [
        (IN_AN_IMPORT_THAT_SWALLOWS_IT, "SIGINT"),
        (IN_AN_IMPORT_THAT_SWALLOWS_IT, "SIGTERM"),
        (IN_A_CALL_THAT_HEARS_NO_SIGNAL, "SIGINT"),
        (IN_COMPILATION, "SIGINT"),
    ],
    ids=["import", "import, SIGTERM", "compiled code", "compilation"],
)
def test_before_there_is_a_schedule_it_ends_with_130_and_one_line(moment, signal, tmp_path, monkeypatch):
    monkeypatch.setenv("JPSO_CACHE", "")
    assert solve(tmp_path, moment, signal) == (130, "", "jpso: interrupted\n")


def test_sigterm_during_the_search_prints_and_writes_the_best_schedule(tmp_path):
    plan, moment = tmp_path / "plan.json", IN_A_GARBAGE_COLLECTION_DURING_THE_SEARCH
    unbounded = "import jpso_jax.solver.job as job; job.lower_bound = lambda *_, **__: 0"
    words = "--schedules=1e9", "--islands=1", "--set=particles=20", "--set=children=16", f"--out={plan}"
    status, out, err = solve(tmp_path, moment + unbounded, "SIGTERM", *words)
    assert (status, err, json.loads(out)["stopped"]) == (0, "", "interrupt")
    assert not jp.check(HARD, [activity["start"] for activity in json.loads(plan.read_text())["activities"]])
