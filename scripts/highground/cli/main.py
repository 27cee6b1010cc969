"""Parses the command line and hands it to a subcommand."""

import argparse
import os
import sys
from collections.abc import Sequence

from highground import __version__
from highground.cli import check, compare, new, run
from highground.errors import HighgroundError

# Each module has `add_arguments(parser)` and `execute(arguments)`; its docstring is its help.
_COMMANDS = {"new": new, "check": check, "run": run, "compare": compare}


def main(argv: Sequence[str] | None = None) -> int:
    try:
        try:
            return _execute(argv)
        finally:
            sys.stdout.flush()
    except BrokenPipeError:
        # The reader, such as `head`, has gone. Python would fail again as it flushes on leaving.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141


def _execute(argv: Sequence[str] | None) -> int:
    parser = argparse.ArgumentParser(
        prog="highground", description="Checked plans for flood shelters, evacuation and temporary housing."
    )
    parser.add_argument("--version", action="version", version=f"highground {__version__}")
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
