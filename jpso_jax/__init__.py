"""Resource-constrained project scheduling in JAX.

Names are imported on first use, so that reading and checking a project never load JAX.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from jpso_jax.api import solve, solve_many
    from jpso_jax.formats import read
    from jpso_jax.model.checker import check
    from jpso_jax.model.errors import InputError
    from jpso_jax.model.generator import generate
    from jpso_jax.model.project import Project
    from jpso_jax.model.result import Result
    from jpso_jax.search.jpso import JPSO

__all__ = ["JPSO", "InputError", "Project", "Result", "check", "generate", "read", "solve", "solve_many"]

_HOMES = {
    "InputError": "model.errors",
    "JPSO": "search.jpso",
    "Project": "model.project",
    "Result": "model.result",
    "check": "model.checker",
    "generate": "model.generator",
    "read": "formats",
    "solve": "api",
    "solve_many": "api",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return sorted(__all__)
