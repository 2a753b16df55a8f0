"""From a name or a function to what `Arrays.objective` holds."""

from jpso_jax.arrays.objectives.finishes import FlowTime, Tardiness
from jpso_jax.arrays.objectives.levelling import Levelling
from jpso_jax.arrays.objectives.money import Cost
from jpso_jax.arrays.objectives.own import Objective, own_objective
from jpso_jax.arrays.objectives.total import Total
from jpso_jax.model.errors import InputError
from jpso_jax.model.objectives import MAKESPAN

# Those of `model/objectives.py` that need nothing but the arrays.
BY_NAME = {"tardiness": Tardiness(), "flow_time": FlowTime(), "cost": Cost(), "levelling": Levelling()}


def as_objective(given: object) -> Total | Objective | None:
    """None stands for the makespan, for which searches have bounds and short cuts."""
    if given is None or getattr(given, "is_makespan", False):
        return None
    if not isinstance(given, str):
        return given if isinstance(given, Total | Objective) else own_objective(given)
    if given == MAKESPAN:
        return None
    if (name := given.replace("-", "_")) not in BY_NAME:
        raise InputError(
            f"objective must be makespan, {', '.join(BY_NAME)}, or a function such as objectives.npv(rate) "
            f"or objectives.mean_delay(project), not {given!r}"
        )
    return BY_NAME[name]
