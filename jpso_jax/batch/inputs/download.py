"""Downloading a benchmark set. Nothing else in the package downloads anything.

Files gather in a hidden folder beside the set's own, and enter that only once the whole set has its digest.
"""

import os
import re
import shutil
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from contextlib import suppress
from itertools import count
from pathlib import Path
from threading import Event
from typing import NamedTuple

import pooch
import requests
from tqdm import tqdm

from jpso_jax.formats.files import atomic_write
from jpso_jax.model.errors import InputError
from jpso_jax.report.benchmarks.sets import SETS, BenchmarkSet

ADDRESS = "https://raw.githubusercontent.com"
AT_A_TIME, RETRIES, TIMEOUT_SECONDS = 8, 2, 20


class DownloadError(Exception):
    """The network or the server has failed. The message is one line."""


class Fetched(NamedTuple):
    downloaded: int
    set_aside: list[Path]  # where the files now are that had a name of the set, and other content


def fetch(name: str, parent: Path) -> Fetched:
    """Makes `parent/name` hold the whole set, and leaves its other files alone."""
    folder, waiting = parent / name, parent / f".{name}.download"
    if os.path.lexists(folder) and not folder.is_dir():
        raise InputError(f"{folder}: it is not a folder; move it, or choose another --to")
    address = f"{_mirror()}/{SETS[name].source}/{SETS[name].folder}/"
    try:
        contents, downloaded = _gathered(
            SETS[name], folder, waiting, lambda files: _download(name, address, files, waiting)
        )
        if contents is None:
            shutil.rmtree(waiting, ignore_errors=True)  # any of its files may be the wrong one
            raise DownloadError(
                f"{name}: the files at {_shown(address)} do not have the set's SHA-256 digest, "
                "so none was kept"
            )
        set_aside = _install(contents, folder, parent / f".{name}.replaced")
    except OSError as error:
        cause = error.strerror or "Permission denied"  # pooch's own error for that has no number
        raise InputError(f"{folder}: cannot put the set there: {cause}; choose another --to") from None
    finally:
        with suppress(OSError):
            waiting.rmdir()  # only if it is empty
    shutil.rmtree(waiting, ignore_errors=True)
    return Fetched(downloaded, set_aside)


def _mirror() -> str:
    address = os.environ.get("JPSO_MIRROR", "").strip() or ADDRESS
    if not re.match(r"https?://[^/\s]\S*$", address):
        raise InputError(f"JPSO_MIRROR must be an http:// or https:// address, not {_shown(address)!r}")
    return address.rstrip("/")


def _gathered(
    wanted: BenchmarkSet, folder: Path, waiting: Path, download: Callable[[Sequence[str]], None]
) -> tuple[dict[str, bytes] | None, int]:
    """The set's files if they have its digest, and how many were downloaded.

    One digest cannot tell which file is damaged. So first come the missing files, then if need be those of
    the folder, and last those of an earlier download. Each round resumes where it was cut.
    """
    earlier = {file for file in wanted.files if (waiting / file).is_file()}
    present = {file for file in wanted.files if (folder / file).is_file()} - earlier
    downloaded = 0
    for files in (set(wanted.files) - present - earlier, present, earlier):
        if files:
            download(sorted(files))
            downloaded += len(files)
        contents = {file: _read(waiting / file) or _read(folder / file) for file in wanted.files}
        if wanted.matches(contents.__getitem__):
            return contents, downloaded
    return None, downloaded


def _read(path: Path) -> bytes:
    return path.read_bytes() if path.is_file() else b""


def _download(name: str, address: str, files: Sequence[str], waiting: Path) -> None:
    waiting.mkdir(parents=True, exist_ok=True)
    pooch.get_logger().setLevel("WARNING")
    urls = {file: address + SETS[name].paths.get(file, file) for file in files}
    source = pooch.Pooch(waiting.absolute(), address, dict.fromkeys(files), urls, retry_if_failed=RETRIES)
    downloader, failed = pooch.HTTPDownloader(chunk_size=2**16, timeout=TIMEOUT_SECONDS), Event()

    def get(file: str) -> None:
        if failed.is_set():
            return
        try:
            (waiting / file).unlink(missing_ok=True)
            source.fetch(file, downloader=downloader)
        except (OSError, ValueError) as error:
            failed.set()
            if isinstance(error, requests.RequestException | ValueError):
                raise DownloadError(f"{name}: {_shown(urls[file])}: {_explained(error)}") from None
            raise

    total = len(SETS[name].files)
    looks = {"desc": name, "unit": " files", "mininterval": 0.1 if os.isatty(2) else 10}
    with tqdm(total=total, initial=total - len(files), **looks) as bar, ThreadPoolExecutor(AT_A_TIME) as pool:
        try:
            for future in as_completed([pool.submit(get, file) for file in files]):
                future.result()
                bar.update(not failed.is_set())
        finally:
            failed.set()  # the others need not begin


def _explained(error: BaseException) -> str:
    advice = "check JPSO_MIRROR" if os.environ.get("JPSO_MIRROR") else "JPSO_MIRROR can name another server"
    if isinstance(error, requests.HTTPError) and (answer := error.response) is not None:
        said = f"the server answered {answer.status_code} {answer.reason}"
        return f"{said}; {advice if answer.status_code == 404 else 'the same command resumes'}"
    if isinstance(error, requests.exceptions.ChunkedEncodingError):
        return "the connection was cut; the same command resumes"
    while error.__context__ is not None:  # the outer ones only wrap it
        error = error.__context__
    cause = getattr(error, "strerror", None) or _shown(" ".join(str(error).split()))
    return f"cannot reach the server ({cause}); the same command resumes, or {advice}"


def _shown(text: str) -> str:
    """Without the name and password that a mirror's address may hold."""
    return re.sub(r"//[^/\s]*@", "//", text)


def _install(contents: dict[str, bytes], folder: Path, aside: Path) -> list[Path]:
    """A file that differs may be damaged, or may be the user's own work. So it is moved, and never lost."""
    folder.mkdir(exist_ok=True)
    moved = []
    for file, content in contents.items():
        if _read(path := folder / file) == content:
            continue
        if os.path.lexists(path):
            aside.mkdir(exist_ok=True)
            moved.append(Path(shutil.move(path, next(_free_names(aside, file)))))
        atomic_write(path, content)
    return moved


def _free_names(folder: Path, file: str) -> Iterator[Path]:
    paths = (folder / (f"{file}.{number}" if number else file) for number in count())
    return (path for path in paths if not os.path.lexists(path))
