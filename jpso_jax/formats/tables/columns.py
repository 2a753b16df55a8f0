"""Gives each column of a project's table its role: the one that the user states, or else by its heading."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from jpso_jax.formats.dates import is_date
from jpso_jax.formats.draft import loose_name
from jpso_jax.formats.tables import headings
from jpso_jax.formats.tables.cells import is_total
from jpso_jax.formats.tables.grid import SheetRow, Table
from jpso_jax.formats.tables.headings import SYNONYMS
from jpso_jax.formats.text import flag, listed, shown, suggestion

TIMES = ("duration", "release", "deadline", "due", "start", "optimistic", "pessimistic")
_LISTS = ("predecessors", "successors")


@dataclass
class Columns:
    """Column indices: `single` by role, and several for `predecessors` and `successors`.

    `computed` are those that a tool worked out, by role or else by heading, and `outline` has the keys of
    `headings.OUTLINE`. `stated` are the roles that the user gave.
    """

    header: SheetRow
    keys: list[str]
    single: dict[str, int]
    predecessors: list[int]
    successors: list[int]
    computed: dict[str, int] = field(default_factory=dict)
    outline: dict[str, int] = field(default_factory=dict)
    stated: dict[int, str] = field(default_factory=dict)

    @property
    def id(self) -> int:
        return self.single["id"]

    @property
    def constraints(self) -> list[int]:
        times = [self.single[role] for role in TIMES if role in self.single]
        return [*times, *self.predecessors, *self.successors]

    @property
    def progress(self) -> list[int]:
        """The weightiest first."""
        return sorted(self.keyed(headings.PROGRESS), key=lambda column: column not in self.stated)

    def keyed(self, keys: Sequence[str]) -> list[int]:
        """The columns with these keys, in their order."""
        return [c for key in keys for c, other in enumerate(self.keys) if other == key]

    @property
    def taken(self) -> set[int]:
        return {*self.single.values(), *self.predecessors, *self.successors}


def headed(cells: Sequence[str], roles: Mapping[str, str]) -> list[str]:
    """With the role in place of each heading that the user has given one."""
    by_name = {loose_name(heading): role for heading, role in roles.items()}
    return [by_name.get(loose_name(cell), cell) for cell in cells] if roles else list(cells)


def _stated(table: Table, roles: Mapping[str, str]) -> dict[int, str]:
    """By column. Those to be ignored are emptied."""
    titles, stated = table.header.cells, dict[int, str]()
    for heading, role in roles.items():
        if not (found := [c for c, title in enumerate(titles) if loose_name(title) == loose_name(heading)]):
            hint = (
                suggestion(heading, titles)
                or f"; the headings are {listed([shown(t) for t in titles if t], 12)}"
            )
            raise table.header.fault(None, f"{flag(heading, role)} names no column{hint}")
        stated |= dict.fromkeys(found, role)
    for column in (column for column, role in stated.items() if role == "ignore"):
        for row in (row for row in (*table.above, table.header, *table.body) if row.cell(column)):
            row.cells[column] = ""
    table.above, table.body = ([row for row in rows if any(row.cells)] for rows in (table.above, table.body))
    return stated


def assign(table: Table, roles: Mapping[str, str]) -> Columns:
    """`roles` are the user's, by heading."""
    return placed(table, _stated(table, roles))


def placed(table: Table, stated: dict[int, str]) -> Columns:
    """`stated` are the user's roles, by column."""
    header, body = table.header, table.body
    # A start that the user names is a pin, even if every task has one.
    titles = (
        re.sub("^start", "pinned start", stated.get(c, "")) or cell for c, cell in enumerate(header.cells)
    )
    keys = list(map(headings.key, titles))
    computed = _computed_times(keys, body)
    single: dict[str, int] = {}
    for role in SYNONYMS:
        named = [c for c in stated if stated[c] == role]
        found = named or [
            c for c in headings.columns_for(role, keys) if c not in (*single.values(), *computed.values())
        ]
        if found and role not in _LISTS:
            single[role] = found[0]
            if len(found) > 1 and (named or _are_rivals(role, keys[found[0]], keys[found[1]])):
                first, second = (header.cells[c] for c in found[:2])
                remedy = (
                    "rename one"
                    if loose_name(first) == loose_name(second)
                    else f"leave one out, as with {flag(second, 'ignore')}"
                )
                raise header.fault(
                    found[1], f"{shown(first)} and {shown(second)} both give the {role}; {remedy}"
                )
    if "id" not in single and not header.cells[0] and 0 not in stated:  # as a data frame writes its index
        single["id"] = next(c for c, cell in enumerate(header.cells) if cell) - 1
    predecessors, successors = (sorted(headings.columns_for(role, keys)) for role in _LISTS)
    for role in ("id", "duration"):
        if role not in single:
            taken = {*single.values(), *predecessors, *successors}
            raise header.fault(
                None, unplaced([t for c, t in enumerate(header.cells) if c not in taken], [role])
            )
    outline = {
        role: keys.index(key)
        for role, synonyms in headings.OUTLINE.items()
        for key in reversed(synonyms)
        if key in keys and any(row.cell(keys.index(key)) for row in body)
    }
    return Columns(header, keys, single, predecessors, successors, computed, outline, stated)


def unplaced(titles: Sequence[str], missing: Sequence[str]) -> str:
    """Says which roles have no column, and which headings have no role."""
    left = listed([shown(title) for title in titles if title], 12)
    flags = " ".join(f"--column HEADING={role}" for role in missing)
    return f"no column is headed {' or '.join(map(repr, missing))}" + (
        f", and {left} could not be placed; say which it is with {flags}" * bool(left)
    )


def _computed_times(keys: list[str], body: Sequence[SheetRow]) -> dict[str, int]:
    """A start for every task is a tool's result, and so is an earliest start beside an earliest finish."""
    pairs = ("earlieststart", "earliestfinish"), ("lateststart", "latestfinish")
    computed = {key: keys.index(key) for pair in pairs if {*pair} <= {*keys} for key in pair}
    starts = [c for c in headings.columns_for("start", keys) if not re.match("pinned|fixed|must", keys[c])]
    finish = next((column for column, key in enumerate(keys) if key in headings.FINISHES), None)
    duration = next(iter(headings.columns_for("duration", keys)), None)
    for start in starts[:1]:
        rows = (row for row in body if row.cell(duration)[:1].isdigit())
        tasks = (row for row in rows if row.cell(start) or not any(map(is_total, row.cells)))
        cells = [(row.cell(start), row.cell(finish)) for row in tasks]
        dated = all(is_date(begin) for begin, _ in cells) and len(cells) > 1
        if cells and (dated or all(begin and end for begin, end in cells)):
            computed |= {"start": start} | ({} if finish is None else {"finish": finish})
    return computed


def _are_rivals(role: str, first: str, second: str) -> bool:
    if role == "duration":
        return first == second or second in headings.PLAIN_DURATIONS
    return role not in ("name", "project") and (role != "id" or first == second)
