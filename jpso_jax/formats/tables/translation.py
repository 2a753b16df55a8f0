"""Rewrites the times, links and dates of a table in another language as an English export has them."""

import re
import unicodedata
from collections.abc import Collection, Sequence

from jpso_jax.formats.dates import WEEKDAYS
from jpso_jax.formats.tables.columns import TIMES, Columns
from jpso_jax.formats.tables.grid import SheetRow
from jpso_jax.formats.tables.headings import COMPUTED, FINISHES
from jpso_jax.formats.tables.languages import Language, words

_WEEKDAY = re.compile(r"([^\W\d]+)\.?,? (\d.*)")
_SPELT_DATE = re.compile(r"(\d\d?)(?:er|\.)?[ -]?(?:de )?([^\W\d]+)\.?[ -]+(?:de )?(\d{4}|\d\d)( .*)?")
_CHINESE_DATE = re.compile(r"(\d{4})年(\d\d?)月(\d\d?)日")


def translate(rows: Sequence[SheetRow], columns: Columns, language: Language) -> None:
    """The cells change in place. What is not understood stays, for its reader to refuse."""
    times = {columns.single[role] for role in TIMES if role in columns.single} | {*columns.computed.values()}
    times |= {
        c
        for c, key in enumerate(columns.keys)
        if key in (*FINISHES, "actualfinish") or COMPUTED.fullmatch(key)
    }
    names = {row.cell(columns.single.get(role)) for row in rows for role in ("id", "name")}
    units = _any_of(language.units)
    length = re.compile(rf"(?i)()(\d[\d.,]*)\s*({units})\.?(?=\s*\??$)")
    lag = re.compile(rf"(?i)(?<![=>]P)([+\-−–]\s*|\.\.\s*)(\d+(?:[.,]\d\d?)?)\s*({units})(?:\.(?!\.))?(?!\w)")
    link = re.compile(rf"(?i)([^\s;,]*\d|(?<=\s))({_any_of(language.links)})(?=\s*(?:[;,+\-−–]|$))")

    def with_unit(match: re.Match[str]) -> str:
        number = match[2].replace(",", ".") if match[1] else match[2]  # in a list, a comma would part it
        return f"{match[1]}{number} {language.units[match[3].casefold()]}"

    def with_type(match: re.Match[str]) -> str:
        return match[0] if match[0] in names else match[1] + language.links[match[2].casefold()]

    def entry(text: str) -> str:
        is_plain = text.strip() in names or names.issuperset(text.replace(",", " ").split())
        return text if is_plain or text[200:] else lag.sub(with_unit, link.sub(with_type, _composed(text)))

    for row in rows:
        for c, cell in enumerate(row.cells):
            if c in times and 0 < len(cell) < 80:
                text = (
                    "NA"
                    if cell in language.unknown
                    else length.sub(with_unit, _date(_composed(cell), language))
                )
            elif c in columns.predecessors or c in columns.successors:
                text = ";".join(map(entry, cell.split(";")))
            else:
                continue
            if text != cell:  # a workbook's cell is marked by its type
                row.cells[c] = text


def _composed(text: str) -> str:
    return unicodedata.normalize("NFC", text)  # a Mac may save an accent apart from its letter


def _any_of(known: Collection[str]) -> str:
    return "|".join(map(re.escape, sorted(known, key=len, reverse=True))) or "(?!)"


def _date(text: str, language: Language) -> str:
    weekday = ""
    if (match := _WEEKDAY.fullmatch(text)) and (day := _which(match[1], language.weekdays)) is not None:
        weekday, text = WEEKDAYS[day].title() + " ", match[2]
    text = re.sub(r"(?<=\d)\s([ap])\.\s?m\.$", r" \1m", _CHINESE_DATE.sub(r"\1-\2-\3", text))
    if (match := _SPELT_DATE.fullmatch(text)) and (month := _which(match[2], language.months)) is not None:
        year = match[3] if match[3][2:] else "20" + match[3]
        return f"{year}-{month + 1:02}-{match[1]:0>2}{match[4] or ''}"
    return weekday + text


def _which(word: str, names: Sequence[Sequence[str]]) -> int | None:
    """The only month or weekday whose name begins so."""
    start = "".join(words(word))
    found = [at for at, own in enumerate(names) if start[1:] and any(name.startswith(start) for name in own)]
    return found[0] if len(found) == 1 else None
