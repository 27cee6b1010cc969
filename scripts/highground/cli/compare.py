"""Say what changed between two result folders: inputs, settings, sites and indicators."""

import argparse
from pathlib import Path

from highground.errors import InputError, listing

_DATABASE = "study.duckdb"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("first", metavar="A", type=Path, help=f"a results folder, or its {_DATABASE}")
    parser.add_argument("second", metavar="B", type=Path, help="the one to compare it with")


def execute(arguments: argparse.Namespace) -> int:
    # Imported here so that the other commands start quickly.
    from highground.report.comparison import compare
    from highground.storage.store import Store

    with Store([_database(arguments.first)]) as first, Store([_database(arguments.second)]) as second:
        for side, path in (("A", arguments.first), ("B", arguments.second)):
            synthetic = (_database(path).parent / "tables" / "SYNTHETIC.txt").exists()
            print(f"{side}: {path}" + (" (synthetic data)" if synthetic else ""))
        for heading, lines in compare(first, second).items():
            print(f"\n{heading}", *(f"  {line}" for line in lines or ["No change."]), sep="\n")
    return 0


def _database(path: Path) -> Path:
    database = path / _DATABASE if path.is_dir() else path
    if database.is_file():
        return database
    if not path.exists():
        raise InputError(path, "", "there is no such folder", "Give a study's results, such as results/example.")
    inside = sorted(file.parent for file in path.glob(f"*/{_DATABASE}"))
    remedy = f"Give one study's folder: {listing(inside)}." if inside else "Run the study first."
    raise InputError(path, "", f"it holds no {_DATABASE}", remedy)
