"""Finds an activity by an id that a person or a spreadsheet has respelt."""

import re
import unicodedata
from collections.abc import Iterable
from functools import cached_property


class Ids:
    def __init__(self, ids: Iterable[str]) -> None:
        self.exact = {name: j for j, name in enumerate(ids)}

    def find(self, text: str) -> int | None:
        """The exact match, or else the only id that differs in case, spacing or needless zeros."""
        found = self.exact.get(text)
        return self._loose.get(loose_id(text)) if found is None else found

    @cached_property
    def _loose(self) -> dict[str, int | None]:
        return unique_index(map(loose_id, self.exact))


def unique_index(keys: Iterable[str]) -> dict[str, int | None]:
    """Each key's position; None for a key that comes twice."""
    index: dict[str, int | None] = {}
    for j, key in enumerate(keys):
        index[key] = None if key in index else j
    return index


def loose_id(text: str) -> str:
    folded = " ".join(unicodedata.normalize("NFKC", text).casefold().split())
    folded = folded.lstrip("'")  # a CSV file's guard against formulas stays when it is saved as a workbook
    number = re.fullmatch(r"(\d+)(?:[.,]00?)?", folded)
    return (number[1].lstrip("0") or "0") if number else folded
