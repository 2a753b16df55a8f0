"""An activity's earliest start, its latest finish, and a start to which it is pinned."""

from jpso_jax.model.constraints.constraint import Constraint, Scope, check_whole
from jpso_jax.model.limits import MAX_TIME


def _date(label: str, what: str) -> Constraint:
    def check(period: int, _: Scope) -> None:
        check_whole(period, what, MAX_TIME)

    return Constraint(label, check, bounds=True, is_time=True)


RELEASE = _date("release dates", "the release")
DEADLINE = _date("deadlines", "the deadline")
PIN = _date("pinned starts", "the pinned start")
