"""Reading within a limit, and writing without leaving half a file or replacing one of another kind."""

import io
import os
import re
import zipfile
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager, suppress
from importlib.util import find_spec
from pathlib import Path

from jpso_jax.formats.text import located, without_notes
from jpso_jax.model.errors import InputError

FilePath = str | os.PathLike[str]

MAX_BYTES = 64 * 2**20
SCHEDULE_KINDS = (".json", ".csv", ".tsv", ".xlsx")


def read_bytes(path: FilePath) -> bytes:
    try:
        with open(path, "rb") as file:
            check_size(os.fstat(file.fileno()).st_size)
            check_size(len(data := file.read(MAX_BYTES + 1)))  # a pipe has no size to ask for
            return data
    except IsADirectoryError:
        raise InputError("it is a folder, not a file") from None
    except OSError as error:
        raise InputError(f"cannot read it: {error.strerror}") from None


def check_size(size: int) -> None:
    if size > MAX_BYTES:
        raise InputError(f"the file exceeds the limit of {MAX_BYTES // 2**20} MiB")


def require_xlsx() -> None:
    if find_spec("openpyxl") is None:
        raise InputError("xlsx files need the extra 'xlsx': pip install openpyxl")


def kind_of(path: FilePath, kinds: Collection[str]) -> str:
    """The path's extension in lower case, which must be one of `kinds`."""
    kind = Path(path).suffix.lower()
    if kind not in kinds:
        raise InputError(f"the name must end in one of {', '.join(kinds)}")
    if kind == ".xlsx":
        require_xlsx()
    return kind


def check_output(
    path: FilePath, source: FilePath | None = None, kinds: Collection[str] | None = SCHEDULE_KINDS
) -> None:
    """Raises unless `path` can be written, ends in one of `kinds` (None: any) and is not `source`."""
    with _writing(path) as (target, probe):
        if source is not None and target.exists() and os.path.exists(source) and target.samefile(source):
            raise InputError("it is the input, and would be overwritten; choose another name")
        if target.is_dir():
            raise InputError("it is a folder, not a file")
        if kinds is not None:
            kind_of(path, kinds)
        if not target.parent.is_dir():
            raise InputError(f"the folder {Path(path).parent} does not exist")
        if target.exists() and not (target.is_file() and os.access(target, os.W_OK)):
            raise InputError("cannot write it: it is read-only, or not an ordinary file")
        probe.touch(exist_ok=False)


def check_replaceable(path: FilePath, kind: str, is_one: Callable[[bytes], object]) -> None:
    """Raises if the file holds anything but that `kind`, such as "a schedule". `is_one` may raise for no."""
    if not os.path.isfile(path) or not os.path.getsize(path):
        return
    with suppress(InputError), without_notes():
        if not _has_other_sheets(data := read_bytes(path)) and is_one(data):
            return
    raise InputError(f"{path}: it is not {kind}, and would be overwritten; choose another name, or delete it")


def _has_other_sheets(data: bytes) -> bool:
    """Ours have one. In a workbook of several, hidden or not, the others would be lost."""
    with suppress(zipfile.BadZipFile), zipfile.ZipFile(io.BytesIO(data)) as archive:
        return sum(bool(re.fullmatch(r"xl/\w+sheets/[^/]+", name)) for name in archive.namelist()) > 1
    return False


def atomic_write(path: FilePath, content: bytes | str) -> None:
    """Replaces the file in one step, so that a failure leaves the old one whole. Text becomes UTF-8."""
    with _writing(path) as (target, temporary):
        if target.exists() and not target.is_file():
            raise InputError("cannot write it: it is not an ordinary file")
        with open(temporary, "xb") as file:
            with suppress(OSError):
                temporary.chmod(target.stat().st_mode & 0o777)
            file.write(content.encode(errors="backslashreplace") if isinstance(content, str) else content)
            file.flush()
            os.fsync(file.fileno())
        os.replace(temporary, target)


@contextmanager
def _writing(path: FilePath) -> Iterator[tuple[Path, Path]]:
    """The file behind any link, and a free name beside it. Every failure names `path`."""
    target = Path(os.path.realpath(path))
    temporary = target.parent / f".jpso-{os.urandom(6).hex()}.tmp"
    try:
        with located(str(path)):
            yield target, temporary
    except OSError as error:
        raise InputError(f"{path}: cannot write it: {error.strerror}") from None
    finally:
        with suppress(OSError):
            temporary.unlink()
