"""Lets an evosax optimiser search the keys of `decode`.

python examples/evosax_keys.py [PROJECT]
"""

import sys

import jax
import jax.numpy as jnp
from evosax.algorithms import Sep_CMA_ES

import jpso_jax as jp

POPULATION, GENERATIONS = 64, 150

project = jp.read(sys.argv[1]) if sys.argv[1:] else jp.generate(60, seed=1)
arrays = jp.to_arrays(project)
optimiser = Sep_CMA_ES(population_size=POPULATION, solution=jnp.zeros(arrays.size))
settings = optimiser.default_params


def generation(state, key):
    ask_key, tell_key = jax.random.split(key)
    population, state = optimiser.ask(ask_key, state, settings)
    starts = jax.vmap(jp.decode, (None, 0))(arrays, population)
    lengths = jax.vmap(jp.makespan, (None, 0))(arrays, starts)
    state, _ = optimiser.tell(tell_key, population, lengths.astype(float), state, settings)
    return state, (lengths.min(), starts[lengths.argmin()])


@jax.jit
def optimise(key):
    keys = jax.random.split(key, GENERATIONS + 1)
    state = optimiser.init(keys[0], jnp.zeros(arrays.size), settings)
    return jax.lax.scan(generation, state, keys[1:])[1]


lengths, schedules = jax.device_get(optimise(jax.random.key(0)))
print(f"best of the first generation: {lengths[0]}")
print(f"best of {GENERATIONS} generations: {lengths.min()}")
print(f"violations: {len(jp.check(project, schedules[lengths.argmin()]))}")
