"""Projects, results and schedules as files. Nothing here imports JAX."""

from jpso_jax.formats.catalog import PROJECT_KINDS
from jpso_jax.formats.files import SCHEDULE_KINDS, atomic_write, check_output
from jpso_jax.formats.json_result import result_record
from jpso_jax.formats.project_files import check_project_output, from_dict, parse, read, read_with, write
from jpso_jax.formats.schedules import check_schedule_output, read_schedule, write_schedule
from jpso_jax.formats.text import NotAProject
from jpso_jax.model.project import Project

Project._dict_reader = from_dict
