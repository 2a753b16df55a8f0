"""Our objectives and their parts in JAX, against plain sums over the periods."""

from dataclasses import replace

import jax
import numpy as np
import pytest

import jpso_jax as jp
from jpso_jax.model.analysis import Analysis
from jpso_jax.model.generating.mixed import timed_project, with_goals
from jpso_jax.model.objectives import OBJECTIVES

RATE, HORIZON = 0.02, 120
PROJECTS = [with_goals(timed_project(s, 6, ["modes", "releases", "pins"], ["breaks"]), s) for s in range(12)]
PROJECTS[0] = replace(  # in shares of a person, and with decimals
    PROJECTS[0],
    resources=[replace(r, scale=k + 4) for k, r in enumerate(PROJECTS[0].resources)],
    activities=[replace(a, weight=a.weight / 4, cash=a.cash / 100) for a in PROJECTS[0].activities],
)
DRAWS = np.random.default_rng(0)
STARTS = DRAWS.integers(0, 25, (len(PROJECTS), 6))
MODES = np.array([[DRAWS.integers(len(a.modes)) for a in project.activities] for project in PROJECTS])


def use(project, starts, modes):
    table = np.zeros((len(project.resources), HORIZON), int)
    for j, finish in enumerate(project.finishes(starts, modes)):
        table[:, starts[j] : finish] += np.array(project.activities[j].modes[modes[j]].demands)[:, None]
    return table


def plain_values(project, starts, modes):
    rows = list(zip(project.activities, project.finishes(starts, modes), strict=True))
    chosen = [a.modes[m] for a, m in zip(project.activities, modes, strict=True)]
    cash = [a.cash if m.cash is None else m.cash for a, m in zip(project.activities, chosen, strict=True)]
    late = [(a, f - a.due) for a, f in rows if a.due is not None]
    return {
        "tardiness": sum(a.weight * max(by, 0) + a.early_weight * max(-by, 0) for a, by in late),
        "flow_time": sum(a.weight * (f - a.release) for a, f in rows),
        "cost": -sum(min(amount, 0) for amount in cash),
        "npv": -sum(amount / (1 + RATE) ** f for amount, (_, f) in zip(cash, rows, strict=True)),
        "levelling": ((use(project, starts, modes).T / [r.scale for r in project.resources]) ** 2).sum(),
    }


def test_each_objective_and_its_parts_under_breaks_and_modes():
    @jax.jit
    @jax.vmap
    def measured(*given):
        values = {
            name: getattr(jp.objectives, name)(*given) for name in OBJECTIVES.keys() - {"npv", "mean_delay"}
        }
        values["npv"] = jp.objectives.npv(RATE)(*given)
        return values, jp.finishes(*given), jp.profile(*given, horizon=HORIZON)

    values, finishes, profiles = jax.device_get(measured(jp.stack(PROJECTS), STARTS, MODES))
    for at, given in enumerate(zip(PROJECTS, STARTS, MODES, strict=True)):
        assert finishes[at].tolist() == given[0].finishes(*given[1:])
        assert profiles[at, : len(given[0].resources)].tolist() == use(*given).tolist()
        for name, wanted in plain_values(*given).items():
            assert values[name][at] == pytest.approx(wanted, rel=1e-5, abs=1e-3)
            assert OBJECTIVES[name].value(Analysis(*given), RATE) == pytest.approx(wanted)


def test_objectives_with_like_fields_share_no_compilation():
    arrays = jp.to_arrays(jp.Project([jp.Activity("a", (jp.Mode(3),), due=1, weight=2, cash=-7)]))
    value = jax.jit(lambda objective: objective(arrays, [0]))
    assert [value(getattr(jp.objectives, name)) for name in ("tardiness", "flow_time", "cost")] == [4, 6, 7]
    assert jp.objectives.cost(arrays, [jp.INVALID]) == np.inf and jp.finishes(arrays, [-1]) == jp.INVALID


def test_arrays_keep_the_goals():
    def goals(project):
        return [(a.due, a.weight, a.early_weight, [*map(a.cash_in, a.modes)]) for a in project.activities]

    project = with_goals(jp.generate(8), 1)
    project = replace(project, activities=[replace(a, cash=a.cash / 100) for a in project.activities])
    assert goals(jp.to_project(jp.to_arrays(project))) == goals(project)


def test_justifying_moves_work_toward_its_due_date_and_no_further():
    jobs = [jp.Activity(str(due), (jp.Mode(2, (1,)),), due=due, early_weight=1) for due in (9, 30)]
    arrays = jp.to_arrays(jp.Project(jobs, [jp.Resource("crew", 1)]))
    assert jp.justify(arrays, [20, 22]).tolist() == jp.justify(arrays, [0, 2]).tolist() == [7, 28]


def test_stacks_like_the_same_projects_have_the_same_structure():
    def project(**fields):
        return jp.Project([jp.Activity("a", (jp.Mode(2),), **fields)])

    for like, other in (({"due": 1}, {}), ({"start": 4}, {"release": 1, "start": 2})):
        stacks = (jp.stack([project(**own)], like=[project(**like)]) for own in (like, other))
        assert len(set(map(jax.tree.structure, stacks))) == 1


def test_a_state_is_not_for_other_due_dates(tmp_path):
    arrays, other = (jp.to_arrays(with_goals(jp.generate(8), seed)) for seed in (1, 2))
    shapes = jax.eval_shape(jp.JPSO().init, jax.random.PRNGKey(0), arrays)
    state = jax.tree.map(lambda leaf: np.zeros(leaf.shape, leaf.dtype), shapes)
    jp.save_state(path := tmp_path / "state.npz", state, arrays)
    jp.load_state(path, "jpso", arrays)
    with pytest.raises(jp.InputError, match="another project"):
        jp.load_state(path, "jpso", other)
