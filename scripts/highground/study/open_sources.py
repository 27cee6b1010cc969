"""The register of open sources, and the paths that name them."""

import hashlib
import re
from dataclasses import dataclass
from pathlib import PurePosixPath
from typing import Any
from urllib.parse import unquote, urlsplit

from highground.errors import suggestion


@dataclass(frozen=True)
class Source:
    """A path `<name>:<words>` asks a source for a file. A `regional` one is cut to the study's boundary."""

    url: str
    licence: str
    words: str
    examples: tuple[str, ...]
    suffix: str
    regional: bool = False


_COUNTRY = "(?P<country>[A-Za-z]{3})"
_OSM = "ODbL, © OpenStreetMap contributors"
_CENSUS = "Public domain, US Census Bureau"
SOURCES = {
    "geoboundaries": Source(
        "https://www.geoboundaries.org/api/current/gbOpen",
        "geoBoundaries",
        rf"{_COUNTRY}/(?P<level>ADM[0-5])",
        ("HTI/ADM1",),
        ".geojson",
    ),
    "worldpop": Source(
        "https://data.worldpop.org/GIS/Population",
        "CC BY 4.0, WorldPop",
        rf"{_COUNTRY}/(?P<year>20\d\d)(?:/(?P<product>R20\d\d[A-Z]|(?:un)?constrained(?:_UNadj)?))?",
        ("HTI/2025", "HTI/2020/constrained_UNadj"),
        ".tif",
    ),
    "geofabrik": Source(
        "https://download.geofabrik.de",
        _OSM,
        r"(?:(?P<country>[A-Z]{3})|(?P<extract>[a-z-]+(?:/[a-z-]+)*))(?:/(?P<date>20\d\d-\d\d-\d\d))?",
        ("HTI/2026-01-01", "north-america/us/louisiana"),
        ".osm.pbf",
    ),
    "overpass": Source(
        "https://overpass-api.de/api", _OSM, r"(?P<key>[a-z_:]+)", ("highway", "amenity"), ".osm.pbf", regional=True
    ),
    "jrc": Source(
        "https://jeodpp.jrc.ec.europa.eu/ftp/jrc-opendata/CEMS-GLOFAS/flood_hazard",
        "CC BY 4.0, European Commission Joint Research Centre",
        r"RP(?P<years>10|20|50|75|100|200|500)(?:/(?P<mask>permanent_water|spurious_depths))?",
        ("RP100",),
        ".tif",
        regional=True,
    ),
    "copernicus": Source(
        "https://copernicus-dem-30m.s3.amazonaws.com",
        "Copernicus DEM licence, © DLR e.V. and Airbus Defence and Space GmbH, provided by the European Union and ESA",
        "GLO-30",
        ("GLO-30",),
        ".tif",
        regional=True,
    ),
    "worldcover": Source(
        "https://esa-worldcover.s3.eu-central-1.amazonaws.com",
        "CC BY 4.0, ESA WorldCover",
        "(?P<year>2020|2021)",
        ("2021",),
        ".tif",
        regional=True,
    ),
    "worldclim": Source(
        "https://geodata.ucdavis.edu/climate/worldclim/2_1",
        "WorldClim 2.1: treat as non-commercial, and do not pass it on",
        _COUNTRY,
        ("HTI",),
        ".tif",
    ),
    "openfema": Source(
        "https://www.fema.gov",
        "OpenFEMA terms. This product uses FEMA's data but is not endorsed by FEMA",
        r"bulk|(?P<disasters>\d{4}(?:/\d{4})*)",
        ("4611/4559", "bulk"),
        ".parquet",
    ),
    "census": Source(
        "https://www2.census.gov",
        _CENSUS,
        r"outlines|(?P<what>counties|tracts|block_groups|households)/(?P<state>\d\d)(?:/(?P<year>20\d\d))?",
        ("tracts/22", "counties/22", "households/22/2022", "outlines"),
        ".csv",
    ),
    "census_api": Source(
        "https://api.census.gov/data",
        _CENSUS,
        r"households/(?P<state>\d\d)(?:/(?P<year>20\d\d))?",
        ("households/22/2022",),
        ".csv",
    ),
}
# The source of a path that is a plain URL.
URL = "url"


@dataclass(frozen=True)
class Request:
    """A path that is to be downloaded. What a `regional` one gives depends on the study's boundary.

    `columns` are those by which the study picks rows, for a source that sends only the columns that are asked for.
    """

    text: str
    source: str
    words: dict[str, str]
    regional: bool = False
    columns: tuple[str, ...] = ()

    @property
    def stage(self) -> str:
        return f"download_{self.source}_{hashlib.sha256(self.text.encode()).hexdigest()[:8]}"

    @property
    def file(self) -> str:
        """Where the study finds it, within its resources folder."""
        if self.source == URL:
            return f"{self.stage}/{file_name(self.text)}"
        suffix = ".zip" if self.text == "census:outlines" else SOURCES[self.source].suffix
        return f"{self.stage}/{re.sub('[:/]', '_', self.text)[:80]}{suffix}"


def is_url(path: str) -> bool:
    return path.lower().startswith(("http://", "https://"))


def file_name(url: str) -> str:
    """The last part of a URL, made safe to be a file's name."""
    name = re.sub(r"[^\w.()+ -]", "_", PurePosixPath(unquote(urlsplit(url).path)).name).strip(". ")
    return name[-100:] or "file"


def parse_request(path: str) -> Request | None:
    """None for a local path. A source that is asked for something it does not have is a ValueError."""
    if is_url(path):
        if not urlsplit(path).hostname or urlsplit(path).username:
            raise ValueError("a URL needs a host and no password, since it is recorded: put logins in ~/.netrc")
        return Request(path, URL, {})
    name, colon, words = path.partition(":")
    # A single letter is a Windows drive.
    if not colon or not re.fullmatch(r"[A-Za-z_]{2,}", name):
        return None
    if name not in SOURCES:
        raise ValueError(f"'{name}' is no source to download from. {suggestion(name, SOURCES)}")
    if not (match := re.fullmatch(SOURCES[name].words, words)):
        raise ValueError(f"write it like {' or '.join(f'{name}:{each}' for each in SOURCES[name].examples)}")
    given = {key: value for key, value in match.groupdict().items() if value}
    return Request(path, name, given, SOURCES[name].regional)


def with_published_masks(flood: Any) -> Any:
    """A flood as the study gives it, with its publisher's masks for the options that it does not set."""
    path = flood.get("path") if isinstance(flood, dict) else None
    if not (isinstance(path, str) and (jrc := re.fullmatch(rf"jrc:{SOURCES['jrc'].words}", path.strip()))):
        return flood
    stem = f"jrc:RP{jrc['years']}"
    return {"permanent_water": f"{stem}/permanent_water", "not_modelled": f"{stem}/spurious_depths"} | flood
