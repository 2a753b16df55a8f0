"""Searches files of J120, and keeps each schedule that beats both the lists and bench/records.jsonl.

python -m bench.records j12011_1 [...] [--schedules 10000000] [--seed 0]
"""

import argparse
import json

import jpso_jax as jp
from bench.support import ROOT, best_known, print_header, print_row, set_folder

RECORDS = ROOT / "bench" / "records.jsonl"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("instances", nargs="+")
    parser.add_argument("--schedules", type=int, default=10**7)
    parser.add_argument("--seed", type=int, default=0)
    arguments = parser.parse_args()
    settings = {"schedules": arguments.schedules, "seed": arguments.seed}
    records = {record["instance"]: record for record in map(json.loads, RECORDS.read_text().splitlines())}
    print_header("File", "Makespan", "Critical path", "The lists", "Our record")
    for name in arguments.instances:
        result = jp.solve(jp.read(set_folder("j120") / f"{name}.sm"), **settings)
        listed, ours = best_known("j120")[name], records.get(name, {}).get("makespan")
        print_row(name, result.makespan, result.critical_path, listed, ours or "")
        if result.makespan < min(listed, ours or listed):
            found = {"instance": name, "makespan": result.makespan, "was": listed}
            records[name] = found | settings | {"starts": list(map(int, result.starts))}
            RECORDS.write_text("".join(json.dumps(r, separators=(",", ":")) + "\n" for r in records.values()))


if __name__ == "__main__":
    main()
