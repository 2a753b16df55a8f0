"""The checker. It is written from the problem's definition, and shares no code with the kernels."""

from jpso_jax.model.arguments import WholeNumbers
from jpso_jax.model.checker import resources, timing
from jpso_jax.model.checker.plan import Plan, Rests, Violation
from jpso_jax.model.checker.units import crews, tours
from jpso_jax.model.project import Project, check_project
from jpso_jax.model.schedule import Crews, Pieces, chosen_modes, resolved


def check(
    project: Project,
    starts: WholeNumbers,
    modes: WholeNumbers | None = None,
    units: Crews | None = None,
    pieces: Pieces | None = None,
) -> list[Violation]:
    """Lists every constraint that a schedule breaks.

    Args:
        project: With n activities.
        starts: Start times [n], in the project's order.
        modes: Modes [n], from 0. They are needed where an activity has several.
        units: For each activity, a list of (resource, number, role). They are needed where an activity has
            a choice among the units of resources with skills or changeovers.
        pieces: For each activity, a list of (begin, end), which may be empty if it is not interrupted.

    Returns:
        The violations, each with `kind`, `message`, `activities` (ids), `resource` (an id) and `period`.
        The list is empty if the schedule is feasible. Ill-formed pieces are listed alone.

    Raises:
        InputError: `starts` or `modes` are not n whole numbers, a mode does not exist, or what is needed is
            left out.

    Example:
        >>> import jpso_jax as jp
        >>> project = jp.Project.from_arrays([3, 2], [[2], [3]], [4], [[], []])
        >>> jp.check(project, [0, 3])
        []
        >>> print(*jp.check(project, [0, 2]))
        resource 'R0' has 4 in period 2, but 5 are used by '0', '1'
    """
    times, modes, units, pieces = resolved(check_project(project), starts, modes, units, pieces)
    chosen, rests = chosen_modes(project, modes), Rests(project)
    spans = [
        (pieces and pieces[j]) or [(times[j], rests.finish(j, mode, times[j]))]
        for j, mode in enumerate(chosen)
    ]
    plan = Plan(project, times, [own[-1][1] for own in spans], chosen, units, spans, rests)
    if pieces and (faults := list(timing.misshapen(plan))):
        return faults
    return [violation for rule in _RULES for violation in rule(plan)]


_RULES = (
    timing.dates,
    timing.precedences,
    timing.breaks,
    timing.interruptions,
    resources.amounts,
    crews,
    tours,
)
