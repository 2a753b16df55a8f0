"""`jpso generate`: seeded random projects."""

import argparse
import logging
import os
import sys
from pathlib import Path

from tqdm import tqdm

from jpso_jax.formats import PROJECT_KINDS, check_project_output, write
from jpso_jax.formats.files import kind_of
from jpso_jax.formats.text import located
from jpso_jax.model.errors import InputError
from jpso_jax.model.generating.generator import MAX_SEED, generate

MAX_COUNT = 1_000_000
SEED_DIGITS = 5  # fixed, so that a larger count keeps the names of a smaller one
OPTIONS = (
    ("activities", int, 30, "N", "activities, dummies apart"),
    ("resources", int, 4, "K", "renewable resources"),
    ("seed", int, 0, "N", "the seed of the first project"),
    ("density", float, 1.5, "X", "non-redundant precedences for each activity"),
    ("resource_factor", float, 0.5, "X", "the share of the resources that an activity uses, from 0 to 1"),
    ("resource_strength", float, 0.3, "X", "capacities, from the largest demand (0) to never scarce (1)"),
)


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("out", metavar="OUT", help=f"the file to write: {', '.join(PROJECT_KINDS)}")
    for name, kind, default, metavar, purpose in OPTIONS:
        flag = "--" + name.replace("_", "-")
        parser.add_argument(flag, type=kind, default=default, metavar=metavar, help=f"{purpose} ({default})")
    parser.add_argument(
        "--count",
        type=int,
        metavar="N",
        help="write N projects with rising seeds: OUT is a folder (for JSON), "
        "or a name such as set/p.sm, which gives set/p_00000.sm and so on",
    )


def run(arguments: argparse.Namespace) -> int:
    settings = {name: getattr(arguments, name) for name, *_ in OPTIONS}
    project = generate(**settings)  # bad settings are refused before a folder is made
    if arguments.count is None:
        write(project, arguments.out)
        print(f"Wrote {arguments.out}", file=sys.stderr)
        return 0

    seeds, pattern = _seeds(arguments.seed, arguments.count), _pattern(arguments.out)
    _make_folder(pattern.parent)
    for seed in seeds:  # so that a refusal leaves no set half replaced
        if _numbered(pattern, seed).exists():
            check_project_output(_numbered(pattern, seed))
    write(project, _numbered(pattern, seeds[0]))
    logging.disable(logging.WARNING)  # the first file's notes hold for them all
    try:
        for seed in tqdm(
            seeds[1:], initial=1, total=len(seeds), unit="file", delay=1, leave=False, disable=None
        ):
            write(generate(**{**settings, "seed": seed}), _numbered(pattern, seed))
    finally:
        logging.disable(logging.NOTSET)
    last = f" to {_numbered(pattern, seeds[-1])}" if len(seeds) > 1 else ""
    print(f"Wrote {_numbered(pattern, seeds[0])}{last}", file=sys.stderr)
    return 0


def _seeds(first: int, count: int) -> range:
    if not 1 <= count <= MAX_COUNT:
        raise InputError(f"the count must be from 1 to {MAX_COUNT:,}, not {count}")
    if first + count - 1 > MAX_SEED:
        raise InputError(f"the last seed, {first + count - 1:,}, exceeds the limit of {MAX_SEED:,}")
    return range(first, first + count)


def _pattern(out: str) -> Path:
    path = Path(out)
    if out.endswith(("/", os.sep)) or os.path.isdir(out) or not path.suffix:
        return path / "random.json"
    with located(out):
        kind_of(path, PROJECT_KINDS)
    return path


def _numbered(pattern: Path, seed: int) -> Path:
    return pattern.with_stem(f"{pattern.stem}_{seed:0{SEED_DIGITS}}")


def _make_folder(folder: Path) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{folder}: cannot make this folder: {error.strerror}") from None
