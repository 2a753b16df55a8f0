"""Giving each project its listed bounds, and flagging results that disagree with them.

The shipped bounds go by content, but a user's list has only names, and these repeat across sets: j301_1 is in
both J30 and multi-mode J30. So a list must earn a set, by its name and by agreeing with what the results
prove, and every doubt is reported.
"""

import os
import re
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from functools import partial

from jpso_jax.formats.catalog import BY_EXTENSION
from jpso_jax.model.result import MAKESPAN
from jpso_jax.report.benchmarks.best_known import SOURCES
from jpso_jax.report.benchmarks.lists import BoundsList, Known, instance_name
from jpso_jax.report.results.outcomes import Outcome
from jpso_jax.report.results.recognition import recognise

_SHOWN = 10  # flags of one kind for one set
_WRONG_SHARE, _WRONG_COUNT = 0.2, 3  # contradictions that mark a list as another set's
_PACKAGING = {"txt", "zip", "tar", "tgz", "gz", "bounds", *(e[1:] for e in BY_EXTENSION if e != ".mm")}


def attach_bounds(
    outcomes: Sequence[Outcome], lists: Sequence[BoundsList], records: bool = False
) -> list[str]:
    """Fills in `known_lower` and `known_upper` where the makespan was minimised, and returns messages.

    The `lists` win over the shipped bounds. With `records`, our own makespans count among the latter.
    """
    recognise(outcomes)
    groups: dict[tuple[str, bool], list[Outcome]] = defaultdict(list)
    for outcome in outcomes:
        if outcome.status != "error" and outcome.minimised == MAKESPAN:
            modes = outcome.file.lower().endswith(".mm") or bool(
                outcome.benchmark and outcome.benchmark.has_modes
            )
            groups[outcome.set, modes].append(outcome)
    messages = []
    for (name, modes), members in groups.items():
        rivals = [_words(other, not modes) for other, kind in groups if kind != modes]
        offered = [found for found in lists if any(_listed(found, outcome) for outcome in members)]
        named = [found for found in offered if _is_named_for(found, name, modes)]
        trusted = []
        for found in named or [found for found in offered if _words(found.path) not in rivals]:
            contradictions = _contradictions(partial(_listed, found), found.path, members)
            listed = {outcome.file for outcome in members if _listed(found, outcome)}
            messages += _warnings(name, contradictions)
            if len(contradictions) >= max(_WRONG_COUNT, _WRONG_SHARE * len(listed)):
                messages.append(
                    f"WARNING: {found.path} contradicts {len(contradictions)} of {len(listed)} projects of "
                    f"{name}, so it seems to list another set, and is not used for this one"
                )
            else:
                trusted.append(found)
        if trusted and not named:
            sources = ", ".join(found.path for found in trusted)
            messages.append(f"note: {name} is matched with {sources} by instance names alone")
        messages += _fill(name, members, trusted, combine=bool(named))
        unlisted = [o for o in members if not any(_listed(found, o) for found in trusted)]
        messages += _fill_shipped(name, [outcome for outcome in unlisted if outcome.benchmark], records)
        messages += _warnings(name, _contradictions(_published, "the published bounds", members))
        _drop_refuted(members)
        messages += _new_bests(name, members)
        missing = {outcome.file for outcome in unlisted if not outcome.benchmark}
        if missing and (lists or any(outcome.benchmark for outcome in members)):
            total = len({outcome.file for outcome in members})
            messages.append(
                f"note: no bounds for {len(missing)} of {total} projects of {name}, such as {min(missing)}"
            )
    return list(dict.fromkeys(messages))


def _words(path: str, modes: bool = False) -> set[str]:
    """What a name says of its set: j30.mm.tgz, mm_j30 and j30hrs.mm all give {j30, mm}."""
    name = re.sub(r"(?<=\d)(opt|hrs|lb)\b", "", os.path.basename(path).lower())
    return set(re.findall(r"[^\W_]+", name)) - _PACKAGING | ({"mm"} if modes else set())


def _is_named_for(found: BoundsList, name: str, modes: bool) -> bool:
    return _words(found.path, modes and "mmlib" in name.lower()) == _words(name, modes)


def _listed(found: BoundsList, outcome: Outcome) -> Known | None:
    return found.instances.get(instance_name(outcome.file))


def _published(outcome: Outcome) -> Known | None:
    return outcome.benchmark.published if outcome.benchmark else None


def _contradictions(
    known_of: Callable[[Outcome], Known | None], source: str, members: Sequence[Outcome]
) -> dict[str, str]:
    reasons = {}
    for outcome in members:
        known, makespan = known_of(outcome), outcome.makespan
        if known is None:
            continue
        if makespan is not None and known.infeasible:
            reason = f"has a schedule of makespan {makespan}, but is listed as infeasible"
        elif makespan is not None and known.lower is not None and makespan < known.lower:
            reason = f"makespan {makespan} is BELOW THE LOWER BOUND {known.lower}"
        elif known.upper is not None and outcome.status == "infeasible":
            how = "called" if outcome.foreign else "proven"
            reason = f"is {how} infeasible, but has the makespan {known.upper}"
        elif known.upper is not None and known.upper < (outcome.lower_bound or 0):
            reason = f"needs at least {outcome.lower_bound} periods, but has the makespan {known.upper}"
        else:
            continue
        reasons[outcome.file] = f"{reason} in {source}" + (
            f" (says {outcome.run})" if outcome.foreign else ""
        )
    return reasons


def _fill(name: str, members: Sequence[Outcome], lists: Sequence[BoundsList], combine: bool) -> Iterator[str]:
    """Lists named for the set combine to their tightest bounds; others must agree."""
    disputed = set()
    for outcome in members:
        entries = {known for found in lists if (known := _listed(found, outcome))}
        if len(entries) > 1 and not combine:
            disputed.add(outcome.file)
        else:
            outcome.known_lower = max((k.lower for k in entries if k.lower is not None), default=None)
            outcome.known_upper = min((k.upper for k in entries if k.upper is not None), default=None)
    if disputed:
        yield f"WARNING: the lists disagree on {len(disputed)} projects of {name}; give only this set's list"


def _fill_shipped(name: str, members: Sequence[Outcome], records: bool) -> Iterator[str]:
    sets = defaultdict(set)
    for outcome in members:
        if benchmark := outcome.benchmark:
            outcome.known_lower, outcome.known_upper, _ = benchmark.published
            if records and benchmark.record:
                outcome.known_upper = benchmark.record
            sets[benchmark.set].add(benchmark)
    for public, found in sets.items():
        closed = all(one.published.lower == one.published.upper for one in found)
        ours = "; jpso-jax's own records count too" if records and any(one.record for one in found) else ""
        yield f"note: {name}: the {'optima' if closed else 'bounds'} are from {SOURCES[public]}{ours}"


def _drop_refuted(members: Sequence[Outcome]) -> None:
    """Another solver's word gives way to the known bounds. A schedule that passed the checker does not."""
    for outcome in (outcome for outcome in members if outcome.foreign):
        upper = outcome.known_upper
        if outcome.makespan is not None and not outcome.sound and not outcome.checked:
            outcome.status, outcome.makespan = "error", None
        elif upper is not None and (outcome.status == "infeasible" or upper < (outcome.lower_bound or 0)):
            outcome.status = "unknown" if outcome.makespan is None else "feasible"


def _new_bests(name: str, members: Sequence[Outcome]) -> list[str]:
    """A makespan that is no shorter than one in the shipped table is not called new."""
    beaten, caught_up = {}, set()
    for outcome in sorted(members, key=lambda outcome: -(outcome.makespan or 0)):
        new, old, benchmark = outcome.makespan or 0, outcome.known_upper or 0, outcome.benchmark
        if not (outcome.beats and outcome.checked):
            continue
        if benchmark and (best := benchmark.record or benchmark.published.upper):
            old = min(old, best)
        if new < old:
            beaten[outcome.file] = f"{name}/{outcome.file}: makespan {new} BEATS THE BEST KNOWN {old}"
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
