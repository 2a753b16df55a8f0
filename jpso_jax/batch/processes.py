"""Forked workers. Reading, bounding and checking are Python, so threads alone would fill two or three cores.

A fork has JAX imported already, and so starts at once. The standard pool is not used, because it does not
say which item killed a worker, and does not stop one that is busy.
"""

import gc
import os
import signal
import threading
import time
from collections.abc import Callable, Generator, Iterable
from contextlib import suppress
from multiprocessing import get_context
from multiprocessing.connection import Connection, wait
from typing import Any, TypeVar

T = TypeVar("T")

_END: Any = object()


def on_processes(
    items: Iterable[T], function: Callable[[T], Any], workers: int
) -> Generator[tuple[T, Any], None, None]:
    """Each item with its value, as they end; or with a `ChildProcessError`, if its worker died."""
    remaining, context = iter(items), get_context("fork")
    processes: dict[Any, Any] = {}  # by their connections
    busy: dict[Any, T] = {}

    def hand_out(idle: Connection | None) -> bool:
        if (item := next(remaining, _END)) is _END:
            return False
        if idle is None:
            idle, theirs = context.Pipe()
            process = context.Process(target=_serve, args=(theirs, function, os.getpid()), daemon=True)
            process.start()
            processes[idle] = process
            theirs.close()
        busy[idle] = item
        with suppress(OSError):  # a dead worker shows when its answer is read
            idle.send(item)
        return True

    try:
        while len(busy) < workers and hand_out(None):
            pass
        while busy:
            connection: Any = wait(list(busy))[0]
            item = busy.pop(connection)
            try:
                value = connection.recv()
            except (EOFError, OSError):
                value, connection = _ended(processes.pop(connection), connection), None
            hand_out(connection)
            yield item, value
    finally:
        for connection, process in processes.items():
            _ended(process, connection)


def _ended(process: Any, connection: Connection) -> ChildProcessError:
    process.kill()
    process.join()
    connection.close()
    cause = signal.strsignal(-process.exitcode) if process.exitcode < 0 else f"status {process.exitcode}"
    return ChildProcessError(f"its worker ended ({cause}); if memory ran out, lower --workers")


def _serve(connection: Connection, function: Callable, parent: int) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent ends its workers
    gc.freeze()  # keeps the inherited pages shared, and their files' objects from closing anything
    # Above all, a worker must not keep the results file's lock.
    os.closerange(3, connection.fileno())
    os.closerange(connection.fileno() + 1, max(map(int, os.listdir("/dev/fd"))) + 1)
    threading.Thread(target=_end_with, args=(parent,), daemon=True).start()
    with suppress(EOFError, ConnectionError):
        while True:
            connection.send(function(connection.recv()))


def _end_with(parent: int) -> None:
    while os.getppid() == parent:
        time.sleep(0.5)
    os._exit(1)
