"""Say what changed between two result folders: inputs, settings, sites and indicators."""

import argparse
from pathlib import Path

from highground.cli.results import DATABASE, database_in


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("first", metavar="A", type=Path, help=f"a results folder, or its {DATABASE}")
    parser.add_argument("second", metavar="B", type=Path, help="the one to compare it with")


def execute(arguments: argparse.Namespace) -> int:
    # Imported here so that the other commands start quickly.
    from highground.report.comparison import compare
    from highground.storage.store import Store

    with Store([database_in(arguments.first)]) as first, Store([database_in(arguments.second)]) as second:
        for side, path in (("A", arguments.first), ("B", arguments.second)):
            synthetic = (database_in(path).parent / "tables" / "SYNTHETIC.txt").exists()
            print(f"{side}: {path}" + (" (synthetic data)" if synthetic else ""))
        for heading, lines in compare(first, second).items():
            print(f"\n{heading}", *(f"  {line}" for line in lines or ["No change."]), sep="\n")
    return 0
