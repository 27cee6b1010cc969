"""The sources that come as tiles: flood depth, elevation and land cover. The study gets one map cut to its region."""

import math
from pathlib import Path

import rasterio
import rasterio.merge
import shapely

from highground.errors import Caution, InputError
from highground.limits import TILES
from highground.sources.downloads.order import Order
from highground.storage.files import replacing


def jrc(order: Order) -> None:
    period = f"RP{order.words['years']}"
    # Tile edges are slightly off the ten-degree lines, so only the index knows which tile holds a place.
    with order.index(f"{order.cache.base}/tile_extents.geojson") as index:
        tiles = {
            f"ID{int(tile['properties']['id'])}_{tile['properties']['name']}": shape
            for tile in index["features"]
            if (shape := shapely.geometry.shape(tile["geometry"])).intersects(order.area)
        }
    if not tiles:
        raise InputError(order.request.text, "", "the JRC has no tile for this region", "Give a flood map of your own.")
    _mosaic(order, [order.cache.fetch(f"{order.cache.base}/{period}/{name}_{period}_depth.tif") for name in tiles])
    order.notice(
        Caution(
            "The JRC map shows large rivers only. Small basins, rain and the sea are not modelled, so dry ground on it "
            "is not known to be safe."
        )
    )


def copernicus(order: Order) -> None:
    names = [f"Copernicus_DSM_COG_10_{north}_00_{east}_00_DEM" for north, east in _corners(order, 1)]
    # Tiles of open sea do not exist. Their place in the mosaic is 0, which is their height.
    _mosaic(order, order.cache.fetch_any([f"{order.cache.base}/{name}/{name}.tif" for name in names]), whole=True)


def worldcover(order: Order) -> None:
    year = order.words["year"]
    version = {"2020": "v100", "2021": "v200"}[year]
    stem = f"{order.cache.base}/{version}/{year}/map/ESA_WorldCover_10m_{year}_{version}"
    _mosaic(order, order.cache.fetch_any([f"{stem}_{north}{east}_Map.tif" for north, east in _corners(order, 3)]))


def _corners(order: Order, degrees: int) -> list[tuple[str, str]]:
    """The south-west corner of each tile that the area meets, such as (N18, W075)."""
    west, south, east, north = (math.floor(edge / degrees) * degrees for edge in order.area.bounds)
    corners = [
        (f"{'NS'[y < 0]}{abs(y):02}", f"{'EW'[x < 0]}{abs(x):03}")
        for y in range(south, north + 1, degrees)
        for x in range(west, east + 1, degrees)
        if order.area.intersects(shapely.box(x, y, x + degrees, y + degrees))
    ]
    TILES.require(len(corners), order.request.text, "", "Check the boundary, or split the region.")
    return corners


def _mosaic(order: Order, files: list[Path], whole: bool = False) -> None:
    """On the first tile's own pixels, so that its values are not resampled. Unless it is to cover the `whole` area,
    it ends where the tiles do."""
    extents = []
    for file in reversed(files):
        with rasterio.open(file) as tile:
            extents.append(shapely.box(*tile.bounds))
            transform = tile.transform
    wanted = order.area.envelope if whole else order.area.envelope & shapely.union_all(extents)
    if not wanted.area:
        problem = "the tiles that the source names for this region do not cover it"
        raise InputError(order.request.text, "", problem, "Give a map of your own.")
    west, south, east, north = wanted.bounds
    (left, top), (right, bottom) = ~transform @ (west, north), ~transform @ (east, south)
    west, north = transform @ (math.floor(left + 1e-6), math.floor(top + 1e-6))
    east, south = transform @ (math.ceil(right - 1e-6), math.ceil(bottom - 1e-6))
    layout = {"driver": "GTiff", "compress": "deflate", "zlevel": 1, "bigtiff": "if_safer"}
    layout |= {"tiled": True, "blockxsize": 512, "blockysize": 512}
    with replacing(order.target) as partial:
        rasterio.merge.merge(files, (west, south, east, north), dst_path=partial, dst_kwds=layout)
