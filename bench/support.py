"""What the benchmarks share: the public sets, resumable runs, the C++ yardsticks and tables."""

import hashlib
import json
import os
import re
import shutil
import subprocess
import sys
from collections.abc import Iterable, Sequence
from functools import cache
from pathlib import Path
from statistics import fmean
from typing import Any

from jpso_jax.report.benchmarks.best_known import benchmarks
from jpso_jax.report.benchmarks.lists import Known
from jpso_jax.report.benchmarks.sets import SETS

ROOT = Path(__file__).resolve().parent.parent
SHARED = Path(os.environ.get("JPSO_DATA") or ROOT.parent / "shared")  # holds SET/ or data/SET/
FETCHED = ROOT / "bench" / "data"
RECORDS = ROOT / "bench" / "records.jsonl"
Row = dict[str, Any]


@cache
def find_set(name: str) -> Path | None:
    """A set's folder, or None with a note. Only where no folder is named is a set fetched."""
    for place in (SHARED / "data" / name, SHARED / name):
        if place.is_dir():
            return place
    if name not in SETS:
        advice = f"it cannot be fetched, so put its files in $JPSO_DATA/{name} (see docs/benchmarks.md)"
    elif os.environ.get("JPSO_DATA"):
        advice = f"run jpso fetch {name} --to {SHARED}, or unset JPSO_DATA"
    else:
        command = [sys.executable, "-m", "jpso_jax", "fetch", name, "--to", str(FETCHED)]
        return None if subprocess.run(command, cwd=ROOT, stdout=sys.stderr).returncode else FETCHED / name
    print(f"The set {name} is absent: {advice}", file=sys.stderr)
    return None


def set_folder(name: str) -> Path:
    return find_set(name) or sys.exit(1)


def files(name: str, every: int = 1) -> list[Path]:
    """Every n-th file of a set, in the order of their numbers, which spreads them over its parameters."""
    paths = (path for path in set_folder(name).iterdir() if not path.name.startswith("."))
    return sorted(paths, key=lambda p: [int(x) for x in re.findall(r"\d+", p.stem)] + [p.stem])[::every]


def published(name: str) -> dict[str, Known]:
    """The bounds that the package ships for a set, by instance, without our own records."""
    if name not in benchmarks():
        sys.exit(f"No bounds are known for {name}, only for {', '.join(benchmarks())}")
    return {one.instance: one.published for one in benchmarks()[name]}


@cache
def best_known(name: str) -> dict[str, int]:
    return {instance: known.upper for instance, known in published(name).items() if known.upper is not None}


def records() -> dict[tuple[str, str], int]:
    """Our shortest makespans, by set and instance. A later line improves on an earlier one."""
    lines = map(json.loads, RECORDS.read_text().splitlines())
    return {(line["set"], line["instance"]): line["makespan"] for line in lines}


@cache
def runs_folder() -> Path:
    """Named after the solver's source, so that a run resumes, but never mixes two versions."""
    digest = hashlib.sha256()
    for layer in ("model", "kernels", "arrays", "search", "solver"):
        for source in sorted((ROOT / "jpso_jax" / layer).rglob("*.py")):
            digest.update(source.read_bytes())
    folder = ROOT / "bench" / "runs" / digest.hexdigest()[:12]
    folder.mkdir(parents=True, exist_ok=True)
    return folder


def batch(
    name: str, *flags: str, every: int = 1, workers: int | None = None, activities: bool = False
) -> list[Row]:
    """The rows of `jpso batch` on a set, with their `activities` only if asked."""
    out = runs_folder() / (re.sub(r"[^\w.=,]+", "-", " ".join([name, str(every), *flags])) + ".jsonl")
    command = [
        sys.executable,
        "-m",
        "jpso_jax",
        "batch",
        *map(str, files(name, every)),
        "--out",
        str(out),
        *flags,
    ]
    command += [] if workers is None else ["--workers", str(workers)]
    done = subprocess.run([*command, "--quiet"], cwd=ROOT, capture_output=True, text=True)
    if done.returncode:
        sys.exit(f"{name} {' '.join(flags)}: {done.stderr}")
    with out.open() as lines:
        return [json.loads(line) | ({} if activities else {"activities": None}) for line in lines]


def stem(row: Row) -> str:
    return Path(row["file"]).stem


def deviation(name: str, rows: Iterable[Row]) -> float:
    """Mean % over the critical path on J60 and J120, and else over the best known (on J30 the optimum)."""

    def reference(row: Row) -> int:
        return row["critical_path"] if name in ("j60", "j120") else best_known(name)[stem(row)]

    return fmean(100 * (row["makespan"] / reference(row) - 1) for row in rows)


def compiled(name: str) -> Path:
    """One of the C++ yardsticks."""
    program, sources = runs_folder() / name, ROOT / "bench" / "yardsticks"
    if not program.exists() or any(
        one.stat().st_mtime > program.stat().st_mtime for one in sources.iterdir()
    ):
        if not shutil.which("g++"):
            sys.exit("The yardsticks need g++")
        flags = ["-std=c++17", "-O3", "-march=native"]
        subprocess.run(["g++", *flags, sources / f"{name}.cpp", "-o", program], check=True)
    return program


def yardstick(name: str, paths: Sequence[Path], *settings: str) -> float:
    """The schedules a second of `jpso` or `splice` in C++. Only the latter stops at the critical path."""
    done = subprocess.run(
        [compiled(name), "stop=0", *settings, *paths], check=True, capture_output=True, text=True
    )
    return float(done.stderr.split()[-2])


def use_one_core() -> None:
    """Call before JAX starts. Child processes inherit it."""
    os.sched_setaffinity(0, {max(os.sched_getaffinity(0))})


def print_row(*cells: object) -> None:
    print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def print_header(*cells: object) -> None:
    print()
    print_row(*cells)
    print_row(*["---"] * len(cells))
