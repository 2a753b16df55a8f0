"""Options that every command which reads a project shares."""

import argparse


def add_capacity_option(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--capacity",
        action="append",
        default=[],
        type=_assignment,
        metavar="RESOURCE=N",
        help="set or override a resource's capacity, such as crew=4; may be repeated",
    )


def capacities(arguments: argparse.Namespace) -> dict[str, int]:
    return dict(arguments.capacity)


def _assignment(text: str) -> tuple[str, int]:
    name, _, amount = (part.strip() for part in text.rpartition("="))
    if not name or not amount.isdecimal():
        raise argparse.ArgumentTypeError(
            f"expected a resource and a whole number, such as crew=4, not {text!r}"
        )
    return name, int(amount)
