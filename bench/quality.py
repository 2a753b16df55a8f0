"""Schedule quality on the whole PSPLIB sets, beside the paper's Table 10 or the default's targets.

python -m bench.quality [--search jpso] [--schedules 1000,5000,50000] [--every 1]
"""

import argparse

from bench.support import batch, deviation, print_header, print_row

SETS = ("j30", "j60", "j120")
GOALS = {
    "jpso": {1000: (0.29, 12.03, 35.71), 5000: (0.14, 11.43, 33.88), 50_000: (0.04, 11.00, 32.89)},
    "splice": {1000: (0.10, 11.15, 33.10), 5000: (0.02, 10.80, 31.50), 50_000: (0.005, 10.50, 30.30)},
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--search", choices=GOALS, default="splice")
    parser.add_argument("--schedules", default="1000,5000,50000")
    parser.add_argument("--every", type=int, default=1, help="take every n-th file")
    arguments = parser.parse_args()
    search, every = arguments.search, arguments.every
    print("Mean % over the optimum (J30) or the critical path; three seeds up to 5,000 schedules.")
    print("In brackets:", "the paper's Table 10." if search == "jpso" else "the target.")
    print_header("Schedules", *map(str.upper, SETS))
    for schedules in map(int, arguments.schedules.split(",")):
        flags = (
            "--search",
            search,
            "--schedules",
            str(schedules),
            "--seed",
            "0-2" if schedules <= 5000 else "0",
        )
        found = [f"{deviation(name, batch(name, *flags, every=every)):.3f}" for name in SETS]
        goals = [f" ({goal:g})" for goal in GOALS[search].get(schedules, ())] or [""] * len(SETS)
        print_row(f"{schedules:,}", *map(str.__add__, found, goals))
    if search == "splice":
        rows = batch("rg300", "--schedules", "5000", every=every)
        print(f"\nRG300 at 5,000 schedules: {deviation('rg300', rows):.2f} % over the best known (1.5)")


if __name__ == "__main__":
    main()
