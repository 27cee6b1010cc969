"""The `grid` stage: one flood map's statistics for each cell."""

import numpy as np
import pandas as pd

from highground.geography.exposure import exposed_share
from highground.geography.flood import flood_statistics
from highground.geography.flood_notices import Watcher, modelled_cells, no_flooding, shows_flooding
from highground.geography.outline import stored_outline
from highground.geometry.squares import clip, squares
from highground.workflow.job import Frames, Job, present


def build_grid(job: Job) -> Frames:
    region, flood = present(job.study.region), job.options["flood"]
    layer = job.options[f"region.floods.{flood}"]
    outline, size_m = stored_outline(job.tables)
    cells = job.tables.read("cells")
    cells["modelled_share"] = modelled_cells(flood, layer, outline, cells, size_m, job.notice)
    every = squares(cells.x, cells.y, size_m)
    own = job.share(range(len(cells)))
    cells, shapes = cells.iloc[own], every[own]
    watcher = Watcher(flood, layer)
    depth_m, share = flood_statistics(layer, shapes, outline.crs, region.max_depth_m, watcher)
    job.notices.extend(text for text in watcher.notices() if text not in job.notices)
    # Each job of the stage must answer for the whole region. Its own wet cells are the quickest place to look.
    likely = np.concatenate([shapes[share > 0], np.delete(every, own)])
    if not shows_flooding(layer, likely, outline):
        job.notice(no_flooding(flood, layer, job.options["planning"]))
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
