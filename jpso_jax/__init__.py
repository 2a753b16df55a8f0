"""Resource-constrained project scheduling in JAX.

Names are imported on first use, so that reading and checking a project never load JAX.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

__version__ = "0.1.0"

if TYPE_CHECKING:
    from jpso_jax import objectives as objectives
    from jpso_jax import risk as risk
    from jpso_jax.api import solve as solve
    from jpso_jax.api import solve_many as solve_many
    from jpso_jax.formats import read as read
    from jpso_jax.formats import write as write
    from jpso_jax.formats import write_schedule as write_schedule
    from jpso_jax.kernels.arrays import Arrays as Arrays
    from jpso_jax.model.checker import check as check
    from jpso_jax.model.errors import InputError as InputError
    from jpso_jax.model.generator import generate as generate
    from jpso_jax.model.parts import Activity as Activity
    from jpso_jax.model.parts import Link as Link
    from jpso_jax.model.parts import Mode as Mode
    from jpso_jax.model.parts import Resource as Resource
    from jpso_jax.model.project import Project as Project
    from jpso_jax.model.result import Result as Result
    from jpso_jax.pure import INVALID as INVALID
    from jpso_jax.pure import best as best
    from jpso_jax.pure import decode as decode
    from jpso_jax.pure import justify as justify
    from jpso_jax.pure import load_state as load_state
    from jpso_jax.pure import makespan as makespan
    from jpso_jax.pure import run as run
    from jpso_jax.pure import save_state as save_state
    from jpso_jax.pure import stack as stack
    from jpso_jax.pure import to_arrays as to_arrays
    from jpso_jax.search.jpso import JPSO as JPSO
    from jpso_jax.search.record import Record as Record
    from jpso_jax.search.splice import Splice as Splice

_NAMES = {
    "api": "solve solve_many",
    "formats": "read write write_schedule",
    "kernels.arrays": "Arrays",
    "model.checker": "check",
    "model.errors": "InputError",
    "model.generator": "generate",
    "model.parts": "Activity Link Mode Resource",
    "model.project": "Project",
    "model.result": "Result",
    "pure": "INVALID best decode justify load_state makespan run save_state stack to_arrays",
    "search.jpso": "JPSO",
    "search.record": "Record",
    "search.splice": "Splice",
}
_HOMES = {name: home for home, names in _NAMES.items() for name in names.split()}
_MODULES = ("objectives", "risk")

if not TYPE_CHECKING:
    __all__ = sorted([*_HOMES, *_MODULES])

    def __getattr__(name: str) -> Any:
        if name in _MODULES:
            return import_module(f"{__name__}.{name}")
        if name not in _HOMES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)

    def __dir__() -> list[str]:
        return __all__
