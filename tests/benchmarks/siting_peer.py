"""Jakarta's siting plan as a skilled analyst would script it, with GeoPandas, exactextract, SciPy and its HiGHS.

`siting_peer.py DATA OUT [CITY]` has the settings of the Jakarta study, and uses no code of Highground's.
"""

import sys
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import rasterio
import shapely
from exactextract import exact_extract
from exactextract.raster import NumPyRasterSource
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse.csgraph import dijkstra
from scipy.spatial import KDTree

CRS, CELL_M, REACH_M, WEIGHT, SHELTERS = 32748, 500, 3000, 0.33, 12
KINDS = "('school', 'place_of_worship', 'church', 'public_building', 'civic')"


class Layer:
    """A raster in memory, with its zeros as no data, so that a mean is over the rest."""

    def __init__(self, path, least=0):
        with rasterio.open(path) as file:
            values = file.read(1, masked=True, out_dtype="float64").filled(0)
            self.values, self.crs, self.transform = np.where(values >= least, values, 0), file.crs, file.transform
            self.source = NumPyRasterSource(self.values, *file.bounds, nodata=0, srs_wkt=file.crs.to_wkt())

    def extract(self, zones, *statistics):
        return exact_extract(self.source, zones.to_frame(), list(statistics), output="pandas").fillna(0)

    def flood(self, shapes):
        """Mean depth of the flooded part, and its area. A zone within one pixel needs no overlay."""
        zones = gpd.GeoSeries(shapes, crs=CRS).to_crs(self.crs)
        left, bottom, right, top = zones.bounds.to_numpy().T
        (column, row), far = np.floor([~self.transform * (left, top), ~self.transform * (right, bottom)]).astype(int)
        height, width = self.values.shape
        single = (column == far[0]) & (row == far[1]) & (row >= 0) & (row < height) & (column >= 0) & (column < width)
        depth = np.zeros(len(zones))
        depth[single] = self.values[row[single], column[single]]
        share, found = (depth > 0) * 1.0, self.extract(zones[~single], "mean", "count")
        depth[~single] = found["mean"]
        share[~single] = found["count"] * abs(self.transform.determinant) / shapely.area(zones[~single].to_numpy())
        return depth, share * shapely.area(shapes)


def squares(xy, side):
    return shapely.box(*(xy.T - side / 2), *(xy.T + side / 2))


def normalised(values):
    low, high = np.quantile(values, [0.25, 0.75])
    if high == low and values.any():
        low, high = np.quantile(values[values > 0], [0.25, 0.75])
        values = np.minimum(values, high + 1.5 * (high - low))
    else:
        values = np.clip(values, low - 1.5 * (high - low), high + 1.5 * (high - low))
    return (values - values.min()) / (np.ptp(values) or 1)


def walking_hours(cells, sites, nodes, arcs, depth):
    """The paper's graph, searched from the cells: each search then relaxes only its own cell's connectors."""
    xy, node_tree = np.vstack([nodes, cells, sites]), KDTree(nodes)
    speed, first_site = 1000 * np.maximum(3.3861 - 1.2446 * depth, 0), len(nodes) + len(cells)
    on = KDTree(cells).sparse_distance_matrix(node_tree, REACH_M, output_type="ndarray")
    off = node_tree.sparse_distance_matrix(KDTree(sites), 250, output_type="ndarray")
    pairs = KDTree(cells).sparse_distance_matrix(KDTree(sites), REACH_M, output_type="ndarray")
    cell, site, hours = pairs["i"], pairs["j"], np.full(len(pairs), np.inf)

    def timed(tail, head, metres):
        mean = (speed[tail] + speed[head]) / 2
        moving = mean > 0
        return sparse.csr_array((metres[moving] / mean[moving], (tail[moving], head[moving])), shape=(len(xy),) * 2)

    roads = timed(*arcs.T, np.hypot(*(xy[arcs[:, 0]] - xy[arcs[:, 1]]).T))
    graph = (
        roads
        + roads.T
        + timed(len(nodes) + on["i"], on["j"], on["v"])
        + timed(off["i"], first_site + off["j"], off["v"])
    )
    joined = np.isin(site, off["j"])
    # Most walks take under an hour and a half, so only the cells with a longer one need a wider search.
    for limit in (1.5, np.inf):
        wanted = np.unique(cell[np.isinf(hours) & joined])
        for first in range(0, len(wanted), 256):
            own = np.isin(cell, batch := wanted[first : first + 256])
            found = dijkstra(graph, indices=len(nodes) + batch, limit=limit)
            hours[own] = found[np.searchsorted(batch, cell[own]), first_site + site[own]]
    return pd.DataFrame({"cell": cell, "site": site, "hours": hours})[np.isfinite(hours)]


def assign(demand, cell_risk, sites, links, most=None):
    """Model 1, or Model 3 with no count. In people, over the links that pay, with the usual stronger rows."""
    links = links.assign(gain=WEIGHT * (cell_risk[links.cell] - links.risk))
    links = links[(links.gain > 0) & (demand[links.cell] > 0)]
    cell, site, link = links.cell.to_numpy(), sites.index.get_indexer(links.site), np.arange(len(links))
    places, charge = sites.places.to_numpy(), WEIGHT * (sites.risk * sites.places).to_numpy()
    sure = (charge == 0) & (most is None)
    to_site, from_cell = (
        sparse.csr_array((np.ones(len(link)), (rows, link)), shape=(size, len(link)))
        for rows, size in ((site, len(sites)), (cell, len(demand)))
    )
    small = (demand[cell] < places[site]) & ~sure[site]
    rows = sparse.block_array(
        [
            [to_site, sparse.diags_array(-places)],
            [from_cell, None],
            [sparse.eye_array(len(link), format="csr")[small], (to_site.T * -demand[cell, None]).tocsr()[small]],
            [None, np.ones((1, len(sites)))],
        ]
    )
    found = milp(
        np.append(-links.gain, charge),
        constraints=LinearConstraint(rows, ub=np.r_[0 * places, demand, np.zeros(small.sum()), most or len(sites)]),
        integrality=np.append(0 * link, ~sure),
        bounds=Bounds(np.append(0 * link, sure), np.append(demand[cell], np.ones(len(sites)))),
        options={"mip_rel_gap": 1e-4},
    )
    assert found.success
    links = links.assign(people=found.x[: len(link)])
    return found.fun, links[links.people > 1e-6], np.bincount(cell, links.people, len(demand))


def main(data, out, city=None):
    data, out = Path(data), Path(out)
    cities = gpd.read_file(data / "kabupaten_jakarta.shp").to_crs(CRS)
    boundary = (cities[city == cities.KAB_NAME] if city else cities).make_valid().union_all()
    around = gpd.GeoSeries([boundary.buffer(REACH_M)], crs=CRS)
    shapely.prepare([boundary, around[0]])
    flood = Layer(data / "Flood_Current_Depth_Jakarta_geographic.asc", 0.01)
    people = Layer(data / "Population_Jakarta_geographic.asc")

    left, bottom, right, top = np.array(boundary.bounds) // CELL_M + 0.5
    cells = CELL_M * np.mgrid[left : right + 1, bottom : top + 1].reshape(2, -1).T
    cells = cells[shapely.intersects(boundary, squares(cells, CELL_M))]
    inside = squares(cells, CELL_M)
    edge = ~shapely.contains(boundary, inside)
    inside[edge] = shapely.intersection(inside[edge], boundary)
    demand = 0.147 * 0.025 * people.extract(gpd.GeoSeries(inside, crs=CRS).to_crs(people.crs), "sum")["sum"].to_numpy()
    cells, demand = cells[demand > 0], demand[demand > 0]

    roads = gpd.read_file(data / "jakarta_roads.shp", columns=[], bbox=around).to_crs(CRS).explode().geometry.to_numpy()
    roads = roads[shapely.intersects(around[0], roads)]
    vertices, line = shapely.get_coordinates(shapely.segmentize(roads, 100), return_index=True)
    nodes, node = np.unique(vertices.round(3) @ [1, 1j], return_inverse=True)
    arcs = np.unique(np.sort(np.column_stack([node[:-1], node[1:]])[line[:-1] == line[1:]], axis=1), axis=0)
    nodes = np.column_stack([nodes.real, nodes.imag])

    sites = gpd.read_file(data / "buildings_jakarta.shp", columns=["name", "type"], where=f"type IN {KINDS}").to_crs(
        CRS
    )
    sites = sites.assign(new=sites["type"] == "school", m2=sites.area).set_geometry(sites.centroid)
    sites = sites[shapely.intersects(boundary, sites.geometry.to_numpy())]
    near = shapely.STRtree(roads).query(sites.geometry.to_numpy(), "dwithin", 150)[0]
    sites = sites[~sites.new | np.isin(np.arange(len(sites)), near)].reset_index(drop=True)
    sites["m2"] = sites.m2.where(~sites.new, 1500)
    sites["places"], site_xy = np.floor(sites.m2 / 3), sites.get_coordinates().to_numpy()

    zones = [squares(nodes, 5), squares(cells, CELL_M), squares(site_xy, np.ceil(np.sqrt(sites.m2.to_numpy())))]
    depth, area = flood.flood(np.concatenate(zones))
    _, hazard, sites["risk"] = np.split(depth * area, [len(nodes), len(nodes) + len(cells)])
    sites["risk"] = (sites.risk * sites.m2).groupby(sites.new).transform(lambda own: normalised(own.to_numpy()))
    links = walking_hours(cells, site_xy, nodes, arcs, depth)
    is_new = sites.new.to_numpy()[links.site]
    links["risk"] = links.hours.groupby(is_new).transform(lambda own: normalised(own.to_numpy()))

    existing = sites[~sites.new], links[~is_new]
    covered = assign(demand, normalised(hazard), *existing)[2]
    risk = normalised(hazard * np.clip(1 - covered / demand, 0, 1).round(9))
    objective, to_new, placed = assign(demand, risk, sites[sites.new], links[is_new], SHELTERS)
    to_existing = assign(np.maximum(demand - placed, 0), normalised(hazard), *existing)[1]
    pd.concat([to_new, to_existing]).join(sites[["name", "new"]], on="site").to_csv(out / "assignments.csv")
    pd.DataFrame([{"objective": objective, "in_need": demand.sum(), "walks": len(links)}]).to_csv(out / "totals.csv")


if __name__ == "__main__":
    main(*sys.argv[1:])
