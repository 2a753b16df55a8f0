"""Tells a file's format from its content. The extension only settles what the content leaves open."""

import re

from jpso_jax.formats.files import check_size
from jpso_jax.formats.text import NotAProject, decode, without_comments
from jpso_jax.formats.unsupported import MAXIMAL_LAGS, MULTI_PROJECT
from jpso_jax.model.errors import InputError

_HEAD = 20_000
_BY_EXTENSION = {".sm": "psplib", ".mm": "psplib", ".rcp": "patterson", ".dzn": "minizinc", ".json": "json"}
_RCPSP_MAX = f"it is an RCPSP/max file: {MAXIMAL_LAGS}"
_REFUSED_BY_EXTENSION = {".sch": _RCPSP_MAX, ".rcmp": MULTI_PROJECT}
ARCHIVE = (
    "it is an archive ({}), not one project; unpack it, or give a .zip or .tgz of projects to jpso batch"
)
_ARCHIVES = {
    "zip": rb"PK\x05\x06",  # an empty one; others may be workbooks
    "gzip": rb"\x1f\x8b",
    "bzip2": rb"BZh\d1AY&SY",
    "xz": rb"\xfd7zXZ",
    "zstd": rb"\x28\xb5\x2f\xfd",
    "7z": rb"7z\xbc\xaf",
    "rar": rb"Rar!\x1a",
    "tar": rb"(?s).{257}ustar(?:\0|  \0)",
}


def content_of(data: bytes) -> bytes | str:
    """A workbook's bytes as they are, and anything else as text."""
    check_size(len(data))
    if data.startswith(b"PK\x03\x04"):
        return data
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise NotAProject("it is an .xls, .mpp or password-protected file; save it as plain xlsx or CSV")
    for kind, opening in _ARCHIVES.items():
        if re.match(opening, data):
            raise NotAProject(ARCHIVE.format(kind))
    text = decode(data)
    if not text or text.isspace():
        raise NotAProject("the file is empty")
    return text


def is_json(text: str) -> bool:
    comments = r"(?:\s|(?://|#).*|/\*(?s:.*?)\*/)*+"
    return bool(re.match(comments + r"""(?:\{\s*(?:["'“}/#]|\w+\s*:|\Z)|\[\s*[{\[\]"])""", text[:_HEAD]))


def text_format(text: str) -> str | None:
    """The name of the format that the text shows; None for a table, or for anything else."""
    if is_json(text):
        return "json"
    head = without_comments(text[:_HEAD]).lower()
    if re.search(r"(?m)^[ \t]*+(?:jobs\s*+\(incl|precedence\s++relations[ \t:]*+$)", head):
        return "psplib"
    if re.search(r"(?m)^[ \t]*+(?:(?:n_res|n_tasks)\s*+=|(?:suc|rr|rc|d)\s*+=\s*+\[)", head):
        return "minizinc"
    if "<mp-list" in head or re.match(r"\s*+\d[\s\d]*+\S*\.[sm]m\s", head):
        raise InputError(MULTI_PROJECT)
    if re.match(r"\s*+\d++(?:\s++\d++){3}\s", head) and not re.match(r"\s*+.*[a-z]", head):
        if "[" in head and re.search(r"\d\s++\[[\s\d-]++\]", head):
            raise InputError(_RCPSP_MAX)
        if ":" in head and re.search(r"\s\d++:\d++\s", head):
            raise InputError(MULTI_PROJECT)
        return "patterson"
    return None


def format_by_extension(extension: str) -> str | None:
    if extension in _REFUSED_BY_EXTENSION:
        raise InputError(_REFUSED_BY_EXTENSION[extension])
    return _BY_EXTENSION.get(extension)
