"""A results file with one writer, whose lines stay whole whatever happens to the process or the disk."""

import errno
import os
import stat
import time
import warnings
from collections import deque
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from typing import Self

from jpso_jax.model.errors import InputError
from jpso_jax.report.results.rows import ResultRow, decode, scan

SYNC_SECONDS = 1.0  # the most work that a power cut can cost


class ResultsFile:
    """Locked while it is open. The system drops the lock when its holder dies, so none goes stale."""

    def __init__(self, path: str) -> None:
        self.label, self._path = path, os.path.realpath(path)
        self._synced = time.monotonic()
        with self._explained():
            self._created = not os.path.exists(path)
            if not (self._created or os.path.isfile(path)):
                raise InputError(f"{path}: not a results file (it is not an ordinary file)")
            self._descriptor = self._open_locked(self._path)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, failure: type[BaseException] | None, *_: object) -> None:
        try:
            if failure is None:
                self.sync()
            elif self._created and not os.fstat(self._descriptor).st_size:
                self.delete()
        finally:
            os.close(self._descriptor)

    @contextmanager
    def _explained(self, advice: str = "") -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise InputError(f"{self.label}: cannot write it: {error.strerror}{advice}") from None

    def _open_locked(self, path: str) -> int:
        while True:
            descriptor = os.open(path, os.O_RDWR | os.O_CREAT | os.O_APPEND, 0o666)
            try:
                _lock(descriptor, self.label)
                with suppress(FileNotFoundError):  # the last holder may have replaced or deleted it
                    if os.path.samestat(os.fstat(descriptor), os.stat(path)):
                        return descriptor
            except BaseException:
                os.close(descriptor)
                raise
            os.close(descriptor)

    def rows(self) -> Iterator[tuple[ResultRow, bytes]]:
        # The same descriptor: on some network file systems, closing a second one drops the lock.
        with self._explained(), open(self._descriptor, "rb", closefd=False) as stream:
            stream.seek(0)
            yield from scan(stream, self.label)

    def mend(self) -> None:
        """Ends a whole last row with its newline, and cuts a torn one off. For a file that `rows` accepts."""
        with self._explained():
            size = os.fstat(self._descriptor).st_size
            if not size or os.pread(self._descriptor, 1, size - 1) == b"\n":
                return
            with open(self._descriptor, "rb", closefd=False) as stream:
                stream.seek(0)
                (last,) = deque(stream, maxlen=1)
            if decode(last):
                _write_all(self._descriptor, b"\n")
            else:
                os.ftruncate(self._descriptor, size - len(last))

    def append(self, line: bytes) -> None:
        with self._explained("; finished results are kept, and the same command resumes"):
            status = os.fstat(self._descriptor)
            if not status.st_nlink:
                raise InputError(f"{self.label}: it was deleted or replaced during the run")
            try:
                _write_all(self._descriptor, line)
            except BaseException:
                with suppress(OSError):
                    os.ftruncate(self._descriptor, status.st_size)
                raise
        if time.monotonic() - self._synced > SYNC_SECONDS:
            self.sync()

    def sync(self) -> None:
        with self._explained():
            os.fsync(self._descriptor)
        self._synced = time.monotonic()

    def replace(self, lines: Iterable[bytes]) -> None:
        """Swaps the content in one step. The new file is locked before it takes the name."""
        folder, name = os.path.split(self._path)
        draft = os.path.join(folder, f".{name}.jpso-draft")
        with self._explained("; it is unchanged"):
            descriptor = self._open_locked(draft)
            try:
                os.ftruncate(descriptor, 0)
                os.fchmod(descriptor, stat.S_IMODE(os.fstat(self._descriptor).st_mode))
                for line in lines:
                    _write_all(descriptor, line)
                os.fsync(descriptor)
                os.replace(draft, self._path)
                descriptor, self._descriptor = self._descriptor, descriptor
            finally:
                with suppress(OSError):
                    os.unlink(draft)
                os.close(descriptor)

    def delete(self) -> None:
        with self._explained(), suppress(FileNotFoundError):
            os.unlink(self._path)


def _write_all(descriptor: int, data: bytes) -> None:
    while data:
        data = data[os.write(descriptor, data) :]


def _lock(descriptor: int, label: str) -> None:
    try:
        import fcntl
    except ImportError:
        raise InputError(f"{label}: a results file needs POSIX file locks; on Windows, use WSL") from None
    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except BlockingIOError:
        raise InputError(
            f"{label}: another jpso batch is writing it; wait, choose another --out, "
            "or start all processes with --distributed"
        ) from None
    except OSError as error:
        if error.errno not in (errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP):
            raise
        warnings.warn(f"{label}: this file system has no locks, so a second writer goes unseen", stacklevel=1)
