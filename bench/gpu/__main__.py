"""Checks the CUDA kernel against the CPU's, and times the solver on a GPU. Compilation is never timed.

python -m bench.gpu [PART ...] [--out FOLDER]
python -m bench.gpu --rehearse     # tiny sizes, with the CPU standing in for the GPU

Each part is a process. All compile side by side, and then each measures in its turn, while the others
are paused. Figures are printed as they come, and added to FOLDER/gpu.jsonl.
"""

import argparse
import json
import os
import signal
import sys
import time
from collections.abc import Iterable
from contextlib import suppress
from multiprocessing import Pipe, get_context
from multiprocessing.connection import Connection
from pathlib import Path

from bench.gpu.parts import PARTS, Bench
from bench.support import print_header, print_row, runs_folder

PATIENCE = 300  # seconds for a part to compile, and for each of its figures


def serve(name: str, rehearse: bool, out: Path, connection: Connection) -> None:
    """One part's process. It leads a group, so that its own workers pause and end with it."""
    os.setpgid(0, 0)
    bench = Bench(rehearse, out)
    figures = PARTS[name](bench)
    next(figures)
    connection.send(bench.machine)
    connection.recv()
    for figure in figures:
        connection.send(figure)
    connection.send(None)


def received(connection: Connection):
    if not connection.poll(PATIENCE):
        raise TimeoutError
    return connection.recv()


def tell(processes: Iterable, number: int) -> None:
    for process in processes:
        with suppress(ProcessLookupError):
            os.killpg(process.pid, number)


def main() -> None:
    parts = "\n".join(f"  {name:9}{part.__doc__}" for name, part in PARTS.items())
    parser = argparse.ArgumentParser(
        description=__doc__, epilog=f"parts:\n{parts}", formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("parts", nargs="*", metavar="PART", help="by default all, in order of worth")
    parser.add_argument("--out", type=Path, default=runs_folder(), metavar="FOLDER")
    parser.add_argument("--rehearse", action="store_true")
    arguments = parser.parse_args()
    if unknown := set(arguments.parts) - set(PARTS):
        parser.error(f"there is no part {min(unknown)}")
    arguments.out.mkdir(parents=True, exist_ok=True)
    os.environ.setdefault("XLA_PYTHON_CLIENT_PREALLOCATE", "false")  # the parts share the GPU
    began, processes, connections, failed = time.perf_counter(), {}, {}, []
    for name in dict.fromkeys(arguments.parts or PARTS):
        connections[name], theirs = Pipe()
        given = name, arguments.rehearse, arguments.out, theirs
        processes[name] = get_context("fork").Process(target=serve, args=given)
        processes[name].start()
        theirs.close()
    print_header("Second", "Part", "Measure", "Result")
    try:
        for name, connection in connections.items():
            try:
                machine = received(connection)
                tell((process for other, process in processes.items() if other != name), signal.SIGSTOP)
                connection.send("measure")
                while figure := received(connection):
                    print_row(round(time.perf_counter() - began), name, *figure)
                    row = {"machine": machine, "part": name, "measure": figure[0], "result": figure[1]}
                    with (arguments.out / "gpu.jsonl").open("a") as stored:
                        print(json.dumps(row), file=stored)
            except (EOFError, OSError):
                print_row(round(time.perf_counter() - began), name, "FAILED", "see standard error")
                failed.append(name)
            tell([processes.pop(name)], signal.SIGKILL)
            tell(processes.values(), signal.SIGCONT)
    finally:
        tell(processes.values(), signal.SIGKILL)
    sys.exit(f"Failed: {', '.join(failed)}" if failed else print(f"\nOn {machine}"))


if __name__ == "__main__":
    main()
