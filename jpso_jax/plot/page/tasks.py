"""What the page says of each task: its dates, what it waits for, and what it uses."""

from bisect import bisect_left
from collections.abc import Iterator, Sequence

from jpso_jax.formats.text import listed
from jpso_jax.model.analysis import Analysis, Wait
from jpso_jax.model.dates.moments import due_dates
from jpso_jax.model.planning import BEGUN, DONE, EFFORT
from jpso_jax.plot import lateness, phrases
from jpso_jax.plot.bars import Bar
from jpso_jax.plot.chart import Chart
from jpso_jax.plot.page.uses import Uses
from jpso_jax.plot.page.words import (
    LISTED_AT_MOST,
    TEXT_COLUMNS,
    Record,
    Words,
    filled,
    from_to,
    joined,
    length,
    quantity,
    stretches,
)
from jpso_jax.plot.text import printable, shorten

DRAWN = ("start", "finish", "colour", "depth", "marked", "pinned", "release", "deadline", "due")
DRAWN_SPANS = ("pauses", "pieces", "done", "was")
WHO_AT_MOST = 4
NO_WAIT = {
    DONE: "Nothing: it is done",
    BEGUN: "Nothing: it has begun",
    EFFORT: "Nothing: it spans other work",
}
Facts = dict[str, Words]  # what picking a task shows, by heading


class Tasks:
    def __init__(self, analysis: Analysis, chart: Chart, uses: Uses) -> None:
        self.analysis, self.project, self.chart = analysis, analysis.project, chart
        late = lateness.late_ones(self.project, analysis.starts, analysis.finishes)
        self.late = {one.activity.id: one.by for one in late}  # the worst first
        self._planned, self._uses = analysis.planned, uses
        self._dues = due_dates(self.project) if self.project.timeline else None
        self._bands = {band.resource: row for row, band in enumerate(chart.bands)}

    def record(self, row: int) -> Record:
        bar = self.chart.bars[row]
        record, facts = self._dates(bar)
        record |= {name: getattr(bar, name) for name in (*DRAWN, *DRAWN_SPANS)}
        record |= {
            "id": shorten(bar.id, TEXT_COLUMNS),
            "name": shorten(bar.name, TEXT_COLUMNS) * (bar.name != bar.id),
        }
        record["who"], facts["Uses"] = self._who(row), joined(self._used(row), LISTED_AT_MOST)
        if (j := bar.activity) is not None:
            wait = None if self._planned[j].kind in (DONE, EFFORT) else self.analysis.wait(j)
            briefly, in_full = self._waits_for(j, wait)
            record |= {"briefly": briefly, "due_date": self._due(j), "late": self.late.get(bar.id)}
            record |= self._cause(wait)
            facts = {"Waits for": in_full, **facts, **self._terms(j, bar), **dict(self._interruptions(j))}
        return filled(record | {"facts": list(filled(facts).items())})

    def _dates(self, bar: Bar) -> tuple[Record, Facts]:
        """Now, and in the file."""
        project, timeline = self.project, self.project.timeline
        dates = [phrases.when(project, one) for one in bar.dates or ()] or [str(bar.start), str(bar.finish)]
        if not (timeline and bar.dates and bar.was_dates):
            return {"dates": dates}, {"When": [from_to(*dates)]}
        before = [phrases.when(project, one) for one in bar.was_dates]
        record: Record = {"dates": dates, "was_dates": before}
        facts: Facts = {"Now": [from_to(*dates)], "In the file": [from_to(*before)]}
        if timeline.position(was := bar.was_dates.finish) != timeline.position(now := bar.dates.finish):
            by, (sign, way) = phrases.distance(was, now), ("+", "later") if now > was else ("−", "sooner")
            record |= {"moved": sign + by, "distance": (now - was).total_seconds()}
            facts["In the file"].append(f". It now finishes {by} {way}")
        return record, facts

    def _cause(self, wait: Wait | None) -> Record:
        """The row before it, and the band and time at which the script finds who else has the resource."""
        if not wait or wait.activity is None:
            return {}
        record: Record = {"cause": self.chart.rows.get(wait.activity)}
        if wait.cause == "resource" and wait.unit is None and wait.resource in self._bands:
            record["contested"] = (
                self._bands[wait.resource],
                self.analysis.spans(wait.activity)[wait.piece][1],
            )
        return record

    def _waits_for(self, j: int, wait: Wait | None) -> tuple[Words, Words]:
        """For a column, and in full."""
        project, kind = self.project, self._planned[j].kind
        if wait is None or (wait.cause == "pin" and kind in NO_WAIT):
            return [], [NO_WAIT.get(kind, "Nothing")]
        if wait.cause in ("pin", "release"):
            date = "Its fixed start" if wait.cause == "pin" else "Its earliest start"
            return [date], [f"{date}, {self._on(phrases.begins(project, self.analysis.starts[j]))}"]
        i, k = wait.activity or 0, wait.resource or 0
        other, (begin, end) = self._task(i), self.analysis.spans(i)[wait.piece]
        until = phrases.ends(project, end)
        if link := wait.link:
            side, row = "SF".index(link.type[0]), self.chart.rows.get(i)
            date = until if side else phrases.begins(project, begin)
            if row is not None and (dates := self.chart.bars[row].dates):  # a milestone's may be a morning
                date = phrases.when(project, dates[side])
            event = f", which {('starts', 'finishes')[side]} {self._on(date)}"
            return other, [*other, event, phrases.link_note(project, link)]
        k = self.analysis.known_as(k)
        wanted = self._band(k, printable(phrases.unit_name(project.resources[k], wait.unit)))
        if wait.cause == "changeover":
            tour = self.analysis.tours[k, wait.unit or 0]
            needed = length(project, tour[bisect_left(tour, (end,))].changeover)
            return wanted, [*wanted, f", which needs {needed} to change over from ", *other]
        if wait.cause == "stock" and k == wait.resource:
            return wanted, [*wanted, ", which is short until ", *other, f" refills it {self._on(until)}"]
        if wait.cause == "calendar":
            return wanted, [*wanted, " to be available"]
        return wanted, [
            *wanted,
            ", which ",
            *other,
            f" has until {'period ' * (not project.timeline)}{until}",
        ]

    def _who(self, row: int) -> str:
        """Such as `2 × Fitter, Crane` or `crew 1+3`. A share of somebody shows once the task is picked."""
        names = []
        for k, use in self._uses[row].items():
            if self.project.resources[k].renewable:
                numbers = sorted(number for own in use.roles.values() for number in own)
                times = f"{quantity(use.units)} × " * (use.units > 1 and not numbers)
                names.append(times + self._units(k, numbers))
        return listed(names, WHO_AT_MOST)

    def _used(self, row: int) -> Iterator[Words]:
        for k, use in self._uses[row].items():
            when = [f" ({stretches(self.project, use.spans)})"] * bool(use.spans)
            for role, numbers in use.roles.items():
                as_what = f" ({printable(role)})" * (role != self.project.resources[k].id)
                yield [*self._band(k, self._units(k, numbers)), as_what, *when]
            if use.units and not use.roles:
                yield [f"{quantity(use.units)} × " * (use.units != 1), *self._band(k), *when]

    def _units(self, k: int, numbers: Sequence[int]) -> str:
        resource = self.project.resources[k]
        return printable(resource.id) + f" {'+'.join(map(str, numbers))}" * (
            resource.peak > 1 and bool(numbers)
        )

    def _terms(self, j: int, bar: Bar) -> Facts:
        analysis, project, activity = self.analysis, self.project, self.project.activities[j]
        uses = self._uses[self.chart.rows[j]].items()
        made = ([f"{use.adds:,} × ", *self._band(k)] for k, use in uses if use.adds)
        links = phrases.links_of(analysis, j)
        after = ([*self._task(link.predecessor), phrases.link_note(project, link)] for link in links)
        texts = {
            "Due": self._due(j) + (f", so it is {self.late[bar.id]} late" if bar.id in self.late else ""),
            "Deadline": "" if activity.deadline is None else phrases.ends(project, activity.deadline),
            "Earliest start": "" if bar.release is None else phrases.begins(project, bar.release),
            "Mode": f"{analysis.mode_indices[j] + 1} of {len(activity.modes)}" if activity.modes[1:] else "",
            "Pauses": stretches(project, bar.pauses) if activity.pause else "never",
        }
        facts = {"Adds": joined(made, LISTED_AT_MOST), "After": joined(after, LISTED_AT_MOST)}
        return facts | {name: [text] for name, text in texts.items() if text}

    def _interruptions(self, j: int) -> Iterator[tuple[str, Words]]:
        spans = self.analysis.spans(j)
        for piece in range(1, len(spans)):
            stops, resumes = (
                phrases.ends(self.project, spans[piece - 1][1]),
                phrases.begins(self.project, spans[piece][0]),
            )
            words: Words = [f"Stops {self._on(stops)}, and resumes {self._on(resumes)}"]
            if wait := self.analysis.wait(j, piece):
                words += [". It waits for ", *self._waits_for(j, wait)[1]]
            yield f"Interruption {piece}", words

    def _due(self, j: int) -> str:
        if self._dues:
            return phrases.when(self.project, due) if (due := self._dues[j]) else ""
        return "" if (period := self.project.activities[j].due) is None else str(period)

    def _on(self, time: str) -> str:
        return f"on {time}" if self.project.timeline else f"at period {time}"

    def _task(self, j: int) -> Words:
        rows = self.chart.rows
        return [{"task": rows[j]} if j in rows else printable(self.project.activities[j].id)]

    def _band(self, k: int, text: str = "") -> Words:
        if k not in self._bands:  # a budget
            return [printable(self.project.resources[k].id)]
        return [filled({"band": self._bands[k], "text": text})]
