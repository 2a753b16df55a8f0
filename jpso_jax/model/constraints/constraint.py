"""What a constraint says about itself, and the two questions that a kind of resource answers."""

from collections.abc import Callable, Container, Mapping, Sequence
from dataclasses import dataclass, field
from types import ModuleType
from typing import Any, NamedTuple, Protocol, Self, TypeAlias, TypeVar

from jpso_jax.model.errors import InputError
from jpso_jax.model.limits import MAX_AMOUNT

T = TypeVar("T")
Numbers: TypeAlias = Any  # NumPy's on the host, and JAX's in a decoder


class Work(NamedTuple):
    """The activity that is being placed."""

    activity: Numbers
    mode: Numbers
    duration: Numbers
    demands: Numbers  # [k] of the renewable resources; 0 where the duration is 0
    backward: Numbers  # 1 where the clock runs backward, so that a start is a finish


class Kind(Protocol):
    """A kind of resource. `xp` is `numpy` or `jax.numpy`, so one text serves the host and every device."""

    def empty(self, xp: ModuleType) -> Numbers:
        """The state in which nothing is placed: an array, or a tuple of them."""

    def earliest(
        self, state: Numbers, work: Work, start: Numbers, finish: Numbers, xp: ModuleType
    ) -> Numbers:
        """`start` if the work fits from then until `finish`. Otherwise a later time, skipping no fit."""

    def take(self, state: Numbers, work: Work, start: Numbers, finish: Numbers, xp: ModuleType) -> Numbers:
        """The state with the work placed."""


class TabledKind(Kind, Protocol):
    """A named tuple of int32 tables, each of two axes. Decoders pad both with -1."""

    _fields: tuple[str, ...]

    @classmethod
    def of(cls, activities: Sequence[Any], resources: Sequence[Any]) -> Self:
        """A project's tables, as NumPy arrays."""


class Scope(NamedTuple):
    """What a field's value is checked against."""

    part: Any  # whose field it is
    activities: Container[str]  # their ids
    resources: Mapping[str, Any]  # by their ids
    passed: set[int]  # the `id` of long values that many parts share, once they have passed


@dataclass(frozen=True)
class Constraint:
    """What a field means where it differs from its default.

    Attributes:
        label: Its name in messages.
        check: Raises `InputError` for a bad value.
        kind: How the general decoder keeps it. None where every decoder does, the tuned ones too.
        bounds: Whether it only rules schedules out, so that bounds and proofs which ignore it hold.
        is_time: Whether the value is a period, which files may give as a date.
    """

    label: str
    check: Callable[[Any, Scope], None]
    kind: type[TabledKind] | None = None
    bounds: bool = False
    is_time: bool = False

    def field(self, default: T) -> T:
        """For a dataclass in `model/parts.py`."""
        return field(default=default, metadata={Constraint: self})


def check_tuple(values: object, what: str) -> None:
    if not isinstance(values, tuple | list):
        raise InputError(f"{what} must be a tuple, not a {type(values).__name__}")


def check_pair(values: object, what: str, meaning: str) -> None:
    if not isinstance(values, tuple | list) or len(values) != 2:
        raise InputError(f"{what} must be a pair ({meaning}), not {values!r}")


def check_amounts(pairs: Sequence[tuple[str, int]], field: str, named: str, what: str) -> None:
    check_tuple(pairs, field)
    for at, pair in enumerate(pairs):
        check_pair(pair, f"each of {field}", f"{named}, amount")
        if not isinstance(pair[0], str) or any(pair[0] == other for other, _ in pairs[:at]):
            raise InputError(f"{field} must name each {named} once, and as text, but has {pair[0]!r}")
        check_whole(pair[1], f"{what} {pair[0]!r}", MAX_AMOUNT)


def check_switch(value: object, what: str) -> None:
    if not isinstance(value, bool):
        raise InputError(f"{what} must be True or False, not {value!r}")


def check_whole(value: int, what: str, most: int, least: int = 0) -> None:
    if type(value) is int and least <= value <= most:
        return
    if type(value) is not int:
        raise InputError(f"{what} must be a whole number, not {value!r}")
    if value < 0 <= least:
        raise InputError(f"{what} is negative ({value})")
    raise InputError(f"{what} ({value:,}) exceeds the limit of {most:,}")
