"""The time in which this version and an older one reach the same quality on MPLIB's portfolios.

python -m bench.portfolios CHECKOUT [--ours 3000] [--theirs 30000] [--every 1]

CHECKOUT holds the other version's `jpso_jax`. It gets the projects as JSON, which every version reads.
"""

import argparse
import json
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import jpso_jax as jp
from bench.support import ROOT, deviation, files, print_header, print_row


def write_plain(source: Path, folder: str) -> None:
    """Without the projects to which the activities belong: the makespan does not depend on them."""
    jp.write(jp.read(source), path := Path(folder, f"{source.stem}.json"))
    document = json.loads(path.read_text())
    for activity in document["activities"]:
        activity.pop("project", None)
    path.write_text(json.dumps(document | {"format": 1}))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("checkout", type=Path)
    parser.add_argument("--ours", type=int, default=3000, help="schedules")
    parser.add_argument("--theirs", type=int, default=30_000, help="schedules")
    parser.add_argument("--every", type=int, default=1, help="take every n-th file")
    arguments = parser.parse_args()
    print_header("Version", "Schedules", "% over the best known", "Seconds, compilation apart")
    with TemporaryDirectory() as projects, TemporaryDirectory() as results:
        for source in files("mplib", arguments.every):
            write_plain(source, projects)
        for label, root, budget in (
            ("This", ROOT, arguments.ours),
            ("The other", arguments.checkout, arguments.theirs),
        ):
            out = Path(results, f"{label}.jsonl")
            words = "batch", projects, f"--out={out}", f"--schedules={budget}", "--quiet"
            subprocess.run(
                [sys.executable, "-m", "jpso_jax", *words], cwd=root, check=True, stdout=subprocess.DEVNULL
            )
            rows = [json.loads(line) for line in out.read_text().splitlines()]
            seconds = sum(row["seconds"] for row in rows)
            print_row(label, f"{budget:,}", f"{deviation('mplib', rows):.3f}", f"{seconds:.1f}")


if __name__ == "__main__":
    main()
