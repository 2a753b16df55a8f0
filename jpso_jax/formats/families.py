"""Finds a misspelt family, whose changeovers would otherwise be lost without a word."""

import re
from collections.abc import Collection, Sequence
from difflib import SequenceMatcher
from itertools import islice

from jpso_jax.formats.text import listed, note, shown
from jpso_jax.model.errors import InputError
from jpso_jax.model.parts import Activity, Resource

_COMPARED = 100  # names, each with all the others


def check_families(activities: Sequence[Activity], resources: Sequence[Resource]) -> None:
    """Changeovers may name families that have no work, and a family may need no changeover."""
    before = {one[0]: r.id for r in resources for one in r.changeovers}
    after = {one[1]: r.id for r in resources for one in r.changeovers}
    if not (named := before | after):
        return
    owners = {a.family or a.id: a for a in reversed(activities)}
    for family in islice((f for f, a in owners.items() if a.family and f not in named), _COMPARED):
        if meant := _meant(family, named):
            raise InputError(
                f"activity {shown(owners[family].id)}: no changeover names its family {shown(family)}; "
                f"did you mean {shown(meant)}? If not, give it a changeover of 0"
            )
    idle = [family for family in named if family not in owners]
    for family in idle[:_COMPARED]:
        meant = _meant(family, owners)
        if meant and not (meant in named and family in before and family in after):
            raise InputError(
                f"resource {shown(named[family])}: its changeovers name {shown(family)}, which is no "
                f"activity's family; did you mean {shown(meant)}?"
            )
    if idle:
        note(f"changeovers name families that no activity has: {listed(list(map(shown, idle)), 5)}")


def _meant(name: str, known: Collection[str]) -> str | None:
    return next((other for other in known if _is_slip(name[:100], other[:100])), None)


def _is_slip(one: str, other: str) -> bool:
    """Names that differ in a number or in their last letter, as "bay A" and "bay B" do, are a series."""
    one, other = ("".join(name.casefold().split()) for name in (one, other))
    if one == other:
        return True
    if one[:-1] == other[:-1] or re.findall(r"\d+", one) != re.findall(r"\d+", other):
        return False
    swapped = len(one) > 2 and one[0] == other[0] and sorted(one) == sorted(other)
    return swapped or SequenceMatcher(None, one, other).ratio() > 0.8
