"""`jpso fetch`: public benchmark sets, each into a folder of its name."""

import argparse
import os
import sys
from difflib import get_close_matches
from pathlib import Path

from jpso_jax.model.errors import InputError
from jpso_jax.plot.text import counted
from jpso_jax.report.benchmarks.sets import SETS


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("sets", nargs="+", metavar="SET", help=f"any of {', '.join(SETS)}")
    parser.add_argument("--to", default=".", metavar="FOLDER", help="where to make their folders (here)")
    parser.epilog = "The same command resumes, and mends a set. JPSO_MIRROR names another server."


def run(arguments: argparse.Namespace) -> int:
    words = (word for text in arguments.sets for word in text.replace(",", " ").split() or [text])
    names, parent = list(dict.fromkeys(map(_known, words))), Path(os.path.expanduser(arguments.to))

    from jpso_jax.batch.inputs.download import DownloadError, fetch  # late, so that --help answers at once

    for name in names:
        try:
            downloaded, set_aside = fetch(name, parent)
        except DownloadError as error:
            print(f"jpso: error: {error}", file=sys.stderr)
            return 1
        if set_aside:
            which = set_aside[0] if len(set_aside) == 1 else set_aside[0].parent
            differed = f"{counted(len(set_aside), 'file')} in {parent / name} differed from the set"
            print(f"note: {differed}; what was there is kept at {which}", file=sys.stderr)
        how = f"{downloaded:,} downloaded" if downloaded else "already there"
        print(f"{parent / name}: {len(SETS[name].files):,} files, {how}, digest checked")
        print(f"  Cite {SETS[name].citation}.")
    return 0


def _known(word: str) -> str:
    name = word.lower().rstrip("/")
    if name not in SETS:
        near = "".join(f" (did you mean {match}?)" for match in get_close_matches(name, SETS, 1))
        raise InputError(f"there is no set {word!r} to fetch{near}; choose from {', '.join(SETS)}")
    return name
