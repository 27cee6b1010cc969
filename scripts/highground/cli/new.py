"""Write a commented study for a place, with open sources filled in."""

import argparse
import os
import re
import shlex
import tempfile
import unicodedata
from datetime import date, timedelta
from pathlib import Path
from string import Template
from typing import TYPE_CHECKING

from highground.assets import PACKAGE
from highground.errors import InputError, suggestion

if TYPE_CHECKING:
    import iso3166

_LAST_WORLDPOP_YEAR = 2030


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.epilog = "Examples: highground new HTI Nippes; highground new district.gpkg; highground new all.shp Nippes"
    parser.add_argument("place", metavar="COUNTRY|FILE", help="a country's ISO code, or a boundary file")
    parser.add_argument("area", metavar="AREA", nargs="*", help="the name of an area in it; otherwise all of it")
    parser.add_argument("--level", type=int, choices=range(1, 6), help="the area's administrative level")
    parser.add_argument("--country", metavar="CODE", help="a boundary file's country; otherwise its nearest towns'")
    parser.add_argument("-o", "--output", metavar="STUDY.yaml", type=Path, help="otherwise named after the place")


def execute(arguments: argparse.Namespace) -> int:
    from highground.sources.downloads.order import find_country

    area, file = " ".join(arguments.area), Path(arguments.place)
    is_file = bool(file.suffix) or file.is_file()
    title = " ".join((area or (file.stem if is_file else find_country(arguments.place, "highground new").name)).split())
    output = arguments.output or Path(f"{_slug(title)}.yaml")
    if output.exists():
        raise InputError(output, "", "it exists already, and was left as it is", "Name another file with --output.")
    if is_file:
        country, boundary, levels = _from_file(file, area, arguments.country, output)
    else:
        country, boundary, levels = _from_name(arguments.place, area, arguments.level)
    # Geofabrik keeps the extracts of 1 January, which take a few days to appear.
    year = (date.today() - timedelta(days=7)).year
    text = Template((PACKAGE / "cli" / "new_study.yaml").read_text(encoding="utf-8")).substitute(
        title=f"{title}, {country.name}".removeprefix(f"{country.name}, "),
        name=_slug(output.stem),
        boundary=boundary,
        levels=levels or "  # admin_levels: {district: {path: districts.gpkg, name_column: name}}",
        country=country.alpha3,
        population_year=min(year, _LAST_WORLDPOP_YEAR),
        year=year,
    )
    try:
        output.parent.mkdir(parents=True, exist_ok=True)
        output.write_text(text, encoding="utf-8")
    except OSError as error:
        raise InputError(output, "", f"cannot write it ({error.strerror})", "Give another --output.") from None
    print(f"Wrote {output}. Set its budget and shelter costs, and then:")
    print(f"  highground check {shlex.quote(str(output))} --download\n  highground run {shlex.quote(str(output))}")
    return 0


def _from_file(file: Path, name: str, code: str | None, output: Path) -> tuple["iso3166.Country", str, str]:
    from highground.sources.downloads.order import find_country
    from highground.sources.downloads.places import area_in, country_of
    from highground.sources.tables.columns import apply_where
    from highground.sources.vectors.read import polygons_only, read_vector
    from highground.study.base import Layer

    if not file.exists():
        raise InputError(file, "", "there is no such file", "Give a boundary file, or a country's code such as HTI.")
    layer = Layer.model_validate(str(file.absolute()))
    rows, where = polygons_only(layer, read_vector(layer)), ""
    if name:
        # The column with the fewest names is the highest level: a province goes before the town of the same name.
        columns = sorted(rows.select_dtypes("str").columns, key=lambda column: rows[column].nunique())
        if not (area := area_in(rows, name, columns, str(file))):
            known = (value for column in columns for value in rows[column].dropna())
            raise InputError(file, "", f"no row is named '{name}'", suggestion(name, known))
        rows = apply_where(layer.path, rows, {area.column: [area.value]})
        where = f", where: {{{_quoted(area.column)}: [{_quoted(area.value)}]}}"
        print(f"The area is the {len(rows):,} row{'s' * (len(rows) > 1)} whose {area.column} is '{area.value}'.")
    country = find_country(code, "--country") if code else country_of(rows, str(file))
    if not code:
        print(
            f"The country is {country.name} ({country.alpha3}), going by the nearest towns. --country overrides that."
        )
    path = os.path.relpath(file.resolve(), output.resolve().parent)
    return country, f"{{path: {_quoted(f'./{path}' if ':' in path else path)}{where}}}", ""


def _from_name(code: str, name: str, level: int | None) -> tuple["iso3166.Country", str, str]:
    from highground.sources.downloads.cache import Cache
    from highground.sources.downloads.order import find_country
    from highground.sources.downloads.places import find_area, has_level
    from highground.study.downloads import Downloads
    from highground.study.load import defaults

    country = find_country(code, "highground new")
    source = f"geoboundaries:{country.alpha3}/ADM"
    if not name:
        return country, f"{{path: {source}0}}", ""
    cache = Cache(Downloads.model_validate(defaults()["downloads"] | {"attempts": 3}), "geoboundaries")
    with tempfile.TemporaryDirectory(prefix="highground-") as scratch:
        area = find_area(cache, country, name, level, Path(scratch))
    print(f"The area is '{area.value}', on level {area.level} of {country.name}'s boundaries.")
    boundary, below = (
        f"{{path: {source}{area.level}, where: {{{area.column}: [{_quoted(area.value)}]}}}}",
        area.level + 1,
    )
    levels = f"  admin_levels:\n    district: {{path: {source}{below}, name_column: shapeName}}"
    return country, boundary, levels if has_level(cache, country, below) else ""


def _slug(title: str) -> str:
    plain = unicodedata.normalize("NFC", re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", title.lower())))
    return "-".join(re.findall(r"[^\W_]+", plain))[:80] or "study"


def _quoted(text: str) -> str:
    return "'" + text.replace("'", "''") + "'"
