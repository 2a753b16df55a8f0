"""The driver gives each project its own result, on cores and in batches. A CPU device stands in for a GPU."""

import logging
import shutil
import signal
import threading
import time
import weakref
from dataclasses import replace
from functools import partial
from itertools import count, pairwise
from typing import NamedTuple

import jax
import pytest

import jpso_jax as jp
from jpso_jax.formats import result_record
from jpso_jax.kernels.choice import Choice
from jpso_jax.kernels.cuda import KernelError
from jpso_jax.model.generating.mixed import mixed_project
from jpso_jax.solver import (
    Settings,
    compiled,
    devices,
    disk_cache,
    driver,
    machine,
    many,
    prepare,
    slots,
    solve_one,
    solve_tasks,
    tasks,
    workers,
)
from tests.batch.support import essence, tight_projects

PROJECTS = tight_projects(12)
SETTINGS = Settings(schedules=1000, seed=3)
ISLANDS = replace(SETTINGS, islands=2, schedules=2000, seed=2)  # with which two islands differ when they meet


class Task(NamedTuple):
    place: int
    project: jp.Project
    settings: Settings

    def read(self):
        return self.project

    def answer(self, result):
        return self.place, result


def essences(results):
    return [essence(result_record(result)) for result in results]


def in_slots(pairs, projects=4):
    listed = (Task(i, *pair) for i, pair in enumerate(pairs))
    answers = sorted(solve_tasks(listed, len(pairs), [Settings(device="gpu")], projects), key=lambda a: a[0])
    assert [place for place, _ in answers] == list(range(len(pairs)))
    return [result for _, result in answers]


@pytest.fixture(autouse=True)
def _pretend_gpu(monkeypatch):
    monkeypatch.setattr(devices, "accelerators", lambda: jax.local_devices()[:1])


@pytest.fixture
def pieces(monkeypatch):
    """The width of each piece of work, and the projects in it."""
    launch, seen = driver.Driver.launch, []

    def watched(self):
        seen.append((next(iter(self.slots)).width, set(self.running)))
        launch(self)

    monkeypatch.setattr(driver.Driver, "launch", watched)
    return seen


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
    with pytest.raises(jp.InputError, match=r"projects\[0\]: .*absent\.sm"):
        jp.solve_many(["absent.sm"])


def test_a_file_that_is_read_ahead_for_its_size_gives_its_notes_once(caplog):
    class Noted(Task):
        def read(self):
            logging.getLogger("jpso_jax").warning("a note")
            raise jp.InputError("no project")

    assert len(list(solve_tasks([Noted(0, None, SETTINGS)], 1, [SETTINGS]))) == 1
    assert caplog.messages == ["a note"]


def test_a_batch_gives_each_projects_own_result_in_any_order(alone):
    pairs = [(project, SETTINGS) for project in PROJECTS]
    assert essences(in_slots(pairs)) == alone
    assert essences(in_slots(pairs[::-1][:7])) == alone[::-1][:7]


def test_a_batch_mixes_buckets_and_budgets():
    rich = mixed_project(1, 12, ("lags", "modes", "budgets", "calendars"))
    hopeless = replace(PROJECTS[0], activities=[replace(a, deadline=1) for a in PROJECTS[0].activities])
    pairs = [(rich, replace(SETTINGS, seed=seed)) for seed in range(3)] + [(hopeless, SETTINGS)]
    changes = ({"schedules": 777}, {"stall": 50}, {"target": 999}, {})
    pairs += [(PROJECTS[1], replace(SETTINGS, **change)) for change in changes]
    assert essences(in_slots(pairs)) == essences(solve_one(*pair) for pair in pairs)


def test_islands_are_rows_of_one_batch_and_meet_as_on_cores(pieces, monkeypatch):
    migrate, migrations = slots.ManySlots.migrate, []
    monkeypatch.setattr(slots.ManySlots, "migrate", lambda *given: migrations.append(migrate(*given)))
    pairs = [(project, ISLANDS) for project in PROJECTS] + [(PROJECTS[1], replace(ISLANDS, stall=600))]
    batched = essences(in_slots(pairs, projects=2))
    assert migrations and {width for width, _ in pieces} == {4}
    assert batched == essences(solve_one(*pair) for pair in pairs)


@pytest.mark.parametrize("steps", [1, 7, 21])
def test_projects_with_islands_enter_between_rounds_so_that_meetings_cut_few_pieces(steps, monkeypatch):
    launch, phases = driver.Driver.launch, []

    def watched(self):
        self._rate = (steps + 0.5) / driver.PIECE_SECONDS
        phases.append({progress.steps % driver.EPOCH for progress in self.running})
        launch(self)

    monkeypatch.setattr(driver.Driver, "launch", watched)
    in_slots([(PROJECTS[1], replace(ISLANDS, schedules=n)) for n in (1100, 2000, 1500, 2000)], projects=2)
    assert {len(phase) for phase in phases} == {1}
    assert set().union(*phases) == {1: set(range(16)), 7: {0, 7, 14}, 21: {0}}[steps]


def test_one_project_on_a_gpu_gets_the_schedule_that_cores_give():
    settings = {"schedules": 4000, "islands": 4}
    there, here = (jp.solve(PROJECTS[1], device=device, **settings) for device in ("gpu", "cpu"))
    assert essences([there]) == essences([here])


def test_a_finished_project_hands_its_slot_on(pieces):
    in_slots([(project, SETTINGS) for project in PROJECTS])
    running = [projects for _, projects in pieces]
    assert any(now & before and now - before for before, now in pairwise(running))  # some stay, some enter


@pytest.mark.parametrize(("compile_seconds", "widths"), [(0, [4, 2]), (1e9, [4])])
def test_the_last_projects_move_to_a_narrower_batch_if_that_pays(
    compile_seconds, widths, alone, pieces, monkeypatch
):
    monkeypatch.setattr(driver, "least_width", lambda run: 2)
    monkeypatch.setattr(driver, "COMPILE_SECONDS", compile_seconds)
    monkeypatch.setattr(slots, "is_compiled", lambda *_: False)
    assert [result["stopped"] for result in alone[:4]].count("bound") == 2
    assert essences(in_slots([(project, SETTINGS) for project in PROJECTS[:4]])) == alone[:4]
    assert list(dict.fromkeys(width for width, _ in pieces)) == widths


def test_a_time_budget_ends_a_project_in_its_slot():
    for result in in_slots([(PROJECTS[1], replace(SETTINGS, seconds=1e-6))] * 4):
        assert (result.status, result.stopped) == ("feasible", "seconds")


def test_a_batchs_first_call_which_loads_its_kernels_counts_as_compilation(monkeypatch):
    now, calls, compile_ = time.perf_counter, [], slots.ManySlots._compile

    def slow_at_first(self, width):
        *others, advance = compile_(self, width)
        return *others, lambda *given: calls.append(1) or advance(*given)

    monkeypatch.setattr(time, "perf_counter", lambda: now() + 1000 * bool(calls))
    monkeypatch.setattr(slots.ManySlots, "_compile", slow_at_first)
    result = jp.solve(PROJECTS[1], device="gpu", schedules=4000, islands=4)
    assert result.compile_seconds > 1000 > result.seconds


def fail_above(width, error, monkeypatch, kind=jax.errors.JaxRuntimeError):
    """From the second piece on, so that some work is lost."""
    advance, made = slots.ManySlots.advance, []

    def failing(self, steps, clocks):
        made.append(steps)
        if self.width > width and steps and any(made[:-1]):
            raise kind(error)
        return advance(self, steps, clocks)

    monkeypatch.setattr(slots.ManySlots, "advance", failing)


@pytest.mark.parametrize(
    ("kind", "words"),
    [
        (ValueError, "RESOURCE_EXHAUSTED: Out of memory"),
        (jax.errors.JaxRuntimeError, "INTERNAL: Failed to instantiate CUDA graph: CUDA_ERROR_OUT_OF_MEMORY"),
    ],
)
def test_out_of_memory_means_a_smaller_batch(kind, words, alone, pieces, monkeypatch):
    build, batches = slots.ManySlots.__init__, []

    def once_the_last_is_freed(self, *given, **named):
        assert not any(batch() for batch in batches)
        batches.append(weakref.ref(self))
        build(self, *given, **named)

    monkeypatch.setattr(slots.ManySlots, "__init__", once_the_last_is_freed)
    fail_above(2, words, monkeypatch, kind)
    assert essences(in_slots([(project, SETTINGS) for project in PROJECTS[:5]])) == alone[:5]
    assert (pieces[0][0], pieces[-1][0]) == (4, 2)


def test_a_project_that_never_fits_is_sent_to_the_cpu(alone, monkeypatch):
    def fail(*_, **__):
        raise jax.errors.JaxRuntimeError("RESOURCE_EXHAUSTED: Out of memory")

    monkeypatch.setattr(driver, "ManySlots", fail)
    errors = in_slots([(PROJECTS[1], replace(SETTINGS, device="gpu"))] * 4)
    assert ["--device cpu" in str(error) for error in errors] == [True] * 4
    with pytest.raises(jp.InputError, match="--device cpu"):
        jp.solve(PROJECTS[1], device="gpu")
    monkeypatch.setattr(devices, "wants_gpu", lambda *_: True)
    assert jp.solve(PROJECTS[1], schedules=1000).status == "feasible"
    assert essences(in_slots([(project, SETTINGS) for project in PROJECTS[:4]])) == alone[:4]


def test_a_shape_that_the_cuda_kernel_fails_is_solved_as_after_a_failed_probe(alone, monkeypatch):
    def refuse(*_, **__):
        raise KernelError("the driver refuses it")

    monkeypatch.setattr(devices, "best_kernel", lambda _: Choice("cuda"))
    monkeypatch.setattr(devices, "wants_gpu", lambda *_: True)
    monkeypatch.setattr(driver, "ManySlots", refuse)
    with pytest.warns(UserWarning, match="gives way to the CPU: the driver refuses it"):
        assert jp.solve(PROJECTS[1], schedules=1000).kernel == "cpu"
        assert essences(in_slots([(project, SETTINGS) for project in PROJECTS[:4]])) == alone[:4]
    with pytest.raises(jp.InputError, match="the driver refuses it"):
        jp.solve(PROJECTS[1], kernel="cuda")
    with pytest.warns(UserWarning, match="general decoder"):
        gpu = devices.Hardware(jax.devices(), "cuda", batched=True)
        assert devices.fallback(Settings(device="gpu"), gpu, KernelError())[1:3] == ("accelerator", True)


def test_no_gpu_starts_for_a_project_that_fits_at_its_earliest_starts(monkeypatch):
    monkeypatch.setattr(devices, "chosen", lambda _, wanted: devices.Hardware([], "", batched=wanted))
    roomy, tight = (jp.Project.from_arrays([3, 2], [[2], [3]], [room], [[], []]) for room in (5, 4))
    asked = [(roomy, {}), (tight, {}), (roomy, {"device": "gpu"}), (roomy, {"objective": "mean_delay"})]
    found = [devices.for_one(project, Settings(seconds=600, **more)).batched for project, more in asked]
    assert found == [False, True, True, True]


def test_another_failure_on_the_device_is_answered_for_each_project(monkeypatch):
    fail_above(0, "INTERNAL: it fell off the bus", monkeypatch)
    assert ["fell off" in str(error) for error in in_slots([(PROJECTS[1], SETTINGS)] * 8)] == [True] * 8


@pytest.fixture
def pool(monkeypatch):
    """Two workers that are ready for a library call."""
    monkeypatch.setattr(many, "usable_cores", lambda: 2)
    monkeypatch.setattr(many, "_kept", {})
    (kept := many._library_workers()).grow(2)
    patience = time.monotonic() + 120
    while len(kept._idle) < 2 and time.monotonic() < patience:
        time.sleep(0.05)
    yield kept
    kept.close()


@pytest.fixture
def by_threads(monkeypatch):
    """The projects that this process solves itself."""
    solved = []
    monkeypatch.setattr(tasks, "solve_one", lambda *a, **k: solved.append(a[0]) or solve_one(*a, **k))
    return solved


def test_workers_read_prepare_and_check_beside_the_batch(alone, pool, tmp_path, monkeypatch):
    monkeypatch.setattr(devices, "MOST_SLOTS", 4)
    for name in ("prepare", "conclude"):  # a new interpreter has its own
        monkeypatch.setattr(tasks, name, None)
    jp.write(PROJECTS[0], path := tmp_path / "first.json")
    results = jp.solve_many([path, *PROJECTS[1:]], schedules=1000, seed=3, device="gpu")
    assert essences(results) == alone
    assert results[0].project.activities == PROJECTS[0].activities and results[1].project is PROJECTS[1]


class OwnProject(jp.Project):
    """No worker may import the module that this is in."""


def test_workers_help_solve_many_with_what_they_can_and_end_at_ctrl_c(
    alone, pool, by_threads, tmp_path, monkeypatch, caplog
):
    solve = partial(jp.solve_many, schedules=1000, seed=3, device="cpu")
    processes, first, noted = list(pool._processes.values()), PROJECTS[0], tmp_path / "noted.json"
    jp.write(replace(first, name="NAME"), noted)
    noted.write_bytes(noted.read_bytes().replace(b"NAME", b"\xe0\xe1\xe2"))
    results = solve([own := OwnProject(first.activities, first.resources, first.name), *PROJECTS[1:], noted])
    assert essences(results[:-1]) == alone and by_threads == [own]
    assert results[-1].makespan == results[0].makespan and caplog.text.count("Windows-1252") == 1
    monkeypatch.setattr(devices, "MOST_SLOTS", 4)
    assert essences(solve([own, *PROJECTS[1:]], device="gpu")) == alone

    processes[0].kill()
    assert essences(solve(PROJECTS)) == alone and len(by_threads) > 1
    assert caplog.text.count("solved again in this process, since its worker ended (Killed") == 1
    threading.Timer(0.3, signal.pthread_kill, (threading.get_ident(), signal.SIGINT)).start()
    with pytest.raises(KeyboardInterrupt):
        solve(PROJECTS * 1000)
    assert [process.wait(60) for process in processes] == [-signal.SIGKILL] * 2
    assert not many._library_workers()._processes


def test_a_worker_borrows_a_program_or_compiles_one_that_cannot_be_lent(alone, pool, by_threads, monkeypatch):
    work = partial(tasks.solved, tasks.Listed(0, PROJECTS[1], SETTINGS))
    loaded = {key: one._replace(lendable=False) for key, one in compiled._programs.items()}
    monkeypatch.setattr(compiled, "_programs", {})
    with pytest.raises(workers.Declined):
        pool.call(work)
    compiled._programs.update(loaded)
    assert pool.call(work)[1].makespan == alone[1]["makespan"] and not by_threads


def test_an_error_in_a_worker_is_raised_with_its_traceback_and_not_tried_again(pool, by_threads):
    with pytest.raises(AttributeError) as caught:
        pool.call(partial(tasks.solved, None))
    assert "tasks.py" in caught.value.__notes__[0]
    with pytest.raises(RuntimeError, match="Odd: no"):  # it does not survive pickling
        pool.call(partial(exec, "raise type('Odd', (Exception,), {})('no')"))
    with pytest.raises(workers.Declined):
        pool.call(lambda: None)
    assert len(pool._idle) == 2
    with pytest.raises(jp.InputError, match=r"projects\[[01]\]: .*too small"):
        jp.solve_many(PROJECTS[:2], search="jpso", schedules=5)
    assert not by_threads


def test_a_worker_that_cannot_start_is_named(monkeypatch, caplog):
    monkeypatch.setattr("sys.executable", shutil.which("false"))
    workers.Workers()._add()
    assert "a worker did not start, so fewer cores are used: its worker ended (status 1)" in caplog.text


def test_workers_start_once_the_calls_add_up_and_never_inside_a_users_pool(monkeypatch):
    monkeypatch.setattr(many, "_waited", 0)
    repay = partial(many._repay_their_start, activities=many.WORTH_ACTIVITIES, cores=2)
    assert [repay(1, batched=False) for _ in range(2)] == [False, True]
    assert [repay(many.WORTH_PROJECTS + more, batched=True) for more in (-1, 0)] == [False, True]
    monkeypatch.setattr(many, "parent_process", object)
    assert not repay(9, batched=False)


def test_threads_work_side_by_side_read_little_ahead_and_stop_when_asked(monkeypatch):
    meeting, numbers, waiting, stopped = threading.Barrier(3), count(), threading.Semaphore(0), []

    def solve(task, hardware, stop):
        if task.place < 3:
            return meeting.wait(60)
        waiting.release()
        stopped.append(stop.wait(60))
        waiting.release()

    monkeypatch.setattr(many, "solved", solve)
    answers = solve_tasks((Task(i, PROJECTS[0], SETTINGS) for i in numbers), 99, [SETTINGS], 3)
    assert {next(answers) for _ in range(3)} == {0, 1, 2}
    assert all(waiting.acquire(timeout=60) for _ in range(3)) and not stopped
    answers.close()
    assert all(waiting.acquire(timeout=60) for _ in range(3)) and stopped == [True] * 3
    assert next(numbers) <= 9


def test_set_up_counts_as_seconds_and_not_as_compilation(monkeypatch):
    jp.solve(PROJECTS[1], schedules=1000)
    now, passed, start = time.perf_counter, [0], slots.OneSlot.start

    def slow_start(self, runs):
        passed[0] += 1000
        start(self, runs)

    monkeypatch.setattr(time, "perf_counter", lambda: now() + passed[0])
    monkeypatch.setattr(slots.OneSlot, "start", slow_start)
    result = jp.solve(PROJECTS[1], schedules=1000, seconds=999, islands=1)
    assert result.stopped == "seconds" and result.seconds > 1000 > result.compile_seconds


@pytest.mark.parametrize(
    ("settings", "projects", "wanted"),
    [
        ({}, 1, False),
        ({"schedules": 50_000}, 1, False),
        ({"seconds": 1}, 1, False),
        ({"seconds": 5}, 1, False),
        ({"seconds": 60}, 1, True),
        ({"seconds": 5}, 600, True),
        ({}, 600, False),
        ({"schedules": 50_000}, 600, True),
        ({"schedules": 5 * 10**6, "search": jp.Splice(children=1024)}, 1, True),
        ({"schedules": 5 * 10**6, "search": jp.Splice(children=4)}, 1, False),
        ({"device": "gpu"}, 1, True),
        ({"kernel": "cuda"}, 1, True),
        ({"schedules": 10**6, "device": "cpu"}, 600, False),
        ({"schedules": 10**6, "kernel": "cpu"}, 600, False),
    ],
)
def test_a_gpu_is_wanted_only_where_it_repays_its_start(settings, projects, wanted, monkeypatch):
    monkeypatch.setattr(devices, "usable_cores", lambda: 16)
    assert devices.wants_gpu([Settings(**settings)], 122, projects) == wanted


def test_a_time_budget_stays_on_cores_that_take_more_projects_at_a_time(monkeypatch):
    monkeypatch.setattr(devices, "usable_cores", lambda: 64)
    assert not devices.wants_gpu([Settings(seconds=10)], 122, 600)
    assert devices.wants_gpu([Settings(seconds=10, schedules=200_000)], 122, 600)


def test_a_gpu_that_does_not_start_is_an_error_only_if_asked_for(monkeypatch):
    def taken():
        raise jp.InputError("JAX cannot start: the device is busy")

    monkeypatch.setattr(devices, "accelerators", taken)
    with pytest.warns(UserWarning, match="the CPU serves, since .* busy"):
        assert not devices.chosen(Settings(), gpu_wanted=True).batched
    with pytest.raises(jp.InputError, match="busy"):
        devices.chosen(Settings(device="gpu"), gpu_wanted=True)


def test_a_gpu_with_only_the_general_decoder_must_be_asked_for(monkeypatch):
    monkeypatch.setattr(devices, "best_kernel", lambda device: Choice("accelerator", "NVRTC is missing"))
    assert devices.chosen(Settings(), gpu_wanted=True)[1:3] == ("cpu", False)
    assert devices.chosen(Settings(device="gpu"), gpu_wanted=True)[1:3] == ("accelerator", True)
    with pytest.raises(jp.InputError, match="NVRTC is missing"):
        devices.chosen(Settings(kernel="cuda"), gpu_wanted=True)


def test_a_gpu_that_is_not_there_is_bad_usage_only_if_asked_for(monkeypatch):
    monkeypatch.setattr(devices, "accelerators", list)
    assert not devices.chosen(Settings(), gpu_wanted=True).batched
    for asked in ({"device": "gpu"}, {"kernel": "cuda"}):
        with pytest.raises(jp.InputError, match="JAX sees no GPU"):
            jp.solve(PROJECTS[0], **asked)


def test_the_caches_key_covers_the_gpus_driver_and_the_cuda_source(tmp_path, monkeypatch):
    (source := tmp_path / "any" / "folder" / "place.cu").parent.mkdir(parents=True)
    monkeypatch.setattr(disk_cache, "_folder", tmp_path)
    monkeypatch.setattr(disk_cache, "__file__", str(tmp_path / "solver" / "disk_cache.py"))
    monkeypatch.setattr(disk_cache, "_build", disk_cache._build.__wrapped__)

    def entry(code, toolchain):
        source.write_text(code)
        monkeypatch.setattr(disk_cache, "toolchain", lambda _: toolchain)
        return disk_cache.entry(jax.local_devices()[0], "advance")

    assert entry("a", "1") == entry("a", "1") not in (entry("b", "1"), entry("a", "2"))


def test_the_limits_of_a_container_and_a_job_are_heeded(tmp_path, monkeypatch):
    monkeypatch.setattr(machine, "_GROUPS", tmp_path)
    monkeypatch.setattr(machine, "_MEMBERSHIP", tmp_path / "membership")
    monkeypatch.setattr("os.sched_getaffinity", lambda _: range(64), raising=False)
    for text, cores in (("max 100000", 64), ("250000 100000", 3)):
        (tmp_path / "cpu.max").write_text(text)
        assert machine.usable_cores() == cores
    (tmp_path / "memory.max").write_text("1000000\n")
    assert machine.usable_memory() == 1_000_000
    (tmp_path / "job" / "step").mkdir(parents=True)
    (tmp_path / "job" / "memory.max").write_text("5000\n")
    (tmp_path / "job" / "step" / "memory.max").write_text("max\n")
    (tmp_path / "membership").write_text("1:cpu:/\n0::/job/step\n")
    assert (machine.usable_memory(), machine.usable_cores()) == (5000, 3)
