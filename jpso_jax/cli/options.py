"""The flags that several commands share."""

import argparse
from typing import TYPE_CHECKING, Any

from jpso_jax.formats.dates import is_date
from jpso_jax.formats.options import Options
from jpso_jax.model.objectives import OBJECTIVES
from jpso_jax.model.project import Project
from jpso_jax.search.catalog import CLASSES, DEFAULT_SEARCH

if TYPE_CHECKING:
    from jpso_jax.solver import Settings

DEVICES, KERNELS = ("auto", "cpu", "gpu"), ("auto", "cpu", "accelerator", "cuda")
SEARCH_HELP = f"one of {', '.join(CLASSES)}, or your own as MODULE:CLASS (default: {DEFAULT_SEARCH})"


def whole_number(text: str) -> int:
    """Also 1e6 and 1_000_000."""
    try:
        if float(text).is_integer():
            return int(float(text))
    except ValueError:
        pass
    raise argparse.ArgumentTypeError(f"{text!r} is not a whole number")


def _deadline(text: str) -> int | str:
    return text if is_date(text) else whole_number(text)


def _objective(text: str) -> str:
    return text.replace("_", "-")


def _assignment(text: str) -> tuple[str, int]:
    name, _, amount = (part.strip() for part in text.rpartition("="))
    if not name or not amount.isdecimal():
        raise argparse.ArgumentTypeError(
            f"expected a resource and a whole number, such as crew=4, not {text!r}"
        )
    return name, int(amount)


def _column(text: str) -> tuple[str, str]:
    heading, _, role = (part.strip() for part in text.rpartition("="))
    if not heading:
        raise argparse.ArgumentTypeError(
            f"expected a heading and its meaning, such as Requires=predecessors or Cost=ignore, not {text!r}"
        )
    return heading, role


def add_reading_options(parser: argparse.ArgumentParser) -> None:
    use = "set or override a resource's capacity, such as crew=4; may be repeated"
    parser.add_argument(
        "--capacity", action="append", default=[], type=_assignment, metavar="RESOURCE=N", help=use
    )
    parser.add_argument(
        "--unlimited", action="store_true", help="lift all capacities: the critical path's dates"
    )
    add_file_options(parser)


def add_file_options(parser: argparse.ArgumentParser) -> None:
    """What a file may leave unsaid, apart from capacities."""
    add = parser.add_argument
    use = "what a table's heading means, such as Requires=predecessors or Cost=ignore; may be repeated"
    add("--column", action="append", default=[], type=_column, metavar="HEADING=ROLE", help=use)
    add(
        "--start",
        dest="first_day",
        metavar="DATE",
        help="the first day, such as 2027-03-01; results get dates",
    )
    add(
        "--week",
        metavar="DAYS",
        help="the working days (default: mon-fri, unless the holidays' country rests on one)",
    )
    use = "a country such as DE or DE-BY, dates, or ranges such as 2027-12-24..2027-12-31; may be repeated"
    add("--holidays", action="append", metavar="DAYS", help=use)
    use = "how often an activity may be interrupted, unless it has its own splits (default: 0)"
    add("--splits", type=whole_number, default=0, metavar="N", help=use)
    use = "in a planner's file, lengthen the tasks that ask for more than there is, until they fit"
    add("--stretch", action="store_true", help=use)


def reading(arguments: argparse.Namespace) -> Options:
    calendar = arguments.first_day, arguments.week, arguments.holidays
    return Options(
        dict(arguments.capacity),
        *calendar,
        arguments.unlimited,
        dict(arguments.column),
        arguments.splits,
        arguments.stretch,
    )


def add_main_options(parser: argparse.ArgumentParser, usual: str = "about a second's") -> None:
    add = parser.add_argument
    add("--search", metavar="NAME", help=SEARCH_HELP)
    add("--schedules", type=whole_number, metavar="N", help=f"the budget in schedules (default: {usual})")
    add("--seconds", type=float, metavar="S", help="the budget in seconds, compilation apart")
    add("--seed", type=whole_number, default=0, metavar="N", help="the random seed (default: 0)")


def add_further_options(parser: argparse.ArgumentParser) -> None:
    add_search_options(parser)
    add_reading_options(parser)


def add_search_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--set", action="append", default=[], metavar="NAME=VALUE", help="a setting of the search")
    objectives = ["makespan", *map(_objective, OBJECTIVES)]
    use = "what to minimise (default: tardiness if there are due dates, or else makespan)"
    add("--objective", type=_objective, choices=objectives, help=use)
    add("--deadline", type=_deadline, metavar="WHEN", help="the period or date by which all must finish")
    add("--rate", type=float, metavar="R", help="the interest for each period, for npv, such as 0.001")
    use = "then give CP-SAT S seconds to prove the result or better it; needs jpso-jax[prove]"
    add("--prove", type=float, metavar="S", help=use)
    add("--target", type=whole_number, metavar="MAKESPAN", help="stop at this makespan or better")
    add("--stall", type=whole_number, metavar="N", help="stop after N schedules without a gain")
    add("--islands", type=whole_number, metavar="N", help="searches side by side (default: from the budget)")
    add("--device", choices=DEVICES, default="auto", help="auto takes a GPU where the work repays its start")
    add("--kernel", choices=KERNELS, default="auto", help="the decoder (default: the device's fastest)")


def settings(arguments: argparse.Namespace, project: Project | None = None, **changes: object) -> "Settings":
    """For one `project` or for many; `changes` stand in for flags. This imports JAX, with its cache on."""
    from jpso_jax.search.own import own_search
    from jpso_jax.search.table import search_named
    from jpso_jax.solver import Settings, budget, devices, disk_cache

    disk_cache.enable()
    if arguments.owns_process:
        devices.own_process()
    values: dict[str, Any] = vars(arguments) | changes
    names = ["schedules", "seconds", "seed", "target", "stall", "islands", "device", "kernel"]
    names += ["objective", "deadline", "rate", "prove"]
    make = own_search if any(sign in (values["search"] or "") for sign in ":./") else search_named
    search = make(values["search"], values["set"])
    given: dict[str, Any] = {"search": search} | {name: values[name] for name in names}
    return Settings(**given) if project is None else budget.alone(project, **given)
