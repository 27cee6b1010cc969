"""The `areas` stage: the administrative area of each cell and site."""

import numpy as np
import pandas as pd
import shapely

from highground.geography.outline import stored_outline
from highground.geometry.squares import clip, squares
from highground.sources.crs import no_overlap
from highground.sources.tables.columns import Field, column
from highground.sources.vectors.read import polygons_only, read_vector
from highground.workflow.job import Frames, Job, present

_DRAWING_TOLERANCE_M = 20


def build_areas(job: Job) -> Frames:
    outline, size_m = stored_outline(job.tables)
    cells = job.tables.read("cells")
    cell_points = shapely.point_on_surface(clip(squares(cells.x, cells.y, size_m), outline.shape))
    sites = job.tables.read("sites") if "sites" in job.tables else pd.DataFrame({"site_id": [], "x": [], "y": []})
    points = np.concatenate([cell_points, shapely.points(sites[["x", "y"]].to_numpy())])
    frames: dict[str, list[pd.DataFrame]] = {"areas": [], "cell_areas": [], "site_areas": []}
    for level, layer in present(job.study.region).admin_levels.items():
        rows = polygons_only(layer, read_vector(layer, outline.crs, near=outline.shape))
        area, outside = _locate(points, rows.geometry.to_numpy())
        if outside.all():
            raise no_overlap(layer, rows.total_bounds, outline.crs, outline.shape, outline.crs)
        if outside.any():
            job.notice(f"{outside.sum():,} cells and sites lie in no {level}, and count in the nearest one.")
        used = rows.iloc[np.unique(area)]
        names = column(layer.path, used, layer.name_column, Field("text", blank=True)).fillna("Unnamed")
        names = names.where(~names.duplicated(keep=False), names + " (row " + used.index.astype("str") + ")")
        named = names.loc[rows.index[area]].to_numpy()
        frames["cell_areas"].append(
            pd.DataFrame({"level": level, "cell_id": cells.cell_id, "area": named[: len(cells)]})
        )
        frames["site_areas"].append(
            pd.DataFrame({"level": level, "site_id": sites.site_id, "area": named[len(cells) :]})
        )
        people = cells.population.groupby(named[: len(cells)]).sum().reindex(names, fill_value=0.0).to_numpy()
        drawn = used.simplify(_DRAWING_TOLERANCE_M).to_wkt(rounding_precision=1)
        frames["areas"].append(pd.DataFrame({"level": level, "area": names, "population": people, "outline": drawn}))
    return {name: pd.concat(parts) for name, parts in frames.items()}


def _locate(points: np.ndarray, polygons: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each point's polygon (the first that holds it, else the nearest in the region), and whether none holds it."""
    polygon, point = shapely.STRtree(points).query(polygons, predicate="intersects")
    area = np.full(len(points), len(polygons))
    np.minimum.at(area, point, polygon)
    outside = area == len(polygons)
    if outside.any() and not outside.all():
        within = np.unique(area[~outside])
        area[outside] = within[shapely.STRtree(polygons[within]).nearest(points[outside])]
    return area, outside
