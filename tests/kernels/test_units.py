"""Named units, stocks and pieces in the general decoder, against plain versions and the checker."""

import random
from dataclasses import replace
from functools import cache, partial

import jax
import numpy as np
import pytest

import jpso_jax as jp
from jpso_jax.arrays.build import build
from jpso_jax.arrays.costs import INFEASIBLE, WORST
from jpso_jax.arrays.passes import serial_pass
from jpso_jax.arrays.pieces import length_of, with_lengths
from jpso_jax.arrays.schedules import as_tables, from_tables
from jpso_jax.arrays.sizes import covering, measure
from jpso_jax.kernels.cpu.scalar import as_one_function
from jpso_jax.kernels.general.matching import cheapest_crew
from jpso_jax.model.generating.combined import combined_project
from jpso_jax.model.presolve import presolve
from jpso_jax.model.scheduling.placing import Placer
from jpso_jax.model.scheduling.shifting import shifted_left

ROWS = 16


def plain_crew(ranks, able, places):
    """Hall's condition: no set of roles is the only use of more units than it has places."""
    sets = range(2 ** len(places))
    room, crew = [sum(count for r, count in enumerate(places) if roles >> r & 1) for roles in sets], []
    for unit in np.argsort(ranks, kind="stable"):
        if all(sum(able[u] | roles == roles for u in [*crew, unit]) <= room[roles] for roles in sets):
            crew.append(unit)
    return sorted(crew), max(ranks[crew], default=0)


@pytest.mark.compiler
@pytest.mark.parametrize("alone", [False, True])
def test_the_cheapest_crew(alone):
    choose, rng, full = partial(cheapest_crew, alone=alone), np.random.default_rng(0), 0
    choose = jax.jit(partial(as_one_function, choose) if alone else choose)
    for _ in range(60):
        ranks, places = rng.integers(0, 40, 64, np.int32), rng.integers(0, 4, 4, np.int32)
        able = (rng.integers(0, 16, 64) & rng.integers(0, 16, 64)).astype(np.int32) * (rng.random(64) < 0.3)
        crew, highest = plain_crew(ranks, able, places)
        if len(crew) == places.sum():
            found = choose(ranks, able, np.pad(places, (0, 28)))
            assert (np.flatnonzero(found[0]).tolist(), found[1]) == (crew, highest)
            full += 1
    assert full > 30


def workshop(seed):
    """Too few activities for a unit to forget a gap. The changeovers break the triangle inequality."""
    rng = random.Random(seed)
    changeovers = tuple((a, b, rng.choice([0, 1, 6])) for a in "abcd" for b in "abcd")
    resources = [
        jp.Resource("fitters", 2, skills=("fit", "rig"), changeovers=changeovers),
        jp.Resource("welders", 2, changes=((4, 1), (9, 2)), skills=("weld", "fit")),
    ]
    activities = []
    for name in "abcd":
        demands = tuple((skill, 1) for skill in rng.sample(["fit", "rig", "weld"], rng.randint(1, 3)))
        mode = jp.Mode(rng.randint(1, 4), (0, 0), skill_demands=demands)
        activities.append(jp.Activity(name, (mode,), release=rng.choice([0, 0, 12]) * (name < "c")))
    return jp.Project(activities, resources)


@pytest.mark.compiler
def test_work_starts_as_soon_as_any_crew_can():
    decode, filled = jax.jit(partial(jp.decode, with_crews=True)), 0
    for project in map(workshop, range(60)):
        found = decode(jp.to_arrays(project), -np.arange(4))
        schedule, placer = jp.to_schedule(project, found[0], crews=found[1]), Placer(project, [0] * 4)
        for j, (start, crew) in enumerate(zip(schedule.starts, schedule.units, strict=True)):
            tours = list(placer.tours)
            placer.place(j)
            assert placer.starts[j] == start
            for u in project.roster.indices(crew):  # it goes on with the decoder's crew
                filled += bool(tours[u]) and start < tours[u][-1][0]
                tours[u] = tuple(sorted([*tours[u], (start, placer.finishes[j], j)]))
            placer.tours = tours
        assert jp.check(project, *schedule) == []
    assert filled > 10


@jax.jit
def passes(arrays, keys, modes, crews, backward, held):
    options = {"backward": backward, "not_before": held, "crews": crews, "repairs": 4}
    return serial_pass(arrays, keys, modes=arrays.fitted(modes), **options)[0]


@cache
def cases():
    """Every feature at once, in both directions, with any lengths and wishes."""
    presolved = [presolve(combined_project(seed)) for seed in range(9, 400, 10)]
    presolved = [one for one in presolved if not one.conflict]
    sizes, rng, found = covering(measure(one.project) for one in presolved), np.random.default_rng(0), []
    for one in presolved:
        arrays = build(one.project, sizes, kernel="cpu", validated=True, affordable=one.affordable_modes)
        keys, lengths, crews = rng.integers(0, 64, (3, ROWS, sizes.activities), np.int32)
        modes, backward = with_lengths(arrays.modes.affordable, lengths % 4), np.arange(ROWS) % 4 == 0
        rows = keys - arrays.urgency[0], modes, crews[..., None], backward, 0 * keys
        found.append((one.project, arrays, rows, jax.device_get(passes(arrays, *rows))))
    return found


def schedules():
    for project, arrays, rows, found in cases():
        for row in np.flatnonzero(found.cost < WORST):
            schedule = from_tables(project, found.starts[row], found.modes[row], found.crews[row])
            yield project, arrays, rows, schedule, found.cost[row]


def test_costs_follow_the_checker():
    feasible = interrupted = 0
    for project, _, _, schedule, cost in schedules():
        faults = jp.check(project, *schedule)
        if cost < INFEASIBLE:
            assert not faults and max(project.finishes(*schedule[:2], schedule.pieces)) <= cost
            feasible, interrupted = feasible + 1, interrupted + any(schedule.pieces or ())
        assert not {"pieces", "changeover"} & {fault.kind for fault in faults}
    assert feasible > 40 and interrupted > 10


def test_a_schedule_shifts_left_and_decodes_to_itself():
    moved = 0
    for project, arrays, rows, schedule, _ in (one for one in schedules() if one[-1] < INFEASIBLE):
        shifted = shifted_left(project, schedule)
        before, after = (project.finishes(*one[:2], one.pieces) for one in (schedule, shifted))
        assert not jp.check(project, *shifted) and all(map(int.__le__, after, before))
        moved += after != before
        tables = [np.zeros_like(table) for table in rows[:3]]
        for table, own in zip(tables, as_tables(project, shifted, 1), strict=True):
            table[:, : len(own)] = own
        again = jax.device_get(passes(arrays, *tables, np.zeros(ROWS, bool), tables[0]))
        assert again.cost[0] == max(after)
    assert moved > 10


def test_the_lengths_of_pieces_add_up():
    for _, arrays, _, found in cases():
        (owners, ranks, _, totals, _), lengths = arrays.pieces, length_of(found.modes)
        whole = totals[np.arange(arrays.size), found.modes % 64]
        assert (lengths @ (owners[:, None] == owners) == whole).all() and (lengths >= 0).all()
        assert (lengths > 0)[:, ranks == 0][whole[:, ranks == 0] > 0].all()


def test_a_cpu_and_an_accelerator_agree():
    for _, arrays, rows, found in cases()[:12]:
        other = passes(replace(arrays, shape=arrays.shape._replace(kernel="accelerator")), *rows)
        jax.tree.map(np.testing.assert_array_equal, other, found)
