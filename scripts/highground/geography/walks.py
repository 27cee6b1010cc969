"""The `walks` stage: flood-slowed walking times from cells to the sites within reach."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass

import numpy as np
import pandas as pd

from highground.geography.along import reaches
from highground.geography.crossings import Water
from highground.geography.paths import Places, RoadGraph, crossing_cost, pairs_within
from highground.sources.rasters.raster import Raster
from highground.storage.store import Store
from highground.study.risk import Walking
from highground.workflow.job import Frames, Job

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Ground:
    """Cells, sites and road nodes with x, y and flood_depth_m under one flood, and the road arcs."""

    cells: pd.DataFrame
    sites: pd.DataFrame
    nodes: pd.DataFrame
    arcs: pd.DataFrame


def read_ground(tables: Store, flood: str | None = None) -> Ground:
    """`flood` is needed only when the stage comes after several maps."""

    def with_depths(places: str, floods: str, key: str) -> pd.DataFrame:
        depths = tables.read(floods, **({"flood": flood} if flood else {})).drop(columns="flood")
        return tables.read(places).merge(depths, on=key, how="left", validate="one_to_one")

    return Ground(
        with_depths("cells", "cell_floods", "cell_id"),
        with_depths("sites", "site_floods", "site_id"),
        with_depths("road_nodes", "node_floods", "node"),
        tables.read("road_arcs"),
    )


def speed_kmh(depth_m: np.ndarray | pd.Series, walking: Walking) -> np.ndarray:
    """(D.1)"""
    return np.maximum(walking.dry_speed_kmh - walking.slowing_kmh_per_m * np.asarray(depth_m, dtype=float), 0)


def wading(frame: pd.DataFrame, walking: Walking) -> Places:
    """The places with their speeds in metres an hour, so that costs are hours."""
    return Places.of(frame, 1000 * speed_kmh(frame.flood_depth_m, walking))


def timed_graph(ground: Ground, walking: Walking) -> RoadGraph:
    nodes, start, end = wading(ground.nodes, walking), ground.arcs.from_node.to_numpy(), ground.arcs.to_node.to_numpy()
    hours = crossing_cost(ground.arcs.length_m.to_numpy(), nodes.speed[start], nodes.speed[end])
    return RoadGraph(nodes, start, end, hours)


@contextmanager
def open_water(job: Job) -> Iterator[Water]:
    """The flood map in the job's options."""
    layer = job.options[f"region.floods.{job.options['flood']}"]
    with Raster(layer) as raster:
        yield Water(raster, layer, job.tables.read("network").crs[0], job.study.walking)


def walking_times(ground: Ground, sites: pd.DataFrame, walking: Walking, water: Water | None = None) -> pd.DataFrame:
    """cell_id, site_id, distance_m and hours of each pair within the radius. Hours are infinite with no path.

    With `water`, depth is read along the way, and otherwise at the ends of each arc.
    """
    origins, destinations = wading(ground.cells, walking), wading(sites, walking)
    cell, site, distance_m = pairs_within(origins, destinations, walking.radius_m)
    hours = np.full(len(cell), np.inf)
    if water:
        for reach in reaches(water, (ground.cells, sites, ground.nodes), ground.arcs, cell, site):
            hours[reach.pairs] = reach.hours
    elif ground.nodes.empty:
        hours = crossing_cost(distance_m, origins.speed[cell], destinations.speed[site])
    else:
        reach_m = walking.cell_connector_m, walking.site_connector_m
        for tree in timed_graph(ground, walking).trees(origins, destinations, cell, site, *reach_m):
            hours[tree.pairs] = tree.cost
            if tree.site % 500 == 499:
                _log.info("%d of %d sites searched", tree.site + 1, len(sites))
    ids = {"cell_id": ground.cells.cell_id.array.take(cell), "site_id": sites.site_id.array.take(site)}
    return pd.DataFrame(ids | {"distance_m": distance_m, "hours": hours})


def build_walks(job: Job) -> Frames:
    ground = read_ground(job.tables)
    sites = ground.sites.sort_values("x", kind="stable").iloc[job.share(range(len(ground.sites)))]
    with open_water(job) if job.study.walking.depth == "along" else nullcontext() as water:
        pairs = walking_times(ground, sites, job.study.walking, water)
    reachable = np.isfinite(pairs.hours)
    if not job.options.get("planning", True):
        return {"flood_walks": pairs.loc[reachable, ["cell_id", "site_id", "hours"]].assign(flood=job.options["flood"])}
    counts = reachable.groupby(pairs.site_id).agg(["size", "sum"]).reindex(sites.site_id, fill_value=0)
    access = pd.DataFrame({"cells_in_radius": counts["size"], "cells_without_path": counts["size"] - counts["sum"]})
    return {"walks": pairs[reachable], "site_access": access.assign(usable=counts["sum"] > 0).reset_index()}
