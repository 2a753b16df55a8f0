"""The process that runs Java, started on first use and kept for all later files.

In our own process a JVM would take over signals, write to standard output, die in a fork, and keep a user's
program from starting its own.
"""

import atexit
import os
import pickle
import subprocess
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from importlib.util import find_spec
from typing import TypeVar

from jpso_jax.model.errors import InputError

T = TypeVar("T")

NEEDS_EXTRA = "planners' files need the extra 'plans' (pip install mpxj jpype1) and Java 17 or later"
_SERVE = f"import sys; sys.path[:] = sys.argv[1:]; from {__name__} import serve; serve()"
_helpers: dict[int, subprocess.Popen[bytes]] = {}  # by process, since a fork must not talk to its parent's
_locks: dict[int, threading.Lock] = {}


def call(function: Callable[..., T], *arguments: object) -> T:
    """Runs a function of the package `java` there."""
    if not (find_spec("mpxj") and find_spec("jpype")):
        raise InputError(NEEDS_EXTRA)
    with _locks.setdefault(os.getpid(), threading.Lock()):
        if os.getpid() not in _helpers:
            _helpers[os.getpid()] = subprocess.Popen(
                [sys.executable, "-c", _SERVE, *map(str, sys.path)],
                env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=subprocess.DEVNULL,
                start_new_session=True,  # out of Ctrl-C's reach
            )
        helper = _helpers[os.getpid()]
        assert helper.stdin and helper.stdout
        try:
            pickle.dump((function, arguments), helper.stdin)
            helper.stdin.flush()
            answer = pickle.load(helper.stdout)
        except (EOFError, OSError, pickle.UnpicklingError):
            stop()
            raise InputError("Java ended while it worked on the file; did memory run out?") from None
        except BaseException:  # its answer would be taken for the next call's
            stop()
            raise
    if isinstance(answer, InputError):
        raise answer
    return answer


@atexit.register
def stop() -> None:
    if helper := _helpers.pop(os.getpid(), None):
        with suppress(OSError), helper:
            helper.kill()


def serve() -> None:
    """The helper's whole life. It ends when its parent closes the pipe."""
    answers = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)
    with suppress(EOFError, OSError):
        while True:
            function, arguments = pickle.load(sys.stdin.buffer)
            try:
                answer = function(*arguments)
            except InputError as error:
                answer = error
            except Exception as error:  # MPXJ raises all kinds on a damaged file
                cause = " ".join(str(error).split())[:200]
                answer = InputError(f"MPXJ cannot handle it; is it damaged? ({cause})")
            pickle.dump(answer, answers)
            answers.flush()
    os._exit(0)
