"""What the benchmarks share: the public sets, resumable runs, the C++ yardsticks and tables."""

import csv
import hashlib
import json
import os
import re
import subprocess
import sys
from collections.abc import Iterable, Sequence
from functools import cache
from pathlib import Path
from statistics import fmean
from typing import Any

ROOT = Path(__file__).resolve().parent.parent
SHARED = Path(os.environ.get("JPSO_DATA") or ROOT.parent / "shared")  # holds data/ and lab/
Row = dict[str, Any]


def files(name: str, every: int = 1) -> list[Path]:
    """Every n-th file of a set, in the order of their numbers, which spreads them over its parameters."""
    folder = SHARED / "data" / name
    if not folder.is_dir():
        sys.exit(f"{folder} is absent; set JPSO_DATA, as docs/benchmarks.md describes")
    return sorted(folder.iterdir(), key=lambda p: [int(x) for x in re.findall(r"\d+", p.stem)] + [p.stem])[
        ::every
    ]


@cache
def best_known(name: str) -> dict[str, int]:
    with (
        SHARED / "data" / ("sample_bounds" if name == "mplib" else "bounds") / f"{name}.csv"
    ).open() as file:
        return {row["instance"]: int(row["upper_bound"]) for row in csv.DictReader(file)}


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


def batch(name: str, *flags: str, every: int = 1, workers: int | None = None) -> list[Row]:
    """The rows of `jpso batch` on a set."""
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
        return [{**json.loads(line), "activities": None} for line in lines]


def stem(row: Row) -> str:
    return Path(row["file"]).stem


def deviation(name: str, rows: Iterable[Row]) -> float:
    """Mean % over the critical path on J60 and J120, and else over the best known (on J30 the optimum)."""

    def reference(row: Row) -> int:
        return row["critical_path"] if name in ("j60", "j120") else best_known(name)[stem(row)]

    return fmean(100 * (row["makespan"] / reference(row) - 1) for row in rows)


def yardstick(name: str, paths: Sequence[Path], *settings: str) -> float:
    """The schedules a second of `jpso` or `splice` in C++, with no early stop."""
    program = runs_folder() / name
    if not program.exists():
        source = SHARED / "lab" / f"{name}.cpp"
        subprocess.run(["g++", "-std=c++17", "-O3", "-march=native", source, "-o", program], check=True)
    done = subprocess.run([program, "stop=0", *settings, *paths], check=True, capture_output=True, text=True)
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
