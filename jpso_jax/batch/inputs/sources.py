"""The files that a batch was pointed at: listed once, and read as they are needed."""

import os
import re
import stat
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cache
from itertools import groupby
from operator import attrgetter
from pathlib import PurePath
from typing import NamedTuple

from jpso_jax.batch.inputs.archives import is_archive, members
from jpso_jax.formats.files import read_bytes
from jpso_jax.model.errors import InputError
from jpso_jax.plot.text import natural
from jpso_jax.report.benchmarks.sets import SETS

Content = bytes | InputError  # a file's bytes, or why they cannot be had


class Source(NamedTuple):
    file: str  # as the user would write it; a member follows its archive, as in j30.zip/j301_1.sm
    path: str  # absolute, and the same however the file was reached
    named: bool = False  # given by itself, so never a stray file
    archive: str = ""
    position: int = 0  # among the archive's members
    fault: str = ""  # why a whole folder or archive cannot be read


class Listing:
    """Every file under `paths` once, in an order that depends on names alone. `out` is passed over."""

    def __init__(self, paths: Sequence[str], out: str) -> None:
        self.sources: list[Source] = []
        self.skipped = 0  # hidden files, links inside archives, pipes and the like
        self._own = re.compile(re.escape(os.path.realpath(out)) + r"(\.part\d+)?")
        self._seen: set[str] = set()
        named = _absolute(paths)
        real = [os.path.realpath(path) if _is_indirect(path) else path for path in named]
        self._named, self._roots = set(named), {*named, *real}
        for file, path, target in zip(paths, named, real, strict=True):
            self._add_named(file, path, target)
        self._seen.clear()

    def covers(self, path: str) -> bool:
        """Whether a file at `path` would have been listed."""
        return path in self._roots or any(str(parent) in self._roots for parent in PurePath(path).parents)

    def _add_named(self, file: str, path: str, target: str) -> None:
        try:
            mode = os.stat(file).st_mode
        except OSError as error:
            hint = f"; jpso fetch {name} downloads that set" if (name := file.rstrip("/")) in SETS else ""
            raise InputError(f"{file}: cannot read it: {error.strerror}{hint}") from None
        if stat.S_ISDIR(mode):
            self._add_folder(file)
        elif not stat.S_ISREG(mode):
            raise InputError(f"{file}: it is not an ordinary file, folder or archive")
        elif self._own.fullmatch(target):
            self.skipped += 1  # a pattern such as * takes in the results of the first run
        else:
            self._add_file(file, path)

    def _is_new(self, path: str) -> bool:
        new = path not in self._seen
        self._seen.add(path)
        return new

    def _add_folder(self, folder: str) -> None:
        if not self._is_new(path := os.path.realpath(folder)):
            return
        try:
            names = sorted(os.listdir(folder), key=lambda name: (natural(name), name))
        except OSError as error:
            self.sources.append(Source(folder, path, True, fault=f"cannot read it: {error.strerror}"))
            return
        for name in names:
            file, inner = os.path.join(folder, name), os.path.join(path, name)
            if self._own.fullmatch(inner):
                continue
            if _is_hidden(name):
                self.skipped += 1
            elif os.path.isdir(file):
                self._add_folder(file)
            elif os.path.isfile(file) or not os.path.exists(file):  # a dead link is worth an error
                self._add_file(file, inner)
            else:
                self.skipped += 1

    def _add_file(self, file: str, path: str) -> None:
        if not self._is_new(path):
            return
        if not is_archive(file):
            self.sources.append(Source(file, path, path in self._named))
            return
        try:
            names = [member.read and _member_name(member.name) for member in members(path)]
        except InputError as error:
            self.sources.append(Source(file, path, True, fault=str(error)))
            return
        uses: Counter[str] = Counter()
        for position, name in enumerate(names):
            if not name or any(map(_is_hidden, name.split("/"))):
                self.skipped += 1
                continue
            uses[name] += 1
            inside = name if uses[name] == 1 else f"#{uses[name]}/{name}"  # an archive may repeat a name
            self.sources.append(Source(f"{file}/{inside}", f"{path}/{inside}", False, path, position))


def _absolute(files: Iterable[str]) -> list[str]:
    """A link to a file keeps its own name and folder, which say what set it belongs to."""
    real = cache(os.path.realpath)  # it looks at every folder on the way
    return [os.path.join(real(folder), name) for folder, name in map(os.path.split, files)]


def _is_indirect(path: str) -> bool:
    return os.path.basename(path) in ("", ".", "..") or os.path.islink(path)


def _is_hidden(name: str) -> bool:
    return name.startswith(".") or name in ("__MACOSX", "__pycache__")


def _member_name(name: str) -> str:
    return "/".join(part for part in re.split(r"[/\\]", name) if part not in ("", ".", ".."))


def contents(sources: Iterable[Source]) -> Iterator[tuple[Source, Content]]:
    """Reads `sources`, which keep the listing's order, so that each archive is unpacked once."""
    for archive, group in groupby(sources, attrgetter("archive")):
        if archive:
            yield from _unpacked(archive, group)
            continue
        for source in group:
            yield source, InputError(source.fault) if source.fault else _attempt(read_bytes, source.path)


def _attempt(read: Callable[..., bytes], *arguments: object) -> Content:
    try:
        return read(*arguments)
    except InputError as error:
        return error


def _unpacked(archive: str, sources: Iterable[Source]) -> Iterator[tuple[Source, Content]]:
    remaining = enumerate(members(archive))

    def read(source: Source) -> bytes:
        member = next((member for position, member in remaining if position == source.position), None)
        if not (member and member.read and source.path.endswith(f"/{_member_name(member.name)}")):
            raise InputError("its archive changed during the run")
        return member.read()

    for source in sources:
        yield source, _attempt(read, source)
