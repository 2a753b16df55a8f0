"""Schedule quality on the whole PSPLIB sets, for JPSO beside the paper's Table 10.

python -m bench.quality [--search jpso] [--schedules 1000,5000,50000] [--every 1]
"""

import argparse

from bench.support import batch, deviation, print_header, print_row
from jpso_jax.search.catalog import CLASSES

SETS = ("j30", "j60", "j120")
TABLE_10 = {1000: (0.29, 12.03, 35.71), 5000: (0.14, 11.43, 33.88), 50_000: (0.04, 11.00, 32.89)}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--search", choices=CLASSES, default="splice")
    parser.add_argument("--schedules", default="1000,5000,50000")
    parser.add_argument("--every", type=int, default=1, help="take every n-th file")
    arguments = parser.parse_args()
    search, every = arguments.search, arguments.every
    print("Mean % over the optimum (J30) or the critical path; three seeds up to 5,000 schedules.")
    published = TABLE_10 if search == "jpso" else {}
    if published:
        print("In brackets: the paper's Table 10.")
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
        theirs = [f" ({figure:g})" for figure in published.get(schedules, ())] or [""] * len(SETS)
        print_row(f"{schedules:,}", *map(str.__add__, found, theirs))
    if search == "splice":
        rows = batch("rg300", "--schedules", "5000", every=every)
        print(f"\nRG300 at 5,000 schedules: {deviation('rg300', rows):.2f} % over the best known")


if __name__ == "__main__":
    main()
