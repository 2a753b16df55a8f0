"""A table's summary rows, which outline levels or WBS numbers mark."""

import re
from collections.abc import Sequence
from dataclasses import replace

from jpso_jax.formats.outline import Outline
from jpso_jax.formats.tables.cells import amount_at, is_blank
from jpso_jax.formats.tables.clock import Clock
from jpso_jax.formats.tables.columns import Columns
from jpso_jax.formats.tables.grid import SheetRow
from jpso_jax.formats.tables.resources import Demands
from jpso_jax.formats.text import flag, listed, note, shown
from jpso_jax.model.errors import InputError
from jpso_jax.model.network.paths import earliest_times, topological_order
from jpso_jax.model.parts import Activity, Link, Resource

_NUMBER = re.compile(r"\w+(?:\.\d+)*\.?")


def find_outline(
    ids: Sequence[str], rows: Sequence[SheetRow], links: Sequence[list[Link]], columns: Columns, clock: Clock
) -> Outline:
    if (column := columns.outline.get("level")) is not None:
        parents = _by_level(rows, column)
    elif (column := columns.outline.get("parent")) is not None:
        parents = _by_parent(ids, rows, column)
    else:
        parents = _by_number([row.cell(columns.outline.get("number", columns.id)) for row in rows])
        # What its own "subtasks" wait for is a task like any other.
        real = {p for p, own in zip(parents, links, strict=True) for link in own if link.predecessor == p}
        if "number" not in columns.outline:
            for p in sorted(p for p in set(parents) - real if p is not None):
                if not is_blank(rows[p].cell(columns.single["duration"])):
                    real.add(p)
                    if columns.id not in columns.stated:
                        below = [row for row, parent in zip(rows, parents, strict=True) if parent == p]
                        _check_is_no_summary(rows[p], below, columns, clock)
        for row, parent in enumerate(parents):
            while parent in real and parent is not None:
                parent = parents[row] = parents[parent]
    outline = Outline(ids, parents)
    if outline.children:
        names = listed([shown(ids[row]) for row in sorted(outline.children)], 8)
        note(f"summary rows span the tasks under them, which take their links and dates: {names}")
    return outline


def _check_is_no_summary(row: SheetRow, below: Sequence[SheetRow], columns: Columns, clock: Clock) -> None:
    """Among plain ids, the row 1 may be the summary of 1.1 and 1.2, unless it is shorter than they are."""
    column, heading = columns.single["duration"], columns.header.cell(columns.id)
    own, *others = (clock.periods_at(one, column, "the duration") or 0 for one in (row, *below))
    if len(others) > 1 and own >= max(others):
        remedy = f"if so, use {flag(heading, 'wbs')}, and if it is a task, {flag(heading, 'id')}"
        raise row.fault(columns.id, f"{shown(row.cell(columns.id))} may sum up the rows below it; {remedy}")


def _by_level(rows: Sequence[SheetRow], column: int) -> list[int | None]:
    parents: list[int | None] = []
    above: list[tuple[int, int]] = []
    for at, row in enumerate(rows):
        if (level := amount_at(row, column, "the outline level")) is None:
            raise row.fault(column, "the row has no outline level; give it one")
        while above and above[-1][0] >= level:
            above.pop()
        parents.append(above[-1][1] if above else None)
        above.append((level, at))
    return parents


def _by_parent(ids: Sequence[str], rows: Sequence[SheetRow], column: int) -> list[int | None]:
    """A parent that is no row is only a label."""
    index = {name: at for at, name in enumerate(ids)}
    parents = [index.get(row.cell(column)) for row in rows]
    for at, row in enumerate(rows):
        parent = parents[at]
        for _ in rows:
            if parent is None:
                break
            parent = parents[parent]
        else:
            raise row.fault(column, "the rows' parents form a ring")
    return parents


def _by_number(numbers: Sequence[str]) -> list[int | None]:
    """Numbers that come twice name a group, as Primavera's do, and not a row."""
    index = {number.rstrip("."): at for at, number in enumerate(numbers) if _NUMBER.fullmatch(number)}
    parents: list[int | None] = [None] * len(numbers)
    if len(set(filter(None, numbers))) == sum(map(bool, numbers)):
        for number, at in index.items():
            while (number := number.rpartition(".")[0]) and parents[at] is None:
                parents[at] = index.get(
                    number, index.get(number + ".0") if numbers[at] != number + ".0" else None
                )
    return parents


def check_summary_demands(
    outline: Outline, groups: Sequence[Sequence[SheetRow]], demands: Demands, resources: Sequence[Resource]
) -> None:
    """They are left out, so they must only roll up those of its tasks, or clash with no other row's."""
    if not outline.children:
        return
    asked = [[max(column) for column in zip(*map(demands, group), strict=True)] for group in groups]
    for row in (row for row in outline.children if any(asked[row])):
        summary, place, own = shown(outline.ids[row]), groups[row][0].place(), set(outline.under[row])
        below = list(zip(*(asked[j] for j in own), strict=True))
        rolled_up = asked[row] in (list(map(sum, below)), list(map(max, below)))
        outside = [j for j, tasks in outline.under.items() if own.isdisjoint(tasks)]
        for k, (resource, amount) in enumerate(zip(resources, asked[row], strict=True)):
            if not amount or rolled_up or max(below[k]) < amount == sum(below[k]):
                continue
            rivals = [f", as {shown(outline.ids[j])} does" for j in outside if asked[j][k]]
            if rivals or (not resource.renewable and amount > sum(below[k])):
                raise InputError(
                    f"{place}: the summary {summary} needs {shown(resource.id)}{''.join(rivals[:1])}; "
                    "give that to the tasks under it, or empty the cell"
                )
        note(f"{place}: the resources of the summary {summary} are left out")


def leaf_tasks(outline: Outline, rows: Sequence[Activity]) -> list[Activity]:
    """The tasks, with the links and dates of the summaries above them."""
    if not outline.children:
        return list(rows)
    for row, link in ((row, link) for row, one in enumerate(rows) for link in one.predecessors):
        if link.max_lag is not None and not outline.children.keys().isdisjoint((row, link.predecessor)):
            names = f"{shown(rows[link.predecessor].id)} to {shown(rows[row].id)}"
            raise InputError(f"the maximal lag from {names} is on a summary; put it between two tasks")
    place = {row: j for j, row in enumerate(outline.tasks)}

    def tasks(links: dict[int, list[Link]]) -> list[Activity]:
        found = []
        for row in outline.tasks:
            above = [rows[other] for other in outline.chain(row)]
            moved = tuple(replace(link, predecessor=place[link.predecessor]) for link in links[row])
            release = max([above[0].release, *(max(one.release, one.start or 0) for one in above[1:])])
            deadline = min((one.deadline for one in above if one.deadline is not None), default=None)
            due = min((one.due for one in above if one.due is not None), default=None)
            task = replace(rows[row], predecessors=moved, release=release, deadline=deadline, due=due)
            breaks = tuple(rest for one in above for rest in one.breaks)
            found.append(replace(task, breaks=breaks, pause=all(one.pause for one in above)))
        return found

    links = [row.predecessors for row in rows]
    certain = tasks(outline.task_links(links, None))
    starts, finishes = earliest_times(certain, topological_order(certain))
    return tasks(outline.task_links(links, lambda row: (starts[place[row]], finishes[place[row]])))
