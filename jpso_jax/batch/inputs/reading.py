"""The projects in the listed files, told from faulty projects and from stray files."""

import hashlib
import os
import re
from collections.abc import Collection, Iterator, Sequence
from pathlib import PurePath

from jpso_jax.batch.inputs.archives import is_archive
from jpso_jax.batch.inputs.sources import Content, Listing, Source, contents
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


def files_in(paths: Sequence[str]) -> list[str]:
    """The absolute path of each file, as a batch of `paths` would record it."""
    return [source.path for source in Listing(paths, os.devnull).sources]


def projects_at(paths: Collection[str]) -> Iterator[tuple[str, Project, str]]:
    """Each of those paths that still holds a project, with it and its file's SHA-256."""
    files = {next(filter(os.path.isfile, (path, *map(str, PurePath(path).parents))), "") for path in paths}
    sources = Listing(sorted(files - {""}), os.devnull).sources
    for source, content in contents(source for source in sources if source.path in paths):
        if isinstance(project := read_project(source, content, Options()), Project):
            yield source.path, project, digest(content)
