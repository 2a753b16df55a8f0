"""Workers that help a library call to fill the cores. What they cannot do, the caller's threads do.

They borrow the caller's compiled programs, so nothing is compiled twice, and no file is written.
"""

import atexit
import io
import logging
import pickle
import sys
from collections.abc import Mapping
from contextlib import suppress
from functools import cache
from logging.handlers import BufferingHandler
from multiprocessing import parent_process
from threading import Event
from typing import Any, NamedTuple

from jpso_jax.solver import compiled
from jpso_jax.solver.devices import Hardware, chosen, cpus
from jpso_jax.solver.single import solve_one
from jpso_jax.solver.tasks import Answer, Task, solved
from jpso_jax.solver.workers import Workers, pickled

WORTH_STARTING = 35_000  # activities, whose Python takes as long as the workers do to start
_LOG = logging.getLogger("jpso_jax")


class _Solved(NamedTuple):
    answer: Any
    notes: list[logging.LogRecord]


class Crew:
    """It starts once the calls so far would have repaid that, and then serves all later ones."""

    def __init__(self) -> None:
        self._workers, self._work = Workers(), 0.0
        self._started = 0  # the dead among them are not replaced: what killed one would kill the next
        self._unusable: set[str] = set()  # programs that were lent in vain, which takes long
        atexit.register(self.end)

    def expect(self, activities: int, cores: int) -> None:
        """Threads wait for each other while they read, prepare and check so many activities."""
        self._work += activities * (1 - 1 / cores)
        # In a user's own pool, a crew for each process would take the square of the cores' memory.
        if self._work >= WORTH_STARTING and cores > self._started and parent_process() is None:
            more, self._started = cores - self._started, cores
            with suppress(OSError):  # no further process is allowed
                self._workers.start(more, _get_ready)

    def solved(self, task: Task[Answer], hardware: Hardware, stop: Event) -> Answer | None:
        """None only after `stop`."""
        with suppress(Exception):  # a worker has died, or something cannot be pickled
            if self._workers.any_idle and (reply := self._from_worker(pickled(task), hardware)):
                for note in reply.notes:
                    if _LOG.isEnabledFor(note.levelno):
                        _LOG.handle(note)
                return reply.answer
        return None if stop.is_set() else solved(task, hardware, stop)

    def end(self) -> None:
        """Also the busy ones. A later call starts others."""
        ending, self._workers, self._started = self._workers, Workers(), 0
        ending.close()

    def _from_worker(self, task: bytes, hardware: Hardware) -> _Solved | None:
        programs: dict[str, bytes] = {}
        while isinstance(reply := self._workers.call_idle(_solved_with, task, programs), str):
            if reply in programs or reply in self._unusable:
                break
            if not (program := compiled.lent(reply, hardware.devices[0])):
                return None
            programs[reply] = program
        if isinstance(reply, _Solved):
            return reply
        self._unusable.update(programs)
        return None


@cache
def crew_of(process: int) -> Crew:
    """A fork of the caller must not share its parent's."""
    return Crew()


class _WithoutImports(pickle.Unpickler):
    """A project may be of a user's own class, whose module a worker must not run."""

    def find_class(self, module: str, name: str) -> object:
        if module not in sys.modules and module.partition(".")[0] not in ("jpso_jax", "numpy", "jax"):
            raise pickle.UnpicklingError(module)
        return super().find_class(module, name)


def _get_ready() -> None:
    cpus()


def _solved_with(packed: bytes, programs: Mapping[str, bytes]) -> _Solved | str | None:
    """In a worker. It may name a program that it lacks instead. An error is left for the caller to meet."""
    compiled.borrow(programs)
    _LOG.handlers = [notes := BufferingHandler(sys.maxsize)]
    try:
        task = _WithoutImports(io.BytesIO(packed)).load()
        result = solve_one(task.read(), task.settings, hardware=chosen(task.settings, gpu_wanted=False))
        return _Solved(task.answer(result), notes.buffer)
    except compiled.NotBorrowed as missing:
        return str(missing)
    except Exception:
        return None
