"""Installs the package from a wheel and from a git URL, then fetches and solves J30 outside the checkout.

python -m bench.installed

The git URL gives the last commit. JPSO_MIRROR names another server for the set.
"""

import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import jpso_jax as jp
from bench.support import ROOT, deviation

COMMAND = "jpso fetch j30 && jpso batch j30 --out r.jsonl"
UV = (sys.executable, "-m", "uv", "--quiet")


def try_out(source: str, folder: Path) -> None:
    subprocess.run([*UV, "venv", "--python", sys.executable, folder / "venv"], check=True)
    subprocess.run([*UV, "pip", "install", "--python", folder / "venv", source], check=True)
    variables = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    variables |= {"PATH": str(folder / "venv" / "bin"), "JPSO_CACHE": str(folder / "cache")}
    print(f"\nInstalled from {source}\n$ {COMMAND}", flush=True)
    done = subprocess.run(COMMAND, shell=True, cwd=folder, env=variables, stdout=subprocess.PIPE, text=True)
    print(done.stdout, end="")
    if done.returncode:
        sys.exit("The command failed")
    rows = [json.loads(line) for line in (folder / "r.jsonl").read_text().splitlines()]
    checked = sum(
        not jp.check(jp.read(folder / row["file"]), [a["start"] for a in row["activities"]]) for row in rows
    )
    excess = deviation("j30", rows)
    print(f"{checked} of 480 schedules pass the checker, at {excess:.3f} % over the optima", flush=True)
    if checked != 480 or "over optimum" not in done.stdout or f"{excess:.2f}" not in done.stdout.split():
        sys.exit("A schedule is wrong or missing, or the table lacks that figure")


def main() -> None:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        subprocess.run([*UV, "build", "--wheel", "--out-dir", folder, ROOT], check=True)
        commit = subprocess.check_output(["git", "rev-parse", "HEAD"], cwd=ROOT, text=True).strip()
        try_out(str(next(folder.glob("*.whl"))), folder / "wheel")
        try_out(f"git+{ROOT.as_uri()}@{commit}", folder / "git")


if __name__ == "__main__":
    main()
