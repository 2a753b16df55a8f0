"""Packs what a machine needs that has JAX for CUDA and no network: the other wheels, and the sets.

python -m bench.gpu.pack [--python 3.12] [SET ...]

Copy the checkout there, with bench/pack, and put bench/pack/run before each command:

bench/pack/run python3 -m bench.gpu
bench/pack/run python3 -m pytest -m gpu -n 8
"""

import argparse
import re
import shutil
import subprocess
import sys
import tomllib

from bench.support import ROOT, set_folder

PACK = ROOT / "bench" / "pack"
WITH_JAX = {"jax", "jaxlib", "numpy", "scipy"}  # and NVRTC
FOR_TESTS = ["hypothesis", "pytest", "pytest-xdist"]
PLATFORMS = [f"--platform=manylinux_2_{minor}_x86_64" for minor in (17, 24, 28)]
RUN = """#!/bin/sh
set -e
pack=$(cd "$(dirname "$0")" && pwd)
(cd "$pack"; [ -d site ] || python3 -m pip install --quiet --no-index --no-deps --target site wheels/*)
PYTHONPATH="$pack/site" JPSO_DATA="$pack" PYTHONUNBUFFERED=1 exec "$@"
"""


def requirements() -> list[str]:
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    every = [*project["dependencies"], *project["optional-dependencies"]["cuda"], *FOR_TESTS]
    return [one for one in every if re.match(r"[\w-]+", one)[0] not in WITH_JAX]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("sets", nargs="*", default=["j120"], metavar="SET")
    parser.add_argument("--python", default="3.12", help="that machine's version")
    arguments = parser.parse_args()
    folders = {name: set_folder(name) for name in arguments.sets}
    shutil.rmtree(PACK, ignore_errors=True)
    for name, folder in folders.items():
        shutil.copytree(folder, PACK / "data" / name)
    target = ["--only-binary=:all:", f"--python-version={arguments.python}", *PLATFORMS]
    download = [sys.executable, "-m", "pip", "download", "--quiet", "--dest", PACK / "wheels"]
    subprocess.run([*download, *target, *requirements()], check=True)
    (PACK / "run").write_text(RUN)
    (PACK / "run").chmod(0o755)
    size = sum(path.stat().st_size for path in PACK.rglob("*"))
    print(f"{PACK.relative_to(ROOT)}: {size / 2**20:.0f} MiB")


if __name__ == "__main__":
    main()
