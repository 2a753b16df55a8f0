"""A project as a reader found it, with the place that each part came from."""

import unicodedata
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

from jpso_jax.formats.dates import DateReader
from jpso_jax.formats.options import Options
from jpso_jax.formats.text import shown, suggestion
from jpso_jax.model.arguments import whole_numbers
from jpso_jax.model.dates.timeline import Timeline
from jpso_jax.model.errors import InputError, ProjectError
from jpso_jax.model.limits import MAX_AMOUNT
from jpso_jax.model.parts import Activity, Mode, Resource
from jpso_jax.model.planning import DONE, EFFORT, Caveat, Overload, Planned, Source, Summary
from jpso_jax.model.project import Project


@dataclass
class Draft:
    """It is `settled` if its reader has applied the user's options already.

    `unsplit` has the ids of the activities that state 0 splits, which no option changes.
    """

    activities: Sequence[Activity]
    resources: Sequence[Resource]
    name: str = ""
    activity_places: Sequence[str] = ()
    resource_places: Sequence[str] = ()
    timeline: Timeline | None = None
    outline: Sequence[Summary] = ()
    planned: Sequence[Planned] = ()
    source: Source | None = None
    settled: bool = False
    unsplit: Collection[str] = ()
    overloads: Sequence[Overload] = ()
    caveats: Sequence[Caveat] = ()
    lifted: Sequence[Resource] = ()

    def build(self, name: str, options: Options) -> Project:
        """Validates the draft. `name` serves where the file gives none."""
        if self.settled and options.splits:
            raise InputError("--splits is not for a planner's file; convert it to .json, and solve that")
        if options.stretch and not self.settled and self.activities:
            raise InputError("--stretch is for a planner's file, which says how much work a task is")
        draft = self if self.settled else self._with(options)
        planning = draft.timeline, tuple(draft.outline), tuple(draft.planned), draft.source
        unmet = tuple(draft.overloads), tuple(draft.caveats), tuple(draft.lifted)
        try:
            return Project(
                tuple(draft.activities), tuple(draft.resources), self.name or name, *planning, *unmet
            )
        except ProjectError as error:
            if error.activity is not None and self.activity_places:
                raise InputError(f"{self.activity_places[error.activity]}: {error}") from None
            if error.resource is not None and self.resource_places:
                raise InputError(f"{self.resource_places[error.resource]}: {error}") from None
            raise

    def _with(self, options: Options) -> "Draft":
        resources = list(self.resources)
        for wanted, capacity in options.capacities.items():
            k = resource_index(wanted, [resource.id for resource in resources])
            if resources[k].changes_every:
                raise InputError(
                    f"the capacity of {shown(wanted)} follows a pattern; change that in the file"
                )
            later = tuple(change for change in resources[k].changes if change[0])  # one at 0 would hide it
            amount = whole_numbers([capacity], "capacities")[0] * resources[k].scale
            resources[k] = replace(resources[k], capacity=amount, changes=later)
        draft = replace(self, resources=resources, timeline=self.timeline or options.timeline(DateReader()))
        draft = draft._split(options.splits) if options.splits else draft
        return draft._without_named_units()._unlimited() if options.unlimited else draft

    def _split(self, splits: int) -> "Draft":
        whole = {*self.unsplit, *(own.id for own in self.planned if own.kind in (DONE, EFFORT))}
        cut = [a if a.splits or a.id in whole else replace(a, splits=splits) for a in self.activities]
        return replace(self, activities=cut)

    def _without_named_units(self) -> "Draft":
        """Each skill that is demanded becomes a resource, with its people's breaks."""
        if not any(resource.named for resource in self.resources):
            return self
        asked = {skill for a in self.activities for mode in a.modes for skill, _ in mode.skill_demands}
        able = {
            skill: [r for r in self.resources if skill in r.skills]
            for r in self.resources
            for skill in r.skills
        }
        trades = {
            s: Resource(s, sum(r.peak for r in own), breaks=own[-1].breaks)
            for s, own in able.items()
            if s in asked
        }

        def with_trades(mode: Mode) -> Mode:
            counts = dict(mode.skill_demands)
            demands = (*mode.demands, *(counts.get(skill, 0) for skill in trades))
            return replace(mode, demands=demands, skill_demands=())

        resources = [*(replace(r, skills=(), changeovers=()) for r in self.resources), *trades.values()]
        activities = [replace(a, modes=tuple(map(with_trades, a.modes))) for a in self.activities]
        return replace(self, activities=activities, resources=resources, resource_places=())

    def _unlimited(self) -> "Draft":
        """Each resource has enough for all at once. It stays, for its breaks and to show what is used."""
        most = [activity.greatest_demands for activity in self.activities if activity.modes]
        totals = [sum(row[k] for row in most) for k in range(len(self.resources))]
        resources = [
            replace(resource, capacity=min(total, MAX_AMOUNT), changes=(), changes_every=None)
            for resource, total in zip(self.resources, totals, strict=True)
        ]
        if max(totals, default=0) <= MAX_AMOUNT:
            return replace(self, resources=resources, lifted=self.resources)
        activities = [
            replace(a, modes=tuple(replace(m, demands=tuple(min(d, 1) for d in m.demands)) for m in a.modes))
            for a in self.activities
        ]
        return replace(self, activities=activities)._unlimited()


def loose_name(name: str) -> str:
    """A resource's name as it is compared with one typed elsewhere."""
    return "".join(unicodedata.normalize("NFKC", name).casefold().split()).rstrip(".")


def resource_index(wanted: str, ids: list[str]) -> int:
    if wanted in ids:
        return ids.index(wanted)
    matches = [k for k, name in enumerate(ids) if loose_name(name) == loose_name(wanted)]
    if len(matches) != 1:
        hint = suggestion(wanted, ids) or f"; the resources are: {', '.join(map(shown, ids)) or 'none'}"
        raise InputError(f"a capacity is given for {shown(wanted)}, which is not a resource{hint}")
    return matches[0]
