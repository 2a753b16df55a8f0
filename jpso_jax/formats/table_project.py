"""A project as a table: CSV, TSV or xlsx."""

from collections.abc import Sequence
from contextlib import suppress

from jpso_jax.formats.draft import Draft
from jpso_jax.formats.protocol import Content, Format
from jpso_jax.formats.tables import container, reader, writer
from jpso_jax.formats.tables.columns import headed, unplaced
from jpso_jax.formats.tables.grid import HeaderScore
from jpso_jax.formats.tables.headings import columns_for, key, project_score
from jpso_jax.formats.text import NotAProject
from jpso_jax.model.errors import InputError
from jpso_jax.model.project import Project


def _score(content: Content) -> HeaderScore:
    return lambda cells: project_score(headed(cells, content.options.columns))


def _width(cells: Sequence[str]) -> int:
    """Where no heading is known, the header is the first of the rows with the most words."""
    words = sum(cell[:1].isalpha() and len(cell) < 40 for cell in cells)
    return words if words > 1 else 0


def read(content: Content) -> Draft:
    if table := container.load(content, _score(content)):
        return reader.read(table, content.options)
    with suppress(InputError):
        table = container.load(content, _width)
    if table and table.body:
        titles = headed(table.header.cells, content.options.columns)
        keys = list(map(key, titles))
        found = {role: columns_for(role, keys)[:1] for role in ("id", "duration")}
        left = [title for c, title in enumerate(table.header.cells) if [c] not in found.values()]
        cause = unplaced(left, [role for role in found if not found[role]])
    else:
        cause = (
            "a table needs a header row with the columns 'id' and 'duration', parted by commas, semicolons, "
            "tabs or bars"
        )
    raise NotAProject(f"it is not a project in a known format; {cause}")


def render(project: Project, kind: str) -> str | bytes:
    return container.render(writer.project_values(project), kind, "project")


_EXTENSIONS = (".csv", ".tsv", ".xlsx")
FORMAT = Format(
    _EXTENSIONS,
    read,
    render,
    lambda content: container.holds_table(content, _score(content)),
    shared=True,
    holds=dict.fromkeys(_EXTENSIONS, writer.HOLDS),
)
