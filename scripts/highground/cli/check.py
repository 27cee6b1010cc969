"""List every problem of a study at once, and what each of its layers holds. Nothing is solved."""

import argparse
import logging
import tempfile
from pathlib import Path

from highground.assets import EXAMPLE_STUDY
from highground.errors import Caution

_DRY = "This map shows no flooding here"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("study", metavar="STUDY.yaml", type=Path, nargs="?", default=EXAMPLE_STUDY)
    network = parser.add_mutually_exclusive_group()
    network.add_argument("--download", action="store_true", help="fetch what is not in the cache yet, and check it too")
    network.add_argument(
        "--sources", action="store_true", help="only ask each source for headers, and say which answer"
    )
    parser.add_argument("--out", metavar="DIR", type=Path, default="results", help="where generated inputs are")


def execute(arguments: argparse.Namespace) -> int:
    # Imported here so that the other commands start quickly.
    if arguments.sources:
        from highground.cli.check_sources import check_sources

        return check_sources(arguments.study, arguments.out.resolve())

    from highground.cli.survey import check_study
    from highground.study.downloads import requests_in

    logging.basicConfig(format="  %(message)s")
    # GDAL's remarks on the formats that it tries are noise. What stops a read is listed as a problem.
    logging.getLogger("rasterio").setLevel(logging.CRITICAL)
    logging.getLogger("highground.sources.downloads").setLevel(logging.INFO)
    with tempfile.TemporaryDirectory(prefix="highground-") as scratch:
        found, layers = check_study(arguments.study, arguments.out.resolve(), Path(scratch), arguments.download)
    problems = list(dict.fromkeys(map(str, found.problems.errors)))
    for request in requests_in(layers):
        problems = [problem.replace(f"{scratch}/{request.file}", request.text) for problem in problems]
    # What a model says of the study as a whole comes first.
    for key in (key for key in found.lines if key not in layers):
        print(f"{key}:", *(f"    {line}" for line in found.lines[key]), sep="\n")
    for key, layer in layers.items():
        lines = found.lines.get(key, []) + ([found.waiting[key]] if key in found.waiting else [])
        if key in found.failed:
            lines.append("has a problem: see below")
        elif problems and not lines:
            lines.append("not read, because of a problem below")
        print(f"{key}: {_short(layer.path)}", *(f"    {line}" for line in lines), sep="\n")
    cautions = [notice for notice in found.notices if isinstance(notice, Caution)]
    cautions.sort(key=lambda caution: not caution.startswith(_DRY))
    notices = [notice for notice in found.notices if notice not in cautions]
    for title, items in (("Notices", notices), ("Cautions", cautions), (_counted(problems, "problem"), problems)):
        if items:
            print(f"\n{title}:", *(f"  - {item}" for item in items), sep="\n")
    if not problems:
        print(f"\n{_verdict(cautions, len(found.waiting))}")
    return 1 if problems else 0


def _verdict(cautions: list[Caution], waiting: int) -> str:
    reservations = [f"{waiting} of the layers could not be read yet"] if waiting else []
    if any(caution.startswith(_DRY) for caution in cautions):
        reservations.append("the flood map shows no flooding here, which does not mean that the place is safe")
    elif cautions:
        reservations.append(f"the {_counted(cautions, 'caution').removeprefix('1 ')} above may change the decision")
    start = "Nothing found stops a run" if cautions else "No problem found"
    return f"{start}, but {', and '.join(reservations)}." if reservations else f"{start}."


def _counted(items: list, noun: str) -> str:
    return f"{len(items)} {noun}{'s' * (len(items) > 1)}"


def _short(path: str) -> str:
    return Path(path).name if Path(path).is_absolute() else path
