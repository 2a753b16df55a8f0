"""The objectives that price time: tardiness, flow time and the mean delay of a portfolio."""

from dataclasses import dataclass

import jax.numpy as jnp
from jax import Array

from jpso_jax.arrays.objectives.total import Total, Wishes, goals_of
from jpso_jax.arrays.stored import stored_dataclass
from jpso_jax.arrays.tables import INVALID, NO_DATE, ProjectTables
from jpso_jax.model.errors import InputError


@stored_dataclass
@dataclass(frozen=True)
class Tardiness(Total):
    """The weighted periods by which activities finish after their due dates, and before them.

    It is called with `arrays`, `starts` and `modes`.
    """

    def terms(self, arrays: ProjectTables, starts: Array, finishes: Array, modes: Array | None) -> tuple:
        goals = goals_of(arrays)
        late = jnp.where(goals.due == NO_DATE, 0, finishes - goals.due)
        return jnp.where(late > 0, goals.weights, -goals.early_weights), jnp.minimum(late, INVALID)

    def unit(self, arrays: ProjectTables) -> Array:
        return goals_of(arrays).weight_unit

    def wishes(self, arrays: ProjectTables, finishes: Array, modes: Array | None) -> Wishes:
        goals = goals_of(arrays)
        dated = goals.due < NO_DATE
        first = jnp.where(dated & (goals.early_weights > 0), goals.due, 0)
        return Wishes(first, jnp.where(goals.weights > 0, goals.due, NO_DATE), dated * goals.weights)

    def waiting(self, arrays: ProjectTables) -> Array:
        return self.wishes(arrays, arrays.durations, None).first.max(initial=0)


@stored_dataclass
@dataclass(frozen=True)
class FlowTime(Total):
    """The weighted sum of the finishes, less the release dates.

    It is called with `arrays`, `starts` and `modes`.
    """

    def terms(self, arrays: ProjectTables, starts: Array, finishes: Array, modes: Array | None) -> tuple:
        goals = goals_of(arrays)
        return goals.weights, finishes - goals.releases

    def unit(self, arrays: ProjectTables) -> Array:
        return goals_of(arrays).weight_unit

    def wishes(self, arrays: ProjectTables, finishes: Array, modes: Array | None) -> Wishes:
        weights = goals_of(arrays).weights
        return Wishes(jnp.int32(0), jnp.where(weights > 0, 0, NO_DATE), weights)


@stored_dataclass
@dataclass(frozen=True)
class MeanDelay(Total):
    """The mean over a portfolio's projects of how much later each ends than it would alone."""

    owners: Array  # [n] each activity's project
    due: Array  # [n] when that project would end alone; never, for an activity of none
    share: Array  # [] one project's, of the mean

    def padded(self, size: int) -> "MeanDelay":
        more = 0, size - len(self.due)
        return MeanDelay(
            jnp.pad(self.owners, more), jnp.pad(self.due, more, constant_values=INVALID), self.share
        )

    def _delays(self, finishes: Array) -> Array:
        """[..., n] by project."""
        if jnp.shape(self.due) != finishes.shape[-1:]:
            raise InputError(f"these arrays need mean_delay(project, size={finishes.shape[-1]})")
        return jnp.zeros_like(finishes).at[..., self.owners].max(finishes - self.due)

    def terms(self, arrays: ProjectTables, starts: Array, finishes: Array, modes: Array | None) -> tuple:
        return jnp.ones_like(finishes), self._delays(finishes)

    def unit(self, arrays: ProjectTables) -> Array:
        return self.share

    def wishes(self, arrays: ProjectTables, finishes: Array, modes: Array | None) -> Wishes:
        """An activity is content to finish with the last of its project."""
        last = self.due + self._delays(finishes)[..., self.owners]
        return Wishes(jnp.int32(0), last, (self.due < INVALID).astype(jnp.int32))
