"""Standard output and standard error that may be full, closed, or no longer read."""

import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout
from typing import TextIO, cast

from jpso_jax.model.errors import InputError


class _Guarded:
    """Writes at once, so that a failure shows where it happens and not when Python exits."""

    def __init__(self, stream: TextIO, holds_results: bool) -> None:
        self._stream, self._holds_results = stream, holds_results

    def __getattr__(self, name: str) -> object:
        return getattr(self._stream, name)

    def write(self, text: str) -> int:
        try:
            self._stream.write(text)
            self._stream.flush()
        except OSError as error:
            with open(os.devnull, "w") as nowhere:
                os.dup2(nowhere.fileno(), self._stream.fileno())  # takes what is still buffered
            if self._holds_results and isinstance(error, BrokenPipeError):
                raise
            if self._holds_results:
                raise InputError(f"standard output: cannot write it: {error.strerror}") from None
        return len(text)


@contextmanager
def guarded_streams() -> Iterator[None]:
    """Inside, a result that cannot be printed is an `InputError`, and a message that cannot is dropped."""
    with open(os.devnull, "w") as nowhere:  # for a stream that was closed before the start
        out, err = _Guarded(sys.stdout or nowhere, True), _Guarded(sys.stderr or nowhere, False)
        with redirect_stdout(cast(TextIO, out)), redirect_stderr(cast(TextIO, err)):
            yield
