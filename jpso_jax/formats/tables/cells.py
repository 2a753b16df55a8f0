"""Numbers as people type them and as spreadsheets show them."""

import re
import unicodedata
from fractions import Fraction

from jpso_jax.formats.dates import is_date
from jpso_jax.formats.tables.grid import DecimalText, SheetRow
from jpso_jax.formats.tables.languages import in_any, long_units
from jpso_jax.formats.text import shown
from jpso_jax.model.errors import InputError

_NOTHING = {"", "-", "--", "–", "—", "none", "nil"}
_NOT_KNOWN = {"n/a", "na", "null", "nan"}  # none, for a list or a date; but an amount may be missing
_MARKS = dict.fromkeys(("x", "yes", "y", "true", *in_any("yes"), *"×✓✔☑☒✅●•*"), 1)
_MARKS |= dict.fromkeys(("no", "n", "false", *in_any("no"), "☐"), 0)
_UNITS = {
    "seconds": "s sec secs second",
    "minutes": "min mins minute",
    "hours": "h hr hrs hour std",
    "days": "d dy dys day workday workdays t tag j día dia",
    "weeks": "w wk wks week",
    "months": "mo mon mons month mes",
    "years": "y yr yrs year",
    "shifts": "shift",
    "periods": "period",
}
_UNIT_OF = long_units() | {word: unit for unit, words in _UNITS.items() for word in (unit, *words.split())}
_TOTAL = re.compile(
    rf"(?i)(?:(?:grand |sub[- ]?|project )?totals?|sum|{'|'.join(in_any('total'))})"
    r"(?: \(?(?:duration|time|days|hours|weeks|project)\)?)? ?:?"
)
_GROUPED = re.compile(r"[1-9]\d{0,2}([,. '’])\d{3}(?:\1\d{3})*(?:(?!\1)([.,]\d+))?")
_DECIMAL = re.compile(r"(\d*)(?:[.,](\d*))?(?:[eE]\+?(\d{1,2}))?")


def is_blank(text: str) -> bool:
    return len(text) < 5 and (text.lower() in _NOTHING or text.lower() in _NOT_KNOWN)


def check_known(row: SheetRow, column: int) -> None:
    if row.cell(column).lower() in _NOT_KNOWN:
        raise row.fault(column, f"{shown(row.cell(column))} is not a number; write one, or nothing for 0")


def is_numeric(text: str) -> bool:
    """Whether the text is an amount of any kind, whole or not, with or without a unit."""
    return bool(re.fullmatch(r"[-+$€£¥ ]*\d[\d.,'’\s]*+(?:[eE]\+?\d+|[%$€£¥]|[^\W\d]+\??)?", text))


def mark(text: str) -> int | None:
    """1 for a tick or a yes, 0 for a no, and None for anything else."""
    return _MARKS.get(unicodedata.normalize("NFC", text).casefold().rstrip("\ufe0f"))


def is_total(text: str) -> bool:
    return bool(_TOTAL.fullmatch(text))


def unit_named(word: str) -> str | None:
    return _UNIT_OF.get(word.casefold().rstrip(".?"))


def whole(text: str, what: str) -> int:
    if text.isdecimal() and len(text) <= 18:
        return int(text)
    if (number := _exact(text, what, is_whole=True)).denominator > 1:
        raise InputError(f"{what} {shown(text)} is not a whole number; round it, or count in a smaller unit")
    return int(number)


def decimal(text: str, what: str) -> float:
    """An `int` where it is whole. Accountants put what is negative in brackets."""
    if isinstance(text, DecimalText) or re.fullmatch(r"-?\d(?:\.\d+)?[eE]-\d\d?", text):
        return float(text)
    number = _exact(re.sub(r"^\((.*)\)$", r"-\1", text), what, is_whole=False)
    return int(number) if number.denominator == 1 else float(number)


def _exact(text: str, what: str, is_whole: bool) -> Fraction:
    wanted = "a whole number" if is_whole else "a number"
    plain = unicodedata.normalize("NFKC", text[:60]).replace("−", "-").strip("$€£¥' ")
    sign, digits = -1 if plain[:1] == "-" else 1, re.sub("^[-+][$€£¥ ]*", "", plain)
    if grouped := _GROUPED.fullmatch(digits):
        if grouped[1] in ",." and digits.count(grouped[1]) == 1 and not grouped[2]:
            remedy = f"write it without the {grouped[1]!r}" + ", or with a fourth decimal" * (not is_whole)
            raise InputError(f"{what} {shown(text)} may have decimals or thousands; {remedy}")
        digits = digits.replace(grouped[1], "")
    match = _DECIMAL.fullmatch(digits)
    if not match or not (match[1] or match[2]):
        raise InputError(f"{what} {shown(text)} {_why_no_number(text, wanted)}")
    decimals = match[2] or ""
    number = Fraction(int(match[1] + decimals) * 10 ** int(match[3] or 0), 10 ** len(decimals))
    if number >= 10**18 or len(text) > 60:
        raise InputError(f"{what} {shown(text)} is too large")
    if "+" in digits and number and 0 < len(decimals) < int(match[3]):  # as a spreadsheet shows a long number
        raise InputError(f"{what} {shown(text)} may have been rounded; write all its digits")
    return sign * number


def _why_no_number(text: str, wanted: str) -> str:
    if is_date(text):
        return f"is a date; write {wanted}"
    if text.startswith("="):
        return "has no value; open the file in a spreadsheet and save it again, or type the number"
    return f"is not {wanted}"


def amount_at(row: SheetRow, column: int | None, what: str) -> int | None:
    text = row.cell(column)
    try:
        return None if is_blank(text) else whole(text, what)
    except InputError as error:
        raise row.fault(column, str(error)) from None
