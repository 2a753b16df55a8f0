"""From a file to a project."""

import os
from collections.abc import Collection
from pathlib import PurePath

from jpso_jax.formats import json_project, minizinc, patterson, psplib
from jpso_jax.formats.detect import content_of, format_by_extension, text_format
from jpso_jax.formats.draft import Capacities, Draft
from jpso_jax.formats.files import FilePath, read_bytes
from jpso_jax.formats.text import NotAProject, about_file
from jpso_jax.model.project import Project

_READERS = {
    "json": json_project.read,
    "psplib": psplib.read,
    "patterson": patterson.read,
    "minizinc": minizinc.read,
}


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
    content = content_of(data)
    if isinstance(content, str) and (kind := text_format(content)):
        return _READERS[kind](content)
    from jpso_jax.formats.tables import container, headings, reader  # benchmark files need none of it

    if table := container.load(content, headings.project_score):
        return reader.read(table, given)
    if isinstance(content, str) and (kind := format_by_extension(extension)):
        return _READERS[kind](content)
    raise NotAProject(
        "it is not a project in a known format; a table needs a header row with the columns 'id' and "
        "'duration', parted by commas, semicolons, tabs or bars"
    )
