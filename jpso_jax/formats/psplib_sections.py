"""Cuts a PSPLIB file into its announced counts and its sections of numbers."""

import re
from dataclasses import dataclass, field

from jpso_jax.formats.text import integers, shown, without_comments
from jpso_jax.formats.unsupported import MULTI_PROJECT, refuse_by_name
from jpso_jax.model.errors import InputError
from jpso_jax.model.limits import check_counts

LineOfNumbers = tuple[int, list[int]]  # a line's number, and the numbers on it

_TITLE = re.compile(r"(project)information|(precedence)relations|(requests)/?durations|(resource)availabilit")
_TRANSFER = re.compile(r"transfertimes(r\d{1,9}):?$")
_COUNT = re.compile(r"-?(projects|jobs|renewable|non-?renewable|doubly)[^:]*:(.*)")
_HEADING = re.compile(r"(?:job|pro)nr|(?:[rn]\d+)+$")


@dataclass
class Section:
    line: int = 0  # of its title; 0 if the file has none
    heading: str = ""
    rows: list[LineOfNumbers] = field(default_factory=list)


def split_sections(text: str) -> tuple[dict[str, int], dict[str, Section]]:
    """A matrix of transfer times goes by its resource's id."""
    counts: dict[str, int] = {}
    sections = {name: Section() for name in ("project", "precedence", "requests", "resource")}
    current: Section | None = None
    last = sections["resource"]
    closed = False  # by a line of asterisks, after which remarks may follow
    for line, content in enumerate(without_comments(text).split("\n"), 1):
        words = content.split()
        if not words:
            continue
        try:
            if closed and current is last and current.rows and not words[-1].isdigit():
                current = None  # what follows the last section is a remark, even if it starts with a number
            if current and words[0].lstrip("+-")[:1].isdigit():
                current.rows.append((line, integers(words)))
                continue
            packed = "".join(words).lower()
            if title := _TITLE.match(packed):
                current, closed = sections[title[title.lastindex or 0]], False
                if current.line:
                    raise InputError(f"a second {shown(content.strip())}: {MULTI_PROJECT}")
                current.line = line
            elif title := _TRANSFER.match(packed):
                if title[1].upper() in sections:
                    raise InputError(f"a second {shown(content.strip())}")
                current = last = sections[title[1].upper()] = Section(line)
                closed = False
            elif not packed.strip("*-=_"):
                closed = closed or "*" in packed
            elif count := _COUNT.match(packed):
                counts[count[1].replace("-", "")] = _count(count[2])
                check_counts(counts.get("jobs", 0), 0)
            elif current and _HEADING.match(packed):
                current.heading += " " + content
            else:
                refuse_by_name(content.strip().rstrip(":"))
                if current and not closed:
                    raise InputError(f"expected a row of numbers, but found {shown(content.strip())}")
        except InputError as error:
            raise InputError(f"line {line}: {error}") from None
    for name, heading in (("precedence", "PRECEDENCE RELATIONS"), ("requests", "REQUESTS/DURATIONS")):
        if not sections[name].line:
            raise InputError(f"there is no {heading} section; is the file cut short?")
    if current and current.rows and current.rows[-1][0] == line and text[-1].isdigit() and "****" in text:
        raise InputError(
            f"line {line}: the file ends in a number, without its last line of *; is it cut short?"
        )
    return counts, sections


def _count(value: str) -> int:
    match = re.fullmatch(r"(\d{1,18})[a-z]*", value)
    if not match:
        raise InputError(f"{shown(value)} is not a count")
    return int(match[1])
