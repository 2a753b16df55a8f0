"""Worker processes. Reading, bounding and checking are Python, so threads would fill two or three cores.

The standard pool is not used: it does not say which item killed a worker, does not stop one that is busy,
and runs the user's main script again in each.
"""

import copyreg
import gc
import io
import os
import pickle
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import fields
from functools import lru_cache
from multiprocessing import Pipe, get_context
from multiprocessing.connection import Connection
from multiprocessing.process import BaseProcess
from operator import attrgetter
from typing import Any, TypeVar

from jpso_jax.kernels import unpromised
from jpso_jax.model.parts import Activity, Link, Mode

T = TypeVar("T")

_SERVE = "import sys; sys.path[:] = sys.argv[3:]; from {} import serve; serve(*map(int, sys.argv[1:3]))"
_SIGNALS = (signal.SIGINT, signal.SIGTERM)


@lru_cache(2**14)
def _link(*values: Any) -> Link:  # noqa: ANN401 (its fields, in their order)
    """Projects have most of their links in common, and sharing them spares the garbage collector."""
    return Link(*values)


def _by_fields(kind: type, make: Callable[..., object]) -> Callable[[Any], tuple]:
    values = attrgetter(*(field.name for field in fields(kind)))
    return lambda part: (make, values(part))


_REDUCERS = {
    kind: _by_fields(kind, make) for kind, make in ((Activity, Activity), (Mode, Mode), (Link, _link))
}


def pickled(value: object) -> bytes:
    """Several times as fast as `pickle.dumps` for a project, whose parts would each list their fields."""
    stream = io.BytesIO()
    pickler = pickle.Pickler(stream, pickle.HIGHEST_PROTOCOL)
    pickler.dispatch_table = copyreg.dispatch_table | _REDUCERS
    pickler.dump(value)
    return stream.getvalue()


def may_fork() -> bool:
    """A fork has JAX imported already, and so starts at once. But a running backend does not survive it."""
    return sys.platform == "linux" and not unpromised.backends_started()


def may_spawn() -> bool:
    """In a frozen program, `sys.executable` would start that program again."""
    return os.name == "posix" and bool(sys.executable) and not getattr(sys, "frozen", False)


class Workers:
    """`forks` of them start now. Further ones are new interpreters, started when all others are busy."""

    def __init__(self, forks: int = 0) -> None:
        self._processes: dict[Connection, BaseProcess | subprocess.Popen] = {}
        self._closed = False
        self._idle = [self._forked() for _ in range(forks)]

    def call(self, function: Callable[..., T], *arguments: object) -> T:
        """For many threads at once. Raises a `ChildProcessError` if the worker dies."""
        message = pickled((function, arguments))
        try:
            connection = self._idle.pop()
        except IndexError:
            connection = self._spawned()
        return self._exchange(connection, message)

    @property
    def any_idle(self) -> bool:
        return bool(self._idle)

    def call_idle(self, function: Callable[..., T], *arguments: object) -> T:
        """As `call`, but raises an `IndexError` where that would start a worker."""
        message = pickled((function, arguments))
        return self._exchange(self._idle.pop(), message)

    def start(self, count: int, first: Callable[[], object]) -> None:
        """Returns at once. Each new worker is idle once it has called `first`."""

        def greet(connection: Connection) -> None:
            with suppress(ChildProcessError):
                self._exchange(connection, pickled((first, ())))

        for _ in range(count):
            threading.Thread(target=greet, args=(self._spawned(),), daemon=True).start()

    def _exchange(self, connection: Connection, message: bytes) -> Any:  # noqa: ANN401
        try:
            connection.send_bytes(message)
            answer = connection.recv_bytes()
        except (EOFError, OSError):
            raise self._ended(connection) from None
        self._idle.append(connection)
        return pickle.loads(answer)

    def close(self) -> None:
        """Ends the busy ones too."""
        self._closed = True
        for process in list(self._processes.values()):
            process.kill()
        while self._idle:
            with suppress(IndexError):
                self._ended(self._idle.pop())

    def _forked(self) -> Connection:
        ours, theirs = Pipe()
        process = get_context("fork").Process(target=serve, args=(theirs.fileno(), os.getpid()), daemon=True)
        blocked = signal.pthread_sigmask(signal.SIG_BLOCK, _SIGNALS)  # until the child ignores them
        try:
            process.start()
            self._processes[ours] = process
        finally:
            signal.pthread_sigmask(signal.SIG_SETMASK, blocked)
            theirs.close()
        return ours

    def _spawned(self) -> Connection:
        if self._closed:
            raise ChildProcessError("the workers have been ended")
        ours, theirs = Pipe()
        with theirs:
            self._processes[ours] = subprocess.Popen(
                [sys.executable, "-c", _SERVE.format(__name__), str(theirs.fileno()), str(os.getpid())]
                + [str(folder) for folder in sys.path],
                env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
                stdin=subprocess.DEVNULL,
                pass_fds=[theirs.fileno()],
                start_new_session=True,  # out of Ctrl-C's reach
            )
        return ours

    def _ended(self, connection: Connection) -> ChildProcessError:
        process = self._processes.pop(connection)
        process.kill()
        if isinstance(process, BaseProcess):
            process.join()
        status = (process.exitcode or 0) if isinstance(process, BaseProcess) else process.wait()
        connection.close()
        cause = signal.strsignal(-status) if status < 0 else f"status {status}"
        return ChildProcessError(f"its worker ended ({cause}); if memory ran out, lower --workers")


def serve(descriptor: int, parent: int) -> None:
    """A worker's whole life."""
    for number in _SIGNALS:
        signal.signal(number, signal.SIG_IGN)  # the parent ends its workers
    gc.freeze()  # keeps the inherited pages shared, and their files' objects from closing anything
    gc.set_threshold(20_000)  # a project's objects are then mostly gone before they are looked through
    # Above all, a worker must not keep the results file's lock.
    os.closerange(3, descriptor)
    os.closerange(descriptor + 1, max(map(int, os.listdir("/dev/fd"))) + 1)
    threading.Thread(target=_end_with, args=(parent,), daemon=True).start()
    # Each worker is one core's worth: XLA need not start a thread for every core, nor hand work over.
    os.environ["PJRT_NPROC"] = "1"
    unpromised.use_only_the_cpu()
    unpromised.prefer_setting("jax_cpu_enable_async_dispatch", False)
    with suppress(EOFError, ConnectionError), Connection(descriptor) as connection:
        while True:
            function, arguments = pickle.loads(connection.recv_bytes())
            connection.send_bytes(pickled(function(*arguments)))


def _end_with(parent: int) -> None:
    while os.getppid() == parent:
        time.sleep(0.2)
    os._exit(1)
