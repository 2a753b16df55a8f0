"""Runs compared project by project."""

from collections import defaultdict
from collections.abc import Sequence
from statistics import fmean

from jpso_jax.model.errors import InputError
from jpso_jax.plot.text import counted
from jpso_jax.report.outcomes import Outcome
from jpso_jax.report.significance import holm, margin, signed_rank_p, t_test_p
from jpso_jax.report.summary import deviation, grouped
from jpso_jax.report.table import Cell, Column, Estimate, Table

_COLUMNS = (
    Column("set", "set"),
    Column("run", "run"),
    Column("baseline", "against"),
    Column("pairs", "pairs", "d"),
    Column("difference_percent", "difference, % of critical path", "+.2f"),
    Column("shorter", "shorter", "d"),
    Column("equal", "equal", "d"),
    Column("longer", "longer", "d"),
    Column("p", "p, t-test", ".2g"),
    Column("p_wilcoxon", "p, Wilcoxon", ".2g"),
    Column("p_wilcoxon_holm", "with Holm", ".2g"),
)


def compare(outcomes: Sequence[Outcome], baseline: str) -> tuple[Table, list[str]]:
    """Every other run against `baseline`. Projects pair up by content, and by name too unless benchmarks."""
    reference = _deviations([outcome for outcome in outcomes if outcome.run == baseline])
    rows: list[Sequence[Cell]] = []
    notes, tests = [], []
    for (name, run), members in grouped(o for o in outcomes if o.run != baseline).items():
        own = _deviations(members)
        differences = [round(own[key] - reference[key], 9) for key in own if key in reference]
        if unpaired := len({outcome.file for outcome in members}) - len(differences):
            left_out = counted(unpaired, "project is", "projects are")
            notes.append(f"note: {name}, {run}: {left_out} left out, for lack of a schedule in one run")
        if differences:
            change = Estimate(fmean(differences), margin(differences))
            signs = sum(d < 0 for d in differences), differences.count(0), sum(d > 0 for d in differences)
            rows.append((name, run, baseline, len(differences), change, *signs, t_test_p(differences)))
            tests.append(signed_rank_p(differences))
    if not rows:
        lost = any(outcome.critical_path is None for outcome in outcomes)
        hint = ", whose file --projects can name" if lost else ""
        raise InputError(f"nothing to compare: that takes two runs with a solved project in common{hint}")
    tested = zip(rows, tests, holm(tests), strict=True)
    return Table(_COLUMNS, [(*row, p, adjusted) for row, p, adjusted in tested]), notes


def _deviations(outcomes: Sequence[Outcome]) -> dict[tuple[str, str], float]:
    """Each project's deviation from its critical path, as the mean over seeds.

    One that a seed failed on is left out, since the mean of the others would flatter the run.
    """
    values, failed = defaultdict(list), {outcome.project for outcome in outcomes if outcome.makespan is None}
    for outcome in outcomes:
        if outcome.makespan is not None and outcome.critical_path is not None:
            values[outcome.project].append(deviation(outcome.makespan, outcome.critical_path))
    return {project: fmean(of_project) for project, of_project in values.items() if project not in failed}
