"""Every format of a project. Reading, writing, batches and help texts all go by this table."""

from jpso_jax.formats import (
    json_project,
    minizinc,
    mplib,
    patterson,
    progen_max,
    psplib,
    table_project,
    unsupported,
)
from jpso_jax.formats.plans import project as plans
from jpso_jax.formats.protocol import Content, Format

# The first that recognises a file reads it, so the less particular come last.
FORMATS = (
    plans.FORMAT,
    plans.XML,
    json_project.FORMAT,
    psplib.FORMAT,
    minizinc.FORMAT,
    progen_max.FORMAT,
    mplib.FORMAT,
    unsupported.PORTFOLIOS,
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
