"""A row for each set and run: the mean deviations of Chen's Eq. 8 and 9, or another objective's mean."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from statistics import fmean

from jpso_jax.model.objectives import MAKESPAN, MEAN_DELAY
from jpso_jax.plot.phrases import in_words
from jpso_jax.plot.text import counted, natural
from jpso_jax.report.results.outcomes import Outcome
from jpso_jax.report.table import Cell, Column, Estimate, Table
from jpso_jax.report.views.significance import margin

DEVIATIONS = (
    Column("over_critical_path_percent", "% over critical path", ".2f", estimated=True),
    Column("over_lower_bound_percent", "% over lower bound", ".2f", estimated=True),
    Column("over_best_known_percent", "% over best known", ".2f", estimated=True),
)
RECORDS = (
    Column("matched", "matched", "d"),
    Column("beaten", "beaten", "d"),
    Column("beaten_unchecked", "beaten, unchecked", "d"),
)
_COLUMNS = (
    Column("set", "set"),
    Column("run", "run"),
    Column("projects", "projects", "d"),
    Column("seeds", "seeds", "d"),
    *DEVIATIONS,
    Column("optimal_percent", "% optimal", ".1f", estimated=True),
    Column("seconds", "s a project", ".3f"),
    Column("infeasible", "infeasible", "d"),
    Column("unknown", "unknown", "d"),
    Column("error", "errors", "d"),
)
_FOR_OPTIMA = {"over_lower_bound_percent": "", "over_best_known_percent": "% over optimum", "beaten": ""}


def deviation(value: float, reference: float) -> float:
    """Eq. 8, in per cent. A reference near 0 counts as 1."""
    return 100 * (value - reference) / max(abs(reference), 1)


def score(outcome: Outcome, value: float | None) -> float | None:
    """What is averaged over projects: a makespan's % over the critical path, or another value as it is."""
    if value is None or outcome.minimised != MAKESPAN:
        return value
    return None if outcome.critical_path is None else deviation(value, outcome.critical_path)


def grouped(outcomes: Iterable[Outcome]) -> dict[tuple[str, str], list[Outcome]]:
    groups = defaultdict(list)
    for outcome in outcomes:
        groups[outcome.set, outcome.run].append(outcome)
    return {key: groups[key] for key in sorted(groups, key=lambda key: [*map(natural, key)])}


def summarise(outcomes: Sequence[Outcome]) -> tuple[Table, list[str]]:
    """The table, and notes on the projects that its means leave out."""
    rows, notes = [], []
    others = objective_columns(outcomes)
    bounded = any(outcome.known_upper is not None for outcome in outcomes)
    for (name, run), members in grouped(outcomes).items():
        seeds = len({outcome.seed for outcome in members})
        solved = [outcome for outcome in members if outcome.makespan is not None]
        answered = [outcome for outcome in members if outcome.status not in ("error", "infeasible")]
        row: list[Cell] = [name, run, len({outcome.file for outcome in members}), seeds]
        proving = answered if any(outcome.lower_bound is not None for outcome in members) else []
        row += deviations(members, seeds)
        row.append(_over_seeds([(o, 100.0 * (o.status == "optimal")) for o in proving], seeds))
        row.append(mean_seconds(members))
        for status in ("infeasible", "unknown", "error"):
            row.append(len({outcome.file for outcome in members if outcome.status == status}) or None)
        row += objective_means(members, seeds, others)
        if bounded:
            row += records(members)
        if uneven := sum(count != seeds for count in Counter(o.file for o in solved).values()):
            left_out = counted(uneven, "project is", "projects are")
            notes.append(f"note: {name}, {run}: {left_out} left out, for lack of a schedule with some seed")
        rows.append(row)
    return Table(retitled(_COLUMNS + others + RECORDS * bounded, outcomes), rows), notes


def retitled(columns: Sequence[Column], outcomes: Sequence[Outcome]) -> Sequence[Column]:
    """Where all the bounds meet, one column says it all."""
    if any(outcome.known_lower != outcome.known_upper for outcome in outcomes):
        return columns
    return [column._replace(title=_FOR_OPTIMA.get(column.key, column.title)) for column in columns]


def deviations(members: Sequence[Outcome], seeds: int) -> Iterator[Cell]:
    """The cells under `DEVIATIONS`. The critical path judges only a run that minimised the makespan."""
    solved = [(o, o.value) for o in members if o.value is not None]
    timed = [(o, value) for o, value in solved if o.minimised == MAKESPAN]
    for reference, among in (("critical_path", timed), ("known_lower", solved), ("known_upper", solved)):
        known = ((o, value, getattr(o, reference)) for o, value in among)
        yield _over_seeds([(o, deviation(value, at)) for o, value, at in known if at is not None], seeds)


def objective_columns(outcomes: Sequence[Outcome]) -> tuple[Column, ...]:
    """One for each objective but the makespan, so that no column holds two."""
    names = sorted({name for outcome in outcomes for name in _values(outcome)})
    return tuple(Column(name, in_words(name), ".2f", estimated=True) for name in names)


def objective_means(members: Sequence[Outcome], seeds: int, columns: Sequence[Column]) -> Iterator[Cell]:
    """The cells under those."""
    for name, *_ in columns:
        yield _over_seeds([(o, values[name]) for o in members if name in (values := _values(o))], seeds)


def _values(outcome: Outcome) -> dict[str, float]:
    """A portfolio has a mean delay, whatever was minimised."""
    values = ((MEAN_DELAY, outcome.mean_delay), (outcome.minimised, outcome.objective))
    return {name: value for name, value in values if value is not None}


def records(members: Sequence[Outcome]) -> list[Cell]:
    """The cells under `RECORDS`. A project counts once, with the best of its seeds."""
    if all(outcome.known_upper is None for outcome in members):
        return [None] * len(RECORDS)
    beaten = {outcome.file for outcome in members if outcome.beats and outcome.checked}
    unchecked = {outcome.file for outcome in members if outcome.beats} - beaten
    matched = {o.file for o in members if o.matches} - beaten - unchecked
    return [len(matched), len(beaten), len(unchecked) or None]


def mean_seconds(members: Sequence[Outcome]) -> float | None:
    times = [o.seconds for o in members if o.status not in ("error", "infeasible") and o.seconds is not None]
    return fmean(times) if times else None


def _over_seeds(measured: Sequence[tuple[Outcome, float]], seeds: int) -> Cell:
    """Eq. 9 for each seed, then the mean of these with its confidence interval."""
    counts, values = Counter(outcome.file for outcome, _ in measured), defaultdict(list)
    for outcome, value in measured:
        if counts[outcome.file] == seeds:  # seeds are comparable only on the same projects
            values[outcome.seed].append(value)
    means = [fmean(of_seed) for of_seed in values.values()]
    return Estimate(fmean(means), margin(means)) if means else None
