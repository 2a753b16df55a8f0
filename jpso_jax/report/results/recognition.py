"""Telling from a result's digests which benchmark project it is for. A name alone is never enough."""

import hashlib
from collections.abc import Sequence
from pathlib import Path

from jpso_jax.report.benchmarks.best_known import Benchmark, benchmarks, with_digest
from jpso_jax.report.benchmarks.sets import SETS
from jpso_jax.report.results.outcomes import Outcome


def recognise(outcomes: Sequence[Outcome]) -> None:
    """Fills in `benchmark`, and gives all copies of one benchmark the same `project`."""
    folders = {Path(outcome.path).parent for outcome in outcomes if outcome.file.startswith("j90")}
    j90 = {sha256: one for folder in folders for sha256, one in _whole_set("j90", folder).items()}
    for outcome in outcomes:
        filed = with_digest(outcome.sha256) or j90.get(outcome.sha256)
        found = with_digest(outcome.fingerprint) or (None if outcome.altered else filed)
        outcome.benchmark = outcome.benchmark or found
        if same := filed or outcome.benchmark:
            outcome.project = same.set, same.instance


def _whole_set(name: str, folder: Path) -> dict[str, Benchmark]:
    """For a set with one digest for all its files: each by its SHA-256, if the folder still holds the set."""
    try:
        contents = {file: (folder / file).read_bytes() for file in SETS[name].files}
    except OSError:
        return {}
    if not SETS[name].matches(contents.__getitem__):
        return {}
    listed = {benchmark.instance: benchmark for benchmark in benchmarks()[name]}
    return {hashlib.sha256(data).hexdigest(): listed[Path(file).stem] for file, data in contents.items()}
