"""A project as a table: CSV, TSV or xlsx."""

from jpso_jax.formats.draft import Draft
from jpso_jax.formats.protocol import Content, Format
from jpso_jax.formats.tables import container, reader, writer
from jpso_jax.formats.tables.headings import project_score
from jpso_jax.formats.text import NotAProject
from jpso_jax.model.project import Project


def read(content: Content) -> Draft:
    if table := container.load(content, project_score):
        return reader.read(table, content.options)
    raise NotAProject(
        "it is not a project in a known format; a table needs a header row with the columns 'id' and "
        "'duration', parted by commas, semicolons, tabs or bars"
    )


def render(project: Project, kind: str) -> str | bytes:
    return container.render(writer.project_values(project), kind, "project")


FORMAT = Format(
    (".csv", ".tsv", ".xlsx"),
    read,
    render,
    lambda content: container.holds_table(content, project_score),
    shared=True,
)
