"""Searches every crew in one `vmap`, and plots what each costs against the makespan that it gives.

python examples/capacity_sweep.py [PICTURE]
"""

import sys
from itertools import product
from pathlib import Path

import jax
import numpy as np
from matplotlib.figure import Figure

import jpso_jax as jp

WAGES = np.array([300, 380, 900])  # a day, for a builder, a fitter and a crane

project = jp.read(Path(__file__).with_name("house.csv"))
arrays = jp.to_arrays(project)
crews = np.array(list(product(range(3, 10), range(1, 7), (1, 2))))


@jax.jit
@jax.vmap
def shortest(capacities):
    return jp.run(
        jp.Splice(), jax.random.key(0), arrays.replace(capacities=capacities), schedules=1000
    ).makespan


makespans = np.asarray(shortest(crews))
possible = makespans != jp.INVALID  # a crew may be too small for some activity
crews, makespans = crews[possible], makespans[possible]
costs = crews @ WAGES
front = []
for at in np.lexsort((makespans, costs)):
    if not front or makespans[at] < makespans[front[-1]]:
        front.append(at)
        print(f"builders, fitters, cranes {crews[at]}: {costs[at]} a day, {makespans[at]} days")
print(f"{possible.sum()} of {len(possible)} crews can build the house")

figure = Figure(figsize=(6, 4), layout="constrained")
axes = figure.add_subplot(xlabel="Makespan in days", ylabel="Cost a day", title="Crews for the house")
axes.scatter(makespans, costs, color="lightgrey", label="all crews")
axes.plot(makespans[front], costs[front], "o-", label="cheapest for their makespan")
axes.legend()
figure.savefig(sys.argv[1] if sys.argv[1:] else "capacity_sweep.png")
