import threading
from dataclasses import replace
from itertools import count, pairwise

import jax
import pytest

import jpso_jax as jp
from jpso_jax.batch import machine, pool, sharded, threads
from jpso_jax.batch.buckets import on_devices
from jpso_jax.batch.tasks import Task
from jpso_jax.formats import result_record
from jpso_jax.solver import Settings, prepare, solve_one
from tests.batch.support import essence, tight_projects
from tests.mixed_projects import mixed_project

PROJECTS = tight_projects(12)
SETTINGS = Settings(schedules=1000, seed=3)


def essences(results):
    return [essence(result_record(result)) for result in results]


def in_slots(pairs, slots=4):
    tasks = (Task(project, settings, i) for i, (project, settings) in enumerate(pairs))
    answers = list(on_devices(tasks, tuple(jax.local_devices()[:1]), slots))
    assert sorted(task.tag for task, _ in answers) == list(range(len(pairs)))
    return [answer for _, answer in sorted(answers, key=lambda pair: pair[0].tag)]


@pytest.fixture(scope="module")
def alone():
    found = essences(solve_one(project, SETTINGS) for project in PROJECTS)
    assert len({prepare(project, SETTINGS).bucket for project in PROJECTS}) == 1
    assert {result["stopped"] for result in found} == {"bound", "schedules"}
    return found


def test_solve_many_gives_each_projects_own_result_in_any_order(alone):
    assert essences(jp.solve_many(PROJECTS, schedules=1000, seed=3)) == alone
    assert essences(jp.solve_many(PROJECTS[::-2], schedules=1000, seed=3)) == alone[::-2]
    assert jp.solve_many([]) == []


def test_solve_many_names_the_project_that_fails():
    with pytest.raises(jp.InputError, match=r"projects\[0\]: .*too small"):
        jp.solve_many(PROJECTS[:1], search="jpso", schedules=5)


def test_a_compiled_batch_gives_each_projects_own_result_in_any_order(alone):
    pairs = [(project, SETTINGS) for project in PROJECTS]
    assert essences(in_slots(pairs)) == alone
    assert essences(in_slots(pairs[::-1][:7])) == alone[::-1][:7]


def test_a_compiled_batch_mixes_buckets_budgets_and_islands():
    rich = mixed_project(1, 12, ("lags", "modes", "budgets", "calendars"))
    hopeless = replace(PROJECTS[0], activities=[replace(a, deadline=1) for a in PROJECTS[0].activities])
    pairs = [(rich, replace(SETTINGS, seed=seed)) for seed in range(3)] + [(hopeless, SETTINGS)]
    changes = ({"schedules": 777}, {"stall": 50}, {"target": 999}, {"islands": 2, "schedules": 2000})
    pairs += [(PROJECTS[1], replace(SETTINGS, **change)) for change in changes]
    assert essences(in_slots(pairs)) == essences(solve_one(*pair) for pair in pairs)


def test_a_finished_project_hands_its_slot_on(monkeypatch):
    launch, launches = pool.Pool.launch, []

    def watched(self, waiting):
        launch(self, waiting)
        launches.append({tenant.task.tag for tenant in self.tenants if tenant})
        assert all(self.tenants) or not waiting

    monkeypatch.setattr(pool.Pool, "launch", watched)
    in_slots([(project, SETTINGS) for project in PROJECTS])
    assert any(now & before and now - before for before, now in pairwise(launches))  # some stay, some enter


def test_ctrl_c_among_islands_ends_the_batch(monkeypatch):
    def interrupt(*_):
        raise KeyboardInterrupt

    monkeypatch.setattr("jpso_jax.solver.island.Island.work", interrupt)
    with pytest.raises(KeyboardInterrupt):
        in_slots([(PROJECTS[1], replace(SETTINGS, islands=2, schedules=2000))])


def test_a_time_budget_ends_a_project_in_its_slot():
    settings = replace(SETTINGS, seconds=1e-6)
    for result in in_slots([(PROJECTS[1], settings)] * 4):
        assert (result.status, result.stopped) == ("feasible", "seconds")


def test_the_batch_shrinks_to_the_devices_memory(alone, monkeypatch):
    run, devices = prepare(PROJECTS[0], SETTINGS).runs[0], tuple(jax.local_devices()[:1])
    wide = sharded.fitted(run, devices, 4)
    monkeypatch.setattr(sharded, "free_memory", lambda _: wide.bytes * 0.45 / sharded.MEMORY_SHARE)
    narrow = sharded.fitted(run, devices, 4)
    assert (wide.slots, narrow.slots) == (4, 1)
    assert 0 < narrow.bytes < wide.bytes * 0.45
    assert essences(in_slots([(project, SETTINGS) for project in PROJECTS[:4]])) == alone[:4]


@pytest.mark.parametrize("method", ["__init__", "launch", "collect"])
def test_a_failure_on_the_device_is_answered_for_each_project(method, monkeypatch):
    def fail(*_):
        raise MemoryError

    monkeypatch.setattr(pool.Pool, method, fail)
    assert all(isinstance(answer, MemoryError) for answer in in_slots([(PROJECTS[1], SETTINGS)] * 8))


def test_threads_work_side_by_side_read_little_ahead_and_stop_when_asked():
    meeting, numbers, stopped = threading.Barrier(3), count(), []

    def solve(task, stop):
        if task.tag < 3:
            return meeting.wait(60)
        stopped.append(stop.wait(60))

    answers = threads.on_threads((Task(None, None, i) for i in numbers), solve, 3)
    assert {next(answers)[1] for _ in range(3)} == {0, 1, 2}
    answers.close()
    assert next(numbers) <= 9
    assert all(stopped)


def test_a_containers_limits_are_heeded(tmp_path, monkeypatch):
    monkeypatch.setattr(machine, "_CONTAINER", tmp_path)
    monkeypatch.setattr("os.sched_getaffinity", lambda _: range(64), raising=False)
    for text, cores in (("max 100000", 64), ("250000 100000", 3)):
        (tmp_path / "cpu.max").write_text(text)
        assert machine.usable_cores() == cores
    (tmp_path / "memory.max").write_text("1000000\n")
    assert machine.usable_memory() == 1_000_000
