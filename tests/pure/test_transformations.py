import subprocess
import sys

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from jax import export

import jpso_jax as jp
from jpso_jax.model.generating.mixed import FEATURES, mixed_project
from jpso_jax.search.table import SEARCHES
from tests import plain
from tests.pure.support import ONE_KERNEL, PROJECT, N
from tests.support import ROOT

ARRAYS, KEY = jp.to_arrays(PROJECT, **ONE_KERNEL), jax.random.key(0)
MIXED = jp.to_arrays(mixed_project(1, 8, FEATURES), **ONE_KERNEL)
KEYS = np.random.default_rng(0).random((4, N), np.float32)


def kernel_calls(jaxpr):
    for equation in jaxpr.eqns:
        if equation.primitive.name == "jpso_place":
            yield [variable.aval.shape for variable in equation.invars]
        for inner in jax.extend.core.jaxprs_in_params(equation.params):
            yield from kernel_calls(inner)


def test_nested_vmaps_become_rows_of_one_kernel_call():
    over_both = jax.vmap(jax.vmap(jp.decode, (None, 0)), (0, None))
    [shapes] = kernel_calls(jax.make_jaxpr(over_both)(jp.stack([PROJECT] * 3), KEYS).jaxpr)
    assert shapes[0] == (3 * len(KEYS), N) and max(shape[0] for shape in shapes[3:]) == 3


def test_gradients_are_zero():
    def loss(keys, durations):
        arrays = ARRAYS.replace(durations=jnp.round(durations).astype(int))
        return jp.makespan(arrays, jp.decode(arrays, keys)).astype(float) + keys[0]

    value, (of_keys, _) = jax.jit(jax.value_and_grad(loss, (0, 1)))(KEYS[0], KEYS[1] * 9)
    durations = np.round(KEYS[1] * 9).astype(int)
    makespan = (plain.decode(PROJECT, -KEYS[0], durations=durations) + durations).max()
    assert value == pytest.approx(makespan + KEYS[0, 0]) and of_keys.tolist() == [1] + [0] * (N - 1)
    assert jax.jit(jax.grad(lambda chi: jp.run(jp.JPSO(chi=chi), KEY, ARRAYS).objective))(0.4) == 0


def test_an_exported_function_gives_the_same_schedules():
    exported = export.export(jax.jit(jax.vmap(jp.decode, (None, 0))))(ARRAYS, KEYS)
    starts = export.deserialize(exported.serialize()).call(ARRAYS, KEYS)
    assert starts.tolist() == [plain.decode(PROJECT, -keys).tolist() for keys in KEYS]


@pytest.mark.parametrize("name", SEARCHES)
def test_searches_states_and_arrays_can_be_serialised(name):
    def pause(search, key, arrays):
        return jp.run(search, key, arrays, until=100)

    exported = export.export(jax.jit(pause))(SEARCHES[name](), KEY, MIXED)
    again = export.deserialize(exported.serialize())
    assert (again.in_tree, again.out_tree) == (exported.in_tree, exported.out_tree)


@pytest.mark.parametrize("name", SEARCHES)
def test_types_hold_in_a_scan_under_shard_map_in_64_bit_mode(name):
    search, split = SEARCHES[name](), jax.P("devices")

    def some_steps(keys):
        state = search.init(keys[0], MIXED)
        state, _ = jax.lax.scan(lambda state, _: (search.step(state, MIXED), None), state, length=3)
        best = jp.best(state, MIXED)
        return jp.justify(MIXED, best.starts, best.modes)[None]

    mesh = jax.sharding.AbstractMesh((2,), ("devices",))
    with jax.enable_x64():
        sharded = jax.shard_map(some_steps, mesh=mesh, in_specs=split, out_specs=split)
        starts = jax.eval_shape(sharded, jax.random.split(KEY))
    assert (starts.shape, starts.dtype) == ((2, 8), np.int32)


def test_two_devices_64_bit_mode_and_raw_keys_change_nothing():
    program = """
import jax
jax.config.update("jax_num_cpu_devices", 2)
jax.config.update("jax_enable_x64", True)
import jpso_jax as jp
from tests import plain
from tests.pure.support import ONE_KERNEL, PROJECT

arrays = jp.to_arrays(PROJECT, **ONE_KERNEL)
search = jax.vmap(lambda key: jp.run(jp.JPSO(), key, arrays, 600).starts)
mesh = jax.sharding.Mesh(jax.devices(), ("devices",))
sharded = jax.shard_map(search, mesh=mesh, in_specs=jax.P("devices"), out_specs=jax.P("devices"))
keys = jax.random.uniform(jax.random.key(0), (4, 12))
keys = jax.device_put(keys, jax.NamedSharding(mesh, jax.P("devices")))
for row, starts in zip(keys.tolist(), jax.vmap(jp.decode, (None, 0))(arrays, keys).tolist()):
    assert starts == plain.decode(PROJECT, [-key for key in row]).tolist()
print(jax.jit(sharded)(jax.numpy.stack([jax.random.PRNGKey(seed) for seed in range(4)])).tolist())
"""
    done = subprocess.run([sys.executable, "-c", program], cwd=ROOT, capture_output=True, text=True)
    alone = [jp.run(jp.JPSO(), jax.random.key(seed), ARRAYS, 600).starts.tolist() for seed in range(4)]
    assert done.stdout.strip() == str(alone), done.stderr
