"""From a file to a project."""

import os
from pathlib import PurePath

from jpso_jax.formats import json_project, minizinc, patterson, psplib
from jpso_jax.formats.detect import format_by_extension, text_format
from jpso_jax.formats.draft import Capacities, Draft
from jpso_jax.formats.files import FilePath, check_size, read_bytes
from jpso_jax.formats.text import NotAProject, decode, located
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
    with located(label):
        data = read_bytes(path)
    return parse(data, label, capacities)


def parse(data: bytes, label: str, capacities: Capacities | None = None) -> Project:
    """As `read`, for a file's content. `label` is its name, for messages and the project's own name."""
    name = PurePath(label)
    with located(label):
        check_size(len(data))
        return _draft(data, name.suffix.lower(), capacities or {}).build(name.stem, capacities or {})


def _draft(data: bytes, extension: str, capacities: Capacities) -> Draft:
    text = decode(data)
    kind = text_format(text, extension)
    if kind == "table":
        kind = format_by_extension(extension) or ""
    if not kind:
        raise NotAProject("it is not a project in a known format")
    return _READERS[kind](text)
