"""Giving each project its listed bounds, and flagging results that disagree with them.

Instance names repeat across sets: j301_1 is in both J30 and multi-mode J30. So a list must earn a set, by
its name and by agreeing with what the results prove, and every doubt is reported.
"""

import os
import re
from collections import defaultdict
from collections.abc import Iterator, Sequence

from jpso_jax.formats.catalog import BY_EXTENSION
from jpso_jax.report.known import BoundsList, Known, instance_name
from jpso_jax.report.outcomes import Outcome

_SHOWN = 10  # flags of one kind for one set
_WRONG_SHARE, _WRONG_COUNT = 0.2, 3  # contradictions that mark a list as another set's
_PACKAGING = {"txt", "zip", "tar", "tgz", "gz", "bounds", *(e[1:] for e in BY_EXTENSION if e != ".mm")}


def attach_bounds(outcomes: Sequence[Outcome], lists: Sequence[BoundsList]) -> list[str]:
    """Fills in `known_lower` and `known_upper`, and returns the messages for the user."""
    if not lists:
        return []
    groups: dict[tuple[str, bool], list[Outcome]] = defaultdict(list)
    for outcome in outcomes:
        if outcome.status != "error":
            groups[outcome.set, outcome.file.lower().endswith(".mm")].append(outcome)
    messages = []
    for (name, modes), members in groups.items():
        rivals = [_words(other, not modes) for other, kind in groups if kind != modes]
        offered = [found for found in lists if any(_listed(found, outcome) for outcome in members)]
        named = [found for found in offered if _is_named_for(found, name, modes)]
        trusted = []
        for found in named or [found for found in offered if _words(found.path) not in rivals]:
            contradictions = _contradictions(found, members)
            listed = {outcome.file for outcome in members if _listed(found, outcome)}
            messages += _capped([f"{name}/{file}: {why}" for file, why in contradictions.items()], "WARNING")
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
    return messages


def _words(path: str, modes: bool = False) -> set[str]:
    """What a name says of its set: j30.mm.tgz, mm_j30 and j30hrs.mm all give {j30, mm}."""
    name = re.sub(r"(?<=\d)(opt|hrs|lb)\b", "", os.path.basename(path).lower())
    return set(re.findall(r"[^\W_]+", name)) - _PACKAGING | ({"mm"} if modes else set())


def _is_named_for(found: BoundsList, name: str, modes: bool) -> bool:
    return _words(found.path, modes and "mmlib" in name.lower()) == _words(name, modes)


def _listed(found: BoundsList, outcome: Outcome) -> Known | None:
    return found.instances.get(instance_name(outcome.file))


def _contradictions(found: BoundsList, members: Sequence[Outcome]) -> dict[str, str]:
    reasons = {}
    for outcome in members:
        known, makespan = _listed(found, outcome), outcome.makespan
        if known is None:
            continue
        if makespan is not None and known.infeasible:
            reason = f"has a schedule of makespan {makespan}, but is listed as infeasible"
        elif makespan is not None and known.lower is not None and makespan < known.lower:
            reason = f"makespan {makespan} is BELOW THE LOWER BOUND {known.lower}"
        elif known.upper is not None and outcome.status == "infeasible":
            reason = f"is proven infeasible, but has the makespan {known.upper}"
        elif known.upper is not None and known.upper < outcome.lower_bound:
            reason = f"needs at least {outcome.lower_bound} periods, but has the makespan {known.upper}"
        else:
            continue
        reasons[outcome.file] = f"{reason} in {found.path}"
    return reasons


def _fill(name: str, members: Sequence[Outcome], lists: Sequence[BoundsList], combine: bool) -> Iterator[str]:
    """Lists named for the set combine to their tightest bounds; others must agree."""
    missing, disputed = set(), set()
    records: dict[str, tuple[int, int]] = {}
    for outcome in members:
        entries = {known for found in lists if (known := _listed(found, outcome))}
        if not entries:
            missing.add(outcome.file)
        elif len(entries) > 1 and not combine:
            disputed.add(outcome.file)
        else:
            lower = outcome.known_lower = max((k.lower for k in entries if k.lower is not None), default=None)
            upper = outcome.known_upper = min((k.upper for k in entries if k.upper is not None), default=None)
            new = outcome.makespan
            if new is not None and upper is not None and (lower or 0) <= new < upper:
                records[outcome.file] = min(records.get(outcome.file, (upper, upper)), (new, upper))
    beaten = [f"{name}/{f}: makespan {new} BEATS THE BEST KNOWN {old}" for f, (new, old) in records.items()]
    yield from _capped(beaten, "NEW BEST")
    if disputed:
        yield f"WARNING: the lists disagree on {len(disputed)} projects of {name}; give only this set's list"
    if missing:
        total = len({outcome.file for outcome in members})
        yield f"note: no bounds for {len(missing)} of {total} projects of {name}, such as {min(missing)}"


def _capped(flags: list[str], kind: str) -> list[str]:
    rest = [f"and {len(flags) - _SHOWN} more like these"] if len(flags) > _SHOWN else []
    return [f"{kind}: {flag}" for flag in flags[:_SHOWN] + rest]
