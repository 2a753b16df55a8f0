"""What every text format needs: decoding, whole numbers, and the wording of faults."""

import json
import logging
import re
import shlex
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from difflib import get_close_matches

from jpso_jax.model.errors import InputError

_NOTES: ContextVar[list[str]] = ContextVar("notes")
_OTHER_SCRIPT = re.compile(r"[^\0-\x7f\s]{3,20}")  # Western text has its accents in ones and twos
_WHOLE = re.compile(r"([+-]?\d{1,18})(?:\.0{1,2})?")


class NotAProject(InputError):
    """A file that is no project at all, as opposed to a project with a fault."""


class NotText(NotAProject):
    """A file that is empty or binary."""


def decode(data: bytes) -> str:
    """The text of a file in any usual encoding, with every line ending in a plain newline."""
    encoding = json.detect_encoding(data)  # UTF-8, UTF-16 or UTF-32, by the mark or the zero bytes
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError:
        if encoding != "utf-8":
            raise NotText(
                "it is damaged: it begins as UTF-8, UTF-16 or UTF-32, but is not so throughout"
            ) from None
        text = data.decode("cp1252", "backslashreplace")  # as Excel and Primavera save it
        if garbled := _OTHER_SCRIPT.search(text):
            note(f"it is read as Windows-1252; if {shown(garbled[0])} is garbled, save the file as UTF-8")
    text = text.lstrip("\ufeff").rstrip("\0\x1a")
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise NotText(f"it is damaged, or not a text file: line {line} holds a zero byte")
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    return _unfenced(text.replace("\x1a\n", "\n"))


def _unfenced(text: str) -> str:
    """Text copied from a chat or a wiki may come inside a Markdown code block."""
    if not text.lstrip().startswith("```"):
        return text
    return re.sub(r"```\s*+\Z", "", re.sub(r"```.*", "", text, count=1))


def without_comments(text: str, marks: Iterable[str] = ("#", "%", "//", ";")) -> str:
    """Drops what follows a mark on each line, and keeps the lines' numbers."""
    for mark in marks:
        if mark in text:
            text = re.sub(mark + ".*", "", text)
    return text


def number_lines(text: str) -> Iterator[tuple[str, list[int]]]:
    """Each line's place, and its whole numbers."""
    for number, line in enumerate(without_comments(text).rstrip().split("\n"), 1):
        try:
            yield f"line {number}", integers(line.split())
        except InputError as error:
            raise InputError(f"line {number}: {error}") from None


def integers(words: list[str]) -> list[int]:
    try:
        return list(map(int, words))
    except ValueError:
        return [_integer(word) for word in words]


def _integer(word: str) -> int:
    if not (match := _WHOLE.fullmatch(word)):
        raise InputError(f"{shown(word)} is not a whole number")
    return int(match[1])


def shown(text: str) -> str:
    """A user's text as it stands in a one-line message."""
    return repr(text if len(text) <= 60 else text[:57] + "...")


def flag(name: str, value: str, option: str = "--column") -> str:
    """As it is typed in a shell."""
    return f"{option} {shlex.quote(' '.join(name.split()) + '=' + value)}"


def listed(words: Sequence[str], most: int) -> str:
    return ", ".join(words[:most]) + (f" and {len(words) - most:,} more" if len(words) > most else "")


def nearest(word: str, known: Iterable[str], cutoff: float = 0.6) -> str | None:
    folded = {name[:100].casefold(): name for name in known}
    matches = get_close_matches(word[:100].casefold(), folded, n=1, cutoff=cutoff)
    return folded[matches[0]] if matches else None


def suggestion(word: str, known: Iterable[str]) -> str:
    match = nearest(word, known)
    return "" if match is None else f"; did you mean {shown(match)}?"


@contextmanager
def located(place: str) -> Iterator[None]:
    """Puts a file, line or cell before the message of any `InputError` raised inside."""
    try:
        yield
    except InputError as error:
        raise type(error)(f"{place}: {error}") from None


def note(message: str) -> None:
    """Something that the user should hear about the file at hand, although it is no fault."""
    _NOTES.get([]).append(message)


@contextmanager
def without_notes() -> Iterator[list[str]]:
    """Gathers them instead, as for a file that is read once more."""
    token = _NOTES.set(notes := list[str]())
    try:
        yield notes
    finally:
        _NOTES.reset(token)


@contextmanager
def about_file(label: str) -> Iterator[None]:
    """As `located`, and logs the notes made inside, unless a fault makes them moot."""
    with without_notes() as notes, located(label):
        yield
    kinds: dict[str, list[str]] = {}
    for message in dict.fromkeys(notes):
        kinds.setdefault(re.sub(r"'.*?'|\w*\d+", "", message), []).append(message)
    for alike in kinds.values():
        for message in alike if len(alike) < 6 else [*alike[:4], f"and {len(alike) - 4} more"]:
            logging.getLogger("jpso_jax").warning("%s: note: %s", label, message)
