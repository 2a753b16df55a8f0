"""Names that MPXJ would change on their way into or out of a file."""

import re
from collections.abc import Callable, Iterable, Iterator

from jpso_jax.formats.plans.java.jvm import Java

XER_LINE_BREAK = "\x7f\x7f"
_QUOTED = re.compile(rb'(?<=\t)"[^\t\r\n]*')
_WELL_QUOTED = re.compile(rb'"(?="(?:"")*"[^"]|[^"])(?:[^"]|"")*"')
_BEYOND_16_BITS = re.compile(rb"\xf0[\x90-\xbf][\x80-\xbf]{2}")
RESERVED = re.compile(r"[,\[\]]")  # Microsoft Project lists resources with these
_AWKWARD = re.compile(r"[\0-\x1f\x7f-\x9f\U00010000-\U0010ffff]")
_STAND_IN = re.compile("\ufdd0([0-9a-f]+)\ufdd1")  # Unicode keeps these two for a program's own use


def named(files: Iterable[Java]) -> Iterator[Java]:
    return (one for file in files for one in (*file.getTasks(), *file.getResources()) if one.getName())


def readable(data: bytes) -> bytes:
    """The file, spelt so that MPXJ reads its texts as they are."""
    if data.startswith(b"ERMHDR"):  # it doubles a quotation mark, but MPXJ takes a first one to open a quote
        data = re.sub(
            rb"(?m)(?<![ \t])[ \t]++(?=\r*$)", b"", data
        )  # with spaces after it, a table's name is unknown
        return _QUOTED.sub(
            lambda f: f[0] if _WELL_QUOTED.fullmatch(f[0]) else b'"%b"' % f[0].replace(b'"', b'""'), data
        )
    if b"<APIBusinessObjects" in data[:2000]:  # MPXJ takes the halves of an emoji for faults
        return _BEYOND_16_BITS.sub(lambda found: b"&#%d;" % ord(found[0].decode()), data)
    return data


def hide(owners: Iterable[Java], characters: re.Pattern[str] = _AWKWARD) -> None:
    """Puts stand-ins for these characters into their names."""
    for one in owners:
        if characters.search(name := one.getName() or ""):
            one.setName(characters.sub(lambda found: f"\ufdd0{ord(found[0]):x}\ufdd1", name))


def revealed(text: str, spelt: Callable[[str], str]) -> str:
    """With each stand-in as the format has its character."""
    return _STAND_IN.sub(lambda found: spelt(chr(int(found[1], 16))), text)
