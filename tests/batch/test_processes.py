"""The real command, killed, on several devices and in two processes. Only loopback is ever used."""

import os
import re
import signal
import socket
import subprocess
import sys
from pathlib import Path

import pytest

from jpso_jax import formats
from jpso_jax.batch.workers.cluster import joined
from jpso_jax.cli import main
from jpso_jax.model.errors import InputError
from jpso_jax.solver import Settings, solve_one
from tests.batch.support import essence, rows, tight_projects

COUNT = 12
WORDS = ["batch", "set", "--out", "r.jsonl", "--schedules", "1000", "--seed", "3", "--quiet"]
SLURM = {"SLURM_JOB_ID": "1", "SLURM_STEP_NODELIST": "127.0.0.1", "SLURM_NTASKS": "2", "SLURM_LOCALID": "0"}
# The command, with a deed done in the middle of writing its third row.
DRIVER = """
import multiprocessing, os, signal, sys
from jpso_jax.batch.results import file as results_file
from jpso_jax.cli import main

deed, write, lines = sys.argv.pop(1), results_file._write_all, []

def listening():
    own = {os.path.realpath(entry).rpartition("[")[2][:-1] for entry in list(os.scandir("/proc/self/fd"))}
    tables = [name for name in ("/proc/net/tcp", "/proc/net/tcp6") if os.path.exists(name)]
    sockets = [line.split() for name in tables for line in open(name)]
    return [cells[1] for cells in sockets if cells[3] == "0A" and cells[9] in own]

def watched(descriptor, line):
    lines.append(line)
    write(descriptor, line[:99])
    if len(lines) == 3:
        if os.path.exists("/proc/self/fd"):
            print("listening", *listening(), file=sys.stderr)
        print("workers", *(child.pid for child in multiprocessing.active_children()), file=sys.stderr)
        if deed != "none":
            os.kill(os.getpid(), getattr(signal, deed))
    write(descriptor, line[99:])

if "JAX_NUM_CPU_DEVICES" in os.environ:  # they stand in for GPUs
    import jax
    from jpso_jax.solver import devices

    devices.accelerators = jax.local_devices
signal.signal(signal.SIGINT, signal.default_int_handler)
results_file._write_all = watched
sys.exit(main())
"""


@pytest.fixture
def alone():
    os.mkdir("set")
    found = {}
    for i, project in enumerate(tight_projects(COUNT)):
        formats.write(project, file := f"set/p{i}.json")
        result = solve_one(formats.read(file), Settings(schedules=1000, seed=3))
        found[file] = essence(formats.result_record(result))
    return found


@pytest.fixture
def start():
    started = []

    def begin(*words, deed="none", **variables):
        clean = {k: v for k, v in os.environ.items() if not k.startswith(("SLURM_", "OMPI_", "JAX_", "XLA_"))}
        clean = {k: v for k, v in clean.items() if "proxy" not in k.lower()} | {"JAX_PLATFORMS": "cpu"}
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
        command = [sys.executable, "-c", DRIVER, deed, *WORDS, *words]
        started.append(subprocess.Popen(command, env=clean | variables, **pipes))
        return started[-1]

    yield begin
    for process in started:
        process.kill()
        process.communicate()


def ended(process):
    out, err = process.communicate(timeout=240)
    return process.returncode, out, err


def ports(err):
    lines = [line.split()[1:] for line in err.splitlines() if line.startswith("listening")]
    return lines[0] if lines else pytest.skip("this system does not show a process's sockets")


def in_file():
    assert len(rows()) == COUNT
    assert sorted(os.listdir()) == ["r.jsonl", "set"]
    return {row["file"]: essence(row) for row in rows()}


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return probe.getsockname()[1]


def peer(port, index):
    return "--coordinator", f"127.0.0.1:{port}", "--processes", "2", "--process-id", str(index)


@pytest.mark.parametrize(("deed", "status"), [("SIGKILL", -signal.SIGKILL), ("SIGTERM", 130)])
def test_a_killed_run_resumes_to_the_same_schedules(alone, start, deed, status):
    code, _, err = ended(start("--workers", "2", deed=deed))  # workers hold the pipes until they end
    assert code == status, err
    *whole, torn = Path("r.jsonl").read_bytes().split(b"\n")
    assert (len(whole), len(torn)) == (2, 99 if deed == "SIGKILL" else 0)
    assert main(WORDS) == 0
    assert Path("r.jsonl").read_bytes().split(b"\n")[:2] == whole
    assert in_file() == alone
    assert ports(err) == []
    assert re.search(r"(?m)^workers \d+ \d+$", err)


def test_two_devices_fed_by_workers_give_the_same_schedules(alone, start):
    code, _, err = ended(start("--workers", "2", "--device", "gpu", JAX_NUM_CPU_DEVICES="2"))
    assert code == 0, err
    assert in_file() == alone


def test_two_processes_under_slurm_share_the_work_and_give_the_same_schedules(alone, start):
    port = str(free_port())
    job = SLURM | {"JAX_COORDINATOR_PORT": port, "JAX_COORDINATOR_BIND_ADDRESS": f"127.0.0.1:{port}"}
    first, second = map(ended, [start("--distributed", SLURM_PROCID=rank, **job) for rank in "01"])
    assert (first[0], second[0]) == (0, 0), (first, second)
    assert "% over critical path" in first[1] and f"{COUNT} solved" in first[2] and not second[1]
    assert in_file() == alone
    assert [int(Path(row["file"]).stem[1:]) % 2 for row in rows()] == [0] * 6 + [1] * 6  # merged last


def test_a_dead_peer_ends_the_run_and_costs_no_finished_result(alone, start):
    port = free_port()
    deeds = enumerate(["none", "SIGKILL"])
    first, second = map(
        ended, [start(*peer(port, i), "--peer-timeout", "10", deed=deed) for i, deed in deeds]
    )
    assert first[0] != 0 and second[0] == -signal.SIGKILL, (first, second)
    finished = [line for path in Path().glob("r.jsonl*") for line in path.read_bytes().split(b"\n")[:-1]]
    assert len(finished) >= 2
    assert main(WORDS) == 0
    assert set(finished) < set(Path("r.jsonl").read_bytes().split(b"\n"))
    assert in_file() == alone
    assert ports(second[2]) == []
    (address,) = ports(first[2])
    assert address.endswith(f"0100007F:{port:04X}")  # 127.0.0.1 alone


def test_processes_with_different_commands_are_refused(alone, start):
    port = free_port()
    for code, _, err in map(ended, [start(*peer(port, 0)), start(*peer(port, 1), "--stall", "9")]):
        assert code == 2 and "the same command" in err, err
    assert os.listdir() == ["set"]


def test_a_worker_that_dies_costs_only_its_own_item():
    code = """
import os
from functools import partial
from jpso_jax.solver.workers import Workers
workers = Workers(forks=1)
for call in ((pow, 3, 2), (os.kill, workers.call(os.getpid), 9), (pow, 5, 2)):
    try:
        print(workers.call(partial(*call)))
    except ChildProcessError as error:
        print(error)
workers.close()
"""
    lines = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True).stdout.splitlines()
    assert lines[::2] == ["9", "25"] and "its worker ended (Killed" in lines[1]


@pytest.mark.parametrize(
    ("variables", "expected"),
    [
        ({"CUDA_VISIBLE_DEVICES": "0", "SLURM_GPUS_PER_TASK": "1"}, [0]),
        ({"CUDA_VISIBLE_DEVICES": "GPU-5e1f"}, [0]),
        ({"CUDA_VISIBLE_DEVICES": "6,7", "SLURM_GPUS_PER_TASK": "a100:2"}, [0, 1]),
        ({"CUDA_VISIBLE_DEVICES": "0,1,2,3"}, None),  # JAX picks the task's own
        ({"CUDA_VISIBLE_DEVICES": "0,1,2,3", "SLURM_GPUS_PER_TASK": "1"}, None),
        ({}, None),
    ],
)
def test_a_task_that_is_bound_to_gpus_counts_them_from_0(variables, expected, monkeypatch):
    def initialize(*_, local_device_ids, **__):
        raise ValueError(f"given {local_device_ids}")

    monkeypatch.setattr(os, "environ", SLURM | variables | {"SLURM_PROCID": "1", "SLURM_LOCALID": "3"})
    monkeypatch.setattr("jax.distributed.initialize", initialize)
    monkeypatch.setattr("jpso_jax.kernels.unpromised.prefer_setting", lambda *_: None)
    with pytest.raises(InputError, match=re.escape(f"given {expected};")), joined(None, None, None, 1):
        pass


@pytest.mark.parametrize(
    ("coordinator", "variables", "expected"),
    [
        ("node1:7000", {}, "node1:7000"),
        (None, SLURM | {"SLURM_STEP_NODELIST": "node[1-8]", "SLURM_PROCID": "1"}, "node1:61441"),
        (None, {"JAX_COORDINATOR_ADDRESS": "node1:7000"}, "node1:7000"),
        ("node1:7000", {"JAX_COORDINATOR_BIND_ADDRESS": "inner:7000"}, "inner:7000"),
    ],
)
def test_the_coordinator_listens_on_the_named_address_alone(coordinator, variables, expected, monkeypatch):
    def initialize(*_, coordinator_bind_address, **__):
        raise ValueError(f"given {coordinator_bind_address}")

    monkeypatch.setattr(os, "environ", variables)
    monkeypatch.setattr("jax.distributed.initialize", initialize)
    monkeypatch.setattr("jpso_jax.kernels.unpromised.prefer_setting", lambda *_: None)
    with pytest.raises(InputError, match=f"given {expected};"), joined(coordinator, 2, 1, 1):
        pass


def test_a_coordinator_that_is_unknown_or_out_of_the_other_nodes_reach_is_refused(monkeypatch):
    job = SLURM | {"SLURM_PROCID": "0", "SLURM_STEP_NUM_NODES": "2", "JAX_COORDINATOR_PORT": str(free_port())}
    monkeypatch.setattr("jax.distributed.initialize", None)
    monkeypatch.setattr(os, "environ", job)
    with pytest.raises(InputError, match="cannot reach 127"), joined(None, None, None, 1):
        pass
    monkeypatch.delattr("jax._src.clusters.ClusterEnv")
    with pytest.raises(InputError, match="no coordinator is known"), joined(None, None, None, 1):
        pass


def test_an_address_that_cannot_be_listened_on_is_named(capsys):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        assert main([*WORDS, *peer(port := taken.getsockname()[1], 0)]) == 2
    assert f"cannot listen on 127.0.0.1:{port}; " in capsys.readouterr().err
