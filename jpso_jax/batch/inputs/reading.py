"""Telling a project from a faulty project, and both from a stray file."""

import hashlib
import re
from pathlib import PurePath

from jpso_jax.batch.inputs.archives import is_archive
from jpso_jax.batch.inputs.sources import Content, Source
from jpso_jax.formats import NotAProject, parse
from jpso_jax.formats.catalog import BY_EXTENSION
from jpso_jax.formats.options import Options
from jpso_jax.model.errors import InputError
from jpso_jax.model.project import Project
from jpso_jax.report.benchmarks.lists import is_bounds_list
from jpso_jax.report.results.rows import OPENING

_ONLY_PROJECTS = [extension for extension, one in BY_EXTENSION.items() if not one.shared]
_PROSE = re.compile(
    r"(?i)(read_?me|licen[cs]e|copying|notice|change(s|log))\b.*|.*\.(md|rst|html?|pdf|py|sh|log)"
)


def digest(content: Content) -> str:
    return "" if isinstance(content, InputError) else hashlib.sha256(content).hexdigest()


def read_project(source: Source, content: Content, reading: Options) -> Project | InputError | None:
    """None for a stray file. In doubt a file counts as a faulty project, so that none is lost in silence."""
    name = PurePath(source.file)
    extension = name.suffix.lower()
    if isinstance(content, InputError):
        matters = source.named or extension in (*BY_EXTENSION, ".txt", "") or is_archive(name.name)
        return InputError(f"{source.file}: {content}") if matters else None
    if is_archive(name.name):
        return InputError(f"{source.file}: an archive inside an archive is not read; unpack the outer one")
    try:
        return parse(content, source.file, reading)
    except InputError as error:
        if is_bounds_list(content) or content.startswith(OPENING):  # patterns such as *.sm take these in
            return None
        prose = extension not in BY_EXTENSION and _PROSE.fullmatch(name.name)
        foreign = isinstance(error, NotAProject) and extension not in _ONLY_PROJECTS
        return None if (prose or foreign) and not source.named else error
    except Exception as error:  # a reader's own fault must not end the batch
        return InputError(f"{source.file}: cannot read it: {type(error).__name__}: {error}")
