"""The paper's ablation at 1,000 schedules, and sweeps of χ and GR.

python -m bench.jpso_ablation [--every 1]
"""

import argparse
from functools import cache
from statistics import fmean

import jpso_jax as jp
from bench.support import best_known, files, print_header, print_row

SETS = ("j30", "j60", "j120")
MECHANISMS = {
    "lft": "LFT start",
    "justification": "justification",
    "mapping": "mapping",
    "backward": "backward swarm",
}


@cache
def projects(name: str, every: int) -> list[tuple[jp.Project, int]]:
    """Each with its optimum (J30) or critical path."""
    read = [(path.stem, jp.read(path)) for path in files(name, every)]
    return [(p, best_known(name)[stem] if name == "j30" else p.critical_path) for stem, p in read]


def print_deviations(label: str, search: jp.JPSO, every: int) -> None:
    cells = []
    for name in SETS:
        chosen, references = zip(*projects(name, every), strict=True)
        results = jp.solve_many(chosen, search=search, schedules=1000)
        cells.append(
            fmean(100 * (r.makespan / base - 1) for r, base in zip(results, references, strict=True))
        )
    print_row(label, *(f"{cell:.2f}" for cell in cells))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--every", type=int, default=1, help="take every n-th file")
    every = parser.parse_args().every
    print_header("1,000 schedules", *map(str.upper, SETS))
    switches = dict.fromkeys(MECHANISMS, False)
    print_deviations("Plain PSO", jp.JPSO(**switches), every)
    for switch, label in MECHANISMS.items():
        switches[switch] = True
        print_deviations(f"+ {label}", jp.JPSO(**switches), every)
    for chi in (0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.73, 0.9):
        print_deviations(f"χ = {chi}", jp.JPSO(chi=chi), every)
    for gr in (0, 0.25, 0.5, 0.75, 1):
        print_deviations(f"GR = {gr}", jp.JPSO(gr=gr), every)


if __name__ == "__main__":
    main()
