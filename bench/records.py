"""Searches a set, and keeps each schedule that beats both the published lists and bench/records.jsonl.

python -m bench.records SET SCHEDULES [--every 1] [--seed 0]

A line's `was` is the makespan in its `list`, and modes count from 1. One with `closed_in` is no record: that
later list has the optimum, whose value we lack. It stays so that its makespan is never called new again.
`jpso solve FILE --schedules N --seed S` finds its schedule again.
"""

import argparse
import json

from bench.support import RECORDS, batch, best_known, print_header, print_row, records, stem
from jpso_jax.report.benchmarks.best_known import SOURCES


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("set")
    parser.add_argument("schedules", type=int)
    parser.add_argument("--every", type=int, default=1, help="take every n-th file")
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    name, settings = arguments.set, {"schedules": arguments.schedules, "seed": arguments.seed}
    flags = "--search", "splice", "--schedules", str(arguments.schedules), "--seed", str(arguments.seed)
    ours = records()
    print_header("File", "Makespan", "The lists", "Our record")
    for row in batch(name, *flags, every=arguments.every, activities=True):
        if row["makespan"] is None:  # some sets hold infeasible projects
            continue
        listed = best_known(name)[instance := stem(row)]
        if row["makespan"] < listed:
            print_row(instance, row["makespan"], listed, ours.get((name, instance), ""))
        if row["makespan"] < min(listed, ours.get((name, instance), listed)):
            line = {"set": name, "instance": instance, "makespan": row["makespan"], "was": listed}
            line |= {"list": SOURCES[name], **settings, "starts": [one["start"] for one in row["activities"]]}
            if any(one["mode"] > 1 for one in row["activities"]):
                line["modes"] = [one["mode"] for one in row["activities"]]
            with RECORDS.open("a") as file:
                print(json.dumps(line, separators=(",", ":")), file=file)


if __name__ == "__main__":
    main()
