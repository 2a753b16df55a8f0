"""How a result of ours stands against CP-SAT's shortest schedule, for tests and benchmarks."""

from jpso_jax.model.checker import check
from jpso_jax.model.result import Result
from jpso_jax.prove.exact import Answer

WRONG = ("broken schedule", "wrong proof", "wrong bound")


def verdict(result: Result, truth: Answer) -> str:
    """Those in WRONG are faults."""
    if result.schedule and check(result.project, *result.schedule):
        return "broken schedule"
    if truth.status == "infeasible":
        return {"infeasible": "infeasible, proven", "unknown": "infeasible, not proven"}.get(
            result.status, "broken schedule"
        )
    if truth.status != "optimal" or truth.makespan is None:
        return "undecided by CP-SAT"
    if result.status == "infeasible" or (result.status == "optimal" and result.makespan != truth.makespan):
        return "wrong proof"
    if result.lower_bound > truth.makespan:
        return "wrong bound"
    if result.makespan is None:
        return "missed: no schedule"
    if result.makespan != truth.makespan:
        return "missed: longer" if result.makespan > truth.makespan else "broken schedule"
    return "optimum, proven" if result.status == "optimal" else "optimum, not proven"
