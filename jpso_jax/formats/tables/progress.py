"""A table's progress. As in a planner's file, finished work is past, and begun work goes on at once."""

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import islice
from math import ceil

from jpso_jax.formats.dates import is_date
from jpso_jax.formats.draft import Draft
from jpso_jax.formats.options import Options
from jpso_jax.formats.outline import Outline
from jpso_jax.formats.tables.cells import is_blank, mark
from jpso_jax.formats.tables.clock import Elapsed
from jpso_jax.formats.tables.columns import Columns
from jpso_jax.formats.tables.grid import PercentText, SheetRow
from jpso_jax.formats.text import flag, listed, located, note, shown
from jpso_jax.model.checker import check
from jpso_jax.model.dates.timeline import WORKING_DAY
from jpso_jax.model.errors import InputError
from jpso_jax.model.parts import Activity, Link, Mode
from jpso_jax.model.planning import BEGUN, DONE
from jpso_jax.model.project import Project

_Past = dict[tuple[int, str], tuple[int, int]]  # by start or finish: when it was, and where it now lies
_SHARE = re.compile(r"(\d{1,3}(?:[.,]\d{1,20})?)\s*(%?)")
_DONE = re.compile(r"done|completed?|finished|closed|resolved")
_OPEN = re.compile(  # none says how much is done, so all remains
    r"(?:not(?:yet)?)?(?:started|begun)|not(?:done|completed?)|todo|open|new|planned|scheduled|ready|pending"
    r"|backlog|inprogress|ongoing|active|onschedule|ontrack|late|delayed|atrisk|futuretask|waiting|blocked|onhold"
)


def shares_done(
    columns: Columns, groups: Sequence[Sequence[SheetRow]], outline: Outline, resources: Collection[str]
) -> dict[int, Fraction]:
    """Of the tasks that have begun. Any column or summary may finish one; else its first share counts."""
    rows = [row for group in groups for row in group]
    stated = [_shares(columns, c, rows) for c in columns.progress if columns.header.cell(c) not in resources]
    finish = columns.computed.get("finish")
    stated.append([Fraction(row.cell(finish).endswith(" A")) for row in rows])  # Primavera's actual finish
    each = (
        Fraction(1) if 1 in own else next(filter(None, own), Fraction()) for own in zip(*stated, strict=True)
    )
    by_row = [max(islice(each, len(group))) for group in groups]
    done = (
        Fraction(1) if any(by_row[above] == 1 for above in outline.chain(row)) else by_row[row]
        for row in outline.tasks
    )
    return {j: share for j, share in enumerate(done) if share}


def _shares(columns: Columns, column: int, rows: Sequence[SheetRow]) -> list[Fraction]:
    """Spreadsheets keep 50 % as 0.5, so bare numbers are percentages only if one exceeds 1."""
    heading, key, stated = columns.header.cell(column), columns.keys[column], column in columns.stated
    texts = [row.cell(column) for row in rows]
    matches = [_SHARE.fullmatch(text) for text in texts]
    numbers = [match and Fraction(match[1].replace(",", ".")) for match in matches]
    bare = {n for match, n in zip(matches, numbers, strict=True) if match and n and not match[2]}
    of_one = any(isinstance(text, PercentText) for text in texts)
    whole = 100 if max(bare, default=0) > 1 and not of_one else 1
    # Some write 1 for finished work, and planners for work that has just begun.
    one_is_clear = of_one or stated or heading.casefold() == "complete"
    one_is_clear |= bare != {1} and "%" not in "".join(texts)
    shares = []
    for row, text, match, number in zip(rows, texts, matches, numbers, strict=True):
        share: Fraction | int | None
        word = re.sub(r"[\W_]", "", text.casefold())
        if match and number is not None and (match[2] or stated or not key.endswith("status")):
            share = number / (100 if match[2] else whole)
            if not match[2] and (0 < number < 1 < whole or (number == 1 and not one_is_clear)):
                finished = f", or use {flag(heading, 'progress')} if 1 is finished" * (number == 1)
                raise row.fault(
                    column, f"{shown(text)} may be a share of 1 or of 100; write it with %{finished}"
                )
        elif _DONE.fullmatch(word) or (is_date(text) and key == "actualfinish"):
            share = 1
        else:
            share = 0 if is_blank(text) or _OPEN.fullmatch(word) else mark(text)
        if share is None or share > 1:
            ignore = flag(heading, "ignore")
            raise row.fault(
                column, f"{shown(text)} does not say how much is done; write 0% to 100%, or use {ignore}"
            )
        shares.append(Fraction(share))
    return shares


def remaining(draft: Draft, shares: Mapping[int, Fraction], columns: Columns, has_status_date: bool) -> Draft:
    """`shares` are those of the activities that have begun. Without dates, their work was done by 0.

    Without a status date, finished work shows how late it is, and nothing is moved before that.
    """
    if not shares:
        return draft
    if draft.timeline and not draft.planned and (column := columns.computed.get("start")) is not None:
        ignore = flag(columns.header.cell(column), "ignore")
        message = f"with progress, every task needs a start and a finish date; complete them, or use {ignore}"
        raise columns.header.fault(column, message)
    activities, planned = list(draft.activities), list(draft.planned)
    ends = [own.finish for j, own in enumerate(planned) if shares.get(j) == 1 and own.finish]
    now = max(ends) if ends and not has_status_date else None
    for j, own in enumerate(planned):
        if draft.timeline and now and own.start and j not in shares:
            release = max(activities[j].release, draft.timeline.period_from(min(own.start, now)))
            activities[j] = replace(activities[j], release=release)
    past: _Past = {}
    for j, share in shares.items():
        activity = activities[j]
        if len(activity.modes) > 1:
            raise InputError(f"{draft.activity_places[j]}: the activity has begun; keep only its mode in use")
        duration, demands = activity.longest, activity.modes[0].demands
        left = _left(duration, share)
        began = left - duration if activity.start is None else activity.start
        resume = began + duration - left
        if planned and draft.timeline and (start := planned[j].start) and (finish := planned[j].finish):
            began = draft.timeline.period_from(start)
            resume = max(began, draft.timeline.period_by(finish) - left)
            if left and isinstance(left, Elapsed):  # it ends on its date, however many days off there are
                resume = max(began, 0)
                days = (finish.date() - draft.timeline.start_date(resume).date()).days + 1
                left = Elapsed(days * WORKING_DAY // draft.timeline.minutes) if days > 0 else left
            goes_on = draft.timeline.start_date(max(resume, 0)) if left else None
            planned[j] = replace(planned[j], kind=BEGUN if left else DONE, resume=goes_on)
        if left:
            estimate = (span := activity.estimate) and (_left(span[0], share), _left(span[1], share))
            links = tuple(link for link in activity.predecessors if link.type[1] == "F")
            activity = replace(activity, modes=(Mode(left, demands),), predecessors=links, estimate=estimate)
            activities[j] = replace(activity, release=max(resume, 0), start=None)
            past[j, "S"] = began, max(resume, 0)
        else:
            spent = tuple(0 if r.renewable else d for r, d in zip(draft.resources, demands, strict=True))
            if planned:
                held = (
                    (r.id, r.units(d))
                    for r, d in zip(draft.resources, demands, strict=True)
                    if d and r.renewable
                )
                planned[j] = replace(planned[j], held=tuple(held))
            first, last = max(began, 0), max(resume, 0)
            done = Activity(activity.id, (Mode(last - first, spent),), start=first if last else None)
            activities[j] = replace(done, name=activity.name, project=activity.project, cash=activity.cash)
            past[j, "S"], past[j, "F"] = (began, first), (resume, last)
    for j, activity in enumerate(activities):
        with located(draft.activity_places[j]):
            kept = [_from_now(link, past) for link in activity.predecessors]
        activities[j] = replace(activity, predecessors=tuple(filter(None, kept)))
    names = listed([shown(activities[j].id) for j in shares], 8)
    note(f"only the work that remains is scheduled for {names}")
    return replace(draft, activities=activities, planned=planned)


def _left(length: int, share: Fraction) -> int:
    return type(length)(ceil(length * (1 - share)))  # elapsed, if the length is


def _from_now(link: Link, past: _Past) -> Link | None:
    """Without the part of its lag that has passed; None if all has."""
    if (times := past.get((link.predecessor, link.type[0]))) is None:
        return link
    if link.max_lag is not None:
        raise InputError("a maximal lag counts from past work; give a deadline instead")
    was, now = times
    return replace(link, lag=type(link.lag)(link.lag + was - now)) if was + link.lag > 0 else None


def pin_in_progress(draft: Draft, shares: Mapping[int, Fraction], options: Options) -> Draft:
    """Pins what remains of begun work, except where it overloads a resource, and some of it must pause."""
    activities = list(draft.activities)
    begun = [j for j, share in shares.items() if share < 1 and not activities[j].predecessors]
    if not begun:
        return draft
    resources = draft.build("", options).resources
    fixed = [*(activities[j] for j in begun), *(one for one in activities if one.start is not None)]
    now = Project(tuple(replace(one, predecessors=(), deadline=None) for one in fixed), resources)
    starts = now.earliest_times[0]
    faulty = {fault.resource for fault in check(now, starts)}
    overloaded = [k for k, resource in enumerate(resources) if resource.id in faulty]
    for j, start in zip(begun, starts, strict=False):
        if any(activities[j].modes[0].demands[k] for k in overloaded):
            note(f"begun work may pause, since not all of it can go on at once: {shown(activities[j].id)}")
        else:
            activities[j] = replace(activities[j], release=0, start=start)
    return replace(draft, activities=activities)
