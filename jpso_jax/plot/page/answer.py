"""What the page opens with, in a planner's words, and its notes."""

from collections.abc import Iterator

from jpso_jax.model.analysis import Analysis
from jpso_jax.model.facts import Facts
from jpso_jax.model.objectives import MAKESPAN, NPV, TARDINESS
from jpso_jax.model.planning import Caveat, Overload
from jpso_jax.model.result import Result
from jpso_jax.plot import changes, findings, lateness, phrases
from jpso_jax.plot.chart import Chart
from jpso_jax.plot.page.words import Section, Words, joined, length
from jpso_jax.plot.summary import effort
from jpso_jax.plot.text import counted, printable

NAMED_AT_MOST, RESOURCES_NAMED = 2, 3
TIMES = {1: "once", 2: "twice"}


class Answer:
    def __init__(self, result: Result, analysis: Analysis | None, chart: Chart) -> None:
        self.result, self.project, self.analysis, self.chart = result, result.project, analysis, chart
        self._rows = {bar.id: row for row, bar in enumerate(chart.bars)}
        self._bands = {band.name: row for row, band in enumerate(chart.bands)}

    def opening(self) -> Iterator[Section]:
        """The finish first, then what is wrong, and then why."""
        result, analysis = self.result, self.analysis
        if result.starts is None or analysis is None:
            yield self._no_plan()
            return
        finish = (
            f"Finishes {phrases.reached(result)}"
            if result.dates
            else f"Takes {length(self.project, analysis.makespan)}"
        )
        yield Section([finish], [*self._against(analysis, result.facts), *self._how_good()])
        yield from self._late(analysis)
        yield from self._overloaded()
        yield from self._held_back(analysis)
        if result.facts and (caveats := result.facts.caveats):
            more: Words = [{"view": "Notes", "text": f"{len(caveats) - 1:,} more in the notes"}]
            yield Section(["Not honoured, or assumed"], [self._caveat(caveats[0], 1), more][: len(caveats)])

    def notes(self) -> Iterator[Section]:
        result, project = self.result, self.project
        if overloads := result.overloads:
            lines = [self._overload(one) for one in overloads]
            lines += [["No new dates can cure that."]] * (overloads == project.overloads)
            yield Section(["Still overloaded"], lines, alarm=True)
        if result.facts and (caveats := result.facts.caveats):
            yield Section(
                ["Not honoured, or assumed"], [self._caveat(one, len(one.names)) for one in caveats]
            )
        if result.starts is None and result.nearest:
            lines = [[printable(violation.message)] for violation in result.nearest.violations]
            yield Section(["What the nearest attempt breaks"], lines, alarm=True)
        if self.analysis and (spending := self.analysis.spending):
            lines = [[f"{printable(r.id)}: {spent:,} of {r.capacity:,} spent"] for r, spent in spending]
            yield Section(["Budgets"], lines)
        said = (self.chart.title, *findings.comparison(result), *findings.standing(result), effort(result))
        yield Section(["The search"], [[line] for line in said if line])

    def _no_plan(self) -> Section:
        result = self.result
        if result.status == "infeasible":
            return Section(
                ["No plan is possible"], [[line] for line in findings.standing(result)], alarm=True
            )
        said = ["One may still exist: a longer search may find it.", *findings.shortfall(result)]
        said += ["The chart shows that attempt. It is not a solution."] * bool(result.nearest)
        return Section(["No plan was found"], [[line.strip()] for line in said], alarm=True)

    def _against(self, analysis: Analysis, facts: Facts | None) -> list[Words]:
        if not facts:
            return []
        if not (own := facts.own):
            first = phrases.begins(self.project, 0)
            return [[f"It takes {length(self.project, analysis.makespan)} from {first}."]]
        how = f"{counted(abs(own.days), 'day')} {'sooner' if own.days > 0 else 'later'} than"
        words: Words = [f"{how if own.days else 'The same day as'} the file's own plan"]
        if own.finish != facts.finish:
            words.append(f" ({phrases.when(self.project, own.finish)})")
        if own.overloaded:
            words += [
                ", which overloads ",
                *joined(map(self._band, own.overloaded), RESOURCES_NAMED, "Resources"),
            ]
        moved = counted(count := len(changes.moves(self.result)), "task has", "tasks have") + " moved"
        return [[*words, ". ", {"view": "Moved", "text": moved} if count else "Nothing has moved", "."]]

    def _how_good(self) -> Iterator[Words]:
        result, said = self.result, []
        if self.project.lifted:
            yield ["The limits of all resources were ignored."]
            return
        if result.minimised == NPV and result.objective is not None:
            said.append(f"Its net present value is {phrases.figure(-result.objective)}.")
        elif result.minimised not in (MAKESPAN, TARDINESS) and result.objective is not None:
            said.append(f"Its {phrases.in_words(result.minimised)} is {phrases.figure(result.objective)}.")
        if result.status == "optimal":
            said.append(
                "No plan finishes sooner." if result.minimised == MAKESPAN else "No plan does better."
            )
        if result.facts and (rule := result.facts.rule):
            does = "finishes " + phrases.apart(rule.days).replace("the same", "on the same")
            does += f", with {counted(rule.missed, 'task')} late" * bool(rule.missed or result.facts.missed)
            said.append(f"Levelling by the best simple rule {'does just as well' if rule.tied else does}.")
        if said:
            yield [" ".join(said)]

    def _late(self, analysis: Analysis) -> Iterator[Section]:
        activities = self.project.activities
        if late := lateness.late_ones(self.project, analysis.starts, analysis.finishes):
            worst = ([*self._named(one.activity.id), f" by {one.by}"] for one in late)
            heading = f"{counted(len(late), 'task is', 'tasks are')} late"
            yield Section([heading], [joined(worst, NAMED_AT_MOST, "Late")], alarm=True)
        elif count := sum(a.due is not None or a.deadline is not None for a in activities):
            met = "The one task with a due date or deadline meets it"
            met = f"All {count:,} tasks with a due date or deadline meet it" if count > 1 else met
            yield Section(["Nothing is late"], [[met]])

    def _overloaded(self) -> Iterator[Section]:
        names = [band.name for band in self.chart.bands if band.overloads(band.used)]
        if self.project.lifted and names:
            lines = [joined(map(self._band, names), RESOURCES_NAMED, "Resources")]
            yield Section([f"Overloads {counted(len(names), 'resource')}"], lines, alarm=True)
        elif overloads := self.result.overloads:
            yield Section(["Still overloaded"], [joined(map(self._overload, overloads), 1, "Notes")], True)

    def _overload(self, overload: Overload) -> Words:
        task, resource, asked, available = overload
        return [
            *self._named(task),
            f" {findings.asking(self.project, overload)} {asked:g} of ",
            *self._band(resource),
            f", which has {available:g}",
        ]

    def _caveat(self, caveat: Caveat, most: int) -> Words:
        text = printable(caveat.text[:1].upper() + caveat.text[1:])
        return [f"{text}: ", *joined(map(self._named, caveat.names), most, "Notes")]

    def _held_back(self, analysis: Analysis) -> Iterator[Section]:
        project, shortest = self.project, self.project.critical_path
        if analysis.bottleneck:
            k, count = analysis.bottleneck
            waits = f" waits for it {TIMES.get(count, f'{count:,} times')}."
            line: Words = ["The ", {"view": "Critical chain", "text": "critical chain"}, waits]
            finish, take = f"finish {phrases.ends(project, shortest)}", f"take {length(project, shortest)}"
            could = finish if project.timeline else take
            line.append(f" With enough of everything, the plan could {could}.")
            yield Section(["Held back by ", *self._band(self.project.resources[k].id)], [line])
        elif analysis.makespan <= shortest and self.chart.bands and not self.project.lifted:
            yield Section(["No resource holds it back"], [["Its links and dates alone set the finish."]])

    def _named(self, name: str) -> Words:
        """A task if there is one of that id, or else a resource."""
        return [{"task": self._rows[name]}] if name in self._rows else self._band(name)

    def _band(self, name: str) -> Words:
        return [{"band": self._bands[name]} if name in self._bands else printable(name)]
