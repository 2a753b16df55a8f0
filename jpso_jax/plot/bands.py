"""A band for each resource and stock, and a row for each named unit, whoever draws them."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from jpso_jax.model.analysis import Analysis
from jpso_jax.model.facts import own_work
from jpso_jax.model.network.breaks import working_time
from jpso_jax.model.usage import Level, Stint, Usage, Work, usage_of
from jpso_jax.plot import phrases
from jpso_jax.plot.bars import Spans, past
from jpso_jax.plot.pauses import pauses


class Tour(NamedTuple):
    """A named unit's work, and when it is not there."""

    name: str
    stints: Sequence[Stint]
    away: Spans
    note: str = ""


class Band(NamedTuple):
    """In people or machines, each entry i holds from `periods[i]` to `periods[i + 1]`.

    `was` is the use at the file's own dates, and `done` that of finished work. A stock has no `capacity`,
    and `used` is its level.
    """

    resource: int
    name: str
    note: str
    periods: list[float]
    used: list[float]
    capacity: Sequence[float] = ()
    was: Sequence[float] = ()
    done: Sequence[float] = ()
    pauses: Spans = ()
    tours: Sequence[Tour] = ()
    busy: float = 0

    @property
    def is_one_unit(self) -> bool:
        """Whether that unit's row shows all that the band would."""
        return len(self.tours) == 1 and not (
            self.was or self.done or self.pauses or self.overloads(self.used)
        )

    def overloads(self, used: Sequence[float]) -> list[tuple[float, float]]:
        """Each stretch in which so much is too much."""
        over = [amount > most for amount, most in zip(used, self.capacity, strict=False)]
        return [(self.periods[a], self.periods[b]) for a, b in _runs(over)]


def _runs(flags: Sequence[bool]) -> Iterator[tuple[int, int]]:
    """Where each run of true ones begins and ends."""
    edges = (at for at, pair in enumerate(pairwise([False, *flags, False])) if pair[0] != pair[1])
    return zip(edges, edges, strict=True)


def bands_of(analysis: Analysis, end: int) -> list[Band]:
    """The tightest first, and then the stocks."""
    before, done = {j: [span] for j, span in own_work(analysis).items()}, _finished(analysis)
    bands = []
    for k in analysis.usages:
        # The file does not say who was to fill a skill, nor when work without dates was to be done.
        known = not analysis.project.resources[k].skills and all(j in before for j in analysis.takers[k])
        was = analysis.load(k, lambda j: before.get(j, ())) if before and known else []
        bands.append(_band(analysis, k, end, was, done[k]))
    bands.sort(key=lambda band: (not band.overloads(band.used), -band.busy))
    return bands + [_stock(k, one, end) for k, one in analysis.levels.items() if analysis.known_as(k) == k]


def _finished(analysis: Analysis) -> dict[int, list[Work]]:
    found: dict[int, list[Work]] = defaultdict(list)
    for j, own in enumerate(analysis.planned):
        if span := past(analysis, j, own):
            for k, amount in (analysis.amounts(own.held) or analysis.takes[j]).items():
                found[k].append((*span, amount))
    return found


def _band(analysis: Analysis, k: int, end: int, was: list[Work], done: list[Work]) -> Band:
    project, resource = analysis.project, analysis.project.limits[k]
    usage, before, finished = (usage_of(resource, work, end) for work in (analysis.load(k), was, done))
    periods = sorted({*usage.periods, *before.periods, *finished.periods})

    def along(own: Usage, amounts: list[int]) -> list[float]:
        steps, amount = dict(zip(own.periods, amounts, strict=True)), 0
        return [resource.units(round(amount := steps.get(period, amount), 6)) for period in periods[:-1]]

    whole = analysis.limited_usages[k]  # as the summary has it
    return Band(
        k,
        resource.id,
        f"capacity {phrases.capacity_range(whole)}, {phrases.percent(whole.utilisation)} busy",
        list(periods),
        along(usage, usage.used),
        along(usage, usage.capacity),
        along(before, before.used) if was else (),
        along(finished, finished.used) if done else (),
        pauses(project, working_time(resource.breaks), 0, end),
        list(_tours(analysis, k, usage)),
        whole.utilisation,
    )


def _tours(analysis: Analysis, k: int, usage: Usage) -> Iterator[Tour]:
    resource = analysis.project.resources[k]
    for number in range(1, resource.peak + 1) if resource.named else ():
        absent = [capacity < number for capacity in usage.capacity[:-1]] if resource.changes else []
        away = [(usage.periods[a], usage.periods[b]) for a, b in _runs(absent)]
        yield Tour(phrases.unit_name(resource, number), analysis.tours[k, number], away)


def _stock(k: int, level: Level, end: int) -> Band:
    stock, periods, amounts = level
    shown: list[float] = [period for period in periods if period < end]
    note = f"{stock.capacity:,} at first, lowest {min(amounts):,}"
    return Band(k, stock.id, note, [*shown, end], list(amounts[: len(shown)]))
