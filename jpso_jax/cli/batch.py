"""`jpso batch`: many files, to one results file and a table."""

import argparse
import re
import time
from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, nullcontext
from functools import partial
from itertools import product
from typing import Any

from jpso_jax.batch.run import Batch
from jpso_jax.batch.workers.cluster import Cluster, joined
from jpso_jax.batch.workers.tasks import Plan
from jpso_jax.cli import interrupts, options
from jpso_jax.cli.report import add_table_options, tell
from jpso_jax.model.errors import InputError
from jpso_jax.plot.text import counted
from jpso_jax.report.benchmarks.best_known import benchmarks
from jpso_jax.report.benchmarks.lists import read_lists
from jpso_jax.report.results.bounds import attach_bounds
from jpso_jax.report.results.outcomes import load
from jpso_jax.report.table import STYLES
from jpso_jax.report.views.summary import summarise
from jpso_jax.search.catalog import DEFAULT_SEARCH

MOST_RUNS = 10_000


def configure(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("paths", nargs="+", metavar="PATH", help="project files, folders, and .zip or .tgz archives")
    add("--out", required=True, metavar="RESULTS", help="one JSON result a line; the same command resumes")
    add_table_options(parser)
    add("--workers", type=_positive, metavar="N", help="projects at a time (default: one a core)")
    add("--quiet", action="store_true", help="show no progress bar, nor the bounds' sources")

    use = "Lists such as 1000,5000 are solved in every combination. --set jpso.chi=0.3 is for one search."
    group = parser.add_argument_group("runs", use)
    add = partial(group.add_argument, action="extend")
    add("--search", type=_several(str), metavar="NAME", help=options.SEARCH_HELP)
    add("--schedules", type=_several(_budget), metavar="N", help="for each project (default: 5000)")
    add("--seconds", type=_several(float), metavar="S", help="for each project, compilation apart")
    add("--seed", type=_seeds, metavar="N", help="a seed, a list, or a range such as 0-4 (default: 0)")
    options.add_further_options(parser)

    add = parser.add_argument_group("several processes", "Only these options open a port.").add_argument
    add("--distributed", action="store_true", help="join the other processes of an srun or mpirun")
    add("--coordinator", type=_address, metavar="HOST:PORT", help="process 0 listens there alone")
    add("--processes", type=_positive, metavar="N", help="how many there are")
    add("--process-id", type=options.whole_number, metavar="I", help="this one's number, from 0")
    add("--peer-timeout", type=_positive, default=100, metavar="S", help="when a silent one counts as dead")


def run(arguments: argparse.Namespace) -> int:
    began = time.perf_counter()
    lists, reading = read_lists(arguments.bounds), options.reading(arguments)
    every = [options.settings(arguments, **changes) for changes in _combinations(arguments)]

    from jpso_jax.batch.results.stamps import check_budget, stamp  # late, so that --help needs no JAX
    from jpso_jax.solver import devices, solve_tasks

    settings = list({repr(stamp(one, reading)): one for one in every}.values())
    for one in settings:
        check_budget(one)
    plan = Plan(settings, [stamp(one, reading) for one in settings], reading)
    solve = partial(solve_tasks, every=settings, workers=arguments.workers, fork=True)
    benchmarks()  # read once, and not by each forked worker
    if arguments.device == "cpu":
        devices.keep_to_cpu()  # before a cluster starts its backends
    # A cluster would wait for its peers in order to end, and the results file is safe against a sudden end.
    with _cluster(arguments) as cluster, interrupts.raised() if cluster.client is None else nullcontext():
        tally = Batch(arguments.paths, arguments.out, plan, solve, cluster, arguments.quiet).run()
    if cluster.index == 0:
        tell([f"{arguments.out}: {_account(tally)}, in {time.perf_counter() - began:.1f} s"])
        outcomes = load([arguments.out])
        (flags, sources), (table, notes) = attach_bounds(outcomes, lists), summarise(outcomes)
        print(STYLES[arguments.format](table), flush=True)
        tell([*notes, *([] if arguments.quiet else sources), *flags])
    return 1 if tally["failed"] else 0


def _account(tally: Counter[str]) -> str:
    words = {
        "solved": f"{tally['solved']:,} solved",
        "kept": f"{tally['kept']:,} kept from before",
        "failed": f"{tally['failed']:,} failed",
        "skipped": f"{counted(tally['skipped'], 'stray file')} skipped",
    }
    return ", ".join(text for name, text in words.items() if tally[name])


def _cluster(arguments: argparse.Namespace) -> AbstractContextManager[Cluster]:
    place = arguments.coordinator, arguments.processes, arguments.process_id
    if arguments.distributed or arguments.coordinator:
        return joined(*place, arguments.peer_timeout)
    if place != (None, None, None):
        raise InputError("--processes and --process-id need --coordinator or --distributed")
    return nullcontext(Cluster())


def _combinations(arguments: argparse.Namespace) -> Iterator[dict[str, Any]]:
    choices = {name: getattr(arguments, name) or [None] for name in ("schedules", "seconds")}
    choices["seed"] = arguments.seed or [0]
    runs = (
        dict(zip(choices, values, strict=False), search=search, set=values[len(choices) :])
        for search, sweeps in _sweeps(arguments.search or [DEFAULT_SEARCH], arguments.set).items()
        for values in product(*choices.values(), *sweeps)
    )
    for count, run in enumerate(runs, 1):
        if count > MOST_RUNS:
            raise InputError(f"the lists of settings and seeds give more than {MOST_RUNS:,} combinations")
        yield run


def _sweeps(searches: list[str], assignments: list[str]) -> dict[str, list[list[str]]]:
    """For each search, the NAME=VALUE to try of each setting. SEARCH.NAME is one search's alone."""
    sweeps: dict[str, list[list[str]]] = {search: [] for search in searches}
    for name, equals, values in (assignment.partition("=") for assignment in assignments):
        owner, _, setting = name.strip().rpartition(".")
        meant = [one for one in sweeps if owner.lower() in ("", one.lower(), one.lower().rpartition(":")[2])]
        if not meant:
            raise InputError(f"--set {name}: {owner!r} is not among the searches: {', '.join(sweeps)}")
        for search in meant:
            sweeps[search].append([setting + equals + value for value in values.split(",")])
    return sweeps


def _several(convert: Callable[[str], object]) -> Callable[[str], list]:
    return lambda text: [convert(word.strip()) for word in text.split(",")]


def _budget(word: str) -> int:
    if re.fullmatch(r"0\d\d", word):
        raise argparse.ArgumentTypeError("a comma separates budgets; write 5000, not 5,000")
    return options.whole_number(word)


def _seeds(text: str) -> list[int]:
    seeds: list[int] = []
    for word in text.split(","):
        if not (span := re.fullmatch(r"\s*(\d{1,10})(?:-|\.\.)(\d{1,10})\s*", word)):
            seeds.append(options.whole_number(word))
        elif 0 <= int(span[2]) - int(span[1]) < MOST_RUNS:
            seeds += range(int(span[1]), int(span[2]) + 1)
        else:
            raise argparse.ArgumentTypeError(f"{word!r} must rise, and hold at most {MOST_RUNS:,} seeds")
    return seeds


def _positive(text: str) -> int:
    if not 1 <= (number := options.whole_number(text)) <= 10**6:
        raise argparse.ArgumentTypeError(f"expected a number from 1 to 1000000, not {text!r}")
    return number


def _address(text: str) -> str:
    host, _, port = text.rpartition(":")
    if not (host and port.isdecimal() and 0 < int(port) < 2**16):
        raise argparse.ArgumentTypeError(f"expected a host and a port, such as node1:7000, not {text!r}")
    return text
