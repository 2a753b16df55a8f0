"""The `jpso` command. Each subcommand is a module with `configure(parser)` and `run(arguments)`."""

import argparse
import sys
from collections.abc import Sequence
from importlib import import_module
from typing import NoReturn

from jpso_jax import __version__
from jpso_jax.cli import interrupts
from jpso_jax.cli.streams import guarded_streams
from jpso_jax.model.errors import InputError

COMMANDS = {
    "solve": "find a short schedule for one project",
    "batch": "solve many files, folders or archives into one results file",
    "sweep": "solve one project for several capacities of a resource",
    "report": "turn results files into tables, comparisons and plots",
    "check": "list the constraints that a schedule breaks",
    "convert": "write a project in another format",
    "fetch": "download public benchmark sets",
    "generate": "write seeded random projects",
    "risk": "simulate a schedule under uncertain durations",
    "devices": "list the devices that JAX sees, and the kernel for each",
}
BAD_INPUT, BROKEN_PIPE = 2, 141


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(BAD_INPUT, f"{self.prog}: error: {message} (see {self.prog} --help)\n")


def _parse(words: Sequence[str]) -> argparse.Namespace:
    parser = _Parser(prog="jpso", description="Resource-constrained project scheduling in JAX.")
    parser.add_argument("--version", action="version", version=f"jpso {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for name, purpose in COMMANDS.items():
        command = commands.add_parser(name, help=purpose, description=purpose.capitalize() + ".")
        if list(words[:1]) == [name]:  # import only what is asked for, to start quickly
            module = import_module(f"jpso_jax.cli.{name}")
            module.configure(command)
            command.set_defaults(run=module.run)
    return parser.parse_args(words)


def main(words: Sequence[str] | None = None) -> int:
    """Without `words` it is the whole process, and takes charge of its signals and of JAX's backends."""
    if words is not None:
        return _run(words, owns_process=False)
    interrupts.listen()
    return interrupts.leave_if_interrupted(_run(sys.argv[1:], owns_process=True))


@guarded_streams()
def _run(words: Sequence[str], owns_process: bool) -> int:
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):  # an id in any script must not crash a narrow console
            stream.reconfigure(errors="backslashreplace")
    try:
        arguments = _parse(words)
        arguments.owns_process = owns_process
        return arguments.run(arguments)
    except InputError as error:
        print(f"jpso: error: {error}", file=sys.stderr)
        return BAD_INPUT
    except KeyboardInterrupt:
        print(interrupts.MESSAGE, file=sys.stderr)
        return interrupts.STATUS
    except BrokenPipeError:
        return BROKEN_PIPE
