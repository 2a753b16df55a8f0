"""Skills, changeovers, stocks and interruptions, from the file to the result."""

import json
from dataclasses import replace

import jax
import numpy as np
import pytest

import jpso_jax as jp
from jpso_jax.api import _warm_start
from jpso_jax.arrays.passes import serial_pass
from jpso_jax.cli import main
from jpso_jax.model.bounds import lower_bound
from jpso_jax.model.generating.combined import combined_project
from jpso_jax.model.presolve import presolve
from jpso_jax.model.schedule import Schedule
from jpso_jax.model.scheduling.shifting import shifted_left
from jpso_jax.prove.exact import solve_exactly
from jpso_jax.search.record import unguided_record
from jpso_jax.solver import Settings, prepare
from jpso_jax.solver.conclusion import conclude
from jpso_jax.solver.progress import Outcome
from jpso_jax.solver.warm import WarmStart
from tests.support import ROOT

PATH = ROOT / "examples" / "shutdown.json"
SHUTDOWN = jp.read(PATH)
WHOLE = replace(SHUTDOWN, activities=[replace(activity, splits=0) for activity in SHUTDOWN.activities])


def project(resources, *activities):
    return jp.Project.from_dict({"resources": resources, "activities": list(activities)})


def test_the_shutdown_gets_its_optimum_and_says_who_does_what(tmp_path, capsys):
    out = tmp_path / "plan.json"
    assert main(["solve", str(PATH), "--schedules", "3000", "--out", str(out)]) == 0
    assert main(["check", str(PATH), str(out)]) == 0
    record = json.loads(out.read_text())
    assert record["makespan"] == solve_exactly(SHUTDOWN).makespan
    swap = next(one for one in record["activities"] if one["id"] == "swap bundle")
    assert sorted(unit["for"] for unit in swap["units"]) == ["crane", "rig", "weld"]


def test_a_gap_of_any_length_is_filled():
    crew = {"id": "crew", "capacity": 1, "changes": [[370, 0], [500, 1]]}
    plan = project([crew], {"id": "dig", "duration": 1000, "splits": 1, "demands": {"crew": 1}})
    assert jp.solve(plan, schedules=3000).pieces == (((0, 370), (500, 1130)),)


def test_work_is_not_left_interrupted_for_nothing():
    jobs = {"id": "a", "duration": 4, "splits": 2}, {"id": "b", "duration": 9}
    plan = project([], jobs[0] | {"predecessors": [{"id": "b", "type": "FF"}]}, jobs[1])
    pieces = [[(0, 1), (3, 4), (7, 9)], []]
    assert shifted_left(plan, Schedule([0, 0], [0, 0], None, pieces))[::3] == ([5, 0], ((), ()))


@pytest.mark.parametrize(
    ("demands", "reason"),
    [
        ([4, 4], "stock 'steel' opens at 2, and lacks 1 after all production"),
        ([3, 0], "stock 'steel' never holds over 2, and 'a' demands 3"),
    ],
)
def test_a_stock_that_can_never_suffice_is_named_at_once(demands, reason):
    first = {"id": "a", "duration": 1, "demands": {"steel": demands[0]}, "produces": {"steel": 5}}
    second = {"id": "b", "duration": 1, "demands": {"steel": demands[1]}}
    result = jp.solve(project([{"id": "steel", "capacity": 2, "renewable": False}], first, second))
    assert (result.status, result.reason, result.schedules) == ("infeasible", reason, 0)


def test_so_is_one_that_waits_for_its_own_successor():
    first = {"id": "a", "duration": 1, "demands": {"steel": 3}}
    second = {"id": "b", "duration": 1, "produces": {"steel": 5}, "predecessors": ["a"]}
    plan = project([{"id": "steel", "capacity": 2, "renewable": False}], first, second)
    assert jp.solve(plan).reason == "stock 'steel' never holds over 2, and 'a' demands 3"


def test_a_start_that_no_pass_makes_again_is_kept():
    """The producer is listed after the activity that it feeds."""
    first = {"id": "a", "duration": 1, "demands": {"steel": 3}}
    second = {"id": "b", "duration": 4, "produces": {"steel": 5}, "predecessors": [{"id": "a", "lag": -9}]}
    job = prepare(
        plan := project([{"id": "steel", "capacity": 0, "renewable": False}], first, second),
        Settings(),
        WarmStart.from_schedule(plan, [4, 0]),
    )
    result = conclude(job, Outcome(unguided_record(job.runs[0].arrays), 0.0, (), None, 0.0))
    assert (result.status, result.starts.tolist(), result.units) == ("feasible", [4, 0], None)


def test_presolve_and_the_bounds_hold():
    raised = 0
    for plan in (combined_project(seed, 4) for seed in range(40)):
        truth, found = solve_exactly(plan, seconds=5), presolve(plan)
        assert not (found.conflict and truth.schedule)
        if truth.schedule:
            bound = lower_bound(found.project)
            assert bound <= truth.makespan
            raised += bound > plan.critical_path
    assert raised > 5


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (
            lambda: jp.solve(WHOLE, objective="levelling", deadline=50),
            "levelling does not go with demands for",
        ),
        (
            lambda: jp.to_arrays(WHOLE).replace(objective="levelling"),
            "levelling does not go with named units",
        ),
        (lambda: jp.solve(SHUTDOWN, objective=lambda starts: starts.sum()), "does not go with splits"),
        (lambda: jp.risk.simulate(WHOLE, [0] * 14), "risk does not go with stocks"),
        (lambda: jp.env.reset(jp.to_arrays(SHUTDOWN)), "environment does not go with splits"),
        (lambda: jp.to_project(jp.to_arrays(WHOLE)), "cannot read back skills"),
        (lambda: jp.to_arrays(WHOLE).replace(capacities=[2]), "with skills or changeovers, replace takes no"),
        (lambda: jp.justify(jp.to_arrays(WHOLE), [0] * 14), "crews must be given"),
    ],
)
def test_what_does_not_combine_is_refused_by_name(call, message):
    with pytest.raises(jp.InputError, match=message):
        call()


def test_the_pure_functions_give_whole_schedules():
    arrays = jp.to_arrays(SHUTDOWN)
    starts, crews = jp.decode(arrays, arrays.urgency[0], with_crews=True)
    tighter, others = jp.justify(arrays, starts, crews=crews)
    for one in (
        jp.to_schedule(SHUTDOWN, starts, crews=crews),
        jp.to_schedule(SHUTDOWN, tighter, crews=others),
    ):
        assert jp.check(SHUTDOWN, *one) == []
    assert jp.makespan(arrays, tighter) <= jp.makespan(arrays, starts) < jp.INVALID


def test_the_environment_staffs_and_heeds_the_stocks():
    arrays, ends = jp.to_arrays(WHOLE), []
    for order in ([*range(14)], [0, 1, 10, *range(2, 10), 11, 12, 13]):
        state = jp.env.reset(arrays)
        for j in order:
            state = jp.env.step(state, arrays, j)
        faults = jp.check(WHOLE, *jp.to_schedule(WHOLE, state.starts, crews=state.crews))
        ends.append((bool(state.done), bool(state.feasible), {fault.kind for fault in faults}))
    assert ends == [(True, True, set()), (True, False, {"stock"})]


def test_a_warm_start_keeps_its_crews_and_pieces():
    truth = solve_exactly(SHUTDOWN)
    (run,) = prepare(SHUTDOWN, Settings(), WarmStart.from_schedule(SHUTDOWN, *truth.schedule)).runs
    keys, held, modes, crews = (np.asarray(table)[None] for table in run.start)
    assert (
        jax.jit(serial_pass)(run.arrays, keys, not_before=held, modes=modes, crews=crews)[0].cost
        == truth.makespan
    )


def test_a_schedule_is_a_warm_start_with_its_crews_and_pieces():
    schedule = solve_exactly(SHUTDOWN).schedule
    start = _warm_start(SHUTDOWN, schedule, None, None)
    assert (start.order, start.units, start.pieces) == (schedule.starts, schedule.units, schedule.pieces)


def test_a_plain_project_gets_its_schedule_from_a_stack_with_units_and_pieces():
    plain = jp.Project.from_arrays([3, 2], [[2], [3]], [4], [[], []])
    arrays = jax.device_get(jp.stack([plain, SHUTDOWN]))
    starts = np.pad([0, 3], (0, arrays.durations.shape[1] - 2))
    found = jp.to_schedule(plain, starts, arrays.modes.affordable[0], np.zeros((len(starts), 1), int))
    assert found == Schedule([0, 3], [0, 0])


def test_the_general_decoder_is_lowered_with_64_bits():
    with jax.enable_x64():
        arrays = jp.to_arrays(combined_project(9, 6))
        lowered = jax.jit(jp.decode).lower(arrays, arrays.urgency[0], arrays.default_modes)
    assert lowered.out_info.dtype == np.int32
