"""The strength and cost of the lower bound on the public sets. Fails if it exceeds a known schedule.

python -m bench.bounds [SET...] [--effort 5000,50000] [--every 1] [--data FOLDER]
"""

import argparse
import sys
import time
from pathlib import Path

import numpy as np

from bench.support import published, set_folder
from jpso_jax.formats import read
from jpso_jax.model.bounds import lower_bound
from jpso_jax.model.presolve import presolve

SETS = ["j30", "j60", "j120", "patterson", "rg300", "mm_j10", "mm_j20", "mm_j30", "mmlib50", "mmlib100"]


def measure(data: Path | None, name: str, efforts: list[int], every: int) -> list[str]:
    """A table row: for the critical path and each effort, bounds that are tight and the mean gap."""
    known = published(name)
    uppers, bounds, seconds = [], [], np.zeros(len(efforts))
    for path in sorted((data / name if data else set_folder(name)).iterdir())[::every]:
        project = read(path)
        presolved = presolve(project)
        if (presolved.conflict is not None) != known[path.stem].infeasible:
            sys.exit(f"{path}: presolve says {presolved.conflict!r}, and the record {known[path.stem]}")
        if presolved.conflict is None:
            uppers.append(known[path.stem].upper)
            bounds.append([project.critical_path])
            for at, effort in enumerate(efforts):
                began = time.process_time()
                bounds[-1].append(lower_bound(presolved.project, effort))
                seconds[at] += time.process_time() - began
            if max(bounds[-1]) > uppers[-1]:
                sys.exit(f"{path}: the bound {max(bounds[-1])} exceeds a schedule of {uppers[-1]}")
    gaps = 100 * (1 - np.array(bounds).T / uppers)
    times = ["", *(f", {1000 * spent / len(uppers):.1f} ms" for spent in seconds)]
    cells = [f"{(gap == 0).sum()}, {gap.mean():.1f} %{ms}" for gap, ms in zip(gaps, times, strict=True)]
    return [name, str(len(uppers)), *cells]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("sets", nargs="*", default=SETS)
    parser.add_argument("--effort", default="5000,50000", help="budgets in schedules")
    parser.add_argument("--every", type=int, default=1, help="take every n-th file")
    parser.add_argument("--data", type=Path, help="holds SET/, in place of JPSO_DATA")
    arguments = parser.parse_args()
    efforts = [int(effort) for effort in arguments.effort.split(",")]
    header = ["Set", "Feasible files", "Critical path", *(f"{effort:,} schedules" for effort in efforts)]
    for row in (header, ["---"] * len(header)):
        print("|", " | ".join(row), "|")
    for name in arguments.sets:
        print("|", " | ".join(measure(arguments.data, name, efforts, arguments.every)), "|", flush=True)


if __name__ == "__main__":
    main()
