"""Summary tasks. A project has only the tasks under them, to which their links and dates are handed down."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import replace
from functools import cache
from typing import Protocol, TypeVar

from jpso_jax.formats.text import listed, note, shown
from jpso_jax.model.planning import Summary


class _Linking(Protocol):
    @property
    def predecessor(self) -> int: ...
    @property
    def type(self) -> str: ...
    @property
    def lag(self) -> int: ...


L = TypeVar("L", bound=_Linking)


class Outline:
    """A file's rows, of which `parents` gives each one's summary, or None."""

    def __init__(self, ids: Sequence[str], parents: Sequence[int | None]) -> None:
        self.ids, self.parents = ids, parents
        self.children: dict[int, list[int]] = {}
        for row, parent in enumerate(parents):
            if parent is not None:
                self.children.setdefault(parent, []).append(row)
        self.tasks = [row for row in range(len(ids)) if row not in self.children]
        self.under: dict[int, list[int]] = {row: [] for row in range(len(ids))}
        for task in self.tasks:
            for row in self.chain(task):
                self.under[row].append(task)

    def chain(self, row: int) -> list[int]:
        """The row, and the summaries above it."""
        rows = [row]
        while (parent := self.parents[rows[-1]]) is not None:
            rows.append(parent)
        return rows

    def summaries(self, names: Sequence[str]) -> tuple[Summary, ...]:
        return tuple(
            Summary(self.ids[row], tuple(self.ids[child] for child in self.children[row]), names[row])
            for row in sorted(self.children)
        )

    def task_links(
        self,
        links: Sequence[Sequence[L]],
        times: Callable[[int], tuple[float, float]] | None,
        loose: Collection[int] = (),
        tell: Callable[[str], None] | None = None,
    ) -> dict[int, list[L]]:
        """By task, its links to other tasks, without those that others imply.

        A link from a summary's start, or to its finish, need hold for only one of its tasks, which a project
        cannot say. It is tied to the first or last by `times`, a task's start and finish, or else left out.
        The links of `loose` tasks may yet be dropped, and so imply nothing. `tell` hears of each such
        tie, in place of a note.
        """
        direct = [
            (link.predecessor, j, link.type)
            for j in self.tasks
            for link in links[j]
            if link.lag >= 0 and link.predecessor not in self.children
            if j not in loose and link.predecessor not in loose
        ]
        guessed = []

        @cache
        def ends(row: int, side: str) -> list[int]:
            """The tasks of which one starts (S) or finishes (F) the row."""
            if row not in self.children:
                return [row]
            inside = set(self.under[row])
            implied = {
                j if side == "S" else i
                for i, j, kind in direct
                if i in inside and j in inside and (kind[1] == "S" if side == "S" else kind[0] == "F")
            }
            return [task for task in self.under[row] if task not in implied] or self.under[row]

        def one(row: int, side: str) -> list[int]:
            if len(options := ends(row, side)) == 1:
                return options
            if times is None:
                return []
            task = min(options, key=lambda task: times(task)[0] if side == "S" else -times(task)[1])
            if tell:
                tell(f"{self.ids[row]} with {self.ids[task]}")
            else:
                guessed.append(f"{shown(self.ids[row])} with {shown(self.ids[task])}")
            return [task]

        found: dict[int, dict[L, None]] = {task: {} for task in self.tasks}
        for row, link in ((row, link) for row, listed_links in enumerate(links) for link in listed_links):
            sources = ends(link.predecessor, "F") if link.type[0] == "F" else one(link.predecessor, "S")
            for target in ends(row, "S") if link.type[1] == "S" else one(row, "F"):
                found[target].update((replace(link, predecessor=i), None) for i in sources)  # type: ignore[type-var]
        if guessed:
            note(f"a linked summary is taken to begin or end with one task: {listed(guessed, 5)}")
        return {task: list(kept) for task, kept in found.items()}
