"""Constraints in forms that are not read. They are refused by name, so that none is silently left out."""

import re
from typing import NoReturn

from jpso_jax.formats.protocol import Content, Format
from jpso_jax.model.errors import InputError

MAXIMAL_LAGS = "maximal lags are written as 5FS+0..2 in a table's list, or as a JSON predecessor's 'max_lag'"
MULTI_PROJECT = "this multi-project form is not read; list all activities together, each with its 'project'"
_FEATURES = (
    (
        r"(?:lag|gap|delay|wait|distance)max.*|max.*(?:lag|gap|delay|wait|distance)s?|n?dcons|ndc",
        MAXIMAL_LAGS,
    ),
    (
        r".*preempt.*|.*interrupt[ia]ble|(?:can|allow)?split(?:t?able)?",
        "how often an activity may be interrupted is written as its 'splits', in JSON or a table",
    ),
    (
        r"setups?|(?:setup|changeover|transition|transfer)(?:time|duration|matrix)s?(?:of|for)?r?|changeovers?",
        "set-up and transfer times are written as a resource's 'changeovers' in JSON",
    ),
    (
        r"(?:required|needed)?skills?(?:required|needed|demands?)?",
        "skills are written as a resource's 'skills' in JSON, and an activity names them among its 'demands'",
    ),
    (r"produces", "what refills a stock is written as an activity's 'produces' in JSON"),
    (r"n?projects|nproj", MULTI_PROJECT),
)


def advice(field: str) -> str | None:
    """How to write the constraint that a field or a column seems to ask for."""
    letters = re.sub("[^a-z]", "", field[:60].lower())
    return next((message for pattern, message in _FEATURES if re.fullmatch(pattern, letters)), None)


def refuse_by_name(field: str) -> None:
    if message := advice(field):
        raise InputError(f"{field!r}: {message}")


def _refused(extension: str, message: str, pattern: str) -> Format:
    def read(_: Content) -> NoReturn:
        raise InputError(message)

    return Format(tuple(extension.split()), read, recognises=lambda content: content.opens_with(pattern))


PORTFOLIOS = _refused("", MULTI_PROJECT, r"(?s:.*?)<mp-list|\s*+\d[\s\d]*+\S*\.[sm]m\s")
