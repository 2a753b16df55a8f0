"""The words of `languages.toml`."""

import re
import tomllib
import unicodedata
from collections.abc import Iterable, Mapping
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple


class Language(NamedTuple):
    """The mappings go from its words to the English ones."""

    headings: dict[str, str]
    units: dict[str, str]
    links: dict[str, str]
    months: list[list[str]]  # the names of each
    weekdays: list[list[str]]
    unknown: list[str]
    day_first: bool


def words(text: str) -> list[str]:
    """In lower case, and without accents."""
    spaced = re.sub("(?<=[a-z])(?=[A-Z])", " ", text).replace("°", "o")
    letters = (c for c in unicodedata.normalize("NFKD", spaced) if not unicodedata.combining(c))
    return re.findall(r"[^\W_]+|#", "".join(letters).casefold())


_DATA = tomllib.loads(Path(__file__).with_suffix(".toml").read_text("utf-8"))
_PARTICLES = set(_DATA.pop("particles").split("|"))


def _stem(heading: Iterable[str]) -> str:
    return "".join(word for word in heading if word not in _PARTICLES)


def _inverted(table: Mapping[str, str]) -> dict[str, str]:
    return {word: english for english, listed in table.items() for word in listed.casefold().split("|")}


def _language(data: dict[str, Any]) -> Language:
    headings = {_stem(words(word)): english for word, english in _inverted(data["headings"]).items()}
    months, weekdays = ([*map(words, data.get(name, "").split("|"))] for name in ("months", "weekdays"))
    units, links = _inverted(data["units"]), _inverted(data.get("links", {}))
    unknown = data.get("unknown", "").split("|")
    return Language(headings, units, links, months, weekdays, unknown, data.get("day_first", True))


@cache
def languages() -> list[Language]:
    return list(map(_language, _DATA.values()))


def in_any(field: str) -> list[str]:
    """Each language's words for "yes", "no" or "total", in lower case."""
    return [word for data in _DATA.values() if field in data for word in data[field].casefold().split("|")]


def long_units() -> dict[str, str]:
    """Those that mean the same in every language. The short ones do not: `t` is days or hours."""
    every = (pair for data in _DATA.values() for pair in _inverted(data["units"]).items())
    return {one: unit for word, unit in every if word[3:] and unit[0] != "e" for one in (word, *words(word))}


def english_heading(heading: Iterable[str]) -> str | None:
    """From its words, in whichever language."""
    stem = _stem(heading)
    return next((one.headings[stem] for one in languages() if stem in one.headings), None)


def language_of(duration: Iterable[str]) -> Language | None:
    """By the words of a table's heading for the duration, which no two languages share."""
    stem = _stem(duration)
    return next((one for one in languages() if one.headings.get(stem) == "duration"), None)
