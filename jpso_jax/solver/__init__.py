"""From projects to checked results: presolve, arrays, one driver for the compiled search, and the checker."""

from jpso_jax.solver.conclusion import conclude
from jpso_jax.solver.job import Job, bounded, prepare
from jpso_jax.solver.many import solve_listed, solve_tasks
from jpso_jax.solver.settings import Settings
from jpso_jax.solver.single import solve_one
