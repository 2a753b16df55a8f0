import json
from pathlib import Path

import jax
import jax.numpy as jnp
import numpy as np
import pytest

import jpso_jax as jp
from jpso_jax.cli import main
from jpso_jax.formats import write, write_schedule
from jpso_jax.model.generating.mixed import mixed_project
from jpso_jax.search.table import SEARCHES
from tests.pure.support import ONE_KERNEL, PROJECT, Climber, N, changed, compilations, finishes

ARRAYS, KEY = jp.to_arrays(PROJECT, **ONE_KERNEL), jax.random.key(0)
DURATIONS, CAPACITIES = np.asarray(ARRAYS.durations), np.asarray(ARRAYS.capacities)
FIXTURE = Path(__file__).with_name("fixtures") / "state-1.npz"  # Climber, paused at 32 of 160 schedules


def same(first, second):
    def plain(leaf):
        return jax.random.key_data(leaf) if jnp.issubdtype(leaf.dtype, jax.dtypes.prng_key) else leaf

    return jax.tree.all(jax.tree.map(lambda a, b: np.array_equal(plain(a), plain(b)), first, second))


def test_one_compilation_across_durations_capacities_seeds_and_coefficients():
    cases = [(DURATIONS + i, CAPACITIES + i % 2, jax.random.key(i), 0.3 + i / 10) for i in range(4)]
    for at, (durations, capacities, key, chi) in enumerate(cases):
        with compilations() as compiled:
            arrays = ARRAYS.replace(durations=durations, capacities=capacities)
            best = jax.device_get(jp.run(jp.JPSO(chi=chi), key, arrays, schedules=600 + at))
        assert bool(compiled) == (at == 0)
        project = changed(PROJECT, durations, capacities)
        assert not jp.check(project, best.starts) and 0 < best.schedules <= 600 + at
        assert best.makespan == best.objective == finishes(project, best.starts).max()
    nothing = jp.run(jp.JPSO(), KEY, ARRAYS.replace(capacities=CAPACITIES * 0), schedules=600)
    assert (nothing.starts == jp.INVALID).all() and nothing.makespan == jp.INVALID
    roomy = jp.run(jp.JPSO(), KEY, ARRAYS.replace(capacities=CAPACITIES * 9), schedules=600)
    assert roomy.makespan == PROJECT.critical_path and roomy.schedules < 600


@pytest.mark.parametrize("name", SEARCHES)
def test_a_saved_state_goes_on_as_an_unbroken_run(name, tmp_path):
    search = SEARCHES[name]()
    step = jax.jit(search.step)
    state = step(search.init(KEY, ARRAYS), ARRAYS)
    jp.save_state(tmp_path / "state", state, ARRAYS)
    loaded = jp.load_state(tmp_path / "state", search, jp.to_arrays(PROJECT))
    assert same(step(step(loaded, ARRAYS), ARRAYS), step(step(state, ARRAYS), ARRAYS))
    assert not jp.check(PROJECT, jp.best(loaded, ARRAYS).starts)


def test_a_paused_run_ends_as_an_unbroken_one(tmp_path):
    paused = jp.run(Climber(), KEY, ARRAYS, 160, until=32)
    assert paused.schedules == 32
    (tmp_path / "other.npz").write_text("kept")
    with pytest.raises(jp.InputError, match="it is not a saved state"):
        jp.save_state(tmp_path / "other.npz", paused.state, ARRAYS)
    for _ in range(2):
        jp.save_state(tmp_path / "state.npz", paused.state, ARRAYS)
    state = jp.load_state(tmp_path / "state.npz", Climber(), ARRAYS)
    whole = jp.run(Climber(), KEY, ARRAYS, 160, until=160)
    assert same(jp.run(Climber(), KEY, ARRAYS, 160, state=state, until=160), whole)
    with pytest.raises(jp.InputError, match="another search or budget"):
        jp.run(jp.JPSO(), KEY, ARRAYS, state=state)


def test_the_first_format_is_still_read():
    state = jp.load_state(FIXTURE, Climber(), ARRAYS)
    best = jp.best(state, ARRAYS)
    assert best.schedules == 32 and not jp.check(PROJECT, best.starts)
    assert jp.run(Climber(), KEY, ARRAYS, 160, state=state, until=160).makespan <= best.makespan


def test_a_wrong_file_is_refused(tmp_path):
    def refused(path, message, search=None, arrays=ARRAYS):
        with pytest.raises(jp.InputError, match=f"{path.name}: .*{message}"):
            jp.load_state(path, search or Climber(), arrays)

    refused(FIXTURE, "another project", arrays=ARRAYS.replace(capacities=CAPACITIES + 1))
    refused(FIXTURE, "another search", search=jp.JPSO())
    refused(path := tmp_path / "state.npz", "cannot read")
    for content in (b"", b"text", FIXTURE.read_bytes()[:-40], FIXTURE.read_bytes()[40:]):
        path.write_bytes(content)
        refused(path, "damaged|cannot read")
    np.savez(path, header=json.dumps({"format": 3}))
    refused(path, "format 3")
    np.savez(path, header=np.array([{"format": 1}], object))
    refused(path, "not a saved state")


def test_run_takes_the_search_and_budget_that_solve_takes():
    def traced(search, schedules):
        return str(jax.make_jaxpr(lambda arrays: jp.run(search, KEY, arrays, schedules))(ARRAYS))

    assert traced("JPSO", np.array(1000)) == traced(jp.JPSO(), np.float32(1000)) == traced(jp.JPSO(), 1000)
    assert traced(None, 1000) == traced("splice", 1000) != traced("jpso", 1000)


def test_run_keeps_to_every_constraint_and_never_loses_its_start():
    projects = [mixed_project(seed) for seed in range(60)]
    arrays = jp.stack(projects, **ONE_KERNEL)

    @jax.jit
    @jax.vmap
    def search(arrays, start, modes, until):
        return jp.run(jp.JPSO(), KEY, arrays, 1000, start=start, modes=modes, until=until)._replace(
            state=None
        )

    until = np.full(len(projects), 1000)
    first = jax.device_get(
        search(arrays, np.zeros(arrays.default_modes.shape, int), arrays.default_modes, until)
    )
    again = jax.device_get(search(arrays, first.starts, first.modes, until * 0))
    solved = np.flatnonzero(first.makespan != jp.INVALID)
    assert len(solved) > 35 and (again.makespan <= first.makespan).all() and (again.schedules <= 2).all()
    for p in solved:
        n = len(projects[p].activities)
        assert not jp.check(projects[p], first.starts[p, :n], first.modes[p, :n])


def test_a_users_search_runs_in_solve_and_solve_many():
    projects = [jp.generate(12, seed=seed) for seed in range(3)]
    results = jp.solve_many(projects, search=Climber(), schedules=200)
    for project, result in zip(projects, results, strict=True):
        assert result.search == "Climber" and result.schedules <= 200 and not jp.check(project, result.starts)
    assert (
        jp.solve(projects[1], search=Climber(), schedules=200).starts.tolist() == results[1].starts.tolist()
    )


def test_solve_sets_out_from_a_schedule_or_keys():
    project = jp.generate(30, seed=1)
    good, cold = (jp.solve(project, search=Climber(), schedules=budget) for budget in (5000, 2))
    assert good.makespan < cold.makespan
    for given in ({"start": good}, {"start": good.starts}, {"keys": -good.starts}):
        assert jp.solve(project, search=Climber(), schedules=2, **given).makespan <= good.makespan
    broken = jp.solve(project, search=Climber(), schedules=2, start=np.zeros(30, int))
    assert not jp.check(project, broken.starts)


def test_the_command_sets_out_from_a_file(tmp_path, capsys):
    project = jp.generate(30, seed=1)
    good = jp.solve(project, search=Climber(), schedules=5000)
    write(project, source := tmp_path / "project.json")
    write_schedule(good, plan := tmp_path / "plan.csv")
    search = ["--search", "jpso", "--set", "particles=1", "--set", "lft=off", "--schedules", "7"]
    assert main(["solve", str(source), "--from", str(plan), "--json", *search]) == 0
    assert json.loads(capsys.readouterr().out)["makespan"] <= good.makespan


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: jp.run(jp.JPSO, KEY, ARRAYS), "search must be an object"),
        (lambda: jp.run(jp.JPSO(), 0, ARRAYS), "key must be one PRNG key"),
        (lambda: jp.run(jp.JPSO(), jax.random.split(KEY), ARRAYS), "key must be one PRNG key"),
        (lambda: jp.run(jp.JPSO(), KEY, PROJECT), "arrays must come from"),
        (lambda: jp.run(jp.JPSO(), KEY, ARRAYS, 0), "schedules must be"),
        (lambda: jp.run(jp.JPSO(), KEY, ARRAYS, 5), "too small"),
        (lambda: jax.jit(lambda s: jp.run(jp.JPSO(), KEY, ARRAYS, s))(5000), "schedules .* cannot be traced"),
        (lambda: jp.run(jp.JPSO(), KEY, ARRAYS, start=[0]), "start must have shape"),
        (lambda: jp.run(jp.JPSO(), KEY, ARRAYS, start=[0] * N, keys=[0] * N), "only one of"),
        (lambda: jp.run(jp.JPSO(), KEY, ARRAYS, state=KEY), "state must come from"),
        (lambda: jp.JPSO().init(ARRAYS, KEY), "key must be one PRNG key"),
        (lambda: jp.JPSO().step(ARRAYS, ARRAYS), "state must come from"),
    ],
)
def test_wrong_arguments_are_named(call, message):
    with pytest.raises(jp.InputError, match=message):
        call()
