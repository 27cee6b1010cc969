"""The sources that have one file for a country: boundaries, population, precipitation and OpenStreetMap extracts."""

import hashlib
from contextlib import suppress
from pathlib import Path
from urllib.parse import urljoin, urlsplit

from highground.errors import InputError, listing
from highground.sources.downloads.order import Order
from highground.sources.downloads.transfer import NotOnServer, PassingFault


def geoboundaries(order: Order) -> None:
    url = f"{order.cache.base}/{order.country.alpha3}/{order.words['level']}/"
    with order.index(url, "index.json") as index:
        link, licence = urljoin(url, index["gjDownloadURL"]), f"{index['boundaryLicense']}, from geoBoundaries"
    order.link(order.cache.fetch(link, "boundaries.geojson", licence))


def worldpop(order: Order) -> None:
    code, year, product = order.country.alpha3, order.words["year"], order.words.get("product", "R2025A")
    stem, adjusted = code.lower(), "_UNadj" * product.endswith("_UNadj")
    if product.startswith("R"):
        name = f"{stem}_pop_{year}_CN_100m_{product}_v1.tif"
        paths = [f"Global_2015_2030/{product}/{year}/{code}/v1/100m/constrained/{name}"]
    elif product.startswith("unconstrained"):
        paths = [f"Global_2000_2020/{year}/{code}/{stem}_ppp_{year}{adjusted}.tif"]
    else:
        name = f"{stem}_ppp_{year}{adjusted}_constrained.tif"
        paths = [f"Global_2000_2020_Constrained/{year}/{method}/{code}/{name}" for method in ("BSGM", "maxar_v1")]
    order.link(order.cache.fetch_any([f"{order.cache.base}/{path}" for path in paths], first_only=True)[0])


def worldclim(order: Order) -> None:
    """Its twelve bands are the months."""
    order.link(order.cache.fetch(f"{order.cache.base}/tiles/iso/{order.country.alpha3}_wc2.1_30s_prec.tif"))


def geofabrik(order: Order) -> None:
    date = order.words.get("date", "").replace("-", "")[2:]
    url = f"{order.cache.base}/{order.words.get('extract') or _extract_of(order)}-{date or 'latest'}.osm.pbf"

    def matches_its_checksum(file: Path) -> None:
        with suppress(NotOnServer), file.open("rb") as stream:
            order.cache.save(f"{url}.md5", companion := file.with_name("checksum.md5"))
            if hashlib.file_digest(stream, "md5").hexdigest().encode() not in companion.read_bytes().lower():
                # The latest file and its checksum are replaced at different moments.
                if date:
                    raise PassingFault("the file does not match its published MD5")
                order.notice(f"{url} is whole but does not match its published MD5. Name a date to pin a file.")

    order.link(order.cache.fetch(url, verify=matches_its_checksum))


def _extract_of(order: Order) -> str:
    """The path of the country's extract, which it may share with a neighbour."""
    with order.index(f"{order.cache.base}/index-v1-nogeom.json") as index:
        paths = [
            urlsplit(extract["urls"]["pbf"]).path.removesuffix("-latest.osm.pbf").strip("/")
            for extract in (feature["properties"] for feature in index["features"])
            if order.country.alpha2 in extract.get("iso3166-1:alpha2", ())
        ]
    prefix = urlsplit(order.cache.base).path.strip("/") + "/"
    if len(paths) != 1:
        problem = f"Geofabrik lists {listing(paths) or 'no extract'} for {order.country.name}"
        remedy = "Name the extract, as in geofabrik:north-america/us/louisiana, or use overpass:."
        raise InputError(order.request.text, "", problem, remedy)
    return paths[0].removeprefix(prefix)
