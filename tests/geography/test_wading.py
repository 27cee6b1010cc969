import networkx as nx
import numpy as np
import pytest
import shapely

from highground.geography.walks import read_ground
from highground.models.siting.inputs.routes import build_siting_routes
from highground.storage.store import Store
from support import X0, Y0, Pipeline, village, write_raster, write_vector

DRY, SLOWING = 3386.1, 1244.6


def river(folder, bridge, depth_m=2, **walking):
    """A river 10 m wide at x = 1200 parts the flooded west from the one school. No road node is in it."""
    study = village(folder)
    depth = np.zeros((100, 200))
    depth[50:, :30], depth[:, 120] = 0.4, depth_m
    write_raster(folder / "flood.tif", depth, pixel=10)
    lines = [[(250, 250), (1150, 250)], [(1150, 250), (1250, 250)], [(1250, 250), (1750, 250)]]
    write_vector(folder / "roads.shp", [shapely.LineString(line) for line in lines], bridge=["no", bridge, "no"])
    write_vector(folder / "schools.shp", shapely.points([(1750, 350)]), name=["East"])
    return Pipeline(folder, study | {"walking": walking, "siting": {"weights": [1, 0, 0]}})


def hours_from_the_flood(run):
    return run.read("walks", cell_id="x1000y4000").hours.tolist()


def test_the_papers_rule_misses_the_river_and_the_count_shows_it(tmp_path):
    run = river(tmp_path, "no").to_plan()
    run.run(build_siting_routes, run.flood_options())
    route = run.read("siting_routes", cell_id="x1000y4000").iloc[0]
    assert [route.start_depth_m, route.deepest_m] == pytest.approx([0.4, 2])
    assert route.route.startswith(f"LINESTRING ({X0 + 250} {Y0 + 250}") and route.route.endswith(f"{Y0 + 350})")
    (wading,) = run.read("siting_wading").itertuples()
    # The two cells that the river runs through have their centres on the east bank.
    assert [wading.people, wading.people_over_limit] == pytest.approx([3 * 14.7, 14.7])
    assert any("depth: along" in notice for notice in run.notices)


def test_along_the_way_the_river_bars_the_walk(tmp_path):
    assert hours_from_the_flood(river(tmp_path, "no", depth="along").to_walks()) == []


def test_a_bridge_is_exempt(tmp_path):
    run = river(tmp_path, "yes", depth="along").to_plan()
    assert hours_from_the_flood(run) == pytest.approx([50 / (DRY - 0.4 * SLOWING) + (1250 + np.hypot(200, 100)) / DRY])
    assert run.run(build_siting_routes, run.flood_options()).read("siting_wading").people_over_limit.tolist() == [0]


def test_with_no_limit_deep_water_only_slows(tmp_path):
    run = river(tmp_path, "no", depth="along", wading_limit_m=None).to_walks()
    slow = 50 / (DRY - 0.4 * SLOWING) + 10 / (DRY - 2 * SLOWING)
    assert hours_from_the_flood(run) == pytest.approx([slow + (1240 + np.hypot(200, 100)) / DRY])


@pytest.mark.parametrize("radius_m", [3000, 700])
@pytest.mark.parametrize("seed", range(3))
def test_along_equals_a_plain_search_over_clipped_pixels(tmp_path, seed, radius_m):
    """With the short radius each cell has sites of its own, so nothing of one search may remain for the next."""
    random, study = np.random.default_rng(seed), village(tmp_path)
    depth = (random.random((10, 20)) * (random.random((10, 20)) < 0.4)).astype("float32")
    write_raster(tmp_path / "flood.tif", depth)
    study["region"]["floods"]["design"]["min_depth_m"] = 0
    points = random.random((14, 2)) * [2000, 1000]
    write_vector(tmp_path / "roads.shp", [shapely.LineString(points[:9]), shapely.LineString(points[9:])])
    write_vector(tmp_path / "schools.shp", shapely.points(points + 31.3), name=list("abcdefghijklmn"))
    walking = {"depth": "along", "wading_limit_m": 0.8, "cell_connector_m": 700, "radius_m": radius_m}
    run = Pipeline(tmp_path, study | {"walking": walking}).to_walks()
    with Store(run.files) as tables:
        ground = read_ground(tables)
    row, column = np.indices(depth.shape).reshape(2, -1)
    pixels = shapely.box(X0 + 100 * column, Y0 + 900 - 100 * row, X0 + 100 * column + 100, Y0 + 1000 - 100 * row)
    graph, nodes = nx.DiGraph(), ground.nodes[["x", "y"]].to_numpy()

    def join(tail, head, start, end, reach_m=np.inf):
        line = shapely.LineString([start, end])
        inside = shapely.length(shapely.intersection(line, pixels))
        if line.length <= reach_m and not (depth.ravel()[inside > 1e-6] > 0.8).any():
            hours = inside @ (1 / (DRY - SLOWING * depth.ravel().astype(float))) + (line.length - inside.sum()) / DRY
            graph.add_edge(tail, head, weight=hours)

    for a, b in ground.arcs[["from_node", "to_node"]].to_numpy():
        join(a, b, nodes[a], nodes[b])
        join(b, a, nodes[a], nodes[b])
    for node, where in enumerate(nodes):
        for cell in ground.cells.itertuples():
            join(cell.cell_id, node, (cell.x, cell.y), where, 700)
        for site in ground.sites.itertuples():
            join(node, f"site {site.site_id}", where, (site.x, site.y), 250)
    near = {
        (cell.cell_id, f"site {site.site_id}")
        for cell in ground.cells.itertuples()
        for site in ground.sites.itertuples()
        if np.hypot(cell.x - site.x, cell.y - site.y) <= radius_m
    }
    expected = {
        (cell, end[5:]): hours
        for cell in set(ground.cells.cell_id) & set(graph)
        for end, hours in nx.single_source_dijkstra_path_length(graph, cell).items()
        if (cell, end) in near
    }
    assert len(expected) > 0 and run.read("walks").set_index(["cell_id", "site_id"]).hours.to_dict() == pytest.approx(
        expected
    )
