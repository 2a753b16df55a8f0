"""The MiniZinc data of multi-skill projects, as Young, Feydy and Schutt write them."""

import re

from jpso_jax.formats.draft import Draft
from jpso_jax.formats.minizinc_text import assignments, count_in, matrix, vector
from jpso_jax.formats.numbered import job_activities
from jpso_jax.formats.protocol import Content, Format
from jpso_jax.formats.text import located
from jpso_jax.model.errors import InputError
from jpso_jax.model.limits import check_counts
from jpso_jax.model.parts import Mode, Resource

_NAMES = ("nActs", "dur", "nSkills", "sreq", "nResources", "mastery", "nPrecs", "pred", "succ")
_DERIVED = ("mint", "maxt", "nUnrels", "unpred", "unsucc", "USEFUL_RES", "POTENTIAL_ACT")
_OPENING = r"(?m)(?s:.*?)(?:^|;)[ \t]*+(?:nacts|nskills|sreq|mastery)\s*+="


def read(content: Content) -> Draft:
    """Each person is a resource of one unit."""
    values, places = assignments(content.text, _NAMES, _DERIVED)
    count, width, people, links = (
        count_in(values[name], places[name]) for name in ("nacts", "nskills", "nresources", "nprecs")
    )
    check_counts(count, max(people, width))
    with located(places["dur"]):
        durations = vector(values["dur"], count, "nActs")
    with located(places["sreq"]):
        needs = matrix(values["sreq"], count, width, "nActs", "nSkills")
    with located(places["mastery"]):
        digits = re.sub(r"(?i)\bfalse\b", "0", re.sub(r"(?i)\btrue\b", "1", values["mastery"]))
        mastery = matrix(digits, people, width, "nResources", "nSkills")
        if not {*mastery} <= {0, 1}:
            raise InputError("each entry must be true or false")
    with located(places["succ"]):
        later = vector(values["succ"], links, "nPrecs")
    successors: list[list[int]] = [[] for _ in durations]
    with located(places["pred"]):
        for first, second in zip(vector(values["pred"], links, "nPrecs"), later, strict=True):
            if not 1 <= first <= count:
                raise InputError(f"there is a job {first}, but jobs run from 1 to {count}")
            successors[first - 1].append(second)

    def row(numbers: list[int], at: int) -> dict[str, int]:
        return {f"S{s}": n for s, n in enumerate(numbers[at * width : (at + 1) * width], 1) if n}

    modes = [
        (Mode(d, (0,) * people, skill_demands=(*row(needs, j).items(),)),) for j, d in enumerate(durations)
    ]
    resources = [Resource(f"R{k + 1}", 1, skills=(*row(mastery, k),)) for k in range(people)]
    return Draft(job_activities(modes, successors, [places["succ"]] * count), resources)


FORMAT = Format((), read, recognises=lambda content: content.opens_with(_OPENING))
