"""What levelling wrote into a task, and what the planner had there, as the text of one user field.

It reads as in `constraint SNET 2027-03-04T08:00 was FNLT 2027-03-10T17:00; deadline 2027-03-10T17:00`.
"""

import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from datetime import datetime, time

from jpso_jax.formats.plans.records import Hold, Task

MARK_FIELD, ID_FIELD = "jpso levelling", "Primavera ID"

# The slots of a task that levelling may fill. START is for a task that its own date holds in place.
CONSTRAINT, SECOND, DEADLINE = "constraint", "second", "deadline"
SUSPEND, RESUME, DELAY, START = "suspend", "resume", "delay", "start"

KINDS = {
    "ALAP": "AS_LATE_AS_POSSIBLE",
    "SNET": "START_NO_EARLIER_THAN",
    "FNET": "FINISH_NO_EARLIER_THAN",
    "SNLT": "START_NO_LATER_THAN",
    "FNLT": "FINISH_NO_LATER_THAN",
    "SO": "START_ON",
    "FO": "FINISH_ON",
    "MSO": "MUST_START_ON",
    "MFO": "MUST_FINISH_ON",
}
AS_EARLIEST = {"SNET": "SNET", "SO": "SNET", "MSO": "SNET", "FNET": "FNET", "FO": "FNET", "MFO": "FNET"}
AS_LATEST = {"SNLT": "SNLT", "SO": "SNLT", "MSO": "SNLT", "FNLT": "FNLT", "FO": "FNLT", "MFO": "FNLT"}
AS_MANDATORY = {"SO": "MSO", "FO": "MFO"}  # Microsoft Project has one kind of fixed date

_GOES_WITH = {SECOND: CONSTRAINT, DEADLINE: CONSTRAINT, SUSPEND: RESUME}
_HOLD = rf"(?: ({'|'.join(KINDS)}|\d+))?(?: (\d{{4}}-[\d:T-]+))?"
_ENTRY = re.compile(rf"(\w+){_HOLD}(?: was{_HOLD})?")


def mark_of(ours: Mapping[str, Hold], theirs: Mapping[str, Hold]) -> str:
    """Empty if they are the same."""
    slots = (slot for slot in sorted(ours) if ours[slot] != theirs[slot])
    return "; ".join(f"{slot}{_spelt(ours[slot])}{_spelt(theirs[slot], ' was')}" for slot in slots)


def overriding(keys: Iterable[int]) -> str:
    """The end of a mark, for a task whose own date overrode the links from these before we moved it."""
    return "".join(f"; overrides {key}" for key in sorted(set(keys)))


def overrode(task: Task, before: Task) -> bool:
    return f"overrides {before.key}" in task.mark.split("; ")


def _spelt(hold: Hold, lead: str = "") -> str:
    words = filter(None, (hold.what, hold.moment and hold.moment.isoformat(timespec="minutes")))
    return lead * any(hold) + "".join(f" {word}" for word in words)


def _entries(mark: str) -> dict[str, tuple[Hold, Hold]]:
    """Ours and theirs, by slot. What somebody has garbled is passed over, and so counts as the planner's."""
    entries = {}
    for found in filter(None, (_ENTRY.fullmatch(part.strip()) for part in mark.split(";"))):
        with suppress(ValueError):
            ours, theirs = (
                Hold(found[at] or "", datetime.fromisoformat(found[at + 1]) if found[at + 1] else None)
                for at in (2, 4)
            )
            entries[found[1]] = ours, theirs
    return entries


def _still_is(ours: Hold, stated: Hold) -> bool:
    """Midnight stands for its day, since GanttProject has no hours."""
    day = stated.moment and datetime.combine(stated.moment, time())
    return ours in (stated, stated._replace(moment=day))


def planners_own(task: Task) -> dict[str, Hold]:
    """Its holds without ours. What the planner has typed over one of ours is theirs."""
    entries = {slot: pair for slot, pair in _entries(task.mark).items() if slot in task.holds}
    untouched = {slot for slot, (ours, _) in entries.items() if _still_is(ours, task.holds[slot])}
    own = task.holds | {
        slot: entries[slot][1] for slot in untouched if _GOES_WITH.get(slot, slot) in untouched
    }
    if CONSTRAINT in untouched and {SECOND, DEADLINE} & entries.keys() - untouched:
        kind, moment = own[CONSTRAINT]  # its latest date had moved there, and has been changed since
        own[CONSTRAINT] = Hold(AS_EARLIEST[kind], moment) if kind in AS_EARLIEST else Hold()
    return own


def placed(task: Task) -> datetime | None:
    """Where the planner has put what remains of the task, which is not where levelling moved it."""
    now = task.resume or task.start
    ours, theirs = _entries(task.mark).get(START, (Hold(), Hold()))
    return theirs.moment or now if _still_is(ours, Hold(moment=now)) else now
