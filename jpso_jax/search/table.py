"""From a name in the catalog, and settings as text, to a search."""

from collections.abc import Iterable
from configparser import ConfigParser
from dataclasses import fields
from difflib import get_close_matches
from pkgutil import resolve_name

from jpso_jax.model.errors import InputError
from jpso_jax.search.catalog import CLASSES, DEFAULT_SEARCH
from jpso_jax.search.protocol import Search

SEARCHES = {name: resolve_name(place) for name, place in CLASSES.items()}


def search_named(name: str | None, assignments: Iterable[str] = ()) -> Search:
    """A search, with settings written as NAME=VALUE."""
    name = DEFAULT_SEARCH if name is None else name.lower()
    if name not in SEARCHES:
        raise InputError(f"there is no search {name!r}; choose from {', '.join(SEARCHES)}")
    kinds = {one.name: one.metadata["kind"] for one in fields(SEARCHES[name]) if "kind" in one.metadata}
    values = {}
    for assignment in assignments:
        setting, equals, text = (part.strip().lower() for part in assignment.partition("="))
        if not equals:
            raise InputError(f"--set takes NAME=VALUE, not {assignment!r}")
        if setting not in kinds:
            near = "".join(f" (did you mean {match}?)" for match in get_close_matches(setting, kinds, 1))
            raise InputError(f"{name} has no setting {setting!r}{near}; it has {', '.join(kinds)}")
        values[setting] = _parsed(text, kinds[setting])
    return SEARCHES[name](**values)


def _parsed(text: str, kind: type) -> object:
    """Text that is not of the kind stays text, for the search to refuse with its range."""
    try:
        return ConfigParser.BOOLEAN_STATES[text] if kind is bool else kind(text)
    except (KeyError, ValueError):
        return text
