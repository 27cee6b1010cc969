"""Finds a place by its name among a country's boundaries, and the country of a boundary."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import geopandas as gpd
import iso3166
import pandas as pd
import shapely

from highground.errors import InputError, listing, suggestion
from highground.sources.downloads.cache import Cache
from highground.sources.downloads.fetch import fulfil
from highground.sources.downloads.order import find_country
from highground.sources.downloads.transfer import NotOnServer
from highground.sources.tables.columns import as_text
from highground.sources.vectors.read import read_vector
from highground.study.base import Layer
from highground.study.open_sources import parse_request
from highground.workflow.job import present


@dataclass(frozen=True)
class Area:
    """The rows whose `column` holds `value`, in a file or in the geoBoundaries level `level`."""

    column: str
    value: str
    level: int = 0


def _words(name: str) -> list[str]:
    plain = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFKD", name.casefold()))
    return re.findall(r"[\w-]+", plain)


def _matches(name: str, values: pd.Series, whole: bool) -> list[str]:
    """The values that are the name, whatever their case and accents, or that hold it, as "Province of X" does."""
    wanted, spelt = " ".join(_words(name)), {value: " ".join(_words(value)) for value in values.dropna().unique()}
    if whole:
        return [value for value, text in spelt.items() if text.replace("-", " ") == wanted.replace("-", " ")]
    return [value for value, text in spelt.items() if f" {wanted} " in f" {text} "]


def area_in(rows: gpd.GeoDataFrame, name: str, columns: Sequence[str], where: str) -> Area | None:
    for whole in (True, False):
        for column in columns:
            values = _matches(name, as_text(rows[column]), whole)
            if len(values) > 1:
                raise InputError(where, "", f"'{name}' could be {listing(values)}", "Give one of those in full.")
            if values:
                return Area(column, values[0])
    return None


def find_area(cache: Cache, country: iso3166.Country, name: str, level: int | None, scratch: Path) -> Area:
    """On the given level, or else on the highest that has the name."""
    known: list[str] = []
    for number, rows in _levels(cache, country, [level] if level else range(1, 6), scratch):
        where = f"geoboundaries:{country.alpha3}/ADM{number}"
        if area := area_in(rows, name, [each for each in ("shapeName", "shapeID") if each in rows], where):
            namesakes = rows[rows[area.column] == area.value]
            if len(namesakes) > 1 and "shapeID" in rows and namesakes.shapeID.is_unique:
                centres = zip(namesakes.shapeID, shapely.centroid(namesakes.geometry.to_numpy()), strict=True)
                choices = "; ".join(f"{code} (longitude {at.x:.2f}, latitude {at.y:.2f})" for code, at in centres)
                problem = f"{len(namesakes)} areas are named '{area.value}'"
                raise InputError(where, "", problem, f"Give the id of one in place of its name: {choices}.")
            return Area(area.column, area.value, number)
        known += list(rows.get("shapeName", pd.Series()).dropna())
    raise InputError(country.name, "", f"geoBoundaries has no area named '{name}'", suggestion(name, known))


def _levels(
    cache: Cache, country: iso3166.Country, levels: Sequence[int], scratch: Path
) -> Iterator[tuple[int, gpd.GeoDataFrame]]:
    for level in levels:
        request = present(parse_request(f"geoboundaries:{country.alpha3}/ADM{level}"))
        try:
            yield level, read_vector(Layer.model_validate(str(fulfil(request, cache, scratch, None, print))))
        except NotOnServer:
            if level == levels[0]:
                raise
            return


def has_level(cache: Cache, country: iso3166.Country, level: int) -> bool:
    with suppress(InputError):
        return b"gjDownloadURL" in cache.fetch(f"{cache.base}/{country.alpha3}/ADM{level}/", "index.json").read_bytes()
    return False


def country_of(rows: gpd.GeoDataFrame, where: str) -> iso3166.Country:
    """That of the nearest town to most of the area. It needs no network."""
    import reverse_geocode

    area = rows.to_crs(4326).union_all()
    points = shapely.get_coordinates(gpd.GeoSeries([area]).sample_points(200, rng=0).iloc[0])
    votes = Counter(town["country_code"] for town in reverse_geocode.search(points[:, ::-1]))
    return find_country(votes.most_common(1)[0][0], where)
