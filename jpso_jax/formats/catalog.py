"""Every format of a project. Reading, writing, batches and help texts all go by this table."""

from jpso_jax.formats import (
    json_project,
    minizinc,
    mplib,
    multi_skill,
    patterson,
    progen_max,
    psplib,
    shops,
    table_project,
    unsupported,
)
from jpso_jax.formats.plans import project as plans
from jpso_jax.formats.protocol import Content, Format
from jpso_jax.formats.text import shown
from jpso_jax.model.errors import InputError
from jpso_jax.model.project import Project

# The first that recognises a file reads it, so the less particular come last.
FORMATS = (
    plans.FORMAT,
    plans.XML,
    json_project.FORMAT,
    psplib.FORMAT,
    minizinc.FORMAT,
    multi_skill.FORMAT,
    progen_max.FORMAT,
    mplib.FORMAT,
    unsupported.PORTFOLIOS,
    shops.FORMAT,
    patterson.FORMAT,
    table_project.FORMAT,
)
BY_EXTENSION = {extension: one for one in FORMATS for extension in one.extensions}
WRITERS = {extension: one.render for extension, one in BY_EXTENSION.items() if one.render}
PROJECT_KINDS = tuple(WRITERS)


def format_of(content: Content) -> Format:
    """The extension only settles what the content leaves open."""
    named = BY_EXTENSION.get(content.extension, table_project.FORMAT)
    found = (one for one in FORMATS if one.recognises and one.recognises(content))
    return next(found, named) if named.recognises else named


def check_holds(project: Project, extension: str) -> None:
    """Raises if a file with that extension would lose a constraint."""

    def holds(extension: str, field: str) -> bool:
        return field in BY_EXTENSION[extension].holds.get(extension, ())

    lost = [
        ("modes", "modes", a) for a in project.activities if a.modes[1:] and not holds(extension, "modes")
    ]
    unheld = project.uses(lambda row: not holds(extension, row.name))
    for field, label, owner in [
        *lost[:1],
        *((row.name, row.constraint.label, owner) for row, owner in unheld),
    ]:
        part, others = type(owner).__name__.lower(), ", ".join(one for one in WRITERS if holds(one, field))
        raise InputError(f"{extension} cannot hold {label}, which {part} {shown(owner.id)} has; use {others}")
