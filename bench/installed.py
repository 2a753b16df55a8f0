"""Installs the package from a wheel and from a git URL, and solves J120 outside the checkout.

python -m bench.installed
"""

import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import jpso_jax as jp
from bench.support import ROOT, deviation, files, print_header, print_row


def solve_j120(source: str, folder: Path) -> list[object]:
    subprocess.run([sys.executable, "-m", "venv", folder / "venv"], check=True)
    subprocess.run([folder / "venv/bin/pip", "install", "--quiet", source], check=True)
    flags = ["--search", "jpso", "--schedules", "5000", "--out", "r.jsonl", "--quiet"]
    command = [folder / "venv/bin/jpso", "batch", files("j120")[0].parent, *flags]
    process = subprocess.Popen(
        command, cwd=folder, env=os.environ | {"JPSO_CACHE": ""}, stdout=subprocess.DEVNULL
    )
    _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"jpso batch failed, installed from {source}")
    rows = [json.loads(line) for line in (folder / "r.jsonl").read_text().splitlines()]
    paths = {path.name: path for path in files("j120")}
    checked = sum(
        not jp.check(jp.read(paths[Path(row["file"]).name]), [a["start"] for a in row["activities"]])
        for row in rows
    )
    rate = sum(row["schedules"] for row in rows) / sum(row["seconds"] for row in rows)
    return [checked, f"{deviation('j120', rows):.2f}", f"{rate:,.0f}", f"{usage.ru_maxrss / 2**20:.2f} GiB"]


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        subprocess.run([sys.executable, "-m", "venv", folder / "build"], check=True)
        subprocess.run(
            [folder / "build/bin/pip", "wheel", "--quiet", "--no-deps", "-w", folder, ROOT], check=True
        )
        print_header(
            "Installed from", "Checked", "% over the critical path", "Schedules a second", "Peak memory"
        )
        for label, source in (("wheel", next(folder.glob("*.whl"))), ("git", f"git+{ROOT.as_uri()}")):
            print_row(label, *solve_j120(str(source), folder / label))


if __name__ == "__main__":
    main()
