"""Hands a schedule to CP-SAT as a hint, to improve it or prove it optimal. For plain projects.

python examples/cpsat_hint.py [PROJECT]
"""

import sys

from ortools.sat.python import cp_model

import jpso_jax as jp

SECONDS = 10

project = jp.read(sys.argv[1]) if sys.argv[1:] else jp.generate(30, seed=3)
result = jp.solve(project, schedules=5000)
print(f"search: makespan {result.makespan}, lower bound {result.lower_bound}")

modes = [activity.modes[0] for activity in project.activities]
model = cp_model.CpModel()
end = model.new_int_var(result.lower_bound, result.makespan, "end")
starts = [model.new_int_var(0, result.makespan, activity.id) for activity in project.activities]
spans = [model.new_fixed_size_interval_var(s, m.duration, "") for s, m in zip(starts, modes, strict=True)]
for j, activity in enumerate(project.activities):
    model.add(starts[j] + modes[j].duration <= end)
    for link in activity.predecessors:
        i = link.predecessor
        model.add(starts[j] >= starts[i] + link.distance(modes[i].duration, modes[j].duration))
for k, resource in enumerate(project.resources):
    model.add_cumulative(spans, [mode.demands[k] for mode in modes], resource.capacity)
model.minimize(end)

for variable, value in zip([*starts, end], [*result.starts, result.makespan], strict=True):
    model.add_hint(variable, int(value))

solver = cp_model.CpSolver()
solver.parameters.max_time_in_seconds = SECONDS
status = solver.solve(model)
if status not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
    raise SystemExit(f"CP-SAT found no schedule: {solver.status_name(status)}")
print(f"CP-SAT: makespan {solver.value(end)}, {solver.status_name(status).lower()}")
print(f"violations: {len(jp.check(project, [solver.value(start) for start in starts]))}")
