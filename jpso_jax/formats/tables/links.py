"""Lists of predecessors as planners write them, such as `3;5SS+2`. `5FS+0..2` has a maximal lag."""

import re
from collections.abc import Sequence

from jpso_jax.formats.dates import is_date
from jpso_jax.formats.ids import Ids, loose_id, unique_index
from jpso_jax.formats.tables.cells import is_blank, whole
from jpso_jax.formats.tables.clock import Clock
from jpso_jax.formats.tables.grid import DecimalText
from jpso_jax.formats.text import shown, suggestion
from jpso_jax.model.errors import InputError
from jpso_jax.model.parts import Link

_PIECE = re.compile(r"[^\s;,|&、，；]+")
_LENGTH = r"\d+(?:\.\d+)?\s*(?:%|(?:elapsed |calendar )?[^\W\d]+\??)?"
_LAG = rf"[+\-−–]\s*{_LENGTH}"
_MOST = rf"\s*(?:\.\.|…)\s*([+\-−–]?\s*{_LENGTH})"
_SUFFIX = re.compile(rf"(?i)[\s:(\[]*(?:(FS|SS|FF|SF)\s*({_LAG})?|({_LAG}))(?:{_MOST})?[)\]]?\Z")
_UNSIGNED = re.compile(  # Primavera's lag, unless the number has a type of its own
    rf"(?i)(?P<before>[\s:(\[\d])(?P<type>FS|SS|FF|SF) +(?!\d+\s*(?:FS|SS|FF|SF))"
    rf"(?=(?P<lag>{_LENGTH})(?P<last>[)\]]?\s*(?:[;,|\n]|\.\.|\Z))?)"
)
_GANTT_PROJECT = re.compile(r"\b(\d+)-(FS|SS|FF|SF)\b(?:[=>]P(-?\d+)D)?")
_SUFFIX_PIECES, _SUFFIX_LENGTH = 8, 60  # at most, as in " SS + 2 days .. 3 days"
_RETYPE = "format the column as text, and type the list again with semicolons, as in 2;3"


class Percent(int):
    """A lag that is a share of the predecessor's duration."""


class LinkReader:
    """`names` may stand for ids; where `ids_are_certain`, an id wins over another activity's name."""

    def __init__(self, ids: Sequence[str], names: Sequence[str], ids_are_certain: bool, clock: Clock) -> None:
        self._ids = Ids(ids)
        self._names = unique_index(map(loose_id, names)) if any(names) else {}
        self._ids_are_certain = ids_are_certain or not self._names
        self._clock = clock
        self._longest = _SUFFIX_PIECES + max((len(_PIECE.findall(s)) for s in (*ids, *names)), default=0)

    def read(self, text: str, place: str) -> list[Link]:
        exact = self._ids.exact
        if isinstance(text, DecimalText) and text + "0" in exact:
            raise InputError(f"{text} is stored as a number, and may have been {text}0; {_RETYPE}")
        plain = [text] if text in exact else text.split(";")
        if self._ids_are_certain and all(name in exact for name in plain):
            return [Link(exact[name]) for name in plain]
        whole_cell = None if re.fullmatch(r"\d+,0+", text) and "0" in exact else self._find(text)
        if whole_cell is not None and text:
            return [Link(whole_cell)]
        if is_blank(text) or not text.strip("0.,"):  # 0 is a usual way to say none
            return []
        if is_date(text):
            raise InputError(
                f"{shown(text)} is a date, which a spreadsheet may have made of a list; {_RETYPE}"
            )
        text = _GANTT_PROJECT.sub(lambda link: f"{link[1]}{link[2]}{int(link[3] or 0):+}", text)
        return self._list(_UNSIGNED.sub(self._signed, re.sub(r"^\[(.*)\]$", r"\1", text)), place)

    def _signed(self, match: re.Match[str]) -> str:
        """`1 FS 2` is one link, but `1FS 2` and `1 FS 2 3` may be lists that spaces part."""
        lag, is_id = match["lag"], match["lag"].split()[0] in self._ids.exact
        if is_id and (match["last"] is None or match["before"].isdigit() or not lag.split()[0].isdecimal()):
            signed = f"{match['type']}+{lag}"
            raise InputError(
                f"{shown(lag)} may be a lag or an id; write {shown(signed)}, or a list with semicolons"
            )
        return match[0] if match["last"] is None else f"{match['before']}{match['type']}+"

    def _list(self, text: str, place: str) -> list[Link]:
        """An id may hold spaces and separators, so the longest run of pieces that is a link comes first."""
        pieces, links, at = list(_PIECE.finditer(text)), [], 0
        while at < len(pieces):
            for last in reversed(range(at, min(at + min(self._longest, 40), len(pieces)))):
                run = text[pieces[at].start() : pieces[last].end()]
                if not re.fullmatch(r"\d+,0+", run) and (link := self._link(run, place)):
                    links.append(link)
                    at = last
                    break
            else:
                if pieces[at][0].lower() != "and":
                    raise InputError(
                        self._unknown(re.split("[;,|\n]", text[pieces[at].start() :])[0].strip())
                    )
            at += 1
        return links

    def _link(self, text: str, place: str) -> Link | None:
        for name in (text, text.strip("'\"")):
            if (found := self._find(name)) is not None:
                return Link(found)
        suffix = _SUFFIX.search(text, max(1, len(text) - _SUFFIX_LENGTH))
        if not suffix or (found := self._find(text[: suffix.start()])) is None:
            return None
        kind, name = suffix[1], text[: suffix.start()]
        lag, most = (
            re.sub(r"(?<![a-z])\s+", "", one).replace("–", "-")
            for one in (suffix[2] or suffix[3] or "0", suffix[4] or "")
        )
        if most and lag[-1].isdigit():  # as in +1..2 weeks
            lag += most.lstrip("+-−.0123456789")
        could_be_list = name.isdecimal() and lag[1:] in self._ids.exact
        if not kind and not most and lag[1:].isdecimal() and (lag[0] != "+" or could_be_list):
            raise InputError(
                f"{shown(text)} may be a lag, a list or an id; write a lag with its type, "
                f"as in {shown(name + ' FS' + lag)}, and a list with semicolons"
            )
        lags = self._lag(lag, place), self._lag(most, place) if most else None
        return Link(found, (kind or "FS").upper(), *lags)

    def _lag(self, text: str, place: str) -> int:
        if text[-1] == "%":
            return Percent(whole(text[:-1], "the lag"))
        return self._clock.periods(text, "the lag", place)

    def _find(self, text: str) -> int | None:
        by_id = self._ids.find(text)
        by_name = self._names.get(loose_id(text)) if self._names and text else None
        if by_id is not None and by_name not in (None, by_id) and not self._ids_are_certain:
            raise InputError(
                f"{shown(text)} is one row's number and another's name; head the right column 'id'"
            )
        return by_name if by_id is None else by_id

    def _unknown(self, text: str) -> str:
        if re.fullmatch(r"\d+\.\d+", text):
            return f"{shown(text)} is a decimal, which a spreadsheet may have made of a list; {_RETYPE}"
        if loose_id(text) in self._names:
            return f"{shown(text)} is the name of several activities; use an id"
        return f"{shown(text)} is not an activity{suggestion(text, self._ids.exact)}"


def check_no_zero_is_lost(text: str, owner: str, ids: Sequence[str]) -> None:
    """Where the comma is the decimal mark, a spreadsheet shortens the list 2,30 to the number 2,3."""
    match = re.fullmatch(r"\d+,(\d{0,8}[1-9])", text)
    if (
        match
        and re.fullmatch(r"\d{1,9}", owner)
        and int(match[1] + "0") < int(owner)
        and match[1] + "0" in ids
    ):
        raise InputError(f"{shown(text)} may be what a spreadsheet left of {shown(text + '0')}; {_RETYPE}")


def link_text(link: Link, name: str) -> str:
    lags = f"{link.lag:+}..{link.max_lag}" if link.max_lag is not None else f"{link.lag:+}" * bool(link.lag)
    return name + ("" if name.isdecimal() else " ") + link.type + lags if lags or link.type != "FS" else name


def has_lag(link: Link) -> bool:
    return bool(link.lag) or link.max_lag is not None
