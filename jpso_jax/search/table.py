"""The searches that can be asked for by name."""

from collections.abc import Iterable
from dataclasses import fields
from difflib import get_close_matches
from typing import Any

from jpso_jax.model.errors import InputError
from jpso_jax.search.jpso import JPSO
from jpso_jax.search.protocol import Search
from jpso_jax.search.splice import Splice

SEARCHES: dict[str, Any] = {search.name: search for search in (Splice, JPSO)}
DEFAULT_SEARCH = "splice"
_TRUTH = {
    "true": True,
    "on": True,
    "yes": True,
    "1": True,
    "false": False,
    "off": False,
    "no": False,
    "0": False,
}


def search_named(name: str | None, assignments: Iterable[str] = ()) -> Search:
    """A search, with settings written as NAME=VALUE."""
    name = DEFAULT_SEARCH if name is None else name.lower()
    if name not in SEARCHES:
        raise InputError(f"there is no search {name!r}; choose from {', '.join(SEARCHES)}")
    kinds = {
        option.name: option.metadata["kind"]
        for option in fields(SEARCHES[name])
        if option.metadata.get("kind")
    }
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


def _parsed(text: str, kind: type) -> Any:
    """Text that is not of the kind stays text, for the search to refuse with its range."""
    try:
        return _TRUTH[text] if kind is bool else kind(text)
    except (KeyError, ValueError):
        return text
