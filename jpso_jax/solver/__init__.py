"""From a project to a checked result: presolve, arrays, the compiled search, and the checker."""

from jpso_jax.solver.conclusion import conclude
from jpso_jax.solver.job import Job, bounded, prepare
from jpso_jax.solver.settings import Settings
from jpso_jax.solver.single import solve_one

__all__ = ["Job", "Settings", "bounded", "conclude", "prepare", "solve_one"]
