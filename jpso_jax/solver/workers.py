"""The pool of worker processes. Reading, bounding and checking are Python, so threads fill only a few cores.

The standard pool runs the user's script again in each worker. It and loky's fail all work when one dies.
"""

import atexit
import copyreg
import gc
import io
import logging
import os
import pickle
import signal
import subprocess
import sys
import threading
import time
import traceback
from collections.abc import Callable
from contextlib import suppress
from dataclasses import fields
from functools import lru_cache
from logging.handlers import BufferingHandler
from multiprocessing import Pipe, get_context
from multiprocessing.connection import Connection
from multiprocessing.process import BaseProcess
from operator import attrgetter
from typing import Any, TypeVar

import jax

from jpso_jax.kernels import unpromised
from jpso_jax.model.parts import Activity, Link, Mode
from jpso_jax.solver import compiled, disk_cache
from jpso_jax.solver.devices import cpus

T = TypeVar("T")
Programs = dict[str, bytes]

_SERVE = "import sys; sys.path[:] = sys.argv[3:]; from {} import serve; serve(*map(int, sys.argv[1:3]))"
_SIGNALS = (signal.SIGINT, signal.SIGTERM)
_IMPORTABLE = {"jpso_jax", "numpy", "jax", *sys.stdlib_module_names}
_LOG = logging.getLogger("jpso_jax")
serving = False  # whether this process is a worker


class Declined(Exception):
    """No worker takes this work, and the caller is to do it."""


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
    """The command's are `forks`, which compile for themselves. One that dies is replaced when it is needed.

    A library call must not fork its process or write files. Its workers are new interpreters, which `grow`
    adds, and which borrow the caller's compiled programs.
    """

    def __init__(self, forks: int = 0) -> None:
        self.forked, self._size, self.closed = forks > 0, forks, False
        self._processes: dict[Connection, BaseProcess | subprocess.Popen] = {}
        self._idle = [self._forked() for _ in range(forks)]
        atexit.register(self.close)

    def grow(self, size: int) -> None:
        """Returns at once. The dead count too: what killed one would kill the next."""
        more, self._size = size - self._size, max(size, self._size)
        for _ in range(more):
            threading.Thread(target=self._add, daemon=True).start()

    def call(self, work: Callable[[], T]) -> T:
        """For many threads at once. Logs the work's notes, and returns or raises what it does.

        Raises:
            Declined: All workers are busy or starting, the work cannot be pickled, or it needs a program
                that this process has yet to compile.
            ChildProcessError: The worker has died.
        """
        try:
            connection = self._idle.pop()
        except IndexError:
            if not self.forked:
                raise Declined from None
            connection = self._spawned()
        return self._call(connection, work)

    def close(self) -> None:
        """Ends the busy ones too."""
        self.closed = True
        atexit.unregister(self.close)
        for process in list(self._processes.values()):
            process.kill()
        while self._idle:
            with suppress(IndexError):
                self._ended(self._idle.pop())

    def _add(self) -> None:
        try:
            self._call(self._spawned(), jax.device_count)  # it starts the backend
        except Declined:  # the pool was closed meanwhile
            pass
        except OSError as error:
            _LOG.warning("note: a worker did not start, so fewer cores are used: %s", error)

    def _call(self, connection: Connection, work: Callable[[], T]) -> T:
        programs: Programs | None = None if self.forked else {}
        try:
            packed = _packed(work)
            while True:
                value, error, notes = self._exchange(connection, (packed, programs))
                if programs is None or not isinstance(error, compiled.NotBorrowed):
                    break
                if (program := compiled.lent(str(error), cpus()[0])) is None:
                    raise Declined
                programs[str(error)] = program
        finally:
            if not connection.closed:
                self._idle.append(connection)
        for note in notes:
            if _LOG.isEnabledFor(note.levelno):
                _LOG.handle(note)
        if error is not None:
            raise error
        return value

    def _exchange(self, connection: Connection, request: tuple[bytes, Programs | None]) -> tuple:
        try:
            connection.send(request)
            reply = connection.recv_bytes()
        except (EOFError, OSError):
            death = self._ended(connection)
            raise (Declined if self.closed else death) from None
        return pickle.loads(reply)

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
        if self.closed:
            raise Declined
        variables = {"OPENBLAS_NUM_THREADS": "1"}
        if folder := jax.config.jax_compilation_cache_dir:  # type: ignore[attr-defined]
            variables["JAX_COMPILATION_CACHE_DIR"] = str(folder)
        ours, theirs = Pipe()
        with theirs:
            self._processes[ours] = subprocess.Popen(
                [sys.executable, "-c", _SERVE.format(__name__), str(theirs.fileno()), str(os.getpid())]
                + [str(folder) for folder in sys.path],
                env=os.environ | variables,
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
        return ChildProcessError(f"its worker ended ({cause})")


def _packed(work: Callable[[], object]) -> bytes:
    try:
        return pickled(work)
    except (pickle.PicklingError, AttributeError, TypeError) as error:  # a local class, a lock or the like
        raise Declined from error


class _WithoutImports(pickle.Unpickler):
    """A project may be of a user's own class, whose module a worker must not run."""

    def find_class(self, module: str, name: str) -> object:
        if module in sys.modules or module.partition(".")[0] in _IMPORTABLE:
            with suppress(AttributeError):  # the caller's __main__ is not a worker's
                return super().find_class(module, name)
        raise Declined


def serve(descriptor: int, parent: int) -> None:
    """A worker's whole life."""
    global serving
    serving = True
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
            connection.send_bytes(_reply(*connection.recv()))


def _reply(packed: bytes, programs: Programs | None) -> bytes:
    """The work's value, its error and its notes."""
    if programs is None:
        disk_cache.enable()
    compiled.borrow(programs)
    _LOG.handlers, _LOG.propagate = [notes := BufferingHandler(sys.maxsize)], False
    try:
        return pickled((_WithoutImports(io.BytesIO(packed)).load()(), None, notes.buffer))
    except Exception as error:
        return pickled((None, _portable(error), notes.buffer))


def _portable(error: Exception) -> Exception:
    """Pickling drops the traceback, and fails for an error whose constructor has arguments of its own."""
    try:
        copy = pickle.loads(pickle.dumps(error))
    except Exception:
        copy = RuntimeError(f"{type(error).__name__}: {error}")
    copy.add_note(f"In a worker process:\n{''.join(traceback.format_exception(error))}")
    return copy


def _end_with(parent: int) -> None:
    while os.getppid() == parent:
        time.sleep(0.2)
    os._exit(1)
