"""The range of a duration. Only `risk` reads it."""

from jpso_jax.model.constraints.constraint import Constraint, Scope, check_pair, check_whole
from jpso_jax.model.errors import InputError
from jpso_jax.model.limits import MAX_TIME


def _check(estimate: tuple[int, int], scope: Scope) -> None:
    check_pair(estimate, "the estimate", "optimistic, pessimistic")
    (optimistic, pessimistic), activity = estimate, scope.part
    check_whole(optimistic, "the optimistic duration", MAX_TIME)
    check_whole(pessimistic, "the pessimistic duration", MAX_TIME)
    if len(activity.modes) > 1:
        raise InputError("optimistic and pessimistic durations need a single mode")
    if not optimistic <= activity.shortest <= pessimistic:
        raise InputError(
            f"the duration {activity.shortest} is not between the optimistic {optimistic} "
            f"and the pessimistic {pessimistic}"
        )


ESTIMATE = Constraint("optimistic and pessimistic durations", _check, bounds=True)
