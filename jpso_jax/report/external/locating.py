"""Which project a name in another solver's table stands for."""

import os
from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Sequence
from pathlib import PurePath
from typing import NamedTuple

from jpso_jax.formats.text import listed, shown
from jpso_jax.model.errors import InputError
from jpso_jax.model.project import Project
from jpso_jax.report.benchmarks.best_known import Benchmark, benchmarks, with_digest
from jpso_jax.report.benchmarks.lists import instance_name
from jpso_jax.report.external.claims import Claim
from jpso_jax.report.fingerprint import fingerprint
from jpso_jax.report.results.outcomes import Outcome

# From absolute paths, which may lead into archives, to each readable one's path, project and SHA-256.
Reader = Callable[[Collection[str]], Iterable[tuple[str, Project, str]]]


class Located(NamedTuple):
    """As much as is known of a project. With neither digest, only its name is."""

    path: str
    benchmark: Benchmark | None = None
    critical_path: int | None = None
    sha256: str = ""
    fingerprint: str = ""
    project: Project | None = None


def locate(
    claims: Sequence[Claim], files: Sequence[str], solved: Sequence[Outcome], read: Reader
) -> list[Located]:
    """Looks among `files`, at the path in the cell, among those `solved` by batch, then among benchmarks."""
    names = {claim.instance for claim in claims}
    given = [path for path in files if _name(path) in names]
    written = {c.file: os.path.realpath(c.file) for c in claims if os.path.isfile(c.file)}
    earlier = {o.path: o for o in solved if _name(o.path) in names and o.status != "error" and not o.altered}
    to_check = {claim.instance for claim in claims if claim.starts}
    opened = {
        path: Located(path, with_digest(digest), project.critical_path, sha256, digest, project)
        for path, project, sha256 in read(
            {*given, *written.values(), *(p for p in earlier if _name(p) in to_check)}
        )
        for digest in [fingerprint(project)]
    }
    recalled = (
        opened[path]
        if path in opened and opened[path].sha256 == o.sha256
        else Located(path, o.benchmark, o.critical_path, o.sha256, o.fingerprint)
        for path, o in earlier.items()
    )
    in_files, in_results = _by_name(opened[path] for path in given if path in opened), _by_name(recalled)
    # A set that is only partly at hand must still come out as one.
    at_hand = (one for tier in (in_results, in_files) for found in tier.values() for one in found)
    folders = {one.benchmark.set: os.path.dirname(one.path) for one in at_hand if one.benchmark}
    shipped = _by_name(
        Located(os.path.join(folders.get(name, name), one.instance), one, one.critical_path)
        for name, members in benchmarks().items()
        for one in members
        if one.instance.casefold() in names
    )
    found = []
    for claim in claims:
        at_path = [opened[path]] if (path := written.get(claim.file, "")) in opened else []
        tiers = in_files[claim.instance], at_path, in_results[claim.instance], shipped[claim.instance]
        unknown = Located(f"{claim.set or '-'}/{claim.instance}")
        found.append(next(filter(None, (_chosen(claim, tier) for tier in tiers)), unknown))
    return found


def _name(path: str) -> str:
    return instance_name(os.path.basename(path))


def _by_name(projects: Iterable[Located]) -> dict[str, list[Located]]:
    found = defaultdict(list)
    for one in projects:
        found[_name(one.path)].append(one)
    return found


def _chosen(claim: Claim, rivals: list[Located]) -> Located | None:
    """The row's set or folder decides between projects of one name, and after that its extension."""
    hint, extension = claim.set.casefold(), PurePath(claim.file).suffix.lower()
    if extension in (".sm", ".mm"):  # PSPLIB calls both of its sets with 30 activities j30
        rivals = [r for r in rivals if not r.benchmark or r.benchmark.has_modes == (extension == ".mm")]
    if hint in benchmarks():
        meant = (hint, f"mm_{hint}") if extension == ".mm" else (hint,)
        rivals = [one for one in rivals if not one.benchmark or one.benchmark.set in meant]
    rivals = [one for one in rivals if PurePath(one.path).parent.name.casefold() == hint] or rivals
    if len({one.fingerprint or one.sha256 or one.path for one in rivals}) > 1:
        places = listed(sorted({one.benchmark.set if one.benchmark else one.path for one in rivals}), 5)
        raise InputError(
            f"{claim.place}: {shown(claim.file)} could be of {places}; "
            "name the one set with --projects, or add a column 'set'"
        )
    return rivals[0] if rivals else None
