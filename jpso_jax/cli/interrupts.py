"""Ctrl-C and SIGTERM, at any moment.

Imports and JAX's own code swallow or garble a `KeyboardInterrupt`, so a signal normally ends the process on
the spot. Only where there is something to save, inside `raised`, does it become that exception.
"""

import _thread
import math
import os
import signal
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import NoReturn

MESSAGE, STATUS = "jpso: interrupted", 130
TIMEOUT_SECONDS = 0.4  # for the main thread, which hears no signal while it is in compiled code
DEBOUNCE_SECONDS = 1.0  # `timeout` and other launchers send one signal twice

_heard = threading.Event()
_raising = _saving = False
_raised_at = -math.inf


def listen() -> None:
    """For the rest of the process. A signal that was ignored, as in a background job, stays so."""
    if threading.current_thread() is not threading.main_thread():
        return
    for number in (signal.SIGINT, signal.SIGTERM):
        if signal.getsignal(number) != signal.SIG_IGN:
            signal.signal(number, _handle)
    sys.unraisablehook = _raise_again
    if os.name == "posix":
        reading, writing = os.pipe()
        os.set_blocking(writing, False)
        signal.set_wakeup_fd(writing, warn_on_full_buffer=False)
        threading.Thread(target=_watch, args=(reading,), daemon=True).start()


@contextmanager
def raised(saving: bool = False) -> Iterator[None]:
    """Inside, a signal is a `KeyboardInterrupt`. While `saving` a schedule, it waits out compiled code."""
    global _raising, _saving
    _raising, _saving = True, saving
    try:
        yield
    except Exception as error:
        if _heard.is_set() and isinstance(error.__cause__ or error.__context__, KeyboardInterrupt):
            raise KeyboardInterrupt from None
        raise
    finally:
        _raising = _saving = False


def leave_if_interrupted(status: int) -> int:
    """Python's own exit would wait for a compilation or a step, or pull the backend from under it."""
    if _heard.is_set():
        os._exit(status)  # the command's streams hold nothing back
    return status


def _handle(*_: object) -> None:
    global _raised_at
    if time.monotonic() - _raised_at < DEBOUNCE_SECONDS:
        return
    _raised_at = time.monotonic()
    _heard.set()
    if not _raising:
        _leave()
    raise KeyboardInterrupt


def _watch(wakeups: int) -> None:
    while os.read(wakeups, 1)[0] not in (signal.SIGINT, signal.SIGTERM):
        pass
    while not _heard.wait(TIMEOUT_SECONDS):
        if not _saving:
            _leave()


def _raise_again(failure: "sys.UnraisableHookArgs") -> None:
    """JAX runs Python code in every garbage collection, where an exception is lost."""
    global _raised_at
    if failure.exc_type is KeyboardInterrupt:
        _raised_at = -math.inf
        _thread.start_new_thread(_thread.interrupt_main, ())
    else:
        sys.__unraisablehook__(failure)


def _leave() -> NoReturn:
    with suppress(OSError):
        os.write(2, f"{MESSAGE}\n".encode())
    os._exit(STATUS)
