"""What a column's heading means."""

import re
from collections.abc import Sequence
from functools import lru_cache

from jpso_jax.formats.tables.cells import unit_named
from jpso_jax.formats.tables.languages import Language, english_heading, language_of, words

# Headings in lower case, without spaces, accents and punctuation. Of two, the earlier one takes the role.
_IDS = "id taskid activityid jobid uid uniqueid"
_NUMBERS = "taskno tasknumber task# taskcode activityno activitynumber activitycode jobnr jobno code key"
_COUNTERS = "no nr num number # wbs outlinenumber wbscode"
_TASKS = "task activity job tasks activities step item"
_NAMES = "name taskname activityname jobname label title"
_DURATIONS = (
    "duration durations dur taskduration activityduration originalduration plannedduration "
    "estimatedduration expectedduration estduration"
)
SYNONYMS = {
    role: words.split()
    for role, words in {
        "id": f"{_IDS} {_NUMBERS} {_COUNTERS} {_TASKS} {_NAMES}",
        "name": f"{_NAMES} {_TASKS} description",
        "duration": f"{_DURATIONS} mostlikely likely days workdays hours weeks minutes months periods "
        "processingtime time length estimate",
        "predecessors": "predecessors predecessor pred preds preceding dependenton immediatepredecessors "
        "immediatepredecessor dependson depends dependencies dependency deps after prerequisites "
        "prerequisite precededby blockedby requires follows",
        "successors": "successors successor succ succs immediatesuccessors followedby precedes",
        "release": "release releasedate releasetime earlieststart notbefore startnoearlierthan",
        "deadline": "deadline latestfinish finishby finishnolaterthan",
        "due": "due duedate dueby dueon datedue duetime",
        "start": "start pinnedstart fixedstart muststarton starttime startdate begin begindate",
        "mode": "mode",
        "breaks": "breaks daysoff",
        "lag breaks": "lagbreaks",
        "pause": "pause maypause canpause",
        "project": "project projectname projectid subproject",
        "family": "family",
        "splits": "splits interruptions",
        "optimistic": "optimistic optimisticduration",
        "pessimistic": "pessimistic pessimisticduration",
    }.items()
}
# These headings are a resource's too, if the column has a capacity.
AMOUNTS = {
    "weight": ("weight", "weights", "lateweight", "tardinessweight"),
    "early_weight": ("earlyweight", "earlinessweight"),
    "cash": ("cash", "cashflow"),
    "cost": (),  # cash with the other sign; only by --column, since a tool works out the costs of an export
}
FINISHES = ("finish", "end", "finishtime", "endtime", "finishdate", "enddate")
COMPUTED = re.compile(  # what a planner's tool works out, and what only records the past
    r"(?:(?:total|fixed|baseline|actual|remaining|budgeted|planned)?(?:cost|work)s?|[el][sf]t?|[tf]f|critical"
    r"|(?:early|late|baseline|bl)(?:start|finish)(?:date|time)?|actualstart(?:date)?|baselineduration"
    r"|(?:total|free|start|finish)?(?:slack|float)|milestone)"
)
_PROGRESS = (
    "progress complete percentcomplete activitycomplete completion percentdone workcomplete "
    "status activitystatus actualfinish"
)
PROGRESS = _PROGRESS.split()
OUTLINE = {
    "level": ("outlinelevel", "wbslevel", "indentlevel", "indent"),
    "number": ("outlinenumber", "wbs", "wbscode"),
    "parent": ("parent", "parentid", "parenttask"),
}
ASSIGNED = ("resourcenames", "resourcename", "resources", "resource", "demands", "demand")
OWNERS = ("owner", "owners", "responsible", "assignedto", "assignee", "assignees", "who", "role", "trade")
ROLES = (
    *SYNONYMS,
    *AMOUNTS,
    "progress",
    "outline level",
    "wbs",
    "parent",
    "resource",
    "ignore",
)  # of --column
PLAIN_IDS = _IDS.split()
PLAIN_DURATIONS = _DURATIONS.split()
COUNTERS = [*PLAIN_IDS, *_NUMBERS.split(), *_COUNTERS.split(), "index"]
_GROUPS = "stage section category type tags colour color taskcolor taskmode coordinator"
LABELS = [*SYNONYMS["name"], *_GROUPS.split()]  # if they hold text
RANKS = ("phase", "priority")  # labels, even if they hold numbers
_REMARK = re.compile(r"(?i)(?:notes?|comments?|remarks?)(?![^\W\d_])")


@lru_cache(4096)
def key(heading: str) -> str:
    """In English, as `SYNONYMS` spells it: without a unit, a number or a remark in brackets."""
    bare = _bare(heading)
    joined = english_heading(bare) or "".join(bare)
    stem = re.sub(r"(?:ids?|tasks?|activit(?:y|ies)|jobs?|list)?\d*$", "", joined, count=1)
    if stem in (*SYNONYMS["predecessors"], *SYNONYMS["successors"]):
        return stem
    return joined.lstrip("#") or joined


def _bare(heading: str) -> list[str]:
    found = words(re.sub(r"\(.*?\)|\[.*?\]", "", heading[:80]))
    if len(found) > 1 and unit_named(found[-1]):
        return [word for word in found[:-1] if word not in ("in", "working", "work")] or found[-1:]
    return found


def language(duration: str) -> Language | None:
    """Of a table, by the heading of its durations. None for English."""
    return language_of(_bare(duration))


def unit_of(heading: str) -> str | None:
    """The unit in a heading such as "Duration (days)" or "Hours"."""
    return next(filter(None, map(unit_named, words(heading[:80]))), None)


def is_remark(heading: str) -> bool:
    return bool(_REMARK.match(heading)) or key(heading) == "notes"


def columns_for(role: str, keys: Sequence[str]) -> list[int]:
    """The columns that could take the role, the likeliest first."""
    synonyms = SYNONYMS[role]
    return sorted((c for c, k in enumerate(keys) if k in synonyms), key=lambda c: synonyms.index(keys[c]))


def _roles(cells: Sequence[str]) -> set[str]:
    keys = {key(cell) for cell in cells if cell and not cell[0].isdigit()}
    return {role for role, synonyms in SYNONYMS.items() if not keys.isdisjoint(synonyms)}


def project_score(cells: Sequence[str]) -> int:
    roles = _roles(cells)
    essential = roles & {"id", "duration", "predecessors"}
    return len(roles) if len(essential) > 1 and sum(map(bool, cells)) > 1 else 0


def schedule_score(cells: Sequence[str]) -> int:
    roles = _roles(cells)
    return len(roles) if {"id", "start"} <= roles else 0
