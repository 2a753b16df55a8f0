"""The projects that a report needs in order to check schedules."""

import os
from collections.abc import Collection, Iterator, Sequence
from pathlib import PurePath

from jpso_jax.batch.inputs.reading import digest, read_project
from jpso_jax.batch.inputs.sources import Listing, contents
from jpso_jax.formats.options import Options
from jpso_jax.model.project import Project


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
