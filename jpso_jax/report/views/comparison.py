"""Runs compared project by project."""

from collections import defaultdict
from collections.abc import Sequence
from statistics import fmean

from jpso_jax.model.errors import InputError
from jpso_jax.model.objectives import MAKESPAN
from jpso_jax.plot.phrases import in_words
from jpso_jax.plot.text import counted
from jpso_jax.report.results.outcomes import Outcome, sole_objective
from jpso_jax.report.table import Cell, Column, Estimate, Table
from jpso_jax.report.views.significance import holm, margin, signed_rank_p, t_test_p
from jpso_jax.report.views.summary import grouped, score


def compare(outcomes: Sequence[Outcome], baseline: str) -> tuple[Table, list[str]]:
    """Every other run against `baseline`. Projects pair up by content, and by name too unless benchmarks."""
    columns = _columns(sole_objective(outcomes))
    reference = _scores([outcome for outcome in outcomes if outcome.run == baseline])
    rows: list[Sequence[Cell]] = []
    notes, tests = [], []
    for (name, run), members in grouped(o for o in outcomes if o.run != baseline).items():
        own = _scores(members)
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
    return Table(columns, [(*row, p, adjusted) for row, p, adjusted in tested]), notes


def _columns(minimised: str) -> tuple[Column, ...]:
    change, signs = ("difference_percent", "difference, % of critical path"), ("shorter", "equal", "longer")
    if minimised != MAKESPAN:
        change, signs = ("difference", f"difference in {in_words(minimised)}"), ("lower", "equal", "higher")
    return (
        Column("set", "set"),
        Column("run", "run"),
        Column("baseline", "against"),
        Column("pairs", "pairs", "d"),
        Column(*change, "+.2f", estimated=True),
        *(Column(sign, sign, "d") for sign in signs),
        Column("p", "p, t-test", ".2g"),
        Column("p_wilcoxon", "p, Wilcoxon", ".2g"),
        Column("p_wilcoxon_holm", "with Holm", ".2g"),
    )


def _scores(outcomes: Sequence[Outcome]) -> dict[tuple[str, str], float]:
    """Each project's score, as the mean over seeds.

    One that a seed failed on is left out, since the mean of the others would flatter the run.
    """
    values, failed = defaultdict(list), {outcome.project for outcome in outcomes if outcome.value is None}
    for outcome in outcomes:
        if (found := score(outcome, outcome.value)) is not None:
            values[outcome.project].append(found)
    return {project: fmean(of_project) for project, of_project in values.items() if project not in failed}
