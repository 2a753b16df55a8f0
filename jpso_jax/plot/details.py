"""What the page says of each task, resource and named unit."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any

from jpso_jax.formats.text import listed
from jpso_jax.model.analysis import Analysis, Wait
from jpso_jax.model.dates.moments import due_dates
from jpso_jax.model.planning import BEGUN, DONE, EFFORT
from jpso_jax.model.tasks import planned_activities
from jpso_jax.plot import lateness, phrases
from jpso_jax.plot.bands import Band, Tour
from jpso_jax.plot.bars import past
from jpso_jax.plot.chart import Chart
from jpso_jax.plot.text import printable, shorten
from jpso_jax.plot.words import Words, joined, length

TEXT_COLUMNS, LISTED_AT_MOST, SPANS_LISTED = 400, 12, 4
DRAWN = ("start", "finish", "colour", "depth", "marked", "pinned", "release", "deadline", "due")
DRAWN_SPANS = ("pauses", "pieces", "done", "was")
NO_WAIT = {
    DONE: "Nothing: it is done",
    BEGUN: "Nothing: it has begun",
    EFFORT: "Nothing: it spans other work",
}
Record = dict[str, Any]


class Details:
    """Its records are what the page's script reads."""

    def __init__(self, analysis: Analysis, chart: Chart) -> None:
        self.analysis, self.project, self.chart = analysis, analysis.project, chart
        self.planned = planned_activities(self.project)
        self.late = {
            one.activity.id: one
            for one in lateness.late_ones(self.project, analysis.starts, analysis.finishes)
        }
        self._dues = due_dates(self.project) if self.project.timeline else None
        self._bands = {band.resource: row for row, band in enumerate(chart.bands)}
        self._members: dict[int, list[int]] = defaultdict(list)  # the activities of each row
        for j, row in chart.rows.items():
            self._members[row].append(j)
        self._finished: dict[int, dict[int, float]] = defaultdict(dict)  # by resource and row
        for j, own in enumerate(self.planned):
            for name, units in own.held if past(analysis, j, own) else ():
                self._finished[analysis.resource_index.get(name, -1)][chart.rows[j]] = units

    def task(self, row: int) -> Record:
        bar, project = self.chart.bars[row], self.project
        record = {name: getattr(bar, name) for name in (*DRAWN, *DRAWN_SPANS)}
        record["id"] = shorten(bar.id, TEXT_COLUMNS)
        record["name"] = shorten(bar.name, TEXT_COLUMNS) if bar.name != bar.id else ""
        dates = (
            [phrases.when(project, one) for one in bar.dates]
            if bar.dates
            else [str(bar.start), str(bar.finish)]
        )
        record["dates"], facts = dates, {"Now" if bar.was else "When": [_from_to(*dates)]}
        if bar.dates and bar.was_dates and bar.was and project.timeline:
            record["was_dates"] = [phrases.when(project, one) for one in bar.was_dates]
            was, now, moved = bar.was_dates.finish, bar.dates.finish, ""
            if project.timeline.position(was) != project.timeline.position(now):
                by = phrases.distance(was, now)
                record |= {"moved": "−+"[now > was] + by, "distance": (now - was).total_seconds()}
                moved = f". It now finishes {by} {'later' if now > was else 'sooner'}"
            facts["In the file"] = [_from_to(*record["was_dates"]) + moved]
        said: dict[str, Words] = {}
        if (j := bar.activity) is not None:
            record |= self._work(row, j, said)
        first = {"Waits for": said.pop("Waits for")} if said else {}
        record["facts"] = [pair for pair in (first | facts | said).items() if pair[1]]
        return {name: value for name, value in record.items() if value or type(value) is int}

    def _work(self, row: int, j: int, said: dict[str, Words]) -> Record:
        """What a summary lacks. It adds to what is `said`."""
        analysis, project, bar = self.analysis, self.project, self.chart.bars[row]
        activity, late, record = project.activities[j], self.late.get(bar.id), Record()
        wait = None if self.planned[j].kind in (DONE, EFFORT) else analysis.wait(j)
        record["briefly"], said["Waits for"] = self._waits_for(j, wait)
        if wait and wait.activity is not None:
            record["cause"] = self.chart.rows.get(wait.activity)
            if wait.cause == "resource" and wait.unit is None and wait.resource in self._bands:
                record["contested"] = self._bands[wait.resource], analysis.spans(wait.activity)[wait.piece][1]
        uses = list(self._uses(row))
        record["who"] = listed([name for name, renewable, _ in uses if renewable], LISTED_AT_MOST)
        said["Uses"] = joined((words for _, _, words in uses), LISTED_AT_MOST)
        made = analysis.made(j).items()
        said["Adds"] = joined(([f"{amount:,} × ", *self._band(k)] for k, amount in made), LISTED_AT_MOST)
        if due := self._due(j):
            record |= {"due_date": due, "late": late and late.by}
            said["Due"] = [f"{due}, so it is {late.by} late" if late else due]
        links = phrases.links_of(analysis, j)
        after = ([*self._task(link.predecessor), phrases.link_note(project, link)] for link in links)
        said["After"] = joined(after, LISTED_AT_MOST)
        for piece, (begin, _) in enumerate(analysis.spans(j)[1 : 1 + SPANS_LISTED], 1):
            stopped = phrases.ends(project, analysis.spans(j)[piece - 1][1])
            cause = self._waits_for(j, paused)[1] if (paused := analysis.wait(j, piece)) else []
            goes_on = f"Stops {self._at(stopped)}, and resumes {self._at(phrases.begins(project, begin))}"
            said[f"Interruption {piece}"] = [goes_on, *[". It waits for "] * bool(cause), *cause]
        plainly = {
            "Mode": f"{analysis.mode_indices[j] + 1} of {len(activity.modes)}" * len(activity.modes[1:2]),
            "Earliest start": "" if bar.release is None else phrases.begins(project, bar.release),
            "Deadline": "" if activity.deadline is None else phrases.ends(project, activity.deadline),
            "Pauses": self._spans(bar.pauses) if activity.pause else "never",
        }
        said |= {name: [text] for name, text in plainly.items() if text}
        return record

    def _due(self, j: int) -> str:
        if self._dues:
            return phrases.when(self.project, due) if (due := self._dues[j]) else ""
        return "" if (period := self.project.activities[j].due) is None else str(period)

    def _uses(self, row: int) -> Iterator[tuple[str, bool, Words]]:
        """Each in plain words, whether it is somebody, and with a link."""
        analysis, resources, index = self.analysis, self.project.resources, self.analysis.resource_index
        amounts: dict[str, float] = {}
        for j in self._members[row]:
            for name, number, role in sorted(analysis.units[j]) if analysis.units else ():
                unit = printable(phrases.unit_name(resources[index[name]], number))
                yield unit, True, [*self._band(index[name], unit), f" ({printable(role)})" * (role != name)]
            pooled = ((resources[k], n) for k, n in analysis.takes[j].items() if not resources[k].named)
            amounts |= dict(self.planned[j].held) | {one.id: one.units(n) for one, n in pooled}
        for name, units in amounts.items():
            times, k = f"{units:,.10g} × " * (units != 1), index.get(name)  # none, if all its work is done
            linked = [printable(name)] if k is None else self._band(k)
            yield times + printable(name), k is None or resources[k].renewable, [times, *linked]

    def _waits_for(self, j: int, wait: Wait | None) -> tuple[Words, Words]:
        """For a column, and in full."""
        analysis, project, kind = self.analysis, self.project, self.planned[j].kind
        if wait is None or (wait.cause == "pin" and kind in NO_WAIT):
            return [], [NO_WAIT.get(kind, "Nothing")]
        if wait.cause in ("pin", "release"):
            date = "Its fixed start" if wait.cause == "pin" else "Its earliest start"
            return [date], [f"{date}, {self._at(phrases.begins(project, analysis.starts[j]))}"]
        i, k = wait.activity or 0, wait.resource or 0
        other, (begin, end) = self._task(i), analysis.spans(i)[wait.piece]
        if link := wait.link:
            from_start, row = link.type[0] == "S", self.chart.rows.get(i)
            date = phrases.begins(project, begin) if from_start else phrases.ends(project, end)
            if row is not None and (bar := self.chart.bars[row]).dates and bar.activity is not None:
                date = phrases.when(project, bar.dates[not from_start])
            event = f", which {'starts' if from_start else 'finishes'} {self._at(date)}"
            return other, [*other, event, phrases.link_note(project, link)]
        wanted = self._band(k, printable(phrases.unit_name(project.resources[k], wait.unit)))
        until = self._at(phrases.ends(project, end), "")
        if wait.cause == "changeover":
            needed = next(one.changeover for one in analysis.tours[k, wait.unit or 0] if one.begin >= end)
            return wanted, [*wanted, f", which needs {length(project, needed)} to change over from ", *other]
        if wait.cause == "stock":
            refills = self._at(phrases.ends(project, end))
            return wanted, [*wanted, ", which is short until ", *other, f" refills it {refills}"]
        if wait.cause == "calendar":
            return wanted, [*wanted, " to be available"]
        return wanted, [*wanted, ", which ", *other, f" has until {until}"]

    def band(self, band: Band) -> Record:
        analysis, k, resource = self.analysis, band.resource, self.project.resources[band.resource]
        amounts = dict(self._finished[k])
        amounts |= {
            self.chart.rows[j]: resource.units(analysis.held(j, k))
            for j in analysis.takers[k]
            if j in self.chart.rows
        }
        work = {row: f"{units:,.10g}" for row, units in amounts.items()}
        for j, row in () if band.capacity else self.chart.rows.items():
            if amount := analysis.made(j).get(k):
                work[row] = ", ".join(filter(None, (work.get(row), f"adds {amount:,}")))
        over, was_over = band.overloads(band.used), band.overloads(band.was)
        changed = band.was and band.was != band.used
        holds_back = analysis.bottleneck and analysis.bottleneck[0] == k
        note = band.note + ", holds the plan back" * bool(holds_back) + ", overloaded" * bool(over)
        captions = [self._load("In the file: ", band.was, was_over)] if changed else []
        captions.append(self._load("Now: " * bool(changed), band.used, over))
        facts = {
            "Load" if band.capacity else "Level": band.note[0].upper() + band.note[1:],
            "Tasks": f"{len(work):,}",
            "Skills": printable(listed(resource.skills, LISTED_AT_MOST)),
            "Overloaded now": self._spans(over),
            "Overloaded in the file": self._spans(was_over),
        }
        record = {
            "name": shorten(band.name, TEXT_COLUMNS),
            "note": note,
            "overloaded": bool(over),
            "captions": captions,
            "was": band.was if changed else (),
            **{name: getattr(band, name) for name in ("periods", "used", "capacity", "done", "pauses")},
            "units": list(map(self._unit, band.tours)),
        }
        record = {name: value for name, value in record.items() if value}
        return record | {"work": self._by_start(work), "facts": [(a, [b]) for a, b in facts.items() if b]}

    def _load(self, opening: str, used: Sequence[float], over: Sequence[tuple[float, float]]) -> str:
        too_long = length(self.project, round(sum(end - begin for begin, end in over), 2))
        text = f"{opening}up to {round(max(used), 2):,.10g}" + f", over for {too_long}" * bool(over)
        return text[0].upper() + text[1:]

    def _unit(self, tour: Tour) -> Record:
        rows, project = self.chart.rows, self.project
        stints = [
            (one.begin, one.end, rows[one.activity], one.changeover)
            for one in tour.stints
            if one.activity in rows
        ]
        work = {row: "1" for _, _, row, _ in stints}
        facts = {"Tasks": f"{len(work):,}", "Away": self._spans(tour.away)}
        if needed := [one.changeover for one in tour.stints if one.changeover]:
            facts["Changeovers"] = f"{len(needed):,}, which take {length(project, sum(needed))}"
        return {
            "name": shorten(tour.name, TEXT_COLUMNS),
            "stints": stints,
            "work": self._by_start(work),
            "facts": [(name, [text]) for name, text in facts.items() if text],
        } | ({"away": tour.away} if tour.away else {})

    def _by_start(self, work: dict[int, str]) -> list[tuple[int, str]]:
        return sorted(work.items(), key=lambda pair: (self.chart.bars[pair[0]].start, pair[0]))

    def _spans(self, spans: Sequence[Sequence[float]]) -> str:
        shown = [_from_to(*phrases.around(self.project, one[0], one[1])) for one in spans[:SPANS_LISTED]]
        return "; ".join(shown) + f"; and {len(spans) - SPANS_LISTED:,} more" * (len(spans) > SPANS_LISTED)

    def _at(self, time: str, word: str = "on ") -> str:
        return word + time if self.project.timeline else f"{'at ' * bool(word)}period {time}"

    def _task(self, j: int) -> Words:
        rows = self.chart.rows
        return [{"task": rows[j]} if j in rows else printable(self.project.activities[j].id)]

    def _band(self, k: int, text: str = "") -> Words:
        if k not in self._bands:
            return [printable(self.project.resources[k].id)]
        return [{"band": self._bands[k], "text": text} if text else {"band": self._bands[k]}]


def _from_to(first: str, last: str) -> str:
    return first if first == last else f"{first} to {last}"
