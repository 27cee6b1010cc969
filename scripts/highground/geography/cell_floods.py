"""The `grid` stage: one flood map's statistics for each cell."""

import numpy as np
import pandas as pd

from highground.errors import Caution
from highground.geography.exposure import exposed_share
from highground.geography.flood import flood_statistics, modelled_shares, require_modelled
from highground.geography.outline import stored_outline
from highground.geometry.squares import clip, squares
from highground.sources.rasters.hecras import is_plan
from highground.workflow.job import Frames, Job, present


def build_grid(job: Job) -> Frames:
    region, flood = present(job.study.region), job.options["flood"]
    layer = job.options[f"region.floods.{flood}"]
    outline, size_m = stored_outline(job.tables)
    cells, modelled = job.tables.read("cells"), require_modelled(layer, outline.shape, outline.crs)
    cells["modelled_share"] = 1.0
    if (covered := modelled.area / outline.shape.area) < 1 - 1e-6:
        cells["modelled_share"] = modelled_shares(modelled, clip(squares(cells.x, cells.y, size_m), outline.shape))
    if covered < 0.999:
        job.notice(
            Caution(
                f"Flood map '{flood}' covers {covered:.1%} of the region. The rest, with about "
                f"{cells.population @ (1 - cells.modelled_share):,.0f} people, is not modelled: it adds no risk to the "
                "plan, but is not known to be dry."
            )
        )
    if is_plan(layer.path) and not layer.terrain:
        job.notice(
            Caution(
                f"Flood map '{flood}' has no `terrain`, so each HEC-RAS cell has the depth at its lowest point all "
                "over. That overstates depth and flooded area."
            )
        )
    cells = cells.iloc[job.share(range(len(cells)))]
    shapes = squares(cells.x, cells.y, size_m)
    depth_m, share = flood_statistics(layer, shapes, outline.crs, region.max_depth_m)
    exposed, partly = share.copy(), (share > 0) & (share < 1) & (cells.population > 0).to_numpy()
    exposed[partly] = exposed_share(layer, region.population, clip(shapes[partly], outline.shape), outline.crs)
    statistics = pd.DataFrame(
        {"cell_id": cells.cell_id, "flood_depth_m": depth_m, "flooded_area_m2": share * size_m**2}
    )
    more = {"flooded_people": np.asarray(cells.population) * exposed, "modelled_share": cells.modelled_share}
    frames = {"cell_floods": statistics.assign(flood=flood, **more)}
    if job.options["planning"]:
        frames["grid"] = statistics.assign(population=cells.population, modelled_share=cells.modelled_share)
    return frames
