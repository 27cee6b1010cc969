"""The sources that have one file for a country: boundaries, population and precipitation."""

from pathlib import Path
from urllib.parse import urljoin

from highground.sources.downloads.order import Order


def geoboundaries(order: Order) -> None:
    order.link(boundaries(order, order.words["level"]))


def boundaries(order: Order, level: str) -> Path:
    url = f"{order.cache.base}/{order.country.alpha3}/{level}/"
    with order.index(url, "index.json") as index:
        link, licence = urljoin(url, index["gjDownloadURL"]), f"{index['boundaryLicense']}, from geoBoundaries"
    return order.cache.fetch(link, "boundaries.geojson", licence)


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
    (file,) = order.cache.fetch_any([f"{order.cache.base}/{path}" for path in paths], first_only=True).values()
    order.link(file)


def worldclim(order: Order) -> None:
    """Its twelve bands are the months."""
    order.link(order.cache.fetch(f"{order.cache.base}/tiles/iso/{order.country.alpha3}_wc2.1_30s_prec.tif"))
