"""All of a report's inputs as outcomes: results files of batch, and other solvers' tables."""

import codecs
import os
from collections.abc import Sequence

from jpso_jax.formats.text import located
from jpso_jax.report.external.audit import audit
from jpso_jax.report.external.claims import read_claims
from jpso_jax.report.external.locating import Reader, locate
from jpso_jax.report.results.outcomes import Outcome, outcomes_in
from jpso_jax.report.results.recognition import recognise


def gather(
    paths: Sequence[str], projects: Sequence[str], read: Reader, *, histories: bool, schedules: bool
) -> tuple[dict[str, list[Outcome]], list[str]]:
    """Each file's outcomes, and messages. `projects` are files in which a table's instances may be found."""
    tables = {path: read_claims(path) for path in paths if _is_table(path)}
    files = {path: [] if path in tables else outcomes_in(path, histories, schedules) for path in paths}
    solved, messages = [outcome for found in files.values() for outcome in found], []
    for path, claims in tables.items():
        recognise(solved)
        with located(path):
            files[path], said = audit(path, claims, locate(claims, projects, solved, read))
        messages += said
    return files, messages


def _is_table(path: str) -> bool:
    """A pipe can be read only once, so it is taken for a results file."""
    if not os.path.isfile(path) or not os.access(path, os.R_OK):
        return False
    with open(path, "rb") as stream:
        return stream.read(4096).removeprefix(codecs.BOM_UTF8).lstrip()[:1] not in (b"{", b"")
