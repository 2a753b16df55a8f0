"""One call of CP-SAT, which a time limit, an event or Ctrl-C can end."""

import time
from collections.abc import Mapping
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import suppress
from threading import Event
from typing import NamedTuple

from ortools.sat.python import cp_model

from jpso_jax.model.schedule import Schedule
from jpso_jax.prove.model import Model, NoModel, Term

POLL = 0.05  # seconds between two looks at the event
PARAMETERS = {
    "num_workers": 1,
    "catch_sigint_signal": False,  # afterwards, Ctrl-C would kill Python outright
    "cp_model_presolve": False,  # it gains little here, and in 9.15 it loses schedules once sums pass 2³¹
}


class Ending(NamedTuple):
    """What CP-SAT knew when it ended."""

    proven: bool  # that there is nothing lower than its schedule, or no schedule
    bound: int | None
    schedule: Schedule | None
    interrupted: bool


def minimise(model: Model, units: Term, stop: Event, parameters: Mapping[str, object]) -> Ending:
    """Until the model's time is up. Of the `parameters`, those that this CP-SAT lacks are left out."""
    model.cp.minimize(units)
    solver = cp_model.CpSolver()
    solver.parameters.max_time_in_seconds = max(model.until - time.perf_counter(), 0)
    for name, value in {**PARAMETERS, **parameters}.items():
        if hasattr(solver.parameters, name):
            setattr(solver.parameters, name, value)
    with ThreadPoolExecutor(1) as pool:  # signals reach only a main thread that is free
        solving, interrupted = pool.submit(solver.solve, model.cp), True
        try:
            with suppress(KeyboardInterrupt):
                while not stop.is_set() and not wait([solving], POLL).done:
                    pass
                interrupted = not solving.done()
        finally:
            while not solving.done():  # one that has not begun would miss a single call
                solver.stop_search()
                wait([solving], POLL)
    status, schedule = solving.result(), None
    if status == cp_model.MODEL_INVALID:
        raise NoModel("its numbers are too large")
    if status in (cp_model.OPTIMAL, cp_model.FEASIBLE):
        schedule = model.schedule(solver)
    # One that is stopped before it has read the model reports a bound of 0.
    bound = round(solver.best_objective_bound) or None
    return Ending(status in (cp_model.OPTIMAL, cp_model.INFEASIBLE), bound, schedule, interrupted)
