"""What a format is, and what its reader is given."""

import re
from collections.abc import Callable, Collection, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cached_property
from types import MappingProxyType
from typing import NamedTuple

from jpso_jax.formats.draft import Draft
from jpso_jax.formats.options import Options
from jpso_jax.formats.text import NotText, decode, without_comments
from jpso_jax.model.errors import InputError
from jpso_jax.model.project import Project

ARCHIVE = "it is an archive, not one project; unpack it, or give a .zip or .tgz of projects to jpso batch"
OFFICE_FILE = b"\xd0\xcf\x11\xe0"
# The marks of zip, gzip, bzip2, xz, zstd, 7z, rar and tar.
_ARCHIVES = (
    rb"(?s)PK[\3\5]|\x1f\x8b|BZh\d1AY|\xfd7zXZ|\x28\xb5\x2f\xfd|7z\xbc\xaf|Rar!\x1a|.{257}ustar {0,2}\0"
)


@dataclass
class Content:
    """A file's bytes. `options` are what the user says about it."""

    data: bytes
    extension: str = ""
    options: Options = field(default_factory=Options)

    @property
    def given(self) -> Collection[str]:
        """The resources whose capacity comes from outside the file."""
        return self.options.capacities

    @cached_property
    def text(self) -> str:
        """Raises `NotText`, which says what the file is instead."""
        if self.data.startswith(OFFICE_FILE):
            raise NotText("it is an .xls or password-protected file; save it as plain xlsx or CSV")
        if re.match(_ARCHIVES, self.data):
            raise NotText(ARCHIVE)
        if not (text := decode(self.data)) or text.isspace():
            raise NotText("the file is empty")
        return text

    @cached_property
    def opening(self) -> str:
        """Enough of the text to tell its format; empty if it is no text."""
        with suppress(InputError):
            return self.text[:20_000]
        return ""

    @cached_property
    def _plain_opening(self) -> str:
        return without_comments(self.opening).lower()

    def opens_with(self, pattern: str) -> bool:
        """Whether the opening, in lower case and without comments, matches a regular expression."""
        return bool(re.match(pattern, self._plain_opening))


class Format(NamedTuple):
    """A way to store a project.

    Attributes:
        extensions: In lower case, with the dot.
        read: Raises `InputError` with the place and the cause; the file's name is added.
        render: The file for a project and one of the extensions; None if the format is only read.
        recognises: Whether a file of any name has this format; None to go by the extension alone.
        shared: Whether files that are no projects have these extensions too. A batch skips those.
        holds: By extension, the fields of constraints that `render` writes, and "modes" if it writes several.
            A project with any other is refused.
    """

    extensions: tuple[str, ...]
    read: Callable[[Content], Draft]
    render: Callable[[Project, str], str | bytes] | None = None
    recognises: Callable[[Content], bool] | None = None
    shared: bool = False
    holds: Mapping[str, Collection[str]] = MappingProxyType({})
