"""Social vulnerability from a wealth layer."""

import numpy as np
import pandas as pd

from highground.errors import InputError
from highground.geography.gaps import fill_gaps
from highground.geography.outline import stored_outline
from highground.geography.squares import squares
from highground.geography.zonal import zonal_means
from highground.sources.crs import lon_lat_text
from highground.sources.rasters import Raster
from highground.workflow.job import Job, present


def vulnerability(job: Job, cells: pd.DataFrame) -> np.ndarray:
    region = present(job.study.region)
    if not (layer := region.wealth):
        job.notice("There is no wealth layer, so everyone counts as equally vulnerable.")
        return np.ones(len(cells))
    outline, size_m = stored_outline(job.tables)
    with Raster(layer) as raster:
        raster.covered_share(outline.shape, outline.crs)
        wealth = zonal_means(raster, squares(cells.x, cells.y, size_m), outline.crs)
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
