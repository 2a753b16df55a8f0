"""Giving each project its listed bounds, and flagging results that disagree with them.

The shipped bounds go by content, but a user's list has only names, and these repeat across sets: j301_1 is in
both J30 and multi-mode J30. So where a list's set is open to doubt, the user says it.
"""

import hashlib
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from pathlib import Path

from jpso_jax.model.errors import InputError
from jpso_jax.model.objectives import MAKESPAN
from jpso_jax.plot.phrases import figure
from jpso_jax.report.benchmarks.best_known import SOURCES, Benchmark, benchmarks, with_digest
from jpso_jax.report.benchmarks.lists import BoundsList, Known, instance_name, set_name
from jpso_jax.report.benchmarks.sets import SETS
from jpso_jax.report.results.outcomes import Outcome

_SHOWN = 10  # flags of one kind for one set
_WRONG_SHARE, _WRONG_COUNT = 0.2, 3  # contradictions that mark a list as another set's
_Group = tuple[str, str]  # a set's name in the tables, and the public set that its projects are of, if any


def attach_bounds(
    outcomes: Sequence[Outcome], lists: Sequence[BoundsList], records: bool = False
) -> tuple[list[str], list[str]]:
    """Fills in `known_lower` and `known_upper` for the outcomes that are `judged`.

    The `lists` win over the shipped bounds. With `records`, our own makespans count among the latter. Returns
    the flags, and notes on where the shipped bounds are from.
    """
    recognise(outcomes)
    judged = [outcome for outcome in outcomes if outcome.status != "error" and outcome.judged]
    groups: dict[_Group, list[Outcome]] = defaultdict(list)
    for outcome in judged:
        groups[outcome.set, outcome.benchmark.set if outcome.benchmark else ""].append(outcome)
    flags, sources = [], []
    for (name, public), offered in _lists_for(groups, lists).items():
        members, trusted = groups[name, public], []
        for found in offered:
            contradictions = _contradictions(partial(_listed, found), found.path, members)
            listed = {outcome.file for outcome in members if _listed(found, outcome)}
            flags += _warnings(name, contradictions)
            if not found.assigned and len(contradictions) >= max(_WRONG_COUNT, _WRONG_SHARE * len(listed)):
                flags.append(
                    f"WARNING: {found.path} contradicts {len(contradictions)} of {len(listed)} projects of "
                    f"{name}, so it seems to list another set, and is not used for this one"
                )
            else:
                trusted.append(found)
        unlisted = _fill(members, trusted)
        if public and unlisted:
            sources.append(f"note: {name}: {_fill_shipped(unlisted, public, records)}")
        flags += _warnings(name, _contradictions(_published, "the published bounds", members))
        _drop_refuted(members)
        flags += _new_bests(name, members)
        if unlisted and not public and (lists or any(other == name and known for other, known in groups)):
            files, total = {o.file for o in unlisted}, len({o.file for o in judged if o.set == name})
            flags.append(
                f"note: no bounds for {len(files)} of {total} projects of {name}, such as {min(files)}"
            )
    return flags, sources


def _lists_for(
    groups: dict[_Group, list[Outcome]], lists: Sequence[BoundsList]
) -> dict[_Group, list[BoundsList]]:
    """Those said to be a set's, or else those named after it, or else those of no set."""
    names = {(name, public): {name.lower(), set_name(name), public} for name, public in groups}
    taken = set().union(*names.values())
    for found in lists:
        if found.assigned and found.set not in taken and groups:
            sets = ", ".join(sorted({name for name, _ in groups}))
            raise InputError(f"--bounds {found.set}={found.path}: there is no such set, only {sets}")
    chosen, loose = {}, []
    for key, members in groups.items():
        offered = [found for found in lists if any(_listed(found, outcome) for outcome in members)]
        said = [found for found in offered if found.assigned and found.set in names[key]]
        other_sets = SOURCES.keys() - {key[1]} if key[1] else ()  # content outranks a folder's name
        offered = [found for found in offered if not found.assigned and found.set not in other_sets]
        chosen[key] = said or [found for found in offered if found.set in names[key]]
        if not chosen[key]:
            chosen[key] = [found for found in offered if found.set not in taken]
            loose += [(outcome, found) for found in chosen[key] for outcome in members]
    _refuse_doubts(loose)
    return chosen


def _refuse_doubts(pairs: Iterable[tuple[Outcome, BoundsList]]) -> None:
    """A list of no set serves where each of its rows has one project, and each project one row."""
    by_row: dict[tuple[str, str], Outcome] = {}
    by_project: dict[tuple[str, str], BoundsList] = {}
    for outcome, found in pairs:
        if not (known := _listed(found, outcome)):
            continue
        rival = by_row.setdefault((found.path, instance_name(outcome.file)), outcome)
        other = by_project.setdefault((outcome.set, outcome.file), found)
        first, second = (f"{one.set}/{one.file}" for one in (rival, outcome))
        if first != second and _content(rival) != _content(outcome):
            doubt = f"one of its rows could be for {first} or for {second}"
        elif _listed(other, outcome) != known:
            doubt = f"it and {other.path} have different bounds for {second}"
        else:
            continue
        name = outcome.benchmark.set if outcome.benchmark else outcome.set
        raise InputError(f"{found.path}: {doubt}; say its set, as in --bounds {name}={found.path}")


def _content(outcome: Outcome) -> object:
    return outcome.benchmark or outcome.fingerprint or outcome.sha256 or outcome.set


def _listed(found: BoundsList, outcome: Outcome) -> Known | None:
    return found.instances.get(instance_name(outcome.file))


def _published(outcome: Outcome) -> Known | None:
    return outcome.benchmark.published if outcome.benchmark else None


def _contradictions(
    known_of: Callable[[Outcome], Known | None], source: str, members: Sequence[Outcome]
) -> dict[str, str]:
    reasons = {}
    for outcome in members:
        known, value, what = known_of(outcome), outcome.value, outcome.minimised
        if known is None or (outcome.has_deadline and value is None):  # the deadline may be too soon
            continue
        least: float | None = outcome.lower_bound
        if what != MAKESPAN:  # a deadline can raise the least value of anything else
            least = None if outcome.has_deadline else outcome.objective_bound
        if value is not None and known.infeasible:
            reason = f"has a schedule of {what} {figure(value)}, but is listed as infeasible"
        elif value is not None and known.lower is not None and value < known.lower:
            reason = f"{what} {figure(value)} is BELOW THE LOWER BOUND {known.lower}"
        elif known.upper is not None and outcome.status == "infeasible":
            how = "called" if outcome.external else "proven"
            reason = f"is {how} infeasible, but has the {what} {known.upper}"
        elif known.upper is not None and known.upper < (least or 0):
            reason = f"needs at least {least} periods, but has the {what} {known.upper}"
        else:
            continue
        reasons[outcome.file] = f"{reason} in {source}" + (
            f" (says {outcome.run})" if outcome.external else ""
        )
    return reasons


def _fill(members: Sequence[Outcome], lists: Sequence[BoundsList]) -> list[Outcome]:
    """With the tightest bounds of these lists. Returns the members that none has."""
    unlisted = []
    for outcome in members:
        if entries := [known for found in lists if (known := _listed(found, outcome))]:
            outcome.known_lower = max((k.lower for k in entries if k.lower is not None), default=None)
            outcome.known_upper = min((k.upper for k in entries if k.upper is not None), default=None)
        else:
            unlisted.append(outcome)
    return unlisted


def _fill_shipped(members: Sequence[Outcome], public: str, records: bool) -> str:
    """Returns where the bounds are from."""
    found = [(outcome, outcome.benchmark) for outcome in members if outcome.benchmark]
    for outcome, benchmark in found:
        outcome.known_lower, outcome.known_upper, _ = benchmark.published
        if records and benchmark.record:
            outcome.known_upper = benchmark.record
    closed = all(one.published.lower == one.published.upper for _, one in found)
    ours = "; jpso-jax's own records count too" if records and any(one.record for _, one in found) else ""
    return f"the {'optima' if closed else 'bounds'} are from {SOURCES[public]}{ours}"


def _drop_refuted(members: Sequence[Outcome]) -> None:
    """Another solver's word gives way to the known bounds. A schedule that passed the checker does not."""
    for outcome in (outcome for outcome in members if outcome.external):
        upper = outcome.known_upper
        if outcome.makespan is not None and not outcome.consistent and not outcome.checked:
            outcome.status, outcome.makespan = "error", None
        elif upper is not None and (outcome.status == "infeasible" or upper < (outcome.lower_bound or 0)):
            outcome.status = "unknown" if outcome.makespan is None else "feasible"


def _new_bests(name: str, members: Sequence[Outcome]) -> list[str]:
    """A makespan that is no shorter than one in the shipped table is not called new."""
    beaten, caught_up = {}, set()
    for outcome in sorted(members, key=lambda outcome: -(outcome.value or 0)):
        new, old, benchmark = outcome.value or 0, outcome.known_upper or 0, outcome.benchmark
        if not (outcome.beats and outcome.checked):
            continue
        if benchmark and (best := benchmark.record or benchmark.published.upper):
            old = min(old, best)
        if new < old:
            beaten[outcome.file] = (
                f"{name}/{outcome.file}: {outcome.minimised} {figure(new)} BEATS THE BEST KNOWN {old}"
            )
        else:
            caught_up.add(outcome.file)
    flags = capped([beaten[file] for file in sorted(beaten)], "NEW BEST")
    if count := len(caught_up - beaten.keys()):
        flags.append(f"note: {name}: for {count} of those beaten, jpso-jax already lists a makespan as short")
    return flags


def _warnings(name: str, contradictions: dict[str, str]) -> list[str]:
    return capped([f"{name}/{file}: {why}" for file, why in contradictions.items()], "WARNING")


def capped(flags: list[str], kind: str) -> list[str]:
    """The first few as messages, and a count of the rest."""
    rest = [f"and {len(flags) - _SHOWN} more like these"] if len(flags) > _SHOWN else []
    return [f"{kind}: {flag}" for flag in flags[:_SHOWN] + rest]


def recognise(outcomes: Sequence[Outcome]) -> None:
    """Fills in `benchmark`, by digests and never by a name, and gives all its copies the same `project`."""
    folders = {Path(outcome.path).parent for outcome in outcomes if outcome.file.startswith("j90")}
    j90 = {sha256: one for folder in folders for sha256, one in _whole_set("j90", folder).items()}
    for outcome in outcomes:
        filed = with_digest(outcome.sha256) or j90.get(outcome.sha256)
        found = with_digest(outcome.fingerprint) or (None if outcome.altered else filed)
        outcome.benchmark = outcome.benchmark or found
        if same := filed or outcome.benchmark:
            outcome.project = same.set, same.instance


def _whole_set(name: str, folder: Path) -> dict[str, Benchmark]:
    """For a set with one digest for all its files: each by its SHA-256, if the folder still holds the set."""
    try:
        contents = {file: (folder / file).read_bytes() for file in SETS[name].files}
    except OSError:
        return {}
    if not SETS[name].matches(contents.__getitem__):
        return {}
    listed = {benchmark.instance: benchmark for benchmark in benchmarks()[name]}
    return {hashlib.sha256(data).hexdigest(): listed[Path(file).stem] for file, data in contents.items()}
