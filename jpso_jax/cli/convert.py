"""`jpso convert`: a project in another format."""

import argparse

from jpso_jax.cli.options import add_reading_options, reading
from jpso_jax.formats import PROJECT_KINDS, check_project_output, read_with, write


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("file", metavar="FILE", help="the project, in any known format")
    parser.add_argument("out", metavar="OUT", help=f"the new file, ending in {', '.join(PROJECT_KINDS)}")
    add_reading_options(parser)


def run(arguments: argparse.Namespace) -> int:
    check_project_output(arguments.out, arguments.file)
    write(read_with(arguments.file, reading(arguments)), arguments.out)
    return 0
