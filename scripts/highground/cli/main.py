"""Parses the command line and hands it to a subcommand."""

import argparse
import sys
from collections.abc import Sequence

from highground.cli import check, compare, new, run
from highground.errors import HighgroundError

# Each module has `add_arguments(parser)` and `execute(arguments)`; its docstring is its help.
_COMMANDS = {"new": new, "check": check, "run": run, "compare": compare}


def main(argv: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(
        prog="highground", description="Checked plans for flood shelters, evacuation and temporary housing."
    )
    commands = parser.add_subparsers(dest="command", required=True)
    for name, module in _COMMANDS.items():
        module.add_arguments(
            commands.add_parser(name, help=module.__doc__, description=module.__doc__, allow_abbrev=False)
        )
    arguments, rest = parser.parse_known_args(argv)
    if rest and arguments.command != "run":
        parser.error(f"unrecognized arguments: {' '.join(rest)}")
    arguments.rest = rest
    try:
        return _COMMANDS[arguments.command].execute(arguments)
    except HighgroundError as error:
        print(f"Error: {error}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        print("Stopped. Run the same command to go on.", file=sys.stderr)
        return 130
