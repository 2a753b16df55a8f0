"""From a project to a file."""

from dataclasses import replace

from jpso_jax.formats import json_project, minizinc, patterson, psplib_writer
from jpso_jax.formats.files import PROJECT_KINDS, FilePath, atomic_write, check_size, kind_of
from jpso_jax.formats.numbered import numbered
from jpso_jax.formats.project_files import read_draft
from jpso_jax.formats.text import about_file, shown
from jpso_jax.model.errors import InputError
from jpso_jax.model.parts import Activity
from jpso_jax.model.project import Project

_NUMBERED = {
    ".sm": psplib_writer.render,
    ".mm": psplib_writer.render,
    ".rcp": patterson.render,
    ".dzn": minizinc.render,
}


def write(project: Project, path: FilePath) -> None:
    """Writes the format that the extension names, or raises if that cannot hold the project."""
    with about_file(str(path)):
        data = render(project, kind_of(path, PROJECT_KINDS))
        check_size(len(data))
    atomic_write(path, data)


def render(project: Project, kind: str) -> bytes:
    if kind == ".json":
        return json_project.render(project).encode(errors="replace")
    if kind in _NUMBERED:
        return _NUMBERED[kind](numbered(project, kind)).encode()
    from jpso_jax.formats.tables import container, writer

    data = container.render(writer.project_values(project), kind, "project")
    _check_reads_back(project, data, kind)
    return data


def _check_reads_back(project: Project, data: bytes, kind: str) -> None:
    """A table gives some words a meaning, such as a resource called "duration", and trims its cells."""
    try:
        draft = read_draft(data, kind)
        for resource in project.resources:
            if resource not in draft.resources:
                raise InputError(f"resource {shown(resource.id)} would change")
        found = set(map(_essence, draft.activities))
        for activity in project.activities:
            if _essence(activity) not in found:
                raise InputError(f"activity {shown(activity.id)} would change")
    except InputError as error:
        raise InputError(
            f"a table cannot hold this project's ids, so rename them or use .json (read back, {error})"
        ) from None


def _essence(activity: Activity) -> tuple[Activity, frozenset[object]]:
    return replace(activity, predecessors=(), name=""), frozenset(activity.predecessors)
