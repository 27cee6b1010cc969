import networkx as nx
import numpy as np
import pandas as pd
import pytest
import shapely

from highground.geography.areas import build_areas
from highground.geography.flood import flood_statistics
from highground.geography.paths import Places, RoadGraph, crossing_cost, pairs_within
from highground.geography.risk import normalise
from highground.geometry.squares import squares
from highground.geometry.transforms import transform_xy
from highground.models.listed import load_study
from highground.study.floods import FloodLayer
from support import CRS, DATA, X0, Y0, Pipeline, needs_data, village, write_raster, write_vector

SOUTH_WEST = "x1000y4000"


def test_a_cell_and_a_walk_by_hand(tmp_path):
    run = Pipeline(tmp_path, village(tmp_path)).to_walks()
    grid = run.read("grid").set_index("cell_id")
    assert len(grid) == 8
    assert grid.loc[SOUTH_WEST].tolist() == pytest.approx([100, 1, 150_000, 1])
    assert grid.loc["x1000y4001"].tolist() == pytest.approx([100, 2, 150_000, 1])
    assert grid.loc["x1001y4000"].tolist() == pytest.approx([100, 0, 0, 1])
    assert run.read("cell_floods", cell_id=SOUTH_WEST).flooded_people[0] == pytest.approx(60)
    # 100 m from 1 m of water to dry ground, then 1,200 m of dry road, and across to the school.
    hours = 0.1 / ((3.3861 - 1.2446 + 3.3861) / 2) + (1.2 + np.hypot(0.2, 0.1)) / 3.3861
    assert run.read("walks", cell_id=SOUTH_WEST, site_id="1").hours[0] == pytest.approx(hours)
    assert run.read("sites").name.tolist() == ["East", "Middle"]
    assert run.read("sites_far_from_roads").name.tolist() == ["Remote"]
    assert any("1 of 4 candidate sites are not inside" in notice for notice in run.notices)


def test_without_roads_walks_are_straight_and_deep_water_is_impassable(tmp_path):
    study = village(tmp_path)
    del study["region"]["roads"]
    depth = np.zeros((10, 20))
    depth[:, :10] = 3
    write_raster(tmp_path / "flood.tif", depth)
    run = Pipeline(tmp_path, study).to_walks()
    assert run.read("walks", cell_id=SOUTH_WEST, site_id="1").hours[0] == pytest.approx(
        np.hypot(1.5, 0.1) / (3.3861 / 2)
    )
    assert run.read("walks", cell_id=SOUTH_WEST, site_id="2").empty
    assert run.read("site_access", site_id="2").cells_without_path[0] == 4


def test_population_is_conserved_across_coordinate_systems(tmp_path):
    study = village(tmp_path)
    lon, lat = transform_xy(X0 + 150, Y0 + 130, CRS, 4326)
    counts = np.random.default_rng(1).uniform(0, 50, (7, 15))
    write_raster(tmp_path / "population.tif", counts, 3 / 3600, lon, lat, "EPSG:4326")
    write_vector(tmp_path / "boundary.gpkg", [shapely.box(0, 0, 2000, 1000).buffer(70)], crs="EPSG:3857")
    assert Pipeline(tmp_path, study).to_grid().read("grid").population.sum() == pytest.approx(counts.sum(), rel=1e-6)


def test_only_people_inside_the_boundary_count(tmp_path):
    study = village(tmp_path)
    write_vector(tmp_path / "boundary.gpkg", [shapely.Polygon([(0, 0), (2000, 0), (0, 1000)])])
    assert Pipeline(tmp_path, study).to_grid().read("grid").population.sum() == pytest.approx(400)


def test_small_zones_are_weighted_by_covered_area(tmp_path):
    write_raster(tmp_path / "flood.tif", [[100, 300, -9999]], nodata=-9999)
    layer = FloodLayer(path=str(tmp_path / "flood.tif"), unit="cm")
    zones = squares(X0 + np.array([10, 105, 205, 250, 900]), Y0 + np.full(5, 10), 20)
    depth_m, share = flood_statistics(layer, zones, CRS, 50)
    assert depth_m == pytest.approx([1, 2.5, 3, 0, 0])
    assert share == pytest.approx([1, 1, 0.25, 0, 0])


def test_areas_account_for_everyone_and_keep_repeated_names_apart(tmp_path):
    study = village(tmp_path)
    write_vector(tmp_path / "areas.gpkg", [shapely.box(0, 0, 500, 1000), shapely.box(510, 0, 1500, 1000)], n=["A", "A"])
    # Nobody can walk out of the western cells, and their people still count in their own area.
    write_raster(tmp_path / "flood.tif", np.full((10, 5), 4))
    study["region"]["admin_levels"] = {"ward": {"path": "areas.gpkg", "name_column": "n"}}
    areas = Pipeline(tmp_path, study).to_walks().run(build_areas).read("areas")
    assert dict(zip(areas.area, areas.population, strict=True)) == pytest.approx({"A (row 1)": 200, "A (row 2)": 600})


@pytest.mark.parametrize("seed", range(6))
def test_the_search_equals_networkx_on_the_whole_graph(seed):
    random = np.random.default_rng(seed)

    def scatter(count):
        frame = pd.DataFrame(random.uniform(0, 3000, (count, 2)), columns=["x", "y"]).sort_values("x")
        return Places.of(frame, random.choice([0, 0.5, 3], count, p=[0.3, 0.2, 0.5]))

    nodes, cells, sites = scatter(300), scatter(25), scatter(8)
    start, end, length = pairs_within(nodes, nodes, 230)
    start, end, length = start[start < end], end[start < end], length[start < end]
    cost = crossing_cost(length, nodes.speed[start], nodes.speed[end])
    graph = nx.DiGraph()
    graph.add_weighted_edges_from([*zip(start, end, cost, strict=True), *zip(end, start, cost, strict=True)])
    for i, n, d in zip(*pairs_within(cells, nodes, 400), strict=True):
        graph.add_edge(f"c{i}", n, weight=crossing_cost(d, cells.speed[i], nodes.speed[n]))
    for n, j, d in zip(*pairs_within(nodes, sites, 200), strict=True):
        graph.add_edge(n, f"s{j}", weight=crossing_cost(d, nodes.speed[n], sites.speed[j]))
    graph.add_nodes_from(f"c{i}" for i in range(25))
    lengths = [nx.single_source_dijkstra_path_length(graph, f"c{i}") for i in range(25)]
    cell, site, _ = pairs_within(cells, sites, 1200)
    found = np.full(len(cell), np.nan)
    for tree in RoadGraph(nodes, start, end, cost).trees(cells, sites, cell, site, 400, 200):
        found[tree.pairs] = tree.cost
        for k in np.flatnonzero(np.isfinite(tree.cost)):
            path = [f"c{cell[tree.pairs][k]}", *tree.route(k), f"s{tree.site}"]
            assert nx.path_weight(graph, path, "weight") == pytest.approx(tree.cost[k])
    assert np.isfinite(found).any() and np.isinf(found).any()
    assert found == pytest.approx([lengths[i].get(f"s{j}", np.inf) for i, j in zip(cell, site, strict=True)])


@pytest.mark.parametrize(
    ("values", "expected"),
    [
        ([1, 2, 3, 4, 100], [0, 1 / 6, 2 / 6, 3 / 6, 1]),
        ([0] * 10 + [1, 2], [0] * 10 + [0.5, 1]),
        ([0] * 20 + [1, 1, 1, 1, 50], [0] * 20 + [1] * 5),
        ([0, 0], [0, 0]),
        ([5, 5 + 1e-7, 5 - 1e-7], [1, 1, 1]),
        ([], []),
    ],
)
def test_normalising(values, expected):
    assert normalise(values, 1.5) == pytest.approx(expected)


@needs_data
def test_jakarta_grid(tmp_path):
    study = load_study(DATA.parent / "studies" / "jakarta.yaml")
    grid = Pipeline(tmp_path, study.model_dump(exclude_none=True)).to_grid().read("grid")
    assert len(grid) == 2758
    assert grid.population.sum() == pytest.approx(8_794_848, rel=0.002)
