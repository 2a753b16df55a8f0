"""From a project to a table."""

from decimal import Decimal

from jpso_jax.formats.tables.breaks import breaks_text
from jpso_jax.formats.tables.calendar import calendar_rows
from jpso_jax.formats.tables.grid import Value, Values, escaped
from jpso_jax.formats.tables.links import has_lag, link_text
from jpso_jax.formats.text import note, shown
from jpso_jax.model.errors import InputError
from jpso_jax.model.parts import Activity
from jpso_jax.model.project import Project

_FIELDS = (
    *("id", "name", "project", "mode", "duration", "optimistic", "pessimistic"),
    *("predecessors", "release", "deadline", "start", "breaks", "pause", "lag breaks"),
    *("due", "weight", "early_weight", "cash", "family", "splits"),
)
HOLDS = (
    *("modes", "release", "deadline", "start", "estimate", "breaks", "pause"),
    *("type", "lag", "max_lag", "renewable", "changes"),
    *("due", "weight", "early_weight", "cash", "family", "splits"),
)
_ALWAYS = ("id", "duration", "predecessors")
_Line = dict[str | int, Value]  # by field, or by a resource's index


def project_values(project: Project) -> Values:
    """The header and the rows. A field that no activity uses gets no column."""
    lines = _calendar(project) + _supplies(project)
    lines += [line for a in project.activities for line in _modes(a, project)]
    used = [f for f in _FIELDS if f in _ALWAYS or any(line.get(f) is not None for line in lines)]
    columns: list[str | int] = [*used, *range(len(project.resources))]
    header = [*used, *(resource.id for resource in project.resources)]
    rows: Values = [header, *([line.get(column) for column in columns] for line in lines)]
    return [[escaped(value) if isinstance(value, str) else value for value in row] for row in rows]


def _calendar(project: Project) -> list[_Line]:
    if project.timeline is None:
        return []
    if (rows := calendar_rows(project.timeline)) is None:
        note("a table cannot hold this calendar, so it has periods and no dates; .json holds both")
    return [{"id": label, "duration": text} for label, text in (rows or {}).items()]


def _supplies(project: Project) -> list[_Line]:
    lines: dict[tuple[int, str], _Line] = {}
    for k, resource in enumerate(project.resources):
        cells = {(-2, "capacity") if resource.renewable else (-1, "budget"): resource.capacity}
        cells |= {(period, f"capacity from {period}"): amount for period, amount in resource.changes}
        for (order, label), amount in cells.items():
            lines.setdefault((order, label), {"id": label})[k] = amount
    breaks: _Line = {k: breaks_text(one.breaks) for k, one in enumerate(project.resources) if one.breaks}
    return [lines[key] for key in sorted(lines)] + [breaks | {"id": "breaks"}] * bool(breaks)


def _modes(activity: Activity, project: Project) -> list[_Line]:
    lines: list[_Line] = []
    for number, mode in enumerate(activity.modes, 1):
        line: _Line = {k: demand for k, demand in enumerate(mode.demands) if demand}
        line |= {"id": activity.id, "mode": number if activity.modes[1:] else None, "duration": mode.duration}
        if any(map(activity.cash_in, activity.modes)):
            line["cash"] = _amount(activity.cash_in(mode))
        lines.append(line)
    links = (link_text(link, project.activities[link.predecessor].id) for link in activity.predecessors)
    optimistic, pessimistic = activity.estimate or (None, None)
    lines[0] |= {"name": activity.name or None, "predecessors": ";".join(links)}
    lines[0] |= {"release": activity.release or None, "deadline": activity.deadline, "start": activity.start}
    lines[0] |= {"optimistic": optimistic, "pessimistic": pessimistic, "project": activity.project or None}
    lines[0] |= {"breaks": breaks_text(activity.breaks), "pause": None if activity.pause else "no"}
    lines[0] |= {"lag breaks": _lag_breaks(activity), "due": activity.due}
    lines[0] |= {"weight": None if activity.weight == 1 else _amount(activity.weight)}
    lines[0] |= {"early_weight": _amount(activity.early_weight) or None}
    lines[0] |= {"family": activity.family or None, "splits": activity.splits or None}
    return lines


def _amount(amount: float) -> int | Decimal:
    """Never with three decimals, which may be taken for thousands."""
    if amount % 1 == 0:
        return int(amount)
    number = Decimal(f"{amount:.15g}")  # a spreadsheet's own precision
    return Decimal(f"{number:.4f}") if number.as_tuple().exponent == -3 else number


def _lag_breaks(activity: Activity) -> str | None:
    texts = {breaks_text(link.breaks) for link in activity.predecessors if has_lag(link)}
    if len(texts) > 1:
        raise InputError(
            f"a table cannot hold the lags of {shown(activity.id)}, whose breaks differ; use .json"
        )
    return next(iter(texts), None)
