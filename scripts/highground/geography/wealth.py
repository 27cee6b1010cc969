"""Social vulnerability from a wealth layer."""

import numpy as np
import pandas as pd
import shapely
from scipy.spatial import cKDTree

from highground.errors import InputError
from highground.geography.gaps import fill_gaps
from highground.geography.outline import Outline, stored_outline
from highground.geography.overlay import overlay
from highground.geography.zonal import zonal_means
from highground.geometry.squares import squares
from highground.geometry.transforms import lon_lat_text
from highground.sources.rasters.raster import RASTER_SUFFIXES, Raster
from highground.sources.vectors.read import read_values
from highground.study.region import WealthLayer
from highground.workflow.job import Job, present

# Points this far outside the boundary may still be the nearest to a cell.
_MARGIN_M = 10_000


def wealth_of_cells(layer: WealthLayer, cells: pd.DataFrame, size_m: float, outline: Outline) -> np.ndarray:
    """The mean over each cell, or NaN. A cell with no point takes the nearest one within the points' usual spacing."""
    shapes = squares(cells.x, cells.y, size_m)
    if not layer.value_column or layer.path.lower().endswith(RASTER_SUFFIXES):
        with Raster(layer) as raster:
            raster.covered_share(outline.shape, outline.crs)
            return zonal_means(raster, shapes, outline.crs)
    rows = read_values(layer, layer.value_column, outline.crs, outline.shape, _MARGIN_M).dropna()
    cell, row, parts, _ = overlay(shapes, rows.geometry.to_numpy())
    weights = np.where(shapely.area(parts) > 0, shapely.area(parts), 1)
    sums, totals = (np.bincount(cell, each, len(cells)) for each in (weights * rows.value.to_numpy()[row], weights))
    wealth = np.divide(sums, totals, out=np.full(len(cells), np.nan), where=totals > 0)
    points = rows[rows.area == 0]
    places = np.unique(xy := shapely.get_coordinates(points.geometry), axis=0)
    if len(places) > 1:
        spacing_m = np.median(cKDTree(places).query(places, k=2)[0][:, 1])
        distance_m, nearest = cKDTree(xy).query(cells[["x", "y"]].to_numpy())
        reached = np.isnan(wealth) & (distance_m <= spacing_m)
        wealth[reached] = points.value.to_numpy()[nearest[reached]]
    return wealth


def vulnerability(job: Job, cells: pd.DataFrame) -> np.ndarray:
    region = present(job.study.region)
    if not (layer := region.wealth):
        job.notice("There is no wealth layer, so everyone counts as equally vulnerable.")
        return np.ones(len(cells))
    outline, size_m = stored_outline(job.tables)
    wealth = wealth_of_cells(layer, cells, size_m, outline)
    xy = cells[["x", "y"]].to_numpy()
    wealth = fill_gaps(wealth, xy, layer.path, "wealth", region.max_missing_share, job.notice)
    if layer.kind == "signed":
        return np.exp(-wealth)
    if wealth.min() <= 0:
        x, y = xy[wealth.argmin()]
        problem = f"the wealth index is {wealth.min():g}, and 1 / wealth needs it above 0"
        remedy = "Set `kind: signed` for an index around 0, or `nodata` if the value marks a gap."
        raise InputError(layer.path, f"near {lon_lat_text(x, y, outline.crs)}", problem, remedy)
    return 1 / wealth
