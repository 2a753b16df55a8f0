"""From a search's result to a proven or a better one. Only this module loads without OR-Tools."""

import logging
import time
from dataclasses import replace
from importlib import import_module
from threading import Event
from typing import TYPE_CHECKING

import numpy as np

from jpso_jax.model.errors import InputError
from jpso_jax.model.objectives import MAKESPAN
from jpso_jax.model.project import Project
from jpso_jax.model.result import Improvement, ObjectiveImprovement, Result

if TYPE_CHECKING:
    from jpso_jax.prove.exact import Answer

REASON = "CP-SAT has shown that no schedule keeps all the constraints"
# A makespan is proven by learning from conflicts, which linear relaxations and simplifying only slow down.
FOR_MAKESPAN = {
    "linearization_level": 0,
    "cp_model_probing_level": 0,
    "use_sat_inprocessing": False,
    "use_precedences_in_disjunctive_constraint": False,
    "new_linear_propagation": False,
    "use_new_integer_conflict_resolution": True,
    "variable_activity_decay": 0.95,
}
_LOG = logging.getLogger("jpso_jax")


def load_prover() -> None:
    """Before the search, which a missing package would waste, and before the workers are forked."""
    try:
        import_module("jpso_jax.prove.exact")
    except ImportError as error:
        raise InputError(f"prove needs OR-Tools; install jpso-jax[prove] ({error})") from None


def proven(result: Result, problem: Project, seconds: float, stop: Event | None = None) -> Result:
    """`problem` is the project with the run's deadline. Ctrl-C or `stop` gives what is known by then."""
    if result.status in ("optimal", "infeasible") or result.stopped == "interrupt":
        return result
    from jpso_jax.prove.exact import Answer, solve_exactly

    plain, began = result.minimised == MAKESPAN, time.perf_counter()
    starts, modes = (None if row is None else row.tolist() for row in (result.starts, result.modes))
    bound = result.lower_bound if plain else result.objective_bound
    known = Answer(result.status, result.value, result.makespan, starts, modes, bound)
    answer = solve_exactly(
        problem,
        result.minimised,
        rate=result.rate,
        seconds=seconds,
        known=replace(known, units=result.units, pieces=result.pieces),
        shortest=result.lower_bound,
        stop=stop,
        parameters=FOR_MAKESPAN if plain else None,
    )
    result = replace(result, status=answer.status, seconds=result.seconds + time.perf_counter() - began)
    if answer.stopped == "interrupt":
        result = replace(result, stopped=answer.stopped)
    elif answer.stopped:
        _LOG.warning("note: no proof for %s, since %s", problem.name or "the project", answer.stopped)
    if answer.status == "infeasible":
        return replace(result, reason=REASON, nearest=None)
    if answer.starts is not starts:
        result = _with_schedule(result, answer)
    if plain:
        return replace(result, lower_bound=int(answer.bound or 0))
    return replace(result, objective_bound=answer.bound)


def _with_schedule(result: Result, answer: "Answer") -> Result:
    assert answer.value is not None
    plain, history = result.minimised == MAKESPAN, result.history
    if result.value is None or answer.value < result.value:
        when = result.schedules, result.seconds
        history += (
            Improvement(*when, int(answer.value)) if plain else ObjectiveImprovement(*when, answer.value),
        )
    return replace(
        result,
        makespan=answer.makespan,
        starts=np.array(answer.starts, np.int64),
        modes=np.array(answer.modes, np.int64),
        units=answer.units,
        pieces=answer.pieces,
        objective=None if plain else answer.value,
        history=history,
        nearest=None,
    )
