"""The CPU kernels are fast only while XLA compiles each as one function that copies no buffer a trip."""

import re
from functools import cache

import jax
import numpy as np
import pytest

from jpso_jax import check, generate
from jpso_jax.arrays.build import build
from jpso_jax.arrays.passes import serial_pass
from jpso_jax.arrays.sizes import bucket, measure
from jpso_jax.arrays.sparse import with_lists
from jpso_jax.kernels.cpu import scalar, vectors
from jpso_jax.kernels.rows import FEW_RESOURCES
from tests import plain

pytestmark = [
    pytest.mark.compiler,
    pytest.mark.skipif(jax.default_backend() != "cpu", reason="these are the CPU's kernels"),
]
PROJECT = generate(100, seed=0)
KEYS = np.random.default_rng(0).integers(0, 99, (16, 128), np.int32)


def compiled(longest, few=FEW_RESOURCES):
    arrays = build(PROJECT, bucket(measure(PROJECT))._replace(longest=longest), validated=True)
    arrays = with_lists(arrays, few)
    return jax.jit(lambda keys: serial_pass(arrays, keys, limit=999)[0].starts).lower(KEYS).compile()


with_hints = cache(compiled)


def computations(program):
    return dict(re.findall(r"^(ENTRY|%\S+) (.*?)^}", program.as_text(), re.M | re.S))


def loops(bodies, name):
    """A computation's lines that run a loop. XLA may have moved the loop itself behind a call."""
    return [
        line
        for line in bodies[name].splitlines()
        if " while(" in line
        or any(loops(bodies, called) for called in re.findall(r"to_apply=(%[^\s,]+)", line))
    ]


def is_one_function(bodies):
    outermost = loops(bodies, "ENTRY")
    return len(outermost) == 1 and bool(re.search(r' call\(.*xla_cpu_small_call="true"', outermost[0]))


@pytest.mark.parametrize("shape", [(10,), (1000,), (10, 0)], ids=["window", "breakpoints", "sparse"])
def test_no_loop_is_dispatched_trip_by_trip_and_none_copies_a_profile(shape):
    bodies = computations(with_hints(*shape))
    assert is_one_function(bodies)
    # Profiles and finishes are longer than a row. Only the loop over the rows may copy them.
    trips = [name for text in bodies.values() for name in re.findall(r"body=(%[^\s,]+)", text)]
    copying = [
        name for name in trips if any(int(n) > 128 for n in re.findall(r"\[(\d+)\]\S* copy\(", bodies[name]))
    ]
    assert len(trips) > 5 and len(copying) <= 1 and all(loops(bodies, name) for name in copying)


@pytest.mark.parametrize(("activities", "rows"), [(1000, 16), (30, 8192)], ids=["long", "many"])
def test_large_tables_are_read_on_one_thread(activities, rows):
    """Given several cores, XLA splits what touches over 512 KiB, and cannot link that inside a kernel."""
    project = generate(activities, seed=0)
    arrays, n = build(project, bucket(measure(project)), validated=True), len(project.activities)
    keys = np.random.default_rng(0).integers(0, 999, (rows, arrays.size), np.int32)
    found, _ = jax.jit(serial_pass)(arrays, keys)
    assert found.starts[-1, :n].tolist() == plain.decode(project, keys[-1, :n]).tolist()


def test_inputs_that_are_all_constants_compile():
    arrays = build(PROJECT, bucket(measure(PROJECT)), validated=True)
    starts = jax.jit(lambda: serial_pass(arrays, KEYS[:1])[0].starts)()
    assert not check(PROJECT, starts[0, : len(PROJECT.activities)])


@pytest.mark.parametrize("longest", [10, 1000], ids=["window", "breakpoints"])
def test_results_do_not_depend_on_the_hints(longest, monkeypatch):
    fast = with_hints(longest)(KEYS)
    monkeypatch.setattr(scalar, "set_xla_metadata", lambda results, **hints: results)
    jax.clear_caches()
    slow = compiled(longest)
    assert not is_one_function(computations(slow)) and (slow(KEYS) == fast).all()
    jax.clear_caches()


def test_the_detour_into_vectors_changes_no_value():
    """Its number of turns follows the length, so this takes the longest row for each number."""
    lengths = {-(-vectors.LONGEST // length): length for length in range(1, vectors.LONGEST + 1)}.values()
    rows = [np.arange(-3, length - 3, dtype=np.int32) for length in lengths]
    same = jax.jit(lambda rows: list(map(vectors.vectorised, rows)))(rows)
    assert all((new == old).all() for new, old in zip(same, rows, strict=True))
