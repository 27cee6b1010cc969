"""The `coverage_walks` stage: under one flood, the safe sites, the walking graph and the walks within the limit."""

import numpy as np
import pandas as pd
import shapely

from highground.errors import InputError
from highground.geography.flood import modelled_area
from highground.geography.flood_notices import sites_outside
from highground.geography.need import PRECISION
from highground.geography.outline import stored_outline
from highground.geometry.squares import clip, squares
from highground.models.coverage.inputs.hazard import Hazard, open_hazard
from highground.models.coverage.inputs.ways import walking_graph
from highground.models.coverage.settings import Coverage
from highground.models.coverage.walking import Walker
from highground.workflow.job import Frames, Job


def build_walks(job: Job) -> Frames:
    flood, settings, walking = job.options["flood"], Coverage.of(job.study), job.study.walking
    outline, size_m = stored_outline(job.tables)
    cells = job.tables.read("cell_need", flood=flood).query("in_need > 0").reset_index(drop=True)
    with open_hazard(job.options[f"region.floods.{flood}"], outline.crs, walking) as hazard:
        if not (isinstance(settings.leave, str) or hazard.timed):
            if job.options["planning"]:
                raise no_times(flood, settings.leave)
            job.notice(f"Flood map '{flood}' has no arrival times, so the coverage plan is not tried under it.")
            return {}
        if hazard.arrival:
            grid = (
                job.tables.read("cells").merge(job.tables.read("cell_floods", flood=flood)).query("flooded_area_m2 > 0")
            )
            hazard.require_arrival_times(clip(squares(grid.x, grid.y, size_m), outline.shape))
        sites = judge_sites(job, hazard)
        walker = _walker(job, hazard, cells, sites[sites.safe])
    frames = {
        "coverage_floods": pd.DataFrame({"planning": [job.options["planning"]], "timed": hazard.timed}).assign(
            return_period_years=hazard.layer.return_period_years
        ),
        "coverage_sites": sites[
            ["site_id", "name", "kind", "capacity", "cost", "floor_m", "depth_m", "modelled", "safe"]
        ],
        "coverage_need": cells[["cell_id", "in_need", "depth_m"]].assign(
            has_safe_walk=walker.has_safe_walk().to_numpy(), area=None
        ),
        "coverage_points": walker.points,
        "coverage_ways": walker.ways,
        "coverage_links": walker.walks(settings.max_minutes),
    }
    return {name: rows.assign(flood=flood) for name, rows in frames.items()}


def no_times(flood: str, minute: float) -> InputError:
    return InputError(
        "The study",
        "coverage.leave",
        f"people set off at minute {minute:g}, but flood map '{flood}' does not say when the water arrives",
        "Give that flood an `arrival` map or a time series, or set `leave` to before or during.",
    )


def judge_sites(job: Job, hazard: Hazard) -> pd.DataFrame:
    """The sites with their depth_m, whether that is modelled, and whether they are safe."""
    sites, flood = job.tables.read("sites"), job.options["flood"]
    xy = sites[["x", "y"]].to_numpy(float)
    depth_m = hazard.deepest_m(xy, shapely.from_wkt(sites.outline.to_numpy(object, na_value=None)))
    safe = (depth_m == 0) | (sites.floor_m * PRECISION >= depth_m + Coverage.of(job.study).freeboard_m)
    modelled = depth_m > 0
    if len(sites):
        around = shapely.box(*xy.min(axis=0) - 10, *xy.max(axis=0) + 10)
        modelled |= shapely.intersects_xy(modelled_area(hazard.layer, around, hazard.crs), *xy.T)
    if unknown := (~modelled).sum():
        job.notice(sites_outside(flood, unknown))
    return sites.assign(depth_m=depth_m, modelled=modelled, safe=safe)


def _walker(job: Job, hazard: Hazard, cells: pd.DataFrame, sites: pd.DataFrame) -> Walker:
    settings, walking = Coverage.of(job.study), job.study.walking
    nodes, cells_xy, sites_xy = (
        rows[["x", "y"]].to_numpy(float) for rows in (job.tables.read("road_nodes"), cells, sites)
    )
    farthest_m = settings.max_minutes * max([1, *settings.sweeps.limit_factors]) * walking.dry_speed_kmh / 0.06
    arcs, barred = job.tables.read("road_arcs"), hazard.crosses_permanent_water
    xy, ways = walking_graph(nodes, arcs, cells_xy, sites_xy, walking.cell_connector_m, farthest_m * PRECISION, barred)
    start, end, wet = xy[ways.start], xy[ways.end], ~ways.pop("bridge").to_numpy(bool)
    factor, latest = np.ones(len(ways)), np.full((2, len(ways)), np.inf)
    factor[wet] = hazard.wading_factors(start[wet], end[wet])
    if hazard.timed:
        speeds = [walking.dry_speed_kmh, settings.sweeps.frail_speed_kmh]
        latest[:, wet] = hazard.latest_entries(start[wet], end[wet], speeds)
    found = {"wading_factor": factor, "latest_minutes": latest[0], "frail_latest_minutes": latest[1]}
    ways = ways.assign(
        length_m=np.hypot(*(end - start).T), **{name: np.where(np.isinf(v), np.nan, v) for name, v in found.items()}
    )
    points = pd.DataFrame({"point": np.arange(len(xy)), "x": xy[:, 0], "y": xy[:, 1]}).assign(
        cell_id=cells.cell_id, site_id=sites.site_id.set_axis(len(cells) + np.arange(len(sites)))
    )
    return Walker(points, ways, walking.dry_speed_kmh, settings.leave)
