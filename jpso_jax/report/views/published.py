"""The literature's figures, beside the runs that they can be compared with."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from statistics import fmean

from jpso_jax.model.errors import InputError
from jpso_jax.model.objectives import MAKESPAN
from jpso_jax.plot.text import natural
from jpso_jax.report.benchmarks.best_known import Benchmark, benchmarks
from jpso_jax.report.results.outcomes import Outcome
from jpso_jax.report.table import Cell, Column, Estimate, Table
from jpso_jax.report.views.significance import margin
from jpso_jax.report.views.summary import deviation, grouped

BUDGETS = (1000, 5000, 50000)
_SETS = ("j30", "j60", "j120")
_LOWEST = "lowest figure of any method"
HEURISTICS = {  # for each of these sets, at each of these budgets
    "JPSO (Chen)": ((0.29, 0.14, 0.04), (12.03, 11.43, 11.00), (35.71, 33.88, 32.89)),
    "Hybrid GA (Valls et al.)": ((0.27, 0.06, 0.02), (11.56, 11.10, 10.73), (34.07, 32.54, 31.24)),
    "Scatter search (Berthaut et al.)": ((0.10, 0.02, 0.00), (11.38, 10.93, 10.58), (34.13, 32.52, 31.16)),
    "SAILS": ((0.03, 0.01, 0.00), (11.05, 10.72, 10.54), (33.32, 32.12, 30.78)),
    _LOWEST: ((0.03, 0.01, 0.00), (11.05, 10.53, 10.48), (33.32, 31.51, 30.45)),
}
_TIMED_SETS = ("j60", "j120", "rg300", "mmlib50", "mmlib100")
SOLVERS = {
    ("CP-SAT", "900 s, 8 threads"): (10.59, 31.44, 979.5, 22.44, 21.68),
    ("CP Optimizer", "600 s, 4 threads"): (10.51, 30.47, 961.2, 22.40, 22.20),
    ("OptalCP", "600 s, 4 threads"): (10.42, 30.00, None, 22.39, 22.62),
}
_SECOND_HAND, _RUNS = "second-hand", "published runs"
_NOTES = {
    _SECOND_HAND: "note: second-hand figures are from literature.csv in marcbara/brdeh-ils-rcpsp; "
    "papers with local search do not all count schedules alike, so the lowest may be flattered",
    _RUNS: "note: the published runs are those of ScheduleOpt/optalcp-benchmarks and PyJobShop/Experiments, "
    "with their own time limits and machines",
}
_COLUMNS = (
    Column("set", "set"),
    Column("budget", "budget"),
    Column("method", "method"),
    Column("deviation_percent", "mean %", ".2f", estimated=True),
    Column("over", "over"),
    Column("source", "source"),
)
_Figure = tuple[str, str, Estimate, str]  # the budget, the method, its mean deviation, and the source


def beside_published(outcomes: Sequence[Outcome]) -> tuple[Table, list[str]]:
    """A run is shown only on a whole set, and with a budget in schedules that papers use, or in seconds."""
    blocks: dict[tuple[str, int | None], list[_Figure]] = defaultdict(list)
    reasons = []
    for (folder, run), members in grouped(outcomes).items():
        for name in sorted({o.benchmark.set for o in members if o.benchmark}) or [""]:
            budget = None if members[0].on_the_clock else members[0].budget or 0
            own = [o for o in members if o.benchmark and o.benchmark.set == name]
            if members[0].minimised != MAKESPAN:
                reasons.append(f"{folder}, {run}: all are for the makespan")
            elif not any(_published(name, budget)):
                reasons.append(f"{folder}, {run}: none for this set and budget")
            elif (mean := _mean(name, own)) is None:
                count = len(benchmarks()[name])
                reasons.append(f"{folder}, {run}: each seed needs a schedule for all {count} projects")
            else:
                spent = f"{fmean(o.seconds or 0 for o in own):.3g} s spent"
                blocks[name, budget].append(
                    (f"{budget} schedules" if budget else spent, run, mean, "this report")
                )
    if not blocks:
        raise InputError(
            f"no published figures fit ({'; '.join(reasons[:3])}). There are some for {', '.join(_SETS)} "
            f"at 1000, 5000 and 50000 schedules, and for {', '.join(_TIMED_SETS)} by the clock"
        )
    rows: list[Sequence[Cell]] = []
    for name, budget in sorted(blocks, key=lambda key: (natural(key[0]), key[1] or 0)):
        figures = blocks[name, budget]
        over = "optimum" if name == "j30" else "critical path"
        for *what, mean, source in sorted([*figures, *_published(name, budget)], key=lambda one: one[2].mean):
            rows.append([name, *what, mean, over, source])
    notes = [text for source, text in _NOTES.items() if any(row[-1] == source for row in rows)]
    return Table(_COLUMNS, rows), [*(f"note: no published figures fit {why}" for why in reasons), *notes]


def _published(name: str, budget: int | None) -> Iterator[_Figure]:
    if budget is None and name in _TIMED_SETS:
        for (solver, limit), figures in SOLVERS.items():
            if (figure := figures[_TIMED_SETS.index(name)]) is not None:
                yield limit, solver, Estimate(figure, None), _RUNS
        best = fmean(deviation(one.published.upper or 0, _reference(one)) for one in benchmarks()[name])
        yield "any", "best known makespans", Estimate(best, None), "shipped bounds"
    elif budget in BUDGETS and name in _SETS:
        for method, table in HEURISTICS.items():
            mean = Estimate(table[_SETS.index(name)][BUDGETS.index(budget)], None)
            yield f"{budget} schedules", method, mean, "Chen 2011" if "Chen" in method else _SECOND_HAND


def _reference(benchmark: Benchmark) -> int:
    return (benchmark.published.upper if benchmark.set == "j30" else benchmark.critical_path) or 0


def _mean(name: str, members: Sequence[Outcome]) -> Estimate | None:
    """None unless each seed has a schedule for the whole set."""
    seeds: dict[int, dict[str, float]] = {outcome.seed: {} for outcome in members}
    for o in members:
        if o.consistent and o.benchmark:
            seeds[o.seed][o.benchmark.instance] = deviation(o.makespan or 0, _reference(o.benchmark))
    if any(len(found) < len(benchmarks()[name]) for found in seeds.values()):
        return None
    means = [fmean(found.values()) for found in seeds.values()]
    return Estimate(fmean(means), margin(means))
