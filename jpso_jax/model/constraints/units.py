"""Named units: the people or machines of a resource that has skills or changeovers."""

from collections.abc import Sequence

from jpso_jax.model.constraints.constraint import Constraint, Scope, check_amounts, check_tuple, check_whole
from jpso_jax.model.errors import InputError
from jpso_jax.model.limits import MAX_TIME


def _check_whole_units(scope: Scope, what: str) -> None:
    if not scope.part.renewable:
        raise InputError(f"a budget or a stock has no units, and so no {what}")
    if scope.part.scale > 1:
        raise InputError(f"{what} belong to whole units, but work takes shares of this resource")


def _check_name(name: object, what: str) -> None:
    if not isinstance(name, str) or not name.strip():
        raise InputError(f"{what} must be text, and not empty, but is {name!r}")


def _check_skills(skills: Sequence[str], scope: Scope) -> None:
    check_tuple(skills, "skills")
    for at, skill in enumerate(skills):
        _check_name(skill, "a skill")
        if skill in skills[:at]:
            raise InputError(f"the skill {skill!r} is listed twice")
        if skill != scope.part.id and skill in scope.resources:
            raise InputError(f"the skill {skill!r} is also a resource, so a demand could mean either")
    if skills:
        _check_whole_units(scope, "skills")


def _check_changeovers(changeovers: Sequence[tuple[str, str, int]], scope: Scope) -> None:
    check_tuple(changeovers, "changeovers")
    seen = set()
    for one in changeovers:
        if not isinstance(one, tuple | list) or len(one) != 3:
            raise InputError(f"each changeover must be (family, next family, periods), not {one!r}")
        before, after, periods = one
        _check_name(before, "a family")
        _check_name(after, "a family")
        check_whole(periods, f"the changeover from {before!r} to {after!r}", MAX_TIME)
        if (before, after) in seen:
            raise InputError(f"the changeover from {before!r} to {after!r} is given twice")
        seen.add((before, after))
    if changeovers:
        _check_whole_units(scope, "changeovers")


def _check_family(family: str, _: Scope) -> None:
    if not isinstance(family, str):
        raise InputError(f"the family must be text, not {family!r}")


def _check_demands(demands: Sequence[tuple[str, int]], _: Scope) -> None:
    check_amounts(demands, "skill_demands", "skill", "the demand for")


SKILLS = Constraint("skills", _check_skills, bounds=True)
SKILL_DEMANDS = Constraint("skills", _check_demands, bounds=True)
CHANGEOVERS = Constraint("changeovers", _check_changeovers, bounds=True)
FAMILY = Constraint("families", _check_family, bounds=True)
