"""`jpso convert`: a project in another format."""

import argparse

from jpso_jax.cli.options import add_capacity_option
from jpso_jax.formats import PROJECT_KINDS, check_output, read, write


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help="the project, in any known format")
    parser.add_argument("out", metavar="OUT", help=f"the new file, ending in {', '.join(PROJECT_KINDS)}")
    add_capacity_option(parser)


def run(arguments: argparse.Namespace) -> int:
    check_output(arguments.out, arguments.file, PROJECT_KINDS)
    write(read(arguments.file, dict(arguments.capacity)), arguments.out)
    return 0
