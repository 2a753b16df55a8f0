"""Trains a graph policy by policy gradient, on projects that are made on the fly, all in one `scan`.

python examples/graph_policy.py [--updates N] [FOLDER ...]

It then compares the greedy policy with the classic rules, on each folder's projects or on new random ones.
"""

import argparse
from functools import partial
from pathlib import Path

import flax.linen as nn
import jax
import jax.numpy as jnp
import optax

import jpso_jax as jp

UPDATES, PROJECTS, EPISODES, WIDTH = 500, 16, 8, 32  # an update plays so many episodes of so many projects
RULES = ("LFT", "LST", "MTS", "GRPW", "MSLK")
DURATION, LATEST_START, DEMANDS = 0, 3, slice(9, None)  # columns of the graph's nodes


class Encoder(nn.Module):
    """Once for each project: activities hear from their predecessors, their successors and all others."""

    @nn.compact
    def __call__(self, graph):
        n, shares = len(graph.nodes), graph.nodes[:, DEMANDS]
        links = jnp.zeros((n, n)).at[graph.senders, graph.receivers].add(graph.edge_mask)
        load = graph.nodes[:, DURATION] @ shares
        scarce_share = shares @ (load / (load.max() + 1e-6)) ** 4
        x = nn.Dense(WIDTH)(jnp.column_stack([graph.nodes, scarce_share]))
        for _ in range(2):
            whole = jnp.broadcast_to(x.mean(0, where=graph.node_mask[:, None]), x.shape)
            x += nn.relu(nn.Dense(WIDTH)(jnp.hstack([x, links @ x / 2, links.T @ x / 2, whole])))
        return nn.LayerNorm()(x)


class Scorer(nn.Module):
    """At each step: a score for each activity, from its embedding and from where it would start."""

    @nn.compact
    def __call__(self, x, graph, arrays, state):
        def over_least(times):
            """In mean durations, so that it carries over to larger projects."""
            return (times - times.min(where=state.eligible, initial=jp.INVALID)) / unit

        unit = arrays.durations.sum() / arrays.count
        starts, latest = jp.env.next_starts(state, arrays), graph.nodes[:, LATEST_START] * graph.span
        delay, overhang = over_least(starts), (starts + arrays.durations - state.makespan) / unit
        now = [delay, delay > 0, over_least(latest), over_least(starts + arrays.durations), overhang]
        now = jnp.where(state.eligible[:, None], jnp.stack(now, 1).clip(-5, 5), 0)
        rivals = state.eligible @ x / jnp.maximum(state.eligible.sum(), 1)
        hidden = nn.relu(x + nn.Dense(WIDTH)(now) + nn.Dense(WIDTH)(rivals))
        scores = nn.Dense(1)(jnp.hstack([nn.relu(nn.Dense(WIDTH // 2)(hidden)), now]))[:, 0]
        return jnp.where(state.eligible, 3 * scores, -1e9)


def play(weights, arrays, noise):
    """The last state and the log-probability of its choices, for each [n, n] of Gumbel noise; 0 is greedy."""
    graph = jp.features(arrays)
    x = Encoder().apply(weights["encoder"], graph)

    def step(state, noise):
        scores = Scorer().apply(weights["scorer"], x, graph, arrays, state)
        activity = (scores + noise).argmax()
        return jp.env.step(state, arrays, activity), nn.log_softmax(scores)[activity]

    last, chances = jax.vmap(lambda noise: jax.lax.scan(step, jp.env.reset(arrays), noise))(noise)
    return last, chances.sum(1)


def random_project(key):
    """Of 30 activities, from loosely to tightly constrained."""
    key, draw = jax.random.split(key)
    low, high = jnp.array([[1.2, 0.25, 0.1], [2.1, 1, 0.6]])
    density, rf, rs = jax.random.uniform(draw, (3,), minval=low, maxval=high)
    return jp.random_arrays(key, density=density, resource_factor=rf, resource_strength=rs, links=63)


def loss(weights, key):
    """REINFORCE, with the project's other episodes as the baseline."""
    key, draw = jax.random.split(key)
    arrays = random_project(key)
    last, chances = play(weights, arrays, jax.random.gumbel(draw, (EPISODES, arrays.size, arrays.size)))
    return (100 * (last.makespan / last.makespan.mean() - 1) * chances).mean()


@jax.jit
def first_weights(key):
    first, second = jax.random.split(key)
    arrays = jp.to_arrays(jp.generate(4))
    x, encoder = Encoder().init_with_output(first, graph := jp.features(arrays))
    return {"encoder": encoder, "scorer": Scorer().init(second, x, graph, arrays, jp.env.reset(arrays))}


@partial(jax.jit, static_argnums=2)
def train(weights, key, updates=UPDATES):
    rate = optax.cosine_decay_schedule(5e-3, updates)
    optimiser = optax.chain(optax.clip_by_global_norm(1), optax.adam(rate))

    def update(carry, key):
        weights, moments = carry
        keys = jax.random.split(key, PROJECTS)
        gradient = jax.grad(lambda weights: jax.vmap(loss, (None, 0))(weights, keys).mean())(weights)
        changes, moments = optimiser.update(gradient, moments)
        return (optax.apply_updates(weights, changes), moments), None

    return jax.lax.scan(update, (weights, optimiser.init(weights)), jax.random.split(key, updates))[0][0]


def greedy(weights, arrays):
    return play(weights, arrays, jnp.zeros((1, arrays.size, 1)))[0].starts[0]


def by_rules(arrays, scheme="serial"):
    keys = jnp.stack([jp.priorities(arrays, rule, scheme=scheme) for rule in RULES])
    return jax.vmap(lambda keys: jp.decode(arrays, keys, scheme=scheme))(keys)


@jax.jit
def excess(policies, arrays):
    """The % over the critical path, for each of the stacked policies and then each rule."""
    starts = jnp.vstack([jax.vmap(greedy, (0, None))(policies, arrays), by_rules(arrays)])
    return 100 * (jax.vmap(jp.makespan, (None, 0))(arrays, starts) / jp.features(arrays).span - 1)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folders", nargs="*", type=Path, help="of plain projects with 4 resources")
    parser.add_argument("--updates", type=int, default=UPDATES)
    arguments, keys = parser.parse_args(), jax.random.split(jax.random.key(1))
    sets = {folder.name: list(map(jp.read, sorted(folder.iterdir()))) for folder in arguments.folders}
    untrained = first_weights(keys[0])
    trained = train(untrained, keys[1], arguments.updates)
    both = jax.tree.map(lambda *pair: jnp.stack(pair), untrained, trained)
    for name, projects in (sets or {"unseen": [jp.generate(30, seed=seed) for seed in range(128)]}).items():
        print(f"{name}: mean % over the critical path, by the serial scheme")
        means = jax.vmap(excess, (None, 0))(both, jp.stack(projects)).mean(0)
        for method, mean in zip(("untrained", "trained", *RULES), means.tolist(), strict=True):
            print(f"{method:>10} {mean:6.2f}")
