"""The `grid` stage: one flood map's statistics for each cell."""

import numpy as np
import pandas as pd

from highground.geography.exposure import exposed_share
from highground.geography.flood import flood_statistics
from highground.geography.outline import stored_outline
from highground.geography.squares import clip, squares
from highground.sources.rasters import Raster
from highground.workflow.job import Frames, Job, present


def build_grid(job: Job) -> Frames:
    region, flood = present(job.study.region), job.options["flood"]
    layer = job.options[f"region.floods.{flood}"]
    outline, size_m = stored_outline(job.tables)
    with Raster(layer) as raster:
        if (covered := raster.covered_share(outline.shape, outline.crs)) < 0.999:
            job.notice(
                f"Flood map '{flood}' covers {covered:.1%} of the region. The rest counts as dry, but is unknown."
            )
    cells = job.tables.read("cells")
    cells = cells.iloc[job.share(range(len(cells)))]
    shapes = squares(cells.x, cells.y, size_m)
    depth_m, share = flood_statistics(layer, shapes, outline.crs, region.max_depth_m)
    exposed, partly = share.copy(), (share > 0) & (share < 1) & (cells.population > 0).to_numpy()
    exposed[partly] = exposed_share(layer, region.population, clip(shapes[partly], outline.shape), outline.crs)
    statistics = pd.DataFrame(
        {"cell_id": cells.cell_id, "flood_depth_m": depth_m, "flooded_area_m2": share * size_m**2}
    )
    frames = {"cell_floods": statistics.assign(flood=flood, flooded_people=np.asarray(cells.population) * exposed)}
    if job.options["planning"]:
        frames["grid"] = statistics.assign(population=cells.population)
    return frames
