"""From a file to a project."""

import os
from collections.abc import Collection
from pathlib import PurePath

from jpso_jax.formats import json_project, minizinc, patterson, psplib
from jpso_jax.formats.detect import content_of, format_by_extension, text_format
from jpso_jax.formats.draft import Capacities, Draft
from jpso_jax.formats.files import PROJECT_KINDS, FilePath, read_bytes
from jpso_jax.formats.text import NotAProject, about_file
from jpso_jax.model.errors import InputError
from jpso_jax.model.project import Project

_BENCHMARK_READERS = {"psplib": psplib.read, "patterson": patterson.read, "minizinc": minizinc.read}
_MAC_SIDECAR = b"\0\x05\x16\x07"  # "._name.sm", which macOS puts beside each file in an archive


def read(path: FilePath, capacities: Capacities | None = None) -> Project:
    """The project in a file of any known format. `capacities` sets or overrides some, by resource id."""
    label = os.fspath(path)
    with about_file(label):
        data = read_bytes(path)
    return parse(data, label, capacities)


def parse(data: bytes, label: str, capacities: Capacities | None = None) -> Project:
    """As `read`, for a file's content. `label` is its name, for messages and the project's own name."""
    name = PurePath(label)
    with about_file(label):
        return read_draft(data, name.suffix.lower(), capacities or {}).build(name.stem, capacities or {})


def read_draft(data: bytes, extension: str, given: Collection[str] = ()) -> Draft:
    content = _content(data, extension)
    if isinstance(content, str) and (kind := text_format(content)):
        return _read_text(content, kind, given)
    from jpso_jax.formats.tables import container, headings, reader  # benchmark files need none of it

    if table := container.load(content, headings.project_score):
        return reader.read(table, given)
    if isinstance(content, str) and (kind := format_by_extension(extension)):
        return _read_text(content, kind, given)
    raise NotAProject(
        "it is not a project in a known format; a table needs a header row with the columns 'id' and "
        "'duration', parted by commas, semicolons, tabs or bars"
    )


def _content(data: bytes, extension: str) -> bytes | str:
    try:
        return content_of(data)
    except NotAProject as error:
        if extension in PROJECT_KINDS and not data.startswith(_MAC_SIDECAR):
            raise InputError(str(error)) from None  # a damaged project, which a batch must not pass over
        raise


def _read_text(text: str, kind: str, given: Collection[str]) -> Draft:
    return json_project.read(text, given) if kind == "json" else _BENCHMARK_READERS[kind](text)
