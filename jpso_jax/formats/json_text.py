"""JSON as people keep it, and typed access to its values."""

import json
import re
from collections.abc import Mapping, Sequence
from datetime import date

from jpso_jax.formats.protocol import Content
from jpso_jax.formats.text import shown, suggestion
from jpso_jax.formats.unsupported import refuse_by_name
from jpso_jax.model.errors import InputError
from jpso_jax.model.limits import plain

Fields = dict[str, object]

VERSION = 1
_SPACE = r"(?:\s|(?://|#).*|/\*(?s:.*?)(?:\*/|\Z))"  # or a comment
_NOT_JSON = re.compile(rf'("(?:[^"\\\n]|\\.)*+"?)|,(?={_SPACE}*+[\]}}])|(?![ \n]){_SPACE}')


def is_json(content: Content) -> bool:
    return bool(re.match(_SPACE + r"""*+(?:\{\s*(?:["'“}/#]|\w+\s*:|\Z)|\[\s*[{\[\]"])""", content.opening))


def load(text: str) -> object:
    """Allows comments and trailing commas. Refuses a repeated field, of which one would be lost."""
    try:
        return json.loads(_NOT_JSON.sub(_blank, text), object_pairs_hook=_object)
    except json.JSONDecodeError as error:
        cause = "it ends early; is the file cut short?" if error.pos >= len(text.rstrip()) else error.msg
        raise InputError(f"line {error.lineno}, column {error.colno}: not valid JSON: {cause}") from None
    except InputError:
        raise
    except ValueError:
        raise InputError("a number has too many digits") from None
    except RecursionError:
        raise InputError("its brackets are nested too deeply") from None


def _blank(match: re.Match[str]) -> str:
    """A string stays. Anything else becomes spaces, so that a fault keeps its line and column."""
    return match[1] or re.sub(".", " ", match[0])


def _object(pairs: list[tuple[str, object]]) -> Fields:
    record: Fields = {}
    for key, value in pairs:
        if key in record:
            owner = f" of {describe(record['id'])}" if "id" in record else ""
            raise InputError(f"the field {shown(key)}{owner} is given twice")
        record[key] = value
    return record


def dump(record: Mapping[str, object]) -> str:
    """Readable JSON: a line for each field, and for each object in a list."""
    lines = []
    for key, value in record.items():
        if value and isinstance(value, list) and isinstance(value[0], dict):
            items = ",\n".join("    " + json.dumps(item, ensure_ascii=False) for item in value)
            lines.append(f'  "{key}": [\n{items}\n  ]')
        else:
            lines.append(f'  "{key}": {json.dumps(value, ensure_ascii=False)}')
    return "{\n" + ",\n".join(lines) + "\n}\n"


def encode(value: object) -> bytes:
    """Python's values as the file that would hold them."""
    try:
        return json.dumps(value, default=_as_json).encode()
    except (TypeError, ValueError, RecursionError) as error:
        raise InputError(f"JSON cannot hold it: {error}") from None


def _as_json(value: object) -> object:
    if isinstance(value, date):
        return value.isoformat()
    if isinstance(value, Mapping):
        return dict(value)
    if (listed := plain(value)) is value:
        raise TypeError(f"{shown(str(value))} is a {type(value).__name__}")
    return listed


def versioned(document: Fields) -> Fields:
    """The fields under their lower-case names, if this version knows their format."""
    record = {key.strip().lower(): value for key, value in document.items()}
    if (stated := record.get("format")) is not None and whole(stated, "format") != VERSION:
        raise InputError(f"it has format {stated}, and this version of jpso-jax reads format {VERSION}")
    return record


def describe(value: object) -> str:
    if isinstance(value, dict | list):
        return "an object" if isinstance(value, dict) else "a list"
    return shown(value) if isinstance(value, str) else json.dumps(value)[:60]


def fields(value: object, known: Sequence[str], required: Sequence[str] = ()) -> Fields:
    """An object's fields under their lower-case names. A null counts as absent."""
    if not isinstance(value, dict):
        raise InputError(f"expected an object, but found {describe(value)}")
    record = {}
    for key, item in value.items():
        name = key.strip().lower()
        if name in record:
            raise InputError(f"the field {name!r} is given twice")
        if name not in known:
            refuse_by_name(key)
            hint = suggestion(name, known) or f"; the fields are {', '.join(known)}"
            raise InputError(f"unknown field {shown(key)}{hint}")
        if item is not None:
            record[name] = item
    for name in required:
        if name not in record:
            raise InputError(f"the field {name!r} is missing")
    return record


def items(value: object, what: str) -> list[object]:
    if not isinstance(value, list):
        raise InputError(f"{what} must be a list, not {describe(value)}")
    return value


def whole(value: object, what: str) -> int:
    if isinstance(value, int | float) and not isinstance(value, bool) and value % 1 == 0:
        return int(value)
    if isinstance(value, str) and (match := re.fullmatch(r"\s*(-?\d{1,18})(?:\.00?)?\s*", value)):
        return int(match[1])
    raise InputError(f"{what} must be a whole number, not {describe(value)}")


def number(value: object, what: str) -> float:
    """An `int` where it is whole. The constraint's own check refuses what is out of range."""
    if isinstance(value, str) and re.fullmatch(r"\s*-?\d{1,18}(?:\.\d\d?)?\s*", value):
        value = float(value)
    if not isinstance(value, int | float) or isinstance(value, bool):
        raise InputError(f"{what} must be a number, not {describe(value)}")
    return int(value) if value % 1 == 0 else value


def label(value: object, what: str) -> str:
    """An id or a name. A whole number stands for its digits."""
    if isinstance(value, str):
        if not value.isascii() and re.search("[\ud800-\udfff]", value):
            raise InputError(f"{what} {shown(value)} is not valid Unicode")
        return value
    if isinstance(value, int | float) and not isinstance(value, bool) and value % 1 == 0:
        return str(int(value))
    raise InputError(f"{what} must be text, not {describe(value)}")


def stated(**values: object) -> Fields:
    """The fields that have a value."""
    return {name: value for name, value in values.items() if value is not None}
