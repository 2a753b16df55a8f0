"""Rebuilds the package's table of best known bounds from the published lists and bench/records.jsonl.

python -m bench.best_known [--data FOLDER]

The folder holds SET.csv in bounds/ or sample_bounds/, and the projects in SET/. The rows of bounds/newer.csv,
which name their `set`, replace those of these lists. Whatever the folder lacks stays as the table has it, so
new records need no data.
"""

import argparse
import csv
import hashlib
from pathlib import Path

from bench.support import SHARED, records
from jpso_jax.formats import atomic_write, read
from jpso_jax.report.benchmarks.best_known import SOURCES, TABLE
from jpso_jax.report.fingerprint import DIGITS, fingerprint

BOUNDS = ("instance", "lower_bound", "upper_bound")
COLUMNS = ("set", *BOUNDS, "jpso_jax_record", "critical_path", "fingerprint", "sha256")


def rows_of(path: Path) -> list[dict[str, str]]:
    return list(csv.DictReader(path.read_text().splitlines())) if path.exists() else []


def identity(file: Path | None, old: dict[str, str]) -> dict[str, object]:
    if file is None or (sha256 := hashlib.sha256(file.read_bytes()).hexdigest()[:DIGITS]) == old.get(
        "sha256"
    ):
        return {}
    project = read(file)
    return {"critical_path": project.critical_path, "fingerprint": fingerprint(project), "sha256": sha256}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--data", type=Path, default=SHARED / "data")
    data = parser.parse_args().data
    table = {(row["set"], row["instance"]): row for row in rows_of(TABLE)}
    newer = {(row["set"], row["instance"]): row for row in rows_of(data / "bounds" / "newer.csv")}
    ours, rows = records(), [COLUMNS]
    for name in SOURCES:
        listed = rows_of(data / "bounds" / f"{name}.csv") or rows_of(data / "sample_bounds" / f"{name}.csv")
        files = {file.stem: file for file in (data / name).glob("*")}
        for bounds in listed or [row for row in table.values() if row["set"] == name]:
            old = table.get(key := (name, bounds["instance"]), {})
            row = old | {column: newer.get(key, bounds)[column] for column in BOUNDS}
            row |= identity(files.get(key[1]), old)
            stands = key in ours and ours[key] < int(row["upper_bound"])
            row |= {"set": name, "jpso_jax_record": ours[key] if stands else ""}
            rows.append([str(row.get(column, "")) for column in COLUMNS])
    atomic_write(TABLE, "".join(",".join(row) + "\n" for row in rows))
    print(f"{len(rows) - 1} projects, {sum(bool(row[4]) for row in rows[1:])} with a record of ours")


if __name__ == "__main__":
    main()
