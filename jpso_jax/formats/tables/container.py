"""Chooses between delimited text and a workbook."""

from jpso_jax.formats.tables import delimited
from jpso_jax.formats.tables.grid import HeaderScore, Table, Values


def load(content: bytes | str, score: HeaderScore) -> Table | None:
    """The table in a workbook's bytes or in decoded text; None if there is no header."""
    if isinstance(content, str):
        return delimited.read(content, score)
    from jpso_jax.formats.tables import workbook

    return workbook.read(content, score)


def render(values: Values, kind: str, title: str) -> bytes:
    if kind != ".xlsx":
        return delimited.render(values, "\t" if kind == ".tsv" else ",")
    from jpso_jax.formats.tables import workbook

    return workbook.render(values, title)
