"""Projects, results and schedules as files. Nothing here imports JAX."""

from jpso_jax.formats.files import atomic_write, check_output
from jpso_jax.formats.project_files import NotAProject, parse, read
from jpso_jax.formats.record import result_record

__all__ = ["NotAProject", "atomic_write", "check_output", "parse", "read", "result_record"]
