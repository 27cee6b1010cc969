"""The region's boundary, in the coordinate system in which all distances are measured."""

from dataclasses import dataclass

import geopandas as gpd
import pandas as pd
import shapely
from pyproj import CRS, Geod, Transformer

from highground.errors import InputError
from highground.geometry.longitudes import span, turn_of
from highground.geometry.transforms import WGS84, reproject, utm_zone
from highground.sources.crs import parse_crs
from highground.sources.vectors.read import polygons_only, read_vector
from highground.storage.store import Store
from highground.study.region import Region

# Distances may be off by this share. Web Mercator passes it from about 11 degrees of latitude.
_MAX_DISTORTION = 0.02


@dataclass(frozen=True)
class Outline:
    shape: shapely.Geometry
    crs: CRS

    def frame(self, cell_size_m: float) -> pd.DataFrame:
        wkt = shapely.to_wkt(self.shape, rounding_precision=-1)
        return pd.DataFrame({"crs": [self.crs.to_string()], "cell_size_m": cell_size_m, "boundary": wkt})


def read_outline(region: Region) -> Outline:
    boundary = polygons_only(region.boundary, read_vector(region.boundary))
    crs = parse_crs(region.crs, "The study", "region.crs") if region.crs else _utm_zone(boundary)
    remedy = "Give a local projected system in metres, or remove the key to use the UTM zone."
    if not crs.is_projected or crs.axis_info[0].unit_conversion_factor != 1:
        raise InputError("The study", "region.crs", f"{crs.name} is not in metres", remedy)
    shapes = boundary.to_crs(crs).geometry.to_numpy()
    x, y = shapely.get_coordinates(shapes).mean(axis=0)
    steps = reproject([shapely.LineString([(x, y), end]) for end in ((x + 100, y), (x, y + 100))], crs, WGS84)
    error = max(abs(Geod(ellps="WGS84").geometry_length(step) / 100 - 1) for step in steps)
    if not error <= _MAX_DISTORTION:
        raise InputError("The study", "region.crs", f"{crs.name} distorts distances in this region", remedy)
    return Outline(shapely.union_all(shapely.make_valid(shapes, method="structure", keep_collapsed=False)), crs)


def _utm_zone(boundary: gpd.GeoDataFrame) -> CRS:
    to_degrees = Transformer.from_crs(boundary.crs, WGS84, always_xy=True)
    left, bottom, right, top = boundary.total_bounds
    if turn := turn_of(boundary.crs):
        left, right = span(shapely.get_coordinates(boundary.geometry.to_numpy())[:, 0], turn)
    west, south, east, north = to_degrees.transform_bounds(left, bottom, right, top)
    return utm_zone([west, east], [south, north])


def stored_outline(tables: Store) -> tuple[Outline, float]:
    """The outline and the cell size in metres."""
    row = tables.read("region").iloc[0]
    return Outline(shapely.from_wkt(row.boundary), CRS(row.crs)), float(row.cell_size_m)
