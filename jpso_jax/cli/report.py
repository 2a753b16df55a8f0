"""`jpso report`: tables, comparisons and plots from results files."""

import argparse
import sys
from collections.abc import Iterable, Sequence

from jpso_jax.model.errors import InputError
from jpso_jax.plot import IMAGES, check_picture
from jpso_jax.plot.text import printable
from jpso_jax.report.comparison import compare
from jpso_jax.report.convergence import AXES, curves
from jpso_jax.report.known import read_lists
from jpso_jax.report.matching import attach_bounds
from jpso_jax.report.outcomes import Outcome, load
from jpso_jax.report.summary import natural, summarise
from jpso_jax.report.table import STYLES


def add_table_options(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--bounds",
        action="append",
        default=[],
        metavar="FILE",
        help="bounds to use before the shipped ones: a CSV, one of PSPLIB's lists, or a folder of them",
    )
    parser.add_argument("--format", choices=STYLES, default="text", help="of the table (default: text)")


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("results", nargs="+", metavar="RESULTS", help="files written by jpso batch")
    add_table_options(parser)
    parser.add_argument("--with-records", action="store_true", help="count jpso-jax's records as best known")
    parser.add_argument("--compare", action="store_true", help="compare the runs project by project")
    parser.add_argument("--baseline", metavar="RUN", help="part of the name of the run to compare with")
    parser.add_argument("--plot", metavar="PICTURE", help="draw the convergence as .png or .svg")
    parser.add_argument("--axis", choices=AXES, default="schedules", help="the plot's measure of effort")


def run(arguments: argparse.Namespace) -> int:
    if arguments.plot:
        check_picture(arguments.plot, IMAGES)
    comparing = arguments.compare or arguments.baseline is not None
    lists = read_lists(arguments.bounds)
    outcomes = load(arguments.results, comparing=comparing, histories=bool(arguments.plot))
    flags = attach_bounds(outcomes, lists, arguments.with_records)
    if comparing:
        table, notes = compare(outcomes, _baseline(outcomes, arguments.baseline))
    else:
        table, notes = summarise(outcomes)
    print(STYLES[arguments.format](table), flush=True)
    tell([*notes, *flags])
    if arguments.plot:
        from jpso_jax.plot.convergence import draw_convergence

        found, y_label = curves(outcomes, arguments.axis), "Mean % over the critical path"
        draw_convergence(found, arguments.plot, x_label=AXES[arguments.axis], y_label=y_label)
    return 0


def tell(messages: Iterable[str]) -> None:
    for message in messages:
        print(printable(message), file=sys.stderr)


def _baseline(outcomes: Sequence[Outcome], wanted: str | None) -> str:
    """By default, the run of the first file that comes first in its table."""
    if wanted is None:
        return min({o.run for o in outcomes if o.origin == outcomes[0].origin}, key=natural)
    runs = sorted({outcome.run for outcome in outcomes}, key=natural)
    matches = [wanted] if wanted in runs else [run for run in runs if wanted in run]
    if len(matches) != 1:
        raise InputError(f"--baseline {wanted!r} must match one of the runs: {'; '.join(runs)}")
    return matches[0]
