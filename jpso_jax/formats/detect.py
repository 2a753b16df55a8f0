"""Tells a file's format from its content. The extension only settles what the content leaves open."""

import re

from jpso_jax.formats.text import without_comments
from jpso_jax.formats.unsupported import MAXIMAL_LAGS, MULTI_PROJECT
from jpso_jax.model.errors import InputError

_HEAD = 20_000
_BY_EXTENSION = {".sm": "psplib", ".mm": "psplib", ".rcp": "patterson", ".dzn": "minizinc", ".json": "json"}


def is_json(text: str) -> bool:
    comments = r"(?:\s|(?://|#).*|/\*(?s:.*?)\*/)*+"
    return bool(re.match(comments + r"""(?:\{\s*(?:["'}/#]|\w+\s*:|\Z)|\[\s*[{\[\]"])""", text[:_HEAD]))


def text_format(text: str, extension: str) -> str:
    """The name of the module that reads the text."""
    if is_json(text):
        return "json"
    head = without_comments(text[:_HEAD]).lower()
    if re.search(r"(?m)^[ \t]*(?:jobs\s*\(incl|precedence\s+relations[ \t:]*$)", head):
        return "psplib"
    if re.search(r"\b(?:n_res|n_tasks)\s*=|\b(?:suc|rr)\s*=\s*\[", head):
        return "minizinc"
    if "<mp-list" in head:
        raise InputError(MULTI_PROJECT)
    if re.match(r"\s*\d+(?:\s+\d+){3}", head):
        if re.search(r"\d\s+\[\s*-?\d+[\s\d-]*\]", head):
            raise InputError(f"it is an RCPSP/max file: {MAXIMAL_LAGS}")
        if re.search(r"\s\d+:\d+\s|\.[sm]m\s", head):
            raise InputError(MULTI_PROJECT)
        return "patterson"
    if re.match(r"\s*\d[\s\d]*\S*\.[sm]m\s", head) or extension == ".rcmp":
        raise InputError(MULTI_PROJECT)
    if extension == ".sch":
        raise InputError(f"it is an RCPSP/max file: {MAXIMAL_LAGS}")
    return "table"


def format_by_extension(extension: str) -> str | None:
    return _BY_EXTENSION.get(extension)
