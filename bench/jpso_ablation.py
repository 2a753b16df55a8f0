"""The paper's ablation at 1,000 schedules, and sweeps of χ and GR.

python -m bench.jpso_ablation [--every 1]
"""

import argparse

from bench.support import batch, deviation, print_header, print_row

SETS = ("j30", "j60", "j120")
MECHANISMS = {
    "lft": "LFT start",
    "justification": "justification",
    "mapping": "mapping",
    "backward": "backward swarm",
}


def print_deviations(label: str, settings: list[str], every: int) -> None:
    flags = ["--search", "jpso", "--schedules", "1000", *(f"--set={setting}" for setting in settings)]
    print_row(label, *(f"{deviation(name, batch(name, *flags, every=every)):.2f}" for name in SETS))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--every", type=int, default=1, help="take every n-th file")
    every = parser.parse_args().every
    print_header("1,000 schedules", *map(str.upper, SETS))
    off = [f"{switch}=false" for switch in MECHANISMS]
    for added, label in enumerate(["Plain PSO", *(f"+ {name}" for name in MECHANISMS.values())]):
        print_deviations(label, off[added:], every)
    for chi in (0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.73, 0.9):
        print_deviations(f"χ = {chi}", [f"chi={chi}"], every)
    for gr in (0, 0.25, 0.5, 0.75, 1):
        print_deviations(f"GR = {gr}", [f"gr={gr}"], every)


if __name__ == "__main__":
    main()
