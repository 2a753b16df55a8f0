"""An exception in a user's search, as one line that a results file can hold."""

import os
import sys
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from types import FrameType

from jpso_jax.model.errors import InputError

MOST_CHARACTERS = 400  # of an exception's message
_INSTALLED = {"site-packages", "dist-packages"}


@contextmanager
def faults_of(module: str) -> Iterator[None]:
    """Inside, an exception becomes an InputError that names the frames of the user's `module` and helpers."""
    try:
        yield
    except (Exception, SystemExit) as error:
        own = ((f.f_code, line) for f, line in traceback.walk_tb(error.__traceback__) if _is_own(f, module))
        places = [*dict.fromkeys(f"{_short(c.co_filename)}, line {line}, in {c.co_name}" for c, line in own)]
        said = " ".join(str(error).split())[:MOST_CHARACTERS]
        if isinstance(error, SyntaxError) and error.filename:
            places, said = [*places, f"{_short(error.filename)}, line {error.lineno}"], error.msg
        parts = (" > ".join(places), type(error).__name__, said)
        raise InputError(": ".join(part for part in parts if part)) from error


def _is_own(frame: FrameType, module: str) -> bool:
    """Of installed packages, only the one that holds the search counts as the user's."""
    package, path = frame.f_globals.get("__name__", "").partition(".")[0], Path(frame.f_code.co_filename)
    library = package in {"jpso_jax", *sys.stdlib_module_names} or not _INSTALLED.isdisjoint(path.parts)
    return path.suffix == ".py" and (package == module.partition(".")[0] or not library)


def _short(path: str) -> str:
    return path.removeprefix(os.path.join(os.getcwd(), ""))
