"""The sources that come as tiles: flood depth, elevation and land cover. The study gets one map cut to its region."""

import math
import tempfile
from collections.abc import Iterable
from contextlib import ExitStack
from pathlib import Path

import numpy as np
import rasterio
import rasterio.merge
import shapely
from rasterio.vrt import WarpedVRT

from highground.errors import Caution, InputError, listing
from highground.limits import TILES
from highground.sources.downloads.order import Order
from highground.sources.downloads.transfer import NotOnServer
from highground.storage.files import replacing

# The JRC flags artefacts in small channels only. A depth over this is taken for one wherever it is.
DEEPEST_M = 50
# Each mask's address, and what its absence means.
_MASKS = {
    "permanent_water": ("Permanent_WaterBodies/{}_permanent_water.tif", "Rivers and lakes there count as flood"),
    "spurious_depths": ("Spurious_Depths/{}_spurious_depth_areas.tif", "Great depths there may be artefacts"),
}
# Copernicus gives the sea as 0. Ground further from that, at the edge of an absent tile, shows that the tile is land.
_SHORE_M = 1
_NO_HEIGHT = -32767


def jrc(order: Order) -> None:
    period = f"RP{order.words['years']}"
    # Tile edges are slightly off the ten-degree lines, so only the index knows which tile holds a place.
    with order.index(f"{order.cache.base}/tile_extents.geojson") as index:
        names = [
            f"ID{int(tile['properties']['id'])}_{tile['properties']['name']}"
            for tile in index["features"]
            if shapely.geometry.shape(tile["geometry"]).intersects(order.area)
        ]
    if not names:
        problem = "the JRC has no map of this region, which does not mean that it is safe: small islands are left out"
        remedy = "Give a flood map of your own. The national disaster or water agency may have one."
        raise InputError(order.request.text, "", problem, remedy)
    urls = {name: f"{order.cache.base}/{period}/{name}_{period}_depth.tif" for name in names}
    if "mask" in order.words:
        _jrc_mask(order, order.words["mask"], urls)
        return
    _mosaic(order, [order.cache.fetch(url) for url in urls.values()], order.target)
    order.notice(
        Caution(
            "The JRC map shows large rivers only. Small basins, rain and the sea are not modelled, so dry ground on it "
            "is not known to be safe."
        )
    )


def _jrc_mask(order: Order, kind: str, depth_urls: dict[str, str]) -> None:
    """1 where the publisher's mask is set and 0 elsewhere, on the depths' own pixels."""
    address, meaning = _MASKS[kind]
    urls = {name: f"{order.cache.base}/{address.format(name)}" for name in depth_urls}
    files = order.cache.fetch_any([*urls.values(), *depth_urls.values()])
    if absent := [name for name, url in urls.items() if url not in files]:
        order.notice(Caution(f"The JRC has no mask of {kind.replace('_', ' ')} for tile {listing(absent)}. {meaning}."))
    with ExitStack() as stack:
        joined = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="highground-"))) / "depths.tif"
        _mosaic(order, [files.get(url) or order.cache.fetch(url) for url in depth_urls.values()], joined)
        depths = stack.enter_context(rasterio.open(joined))
        grid = {key: depths.profile[key] for key in ("crs", "transform", "width", "height")}
        tiles = [stack.enter_context(rasterio.open(files[url])) for url in urls.values() if url in files]
        masks = [stack.enter_context(WarpedVRT(tile, **grid)) for tile in tiles]
        partial = stack.enter_context(replacing(order.target))
        with rasterio.open(partial, "w", **depths.profile | {"dtype": "uint8", "nodata": None}) as target:
            for _, window in depths.block_windows(1):
                marked = depths.read(1, window=window, masked=True).filled(0) > DEEPEST_M
                marked &= kind == "spurious_depths"
                for mask in masks:
                    marked |= mask.read(1, window=window, masked=True).filled(0) > 0
                target.write(marked.astype("uint8"), 1, window=window)


def copernicus(order: Order) -> None:
    """Tiles of open sea do not exist, and their height is 0. But nor do some tiles of land, in the Caucasus."""
    squares = {
        f"{order.cache.base}/{(name := f'Copernicus_DSM_COG_10_{north}_00_{east}_00_DEM')}/{name}.tif": square
        for (north, east), square in _squares(order, 1).items()
    }
    try:
        files = order.cache.fetch_any(list(squares))
    except NotOnServer as error:
        remedy = f"Copernicus has no tile for open sea, nor for much of Armenia and Azerbaijan. {error.remedy}"
        raise NotOnServer(error.file, "", error.problem, remedy) from None
    absent = [square for url, square in squares.items() if url not in files]
    land = any(_has_land_beside(file, square) for file in files.values() for square in absent)
    if land:
        order.notice("Copernicus lacks a tile of land in or beside the region. It is a gap in the elevation, not sea.")
    _mosaic(order, files.values(), order.target, whole=True, nodata=_NO_HEIGHT if land else None)


def _has_land_beside(file: Path, square: shapely.Polygon) -> bool:
    with rasterio.open(file) as tile:
        strip = square.buffer(2 * max(tile.res), join_style="mitre") & shapely.box(*tile.bounds)
        if not strip.area:
            return False
        heights = tile.read(1, window=tile.window(*strip.bounds), masked=True).filled(0)
    return bool((np.abs(heights) > _SHORE_M).any())


def worldcover(order: Order) -> None:
    year = order.words["year"]
    version = {"2020": "v100", "2021": "v200"}[year]
    stem = f"{order.cache.base}/{version}/{year}/map/ESA_WorldCover_10m_{year}_{version}"
    urls = [f"{stem}_{north}{east}_Map.tif" for north, east in _squares(order, 3)]
    _mosaic(order, order.cache.fetch_any(urls).values(), order.target)


def _squares(order: Order, degrees: int) -> dict[tuple[str, str], shapely.Polygon]:
    """Each tile that the area meets, by its south-west corner, such as (N18, W075)."""
    west, south, east, north = (math.floor(edge / degrees) * degrees for edge in order.area.bounds)
    squares = {
        (f"{'NS'[y < 0]}{abs(y):02}", f"{'EW'[x < 0]}{abs(x):03}"): square
        for y in range(south, north + 1, degrees)
        for x in range(west, min(east + 1, 180), degrees)
        if order.area.intersects(square := shapely.box(x, y, x + degrees, y + degrees))
    }
    TILES.require(len(squares), order.request.text, "", "Check the boundary, or split the region.")
    return squares


def _mosaic(order: Order, tiles: Iterable[Path], target: Path, whole: bool = False, nodata: int | None = None) -> None:
    """On the first tile's own pixels, so that its values are not resampled. Unless it is to cover the `whole` area,
    it ends where the tiles do."""
    files, extents = list(tiles), []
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
    with replacing(target) as partial:
        rasterio.merge.merge(files, (west, south, east, north), nodata=nodata, dst_path=partial, dst_kwds=layout)
