"""What test_constraints.py asks of a package that has the toy constraint."""

import json
from dataclasses import replace
from itertools import combinations

import jax
import numpy as np
import pytest

import jpso_jax as jp
from jpso_jax.model.generating.mixed import timed_project
from jpso_jax.prove.exact import solve_exactly
from jpso_jax.report.fingerprint import fingerprint

FREE = jp.Project(
    [jp.Activity(name, (jp.Mode(duration),)) for name, duration in zip("abc", (3, 4, 5), strict=True)]
)
APART = replace(FREE, activities=[replace(FREE.activities[0], apart=("b", "c")), *FREE.activities[1:]])


def test_json_holds_it_and_other_formats_refuse_it(tmp_path):
    jp.write(APART, path := tmp_path / "p.json")
    assert json.loads(path.read_text())["activities"][0] == {"id": "a", "duration": 3, "apart": ["b", "c"]}
    assert jp.read(path).activities == APART.activities and fingerprint(APART) != fingerprint(FREE)
    for name in ("p.csv", "p.sm"):
        with pytest.raises(jp.InputError, match=r"must not overlap, which activity 'a' has; use \.json$"):
            jp.write(APART, tmp_path / name)
    path.write_text(path.read_text().replace('"c"]', '"d"]'))
    with pytest.raises(jp.InputError, match=r"p\.json: activity 'a': apart names 'd'"):
        jp.read(path)


def test_solve_keeps_it():
    result = jp.solve(APART, schedules=200)
    assert result.makespan == 8 and result.starts.tolist() in ([0, 3, 3], [5, 0, 0])
    assert [fault.activities for fault in jp.check(APART, [0, 3, 2])] == [("a", "c")]


def test_the_proof_keeps_it():
    answer = solve_exactly(APART)
    assert (answer.status, answer.makespan) == ("optimal", 8)


def test_run_keeps_it_in_a_stack_with_a_project_that_lacks_it():
    best = jax.vmap(lambda arrays: jp.run(jp.JPSO(), jax.random.key(0), arrays, 200))(jp.stack([APART, FREE]))
    assert best.makespan.tolist() == [8, 5] and not jp.check(APART, best.starts[0])


def test_the_environment_keeps_it():
    arrays = jp.to_arrays(APART)
    state = jp.env.step(jp.env.reset(arrays), arrays, 1)
    assert jp.env.next_starts(state, arrays).tolist() == [4, jp.INVALID, 0]
    assert jp.env.step(jp.env.step(state, arrays, 0), arrays, 2).starts.tolist() == [4, 0, 7]


def test_it_is_a_resource_of_one_unit_under_every_other_constraint():
    def twins(project):
        pairs = list(combinations([a.id for a in project.activities], 2))[::5][:3]
        apart = [replace(a, apart=tuple(b for one, b in pairs if one == a.id)) for a in project.activities]
        sharing = [
            replace(
                a,
                modes=[jp.Mode(m.duration, (*m.demands, *(int(a.id in p) for p in pairs))) for m in a.modes],
            )
            for a in project.activities
        ]
        units = [jp.Resource(f"unit {at}", 1) for at in range(len(pairs))]
        return jp.Project(apart, project.resources), jp.Project(sharing, [*project.resources, *units])

    @jax.jit
    @jax.vmap
    def decoded(arrays, keys, modes):
        return jp.decode(arrays, keys, modes, strict=False)

    first, second = map(jp.stack, zip(*(twins(timed_project(seed, 8)) for seed in range(30)), strict=True))
    keys = np.random.default_rng(0).random((len(first), first.size), np.float32)
    found, expected = (decoded(arrays, keys, first.default_modes) for arrays in (first, second))
    assert found.tolist() == expected.tolist() and (found < jp.INVALID).all(1).sum() > 20
