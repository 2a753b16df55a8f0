"""A row for each task and summary, whether matplotlib or a browser draws it."""

from collections.abc import Collection, Mapping, Sequence
from itertools import groupby
from typing import NamedTuple

from jpso_jax.formats.text import listed
from jpso_jax.model.analysis import Analysis
from jpso_jax.model.dates.moments import Span, covering, schedule_dates
from jpso_jax.model.planning import BEGUN, DONE, EFFORT, Planned, Row, outline_rows
from jpso_jax.model.tasks import task_finishes, tasks_of
from jpso_jax.plot import phrases
from jpso_jax.plot.pauses import pauses
from jpso_jax.plot.phrases import ID_COLUMNS
from jpso_jax.plot.text import natural, shorten

LINKS_NOTED, NAME_COLUMNS = 2, 48
MARKED = ("chain", "alarm")  # the colours that stand out
Spans = Sequence[tuple[int, int]]


class Bar(NamedTuple):
    """`colour` is a key of `COLOURS`. Its `pieces` are given only if they are not the whole bar."""

    activity: int | None  # None for a summary
    id: str
    name: str
    start: int
    finish: int
    colour: str
    depth: int = 0
    pinned: bool = False
    late: bool = False
    release: int | None = None
    deadline: int | None = None
    due: int | None = None
    note: str = ""
    pauses: Spans = ()
    pieces: Spans = ()
    done: Spans = ()  # of begun work
    dates: Span | None = None
    was_dates: Span | None = None  # in the file
    was: tuple[float, float] | None = None  # the same, in periods

    @property
    def marked(self) -> bool:
        """Whether it stands out."""
        return self.colour in MARKED

    @property
    def label(self) -> str:
        if self.name in ("", self.id):
            return shorten(self.id, ID_COLUMNS)
        return f"{shorten(self.id, 3 * ID_COLUMNS // 4)}: {shorten(self.name, NAME_COLUMNS)}"


def bars_of(analysis: Analysis, marked: Collection[int], colour: str, end: int, outlined: bool) -> list[Bar]:
    """They follow the outline, or else their starts. The `marked` activities stand out in that `colour`."""
    project, owner = analysis.project, analysis.owners
    finishes, tasks = task_finishes(project, analysis.finishes), {owner[j] for j in marked}
    bars = {
        j: _bar(analysis, j, finishes[j], colour if j in tasks else "plain", end) for j in tasks_of(project)
    }
    for j, activity in enumerate(project.activities):
        if activity.due is not None and owner[j] in bars:  # a task's last part has its due date
            due, late = activity.due if activity.due <= end else None, analysis.finishes[j] > activity.due
            bars[owner[j]] = bars[owner[j]]._replace(due=due, late=late)
    if project.timeline:
        spans = schedule_dates(project, analysis.starts, analysis.finishes)
        bars = {j: _dated(analysis, bar, spans[j], analysis.planned[j]) for j, bar in bars.items()}
    if not (outlined and project.outline):
        return sorted(bars.values(), key=lambda bar: (bar.start, bar.finish, natural(bar.id)))
    every = list(bars.values())
    rows = [_row(every, row) for row in outline_rows([bar.id for bar in every], project.outline)]
    return _by_id(rows) if project.source else rows


def _by_id(rows: Sequence[Bar]) -> list[Bar]:
    """Primavera's files have a summary's tasks in no particular order."""
    runs = groupby(rows, lambda bar: bar.id if bar.activity is None else bar.depth)
    return [bar for _, run in runs for bar in sorted(run, key=lambda bar: natural(bar.id))]


def rows_of(analysis: Analysis, bars: Sequence[Bar]) -> Mapping[int, int]:
    """The row of each activity that has one. A part's is that of its task or summary."""
    rows = {bar.id: row for row, bar in enumerate(bars)}
    names = (own.part_of or own.id for own in analysis.planned)
    return {j: rows[name] for j, name in enumerate(names) if name in rows}


def past(analysis: Analysis, j: int, own: Planned) -> tuple[int, int] | None:
    """When the work was done that no longer needs scheduling, if there is any."""
    timeline, start = analysis.project.timeline, analysis.starts[j]
    if not (timeline and own.start and own.finish and own.kind in (DONE, BEGUN)):
        return None
    end = timeline.period_by(own.finish if own.kind == DONE else own.resume or own.start)
    begin = max(timeline.period_by(own.start), 0)
    end = end if own.kind == DONE else min(end if own.resume else start, start)
    return (begin, end) if begin < end else None


def _bar(analysis: Analysis, j: int, finish: int, colour: str, end: int) -> Bar:
    project, activity, spans = analysis.project, analysis.project.activities[j], analysis.spans(j)
    notes = [f"mode {analysis.mode_indices[j] + 1}"] if len(activity.modes) > 1 else []
    if links := [
        phrases.predecessor(project, link) for link in phrases.links_of(analysis, j) if not link.plain
    ]:
        notes.append(f"after {listed(links, LINKS_NOTED)}")
    deadline = activity.deadline
    if deadline is not None and deadline > end:
        notes, deadline = [*notes, f"deadline {phrases.ends(project, deadline)}"], None
    # In a planner's file every task has a release, which is mostly just the status date.
    release = None if project.source and activity.release < analysis.starts[j] else activity.release or None
    working = project.timing.calendars[j][analysis.mode_indices[j]]
    return Bar(
        j,
        activity.id,
        activity.name,
        analysis.starts[j],
        finish,
        colour,
        pinned=activity.start is not None,
        release=release,
        deadline=deadline,
        note=", ".join(notes),
        pauses=[pause for span in spans for pause in pauses(project, working, *span)],
        pieces=spans if spans[1:] else (),
    )


def _dated(analysis: Analysis, bar: Bar, span: Span, own: Planned) -> Bar:
    timeline, j, bar = analysis.project.timeline, bar.activity, bar._replace(dates=span)
    assert timeline and j is not None
    if own.start and own.finish:
        was = round(timeline.position(own.start), 3), round(timeline.position(own.finish), 3)
        bar = bar._replace(was_dates=Span(own.start, own.finish), was=was)
    if not own.kind:
        return bar
    if own.kind == BEGUN and (done := past(analysis, j, own)):
        bar = bar._replace(done=[done], pieces=bar.pieces or [(bar.start, bar.finish)])
    # Its activity is only what remains, or what the search needs of it.
    start, finish = (max(timeline.period_by(moment), 0) for moment in span)
    colour = {DONE: "done", EFFORT: "use"}.get(own.kind, bar.colour)
    return bar._replace(start=start, finish=finish, colour=colour, pinned=False, release=None)


def _row(bars: Sequence[Bar], row: Row) -> Bar:
    under = [bars[at] for at in row.activities]
    if row.summary is None:
        return under[0]._replace(depth=row.depth)
    times = min(bar.start for bar in under), max(bar.finish for bar in under)
    bar = Bar(None, row.summary.id, row.summary.name, *times, "summary", row.depth)
    if dates := [one.dates for one in under if one.dates]:
        bar = bar._replace(dates=covering(dates))
    if was := [one.was for one in under if one.was]:
        before = covering(one.was_dates for one in under if one.was_dates)
        bar = bar._replace(was=(min(was)[0], max(finish for _, finish in was)), was_dates=before)
    return bar
