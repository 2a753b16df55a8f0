"""The members of zip and tar archives, read in memory. Nothing is ever unpacked to disk."""

import bz2
import gzip
import lzma
import os
import tarfile
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import partial
from typing import IO, Any, NamedTuple

from jpso_jax.formats.files import check_size
from jpso_jax.model.errors import InputError

# An archive may unpack to the larger of these two. PSPLIB's own shrink about tenfold.
MAX_UNPACKED = 256 * 2**20
MAX_RATIO = 100
MAX_MEMBERS = 2_000_000

_TAR_OPENERS: dict[str, Callable[..., Any]] = {
    ".tar": open,
    ".tgz": gzip.open,
    ".tar.gz": gzip.open,
    ".tar.bz2": bz2.open,
    ".tar.xz": lzma.open,
}
_DAMAGE = (
    tarfile.TarError,
    zipfile.BadZipFile,
    zlib.error,
    lzma.LZMAError,
    EOFError,
    ValueError,
    RuntimeError,
)


class Member(NamedTuple):
    name: str
    read: Callable[[], bytes] | None  # valid until the next member is taken; None for a link or a device


def is_archive(name: str) -> bool:
    return name.lower().endswith((".zip", *_TAR_OPENERS))


def members(path: str) -> Iterator[Member]:
    """Everything but folders, in the archive's order. A tar's checksum is tested only at its end."""
    with _explained("archive"):
        limit = max(MAX_UNPACKED, MAX_RATIO * os.path.getsize(path))
        reader = _zip_members if path.lower().endswith(".zip") else _tar_members
        for count, member in enumerate(reader(path, limit), 1):
            if count > MAX_MEMBERS:
                raise InputError(f"the archive holds more than {MAX_MEMBERS:,} files; split it")
            yield member


@contextmanager
def _explained(what: str) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except (OSError, *_DAMAGE) as error:
        cause = getattr(error, "strerror", None) or " ".join(str(error).split())
        raise InputError(f"cannot read the {what}: {cause}") from None


def _check_total(size: int, limit: int) -> None:
    if size > limit:
        raise InputError(f"the archive unpacks to more than {limit >> 20:,} MiB; unpack it yourself")


def _zip_members(path: str, limit: int) -> Iterator[Member]:
    def read(entry: zipfile.ZipInfo) -> bytes:
        check_size(entry.file_size)
        if entry.flag_bits & 1:
            raise InputError("it is encrypted")
        if entry.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            # zipfile inflates the other methods in one piece, however small the entry claims to be
            raise InputError("it is packed by a method other than deflate; unpack it yourself")
        with _explained("member"), archive.open(entry) as stream:
            if len(data := stream.read(entry.file_size + 1)) != entry.file_size:
                raise zipfile.BadZipFile("it is cut short or damaged")
            return data

    with zipfile.ZipFile(path) as archive:
        _check_directory(archive, path)
        entries = [entry for entry in archive.infolist() if not entry.filename.endswith(("/", "\\"))]
        _check_total(sum(entry.file_size for entry in entries), limit)
        for entry in entries:
            link = entry.external_attr >> 28 == 0o12
            yield Member(entry.filename, None if link else partial(read, entry))


def _check_directory(archive: zipfile.ZipFile, path: str) -> None:
    """A zip's list of files has no checksum. Damage there would hide a file, or rename it to a stray."""
    entries = archive.infolist()
    with open(path, "rb") as stream:
        first_is_lost = stream.read(4) == b"PK\x03\x04" and all(entry.header_offset for entry in entries)
    if first_is_lost or any(b"PK\x01\x02" in entry.extra + entry.comment for entry in entries):
        raise zipfile.BadZipFile("its list of files is cut short or damaged")
    for entry in entries:
        with suppress(RuntimeError):  # an encrypted file, or an unknown method, fails alone
            archive.open(entry).close()  # compares the name with that in the file's own header


class _Metered:
    """Counts what is unpacked, since a tar's headers can be as large as its files."""

    def __init__(self, stream: IO[bytes], limit: int) -> None:
        self._stream, self._limit = stream, limit
        self.taken = self.filled = 0  # all bytes, and those up to the last that is not zero
        self.tail = b""  # the last two records

    def read(self, size: int) -> bytes:
        data = self._stream.read(size)
        if content := data.rstrip(b"\0"):
            self.filled = self.taken + len(content)
        self.taken, self.tail = self.taken + len(data), (self.tail + data)[-2 * tarfile.RECORDSIZE :]
        _check_total(self.taken, self._limit)
        return data


def _tar_members(path: str, limit: int) -> Iterator[Member]:
    def read(entry: tarfile.TarInfo) -> bytes:
        check_size(entry.size)
        with _explained("member"):
            return archive.extractfile(entry).read()

    with _tar_opener(path)(path, "rb") as unpacked:
        stream: Any = _Metered(unpacked, limit)
        with tarfile.open(fileobj=stream, mode="r|") as opened:
            archive: Any = opened
            total = 0
            while entry := archive.next():
                archive.members.clear()  # tarfile would keep every header
                _check_total(total := total + entry.size, limit)
                if not entry.isdir():
                    yield Member(entry.name, partial(read, entry) if entry.isfile() else None)
        while stream.read(2**20):  # on to the checksum
            pass
        _check_end(stream, archive.offset)


def _check_end(stream: _Metered, end: int) -> None:
    """tarfile takes a zeroed, damaged or missing header for the end, and would lose the rest in silence."""
    padding = stream.taken - end
    # Zeros fill the last record. More than that is a download that was given its size and never finished.
    unfinished = padding > tarfile.RECORDSIZE + tarfile.BLOCKSIZE and not stream.taken % tarfile.RECORDSIZE
    if (
        (stream.filled > end and not _is_stale(stream.tail, padding))
        or padding < tarfile.BLOCKSIZE
        or unfinished
    ):
        raise tarfile.ReadError(f"it is cut short or damaged, at byte {end:,}")


def _is_stale(tail: bytes, padding: int) -> bool:
    """After the two empty blocks, an old tar leaves what the record before had there. PSPLIB's did."""
    rest = padding - 2 * tarfile.BLOCKSIZE
    return 0 < rest < tarfile.RECORDSIZE and tail[-rest:] == tail[: -tarfile.RECORDSIZE][-rest:]


def _tar_opener(path: str) -> Callable[..., Any]:
    """Browsers often gunzip a download, and leave its name."""
    with open(path, "rb") as stream:
        if stream.read(262)[257:] == b"ustar":
            return open
    return next(opener for ending, opener in _TAR_OPENERS.items() if path.lower().endswith(ending))
