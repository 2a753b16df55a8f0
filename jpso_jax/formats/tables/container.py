"""Chooses between delimited text and a workbook. Only a workbook loads openpyxl, which is an extra."""

import io
import re
import zipfile

from jpso_jax.formats.files import MAX_BYTES, require_xlsx
from jpso_jax.formats.protocol import ARCHIVE, Content
from jpso_jax.formats.tables import delimited
from jpso_jax.formats.tables.grid import HeaderScore, Table, Values
from jpso_jax.formats.text import NotAProject
from jpso_jax.model.errors import InputError

_ZIP = b"PK\x03\x04"
_CALCULATE = re.compile(rb'fullCalcOnLoad="(?:1|true)"|calcCompleted="(?:0|false)"')


def holds_table(content: Content, score: HeaderScore) -> bool:
    return content.data.startswith(_ZIP) or bool(content.opening and delimited.layout(content.text, score))


def load(content: Content, score: HeaderScore) -> Table | None:
    """None if there is no header."""
    if not content.data.startswith(_ZIP):
        return delimited.read(content.text, score)
    try:
        uncalculated = _is_uncalculated(content.data)
        require_xlsx()
        from jpso_jax.formats.tables import workbook

        return workbook.read(content.data, uncalculated, score)
    except InputError:
        raise
    except Exception:  # zipfile, the XML parser and openpyxl each have their own errors
        raise InputError("it is a damaged workbook or archive; save it again as xlsx or CSV") from None


def _is_uncalculated(data: bytes) -> bool:
    """Whether the workbook, or a sheet, asks to be calculated. Any other zip file is refused."""
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        names = archive.namelist()
        if {"content.xml", "xl/workbook.bin", "Index/Document.iwa"} & set(names):
            raise NotAProject("it is an OpenDocument, .xlsb or Numbers file; save it as xlsx or CSV")
        if "xl/workbook.xml" not in names:
            raise NotAProject(ARCHIVE)
        if sum(member.file_size for member in archive.infolist()) > MAX_BYTES:
            raise InputError(f"unpacked, the workbook exceeds the limit of {MAX_BYTES // 2**20} MiB")
        if b"purl.oclc.org/ooxml/spreadsheetml" in archive.read("xl/workbook.xml"):
            raise InputError("it is a Strict Open XML workbook; save it as an ordinary .xlsx, or as CSV")
        return any(_CALCULATE.search(archive.read(name)) for name in names if name.startswith("xl/work"))


def render(values: Values, kind: str, title: str) -> bytes:
    if kind != ".xlsx":
        return delimited.render(values, "\t" if kind == ".tsv" else ",")
    from jpso_jax.formats.tables import workbook

    return workbook.render(values, title)
