"""A row for each instance, or for each level of its set's parameters."""

from collections import defaultdict
from collections.abc import Sequence
from statistics import fmean

from jpso_jax.model.errors import InputError
from jpso_jax.model.objectives import MAKESPAN
from jpso_jax.plot.text import counted, natural
from jpso_jax.report.benchmarks.parameters import DESIGNS, parameters
from jpso_jax.report.results.outcomes import Outcome
from jpso_jax.report.table import Cell, Column, Table, exact_style
from jpso_jax.report.views.summary import (
    DEVIATIONS,
    RECORDS,
    deviations,
    grouped,
    mean_seconds,
    objective_columns,
    objective_means,
    records,
    retitled,
)

_SET, _RUN, _SECONDS = Column("set", "set"), Column("run", "run"), Column("seconds", "s a project", ".3f")
_FACTS = (
    Column("critical_path", "critical path", "d"),
    Column("lower_bound", "lower bound", "d"),
    Column("best_known", "best known", "d"),
    Column("jpso_jax_record", "jpso-jax's record", "d"),
    Column("makespan", "makespan", "d"),
    Column("mean_makespan", "mean", ".1f"),
    Column("seconds", "s", ".3f"),
    Column("result", "result"),
)


def by_instance(outcomes: Sequence[Outcome]) -> tuple[Table, list[str]]:
    """Of the seeds, the best by what was minimised, and the mean of that."""
    groups = defaultdict(list)
    for outcome in outcomes:
        groups[outcome.set, outcome.file, outcome.run].append(outcome)
    factors = list(
        dict.fromkeys(name for found in groups.values() for name in parameters(found[0].benchmark))
    )
    others = any(outcome.minimised != MAKESPAN for outcome in outcomes)
    rows: list[Sequence[Cell]] = []
    for key in sorted(groups, key=lambda key: [*map(natural, key)]):
        members = groups[key]
        best = min(
            members, key=lambda o: (not o.consistent, o.value is None, o.value, o.makespan, not o.checked)
        )
        values = [outcome.value for outcome in members if outcome.value is not None]
        record = best.benchmark.record if best.benchmark and best.minimised == MAKESPAN else None
        known = best.critical_path, best.known_lower, best.known_upper, record
        mean = fmean(values) if len(values) == len(members) > 1 else None
        length, objective = (mean, None) if best.minimised == MAKESPAN else (None, mean)
        figures = best.makespan, length, mean_seconds(members), _verdict(best)
        bound = max((one.objective_bound for one in members if one.objective_bound is not None), default=None)
        levels = map(parameters(best.benchmark).get, factors)
        rows.append([*key, *levels, *known, *figures, *(best.objective, objective, bound) * others])
    style = exact_style(value for one in outcomes for value in (one.objective, one.objective_bound))
    columns = (
        _SET,
        Column("instance", "instance"),
        _RUN,
        *(Column(name, name, "g") for name in factors),
        *_FACTS,
        *(
            Column("objective", "objective", style),
            Column("mean_objective", "its mean", ".2f"),
            Column("objective_bound", "its bound", style),
        )
        * others,
    )
    return Table(columns, rows), []


def _verdict(outcome: Outcome) -> str | None:
    if outcome.makespan is None:
        return outcome.status
    if not outcome.consistent:
        return "contradicts the bounds"
    if outcome.beats:
        return "beaten" if outcome.checked else "beaten, unchecked"
    return "matched" if outcome.matches else None


def by_parameter(outcomes: Sequence[Outcome]) -> tuple[Table, list[str]]:
    """Each parameter splits the whole set, so a project is in one row of each."""
    rows: list[list[Cell]] = []
    notes, others = [], objective_columns(outcomes)
    for (name, run), members in grouped(outcomes).items():
        groups, seeds = defaultdict(list), len({outcome.seed for outcome in members})
        for outcome in members:
            for level in parameters(outcome.benchmark).items():
                groups[level].append(outcome)
        if lacking := {outcome.file for outcome in members if not parameters(outcome.benchmark)}:
            left_out = counted(len(lacking), "project is", "projects are")
            notes.append(f"note: {name}: {left_out} left out, for lack of known parameters")
        for level, group in groups.items():
            figures = *deviations(group, seeds), *objective_means(group, seeds, others), mean_seconds(group)
            rows.append(
                [name, *level, run, len({outcome.file for outcome in group}), *figures, *records(group)]
            )
    if not rows:
        raise InputError(f"no project has known parameters; those of these sets do: {', '.join(DESIGNS)}")
    rows.sort(key=lambda row: (natural(str(row[0])), row[1:3]))
    head = _SET, Column("parameter", "parameter"), Column("level", "level", "g"), _RUN
    columns = (*head, Column("projects", "projects", "d"), *DEVIATIONS, *others, _SECONDS, *RECORDS)
    return Table(retitled(columns, outcomes), rows), list(dict.fromkeys(notes))
