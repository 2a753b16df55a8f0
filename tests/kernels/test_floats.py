"""The searches use only arithmetic on which all devices agree."""

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from jax.extend.core import Literal

from jpso_jax.arrays.build import build
from jpso_jax.arrays.sizes import covering, measure
from jpso_jax.arrays.sparse import with_lists
from jpso_jax.kernels import floats
from jpso_jax.model.generating.combined import combined_project
from jpso_jax.model.generating.mixed import FEATURES, mixed_project, with_goals
from jpso_jax.model.presolve import presolve
from jpso_jax.objectives import npv
from jpso_jax.search.loop import advance, begin
from jpso_jax.search.setup import new_run
from jpso_jax.search.table import SEARCHES

EXACT = {
    *("add", "sub", "neg", "max", "min", "reduce_max", "reduce_min", "scatter-max", "convert_element_type"),
    *("select_n", "broadcast_in_dim", "reshape", "squeeze", "transpose", "slice", "concatenate", "unstack"),
    *("gather", "dynamic_slice", "dynamic_update_slice", "bitcast_convert_type", "stop_gradient", "split"),
    *("xla_metadata_value", "tile", "scatter"),
}
VALUES = np.geomspace(1e-9, 1e9, 999, dtype=np.float32)


def doubtful(jaxpr):
    """The operations whose floats may differ between devices. A product must be exact, or be read as bits."""
    for equation in jaxpr.eqns:
        name, results = equation.primitive.name, equation.outvars
        if inner := [p for p in jax.tree.leaves(equation.params) if hasattr(p, "eqns")]:
            for part in inner:
                yield from doubtful(part)
        elif name == "mul" and results[0].aval.dtype == np.float32:
            exact = any(isinstance(v, Literal) and np.frexp(v.val)[0] == 0.5 for v in equation.invars)
            readers = {e.primitive.name for e in jaxpr.eqns if any(v is results[0] for v in e.invars)}
            if not exact and readers not in ({"bitcast_convert_type"}, {"convert_element_type"}):
                yield name
        elif name not in EXACT and any(result.aval.dtype == np.float32 for result in results):
            yield name


@pytest.mark.parametrize("search", SEARCHES)
@pytest.mark.parametrize("features", [(), FEATURES], ids=["plain", "constrained"])
def test_no_search_depends_on_the_device(search, features):
    """A GPU's own division and root are not exact. Use kernels/floats.py in their place."""
    projects = [mixed_project(seed, features=features) for seed in range(9)]
    arrays = build(projects[0], covering(map(measure, projects)), validated=True)
    run = new_run(search, np.zeros(2, np.uint32), arrays, 5000)
    assert not set(doubtful(jax.make_jaxpr(lambda run: advance(run, begin(run), 5000))(run)))


@pytest.mark.parametrize(
    "objective", ["tardiness", "cost", "levelling", npv(0.01)], ids=["due", "cost", "even", "npv"]
)
def test_nor_does_an_objective(objective):
    project = with_goals(mixed_project(0, features=FEATURES), 0)
    arrays = build(project, measure(project)._replace(goals=True), validated=True).replace(
        objective=objective
    )
    run = new_run(None, np.zeros(2, np.uint32), arrays, 5000)
    assert not set(doubtful(jax.make_jaxpr(lambda run: advance(run, begin(run), 5000))(run)))


def test_nor_do_units_stocks_and_pieces():
    arrays = build(project := presolve(combined_project(9)).project, measure(project), validated=True)
    run = new_run(None, np.zeros(2, np.uint32), arrays, 5000)
    assert not set(doubtful(jax.make_jaxpr(lambda run: advance(run, begin(run), 5000))(run)))


def test_nor_do_lists_of_demands():
    project = mixed_project(0, features=FEATURES)
    arrays = with_lists(build(project, measure(project), validated=True), few=0)
    run = new_run(None, np.zeros(2, np.uint32), arrays, 5000)
    assert not set(doubtful(jax.make_jaxpr(lambda run: advance(run, begin(run), 5000))(run)))


@pytest.mark.parametrize("function", [jnp.sum, jnp.exp, jnp.sqrt, lambda x: 1 / x, lambda x: x * x + x])
def test_doubtful_operations_are_seen(function):
    assert set(doubtful(jax.make_jaxpr(jax.jit(function))(VALUES)))


@pytest.mark.compiler
def test_a_product_is_rounded_before_it_is_added():
    first, second = np.random.default_rng(0).random((2, 999), np.float32)
    product = ((first * second).view(np.int32) & -2).view(np.float32)
    assert not jax.jit(lambda a, b, c: floats.times(a, b) - c)(first, second, product).any()


def test_each_function_is_as_near_as_it_says():
    powers = np.linspace(-31, 99, 999, dtype=np.float32)
    np.testing.assert_allclose(jax.jit(floats.inverse)(VALUES), 1 / VALUES, rtol=1e-6)
    np.testing.assert_allclose(
        jax.jit(floats.root)(np.append(VALUES, np.float32(0))), [*VALUES**0.5, 0], rtol=0.01
    )
    np.testing.assert_allclose(jax.jit(floats.log2)(VALUES), np.log2(VALUES), atol=0.01)
    np.testing.assert_allclose(jax.jit(floats.exp2)(powers), np.exp2(powers), rtol=0.005)
    assert jax.jit(floats.exp2)(np.float32([-np.inf, -32, 0])).tolist() == [0, 0, 1]


def test_a_total_is_near_the_sum_in_any_order():
    terms = np.random.default_rng(0).random((4, 10_240), np.float32) * np.float32([[0], [1e-9], [1e9], [0]])
    terms[3] = np.nextafter(np.float32(2), np.float32(0))
    forward, backward = map(jax.jit(floats.total), (terms, terms[:, ::-1]))
    assert (forward == backward).all()
    np.testing.assert_allclose(forward, terms.sum(1, dtype=np.float64), rtol=1e-5)
