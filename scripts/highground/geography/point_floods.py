"""The `depths` stage: one flood map's statistics for each site and road node."""

import numpy as np
import pandas as pd
import shapely

from highground.geography.flood import flood_statistics, modelled_area, modelled_shares
from highground.geography.flood_notices import sites_outside
from highground.geometry.squares import squares
from highground.workflow.job import Frames, Job, present


def build_depths(job: Job) -> Frames:
    flood, max_depth_m = job.options["flood"], present(job.study.region).max_depth_m
    layer, crs = job.options[f"region.floods.{flood}"], job.tables.read("network").crs[0]
    sites, nodes = job.tables.read("sites").sort_values("x", kind="stable"), job.tables.read("road_nodes")
    sites["modelled_share"] = _modelled(job, sites, crs)
    sites, nodes = sites.iloc[job.share(range(len(sites)))], nodes.iloc[job.share(range(len(nodes)))]
    side_m = np.ceil(np.sqrt(sites.area_m2.to_numpy()))
    shapes = [squares(sites.x, sites.y, side_m), squares(nodes.x, nodes.y, job.study.walking.node_square_m)]
    depth_m, share = flood_statistics(layer, np.concatenate(shapes), crs, max_depth_m)
    site_depth_m, site_share = depth_m[: len(sites)], share[: len(sites)]
    return {
        "site_floods": pd.DataFrame({"flood": flood, "site_id": sites.site_id}).assign(
            flood_depth_m=site_depth_m,
            flooded_share=site_share,
            flooded_area_m2=site_share * side_m**2,
            modelled_share=sites.modelled_share,
        ),
        "node_floods": pd.DataFrame({"flood": flood, "node": nodes.node, "flood_depth_m": depth_m[len(sites) :]}),
    }


def _modelled(job: Job, sites: pd.DataFrame, crs: str) -> np.ndarray:
    flood, shapes = job.options["flood"], squares(sites.x, sites.y, np.ceil(np.sqrt(sites.area_m2.to_numpy())))
    if sites.empty:
        return np.zeros(0)
    around = shapely.box(*shapely.total_bounds(shapes)).buffer(10, join_style="mitre")
    shares = modelled_shares(modelled_area(job.options[f"region.floods.{flood}"], around, crs), shapes)
    if unknown := (shares < 0.5).sum():
        job.notice(sites_outside(flood, unknown))
    return shares
