"""`jpso report`: tables, comparisons and plots from results files."""

import argparse
import sys
from collections.abc import Iterable, Sequence

from jpso_jax.batch.inputs.reading import files_in, projects_at
from jpso_jax.formats import check_output
from jpso_jax.model.errors import InputError
from jpso_jax.plot import IMAGES, check_picture
from jpso_jax.plot.phrases import in_words
from jpso_jax.plot.text import counted, natural, printable
from jpso_jax.report.benchmarks.lists import read_lists
from jpso_jax.report.external.audit import gather
from jpso_jax.report.external.improved import KINDS, write_improved
from jpso_jax.report.results.bounds import attach_bounds
from jpso_jax.report.results.outcomes import Outcome, pooled, sole_objective
from jpso_jax.report.table import STYLES
from jpso_jax.report.views.breakdown import by_instance, by_parameter
from jpso_jax.report.views.comparison import compare
from jpso_jax.report.views.curves import AXES, X_LABEL, Y_LABEL, curves, profiles, score_label
from jpso_jax.report.views.published import beside_published
from jpso_jax.report.views.summary import summarise

TABLES = {"instances": by_instance, "parameters": by_parameter, "published": beside_published}


def add_table_options(parser: argparse.ArgumentParser) -> None:
    use = "bounds to use before the shipped ones: a CSV, one of PSPLIB's lists, or a folder of them"
    parser.add_argument("--bounds", action="append", default=[], metavar="[SET=]FILE", help=use)
    parser.add_argument("--format", choices=STYLES, default="text", help="of the table (default: text)")


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("results", nargs="+", metavar="RESULTS", help="files of jpso batch, or another solver's CSV")
    add_table_options(parser)
    add("--objective", metavar="NAME", help="take only the runs that minimised this")
    add("--with-records", action="store_true", help="count jpso-jax's own records as best known")
    use = "a folder or archive with a CSV's projects"
    add("--projects", action="append", default=[], metavar="PATH", help=use)

    add = parser.add_argument_group("other tables").add_argument
    use = "a row for each instance or parameter level, or beside published figures"
    add("--table", choices=TABLES, help=use)
    add("--compare", action="store_true", help="compare the runs project by project, with tests")
    add("--baseline", metavar="RUN", help="part of the name of the run to compare with")

    add = parser.add_argument_group("files to write").add_argument
    add("--plot", metavar="PICTURE", help="the convergence, as .png, .svg or .pdf")
    add("--axis", choices=AXES, default="schedules", help="its measure of effort (default: schedules)")
    add("--profile", metavar="PICTURE", help="the runs' performance profile, as .png, .svg or .pdf")
    add("--improved", metavar="CSV", help="the schedules that beat the best known, checked")


def run(arguments: argparse.Namespace) -> int:
    comparing = arguments.compare or arguments.baseline is not None
    if comparing and arguments.table:
        raise InputError("--table and --compare each choose the table; give one of them")
    _check_outputs(arguments)
    lists, projects = read_lists(arguments.bounds), files_in(arguments.projects)
    kept = {"histories": bool(arguments.plot), "schedules": bool(arguments.improved)}
    files, checks = gather(arguments.results, projects, projects_at, **kept)
    if arguments.objective:
        files = _minimising(files, arguments.objective.replace("-", "_"))
    outcomes = pooled(files, comparing or bool(arguments.profile))
    minimised = sole_objective(outcomes) if arguments.plot or arguments.profile else None
    flags, sources = attach_bounds(outcomes, lists, arguments.with_records)
    if comparing:
        table, notes = compare(outcomes, _baseline(outcomes, arguments.baseline))
    else:
        table, notes = TABLES.get(arguments.table, summarise)(outcomes)
    print(STYLES[arguments.format](table), flush=True)
    tell([*checks, *notes, *sources, *flags])
    if arguments.improved:
        tell(write_improved(outcomes, arguments.improved, projects, projects_at))
    if minimised:
        _draw(outcomes, minimised, arguments)
    return 0


def _check_outputs(arguments: argparse.Namespace) -> None:
    for picture in filter(None, (arguments.plot, arguments.profile)):
        check_picture(picture, IMAGES)
    if arguments.plot and arguments.plot == arguments.profile:
        raise InputError("--plot and --profile need a file each")
    if arguments.improved:
        for source in (*arguments.results, *arguments.bounds):
            check_output(arguments.improved, source, KINDS)


def _minimising(files: dict[str, list[Outcome]], name: str) -> dict[str, list[Outcome]]:
    names = sorted({outcome.minimised for found in files.values() for outcome in found})
    if names and name not in names:
        raise InputError(f"--objective: no run minimised {name}, only {' or '.join(names)}")
    return {path: [o for o in found if o.minimised == name] for path, found in files.items()}


def _draw(outcomes: Sequence[Outcome], minimised: str, arguments: argparse.Namespace) -> None:
    from jpso_jax.plot.convergence import draw_convergence  # matplotlib is an extra

    if arguments.plot:
        found, y_label = curves(outcomes, arguments.axis), score_label(minimised)
        draw_convergence(found, arguments.plot, x_label=AXES[arguments.axis], y_label=y_label)
    if arguments.profile:
        (shares, count), x_label = profiles(outcomes), X_LABEL.format(in_words(minimised))
        draw_convergence(
            shares, arguments.profile, x_label=x_label, y_label=Y_LABEL, title=counted(count, "project")
        )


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
