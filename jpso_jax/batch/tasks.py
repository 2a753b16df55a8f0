"""What an engine takes and gives."""

from collections.abc import Callable, Generator, Iterable
from typing import Any, NamedTuple

from jpso_jax.model.project import Project
from jpso_jax.model.result import Result


class Task(NamedTuple):
    project: Project
    settings: Any
    tag: Any  # the caller's own


# An engine draws tasks as it has room, and answers each as it ends. One task's failure ends no other.
Answers = Generator[tuple[Task, Result | Exception], None, None]
Engine = Callable[[Iterable[Task]], Answers]


def uninterrupted(answer: Result | Exception) -> Result | Exception:
    """The solver answers Ctrl-C with its best so far, which a batch must not take for a finished result."""
    if isinstance(answer, Result) and answer.stopped == "interrupt":
        raise KeyboardInterrupt
    return answer
