"""Neighbouring problems, which are refused by name so that none is solved as if it were plain."""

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
    (r".*preempt.*|.*interrupt[ia]ble|(?:can|allow)?split(?:t?able)?", "pre-emption is not supported"),
    (
        r"setups?|(?:setup|changeover|transition)(?:time|duration|matrix)s?|changeovers?",
        "set-up times are not supported",
    ),
    (r"n?projects|nproj", MULTI_PROJECT),
)


def refuse_by_name(field: str) -> None:
    """Raises if a field or column asks for something that the solver does not model."""
    letters = re.sub("[^a-z]", "", field[:60].lower())
    for pattern, message in _FEATURES:
        if re.fullmatch(pattern, letters):
            raise InputError(f"{field!r}: {message}")


def _refused(extension: str, message: str, pattern: str) -> Format:
    def read(_: Content) -> NoReturn:
        raise InputError(message)

    return Format(tuple(extension.split()), read, recognises=lambda content: content.opens_with(pattern))


PORTFOLIOS = _refused("", MULTI_PROJECT, r"(?s:.*?)<mp-list|\s*+\d[\s\d]*+\S*\.[sm]m\s")
