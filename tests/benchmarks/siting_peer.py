"""Siting as an analyst would do it today: rasterstats, networkx, and PuLP with CBC."""

import geopandas as gpd
import networkx as nx
import numpy as np
import pulp
import rasterio
import shapely
from rasterstats import zonal_stats
from scipy.spatial import cKDTree

from highground.geometry.squares import squares


def zonal(layer, shapes, crs, statistics, dry_is_nodata=False):
    """The raster is read once, which is rasterstats' quick way."""
    with rasterio.open(layer.path) as file:
        values, zones = file.read(1, masked=True).filled(0), gpd.GeoSeries(shapes, crs=crs).to_crs(file.crs)
        nodata = 0 if dry_is_nodata else -1
        return zonal_stats(
            zones, values, affine=file.transform, nodata=nodata, stats=statistics, all_touched=dry_is_nodata
        )


def cell_statistics(region, cells, boundary, crs):
    shapes = squares(cells.x, cells.y, region.cell_size_m)
    people = zonal(region.population, shapely.intersection(shapes, boundary), crs, ["sum"])
    zonal(next(iter(region.floods.values())), shapes, crs, ["mean", "count"], dry_is_nodata=True)
    return sum(row["sum"] or 0 for row in people) * region.population.scale


def point_statistics(region, sites, nodes, crs):
    shapes = [*squares(sites.x, sites.y, np.ceil(np.sqrt(sites.area_m2))), *squares(nodes.x, nodes.y, 5)]
    return zonal(next(iter(region.floods.values())), shapes, crs, ["mean", "count"], dry_is_nodata=True)


def walking_times(ground, walking):
    """The paper's graph, reversed so that one search from a site reaches every cell."""
    graph, nodes, cells, sites = nx.DiGraph(), ground.nodes, ground.cells, ground.sites
    node_speed, cell_speed, site_speed = (
        np.maximum(walking.dry_speed_kmh - walking.slowing_kmh_per_m * frame.flood_depth_m, 0).tolist()
        for frame in (nodes, cells, sites)
    )

    def join(start, end, metres, speeds):
        if speeds > 0:
            graph.add_edge(start, end, weight=metres / 500 / speeds)

    for a, b, metres in zip(ground.arcs.from_node, ground.arcs.to_node, ground.arcs.length_m, strict=True):
        join(a, b, metres, node_speed[a] + node_speed[b])
        join(b, a, metres, node_speed[a] + node_speed[b])
    node_tree, cell_tree, site_tree = (cKDTree(frame[["x", "y"]].to_numpy()) for frame in (nodes, cells, sites))
    for n, i, metres in node_tree.sparse_distance_matrix(
        cell_tree, walking.cell_connector_m, output_type="ndarray"
    ).tolist():
        join(n, ("cell", i), metres, node_speed[n] + cell_speed[i])
    for j, n, metres in site_tree.sparse_distance_matrix(
        node_tree, walking.site_connector_m, output_type="ndarray"
    ).tolist():
        join(("site", j), n, metres, node_speed[n] + site_speed[j])
    hours = {}
    for j, near in enumerate(site_tree.query_ball_tree(cell_tree, walking.radius_m)):
        lengths = nx.single_source_dijkstra_path_length(graph, ("site", j)) if ("site", j) in graph else {}
        hours |= {(cells.cell_id[i], sites.site_id[j]): lengths["cell", i] for i in near if ("cell", i) in lengths}
    return hours


def model_1(instance, weights, budget):
    """The paper's Model 1, or Model 3 when there is no budget. Returns the objective."""
    cells, sites = instance.cells.to_dict("list"), instance.sites.to_dict("list")
    model = pulp.LpProblem()
    opened = [pulp.LpVariable(f"y{j}", cat="Binary") for j in range(len(instance.sites))]
    terms = [(y, weights[1] * sites["risk"][j] * sites["capacity"][j]) for j, y in enumerate(opened)]
    loads, shares = [[] for _ in opened], {}
    for i, j, risk in zip(instance.links.cell, instance.links.site, instance.links.risk, strict=True):
        share, people = pulp.LpVariable(f"x{i}_{j}", lowBound=0), cells["demand"][i]
        terms.append((share, (weights[2] * risk - weights[0] * cells["risk"][i]) * people))
        loads[j].append((share, people))
        shares.setdefault(i, []).append(share)
    model += pulp.LpAffineExpression(terms)
    for j, y in enumerate(opened):
        model += pulp.LpAffineExpression(loads[j]) <= sites["capacity"][j] * y
    for own in shares.values():
        model += pulp.lpSum(own) <= 1
    if budget is not None:
        model += pulp.lpDot(sites["cost"], opened) <= budget
    model.solve(pulp.PULP_CBC_CMD(msg=False, gapRel=1e-4))
    return pulp.value(model.objective)
