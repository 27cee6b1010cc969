"""Checks the layers of `region`, each on its own."""

from functools import partial

import numpy as np
import pandas as pd
import shapely

from highground.geography.areas import build_areas, read_levels
from highground.geography.cells import build_cells
from highground.geography.network import join_network, piece_lengths_km, road_graph, road_pieces
from highground.geography.outline import Outline, read_outline
from highground.geography.pairs import require_few_pairs
from highground.geography.population import Population
from highground.geography.sites import read_candidates, read_existing
from highground.geography.survey_floods import check_flood, describe_raster
from highground.geography.wealth import vulnerability, wealth_of_cells
from highground.geometry.squares import lay_grid
from highground.geometry.transforms import lon_lat_text
from highground.sources.findings import Findings, extent, points_extent
from highground.sources.osm.ways import is_osm
from highground.sources.rasters.raster import RASTER_SUFFIXES
from highground.sources.vectors.people import has_features
from highground.sources.vectors.read import read_vector
from highground.sources.vectors.roads import read_segments
from highground.study.base import Layer, RasterLayer, layers_in
from highground.study.floods import FloodLayer
from highground.study.region import AreaLayer, PopulationLayer, Region, WealthLayer
from highground.workflow.notices import collecting


def check_region(found: Findings, region: Region) -> None:
    outline = found.attempt("region.boundary", region.boundary, partial(read_outline, region))
    cells = outline and found.attempt("region.boundary", [], partial(_boundary, found, outline, region.cell_size_m))
    for key, layer in layers_in(region, "region").items():
        if cells is None or isinstance(layer, RasterLayer):
            found.attempt(key, layer, partial(_describe, found, key, layer))
    if outline is None or cells is None:
        return
    found.tables.hold({"region": outline.frame(region.cell_size_m), "cells": cells})
    if people := found.stage("region.population", region.population, build_cells):
        cells = people["cells"]
        with collecting([]):
            covered = Population(region.population, outline, 0, lambda _: None).covered_share
        about = f"unit {region.population.unit}; {cells.population.sum():,.0f} people in the region"
        found.say("region.population", f"{about}; covers {covered:.1%} of it")
    found.ground = outline, cells
    for name, flood in region.floods.items():
        key = f"region.floods.{name}"
        found.attempt(key, flood, partial(check_flood, found, key, flood, region, outline, cells))
    if wealth := region.wealth:
        found.attempt("region.wealth", wealth, partial(_wealth, found, wealth, region, outline, cells))
    _network(found, region, outline)
    for level, areas in region.admin_levels.items():
        key = f"region.admin_levels.{level}"
        found.attempt(key, areas, partial(_areas, found, key, areas, outline))
    if region.admin_levels:
        found.stage("region.admin_levels", region.admin_levels, build_areas)


def _boundary(found: Findings, outline: Outline, size_m: float) -> pd.DataFrame:
    found.say("region.boundary", f"{outline.shape.area / 1e6:,.1f} km2; {extent(outline.shape.bounds, outline.crs)}")
    cells = lay_grid(outline.shape, size_m)[0].assign(population=1.0)
    found.say("region.boundary", f"{len(cells):,} cells of {size_m:g} m, in {outline.crs.name}")
    return cells


def _is_raster(layer: Layer) -> bool:
    if isinstance(layer, PopulationLayer):
        return not has_features(layer)
    if isinstance(layer, FloodLayer):
        return True
    by_features = getattr(layer, "value_column", None) and not layer.path.lower().endswith(RASTER_SUFFIXES)
    return isinstance(layer, RasterLayer) and not by_features


def _describe(found: Findings, key: str, layer: Layer) -> None:
    """What the file holds, which needs no boundary."""
    if isinstance(layer, RasterLayer) and _is_raster(layer):
        found.say(key, *describe_raster(layer))
    elif not (is_osm(layer.path) or getattr(layer, "areas", None)):
        # The stage that uses the layer gives its notices.
        with collecting([]):
            rows = read_vector(layer)
        kinds = ", ".join(sorted(rows.geom_type.dropna().str.removeprefix("Multi").unique())).lower()
        found.say(key, f"{len(rows):,} features ({kinds}); {extent(rows.total_bounds, rows.crs)}")


def value_range(values: np.ndarray) -> str:
    known = values[np.isfinite(values)]
    span = f"cell means from {known.min():,.4g} to {known.max():,.4g}; " if len(known) else ""
    return f"{span}covers {len(known) / len(values):.1%} of the cells"


def _wealth(found: Findings, layer: WealthLayer, region: Region, outline: Outline, cells: pd.DataFrame) -> None:
    cells = cells[cells.population > 0]
    found.say(
        "region.wealth",
        f"{layer.kind} index; {value_range(wealth_of_cells(layer, cells, region.cell_size_m, outline))}",
    )
    vulnerability(found.job(), cells)


def _network(found: Findings, region: Region, outline: Outline) -> None:
    job, kinds, segments = found.job(), [], None
    for name, read in (("candidates", read_candidates), ("existing", read_existing)):
        if layer := getattr(region, name):
            kinds.append(sites := found.attempt(f"region.{name}", layer, partial(read, job, layer, outline)))
            if sites is not None:
                about = f"{len(sites):,} sites in the region, with {sites.capacity.sum():,.0f} places"
                found.say(f"region.{name}", f"{about}; {points_extent(sites)}")
    if region.roads:
        within = outline.shape.buffer(job.study.walking.road_margin_m)
        segments = found.attempt(
            "region.roads", region.roads, partial(read_segments, region.roads, outline.crs, within)
        )
        if segments is not None:
            found.say("region.roads", *_roads(found, segments, outline))
    if kinds and all(sites is not None for sites in kinds):
        found.tables.hold({"sites": join_network(job, outline, kinds, segments)["sites"]})
        cells_xy, sites_xy = (found.tables.read(table)[["x", "y"]].to_numpy() for table in ("cells", "sites"))
        # Coverage finds its own walks, and has no radius.
        if list(job.study.sections()) != ["coverage"]:
            found.attempt("walking", [], partial(require_few_pairs, cells_xy, sites_xy, job.study.walking.radius_m))


def _roads(found: Findings, segments: pd.DataFrame, outline: Outline) -> list[str]:
    ends = segments[["x0", "y0", "x1", "y1"]].to_numpy().reshape(-1, 2, 2)
    lines, cells = shapely.linestrings(ends), found.tables.read("cells")
    reach_m = found.study.walking.cell_connector_m
    near = shapely.STRtree(lines).query_nearest(
        shapely.points(cells[["x", "y"]].to_numpy()), reach_m, all_matches=False
    )
    length_km = shapely.length(lines) / 1000
    nodes, arcs = road_graph(segments)
    return [
        f"{length_km.sum():,.1f} km, of which {length_km[segments.bridge].sum():,.1f} km on bridges; "
        + extent(shapely.total_bounds(lines), outline.crs),
        f"covers {near.shape[1] / len(cells):.1%} of the cells, those within {reach_m:g} m of a road",
        _pieces(nodes, arcs, outline),
    ]


def _pieces(nodes: pd.DataFrame, arcs: pd.DataFrame, outline: Outline) -> str:
    km = piece_lengths_km(nodes, arcs)
    if len(km) == 1:
        return "all in one piece"
    x, y = nodes.loc[road_pieces(nodes, arcs) == 1, ["x", "y"]].iloc[0]
    second = f"the next, of {km[1]:,.1f} km, starts at {lon_lat_text(x, y, outline.crs)}"
    return f"{len(km):,} separate pieces; the largest has {km[0] / km.sum():.1%} of the length, and {second}"


def _areas(found: Findings, key: str, layer: AreaLayer, outline: Outline) -> None:
    with collecting([]):
        rows = read_levels({key: layer}, outline)[key]
    shares = rows.intersection(outline.shape).area
    inside = rows[shares > 0.01 * np.minimum(rows.area, outline.shape.area)]
    covered = f"covers {min(shares.sum() / outline.shape.area, 1):.1%} of it"
    found.say(key, f"{len(inside):,} areas in the region; {covered}; {extent(inside.total_bounds, outline.crs)}")
