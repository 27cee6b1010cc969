import numpy as np
import pandas as pd
import pytest
import shapely

import traffic_cases as cases
from highground.cli.main import main
from highground.errors import InputError
from highground.geometry.transforms import WGS84, transform_xy
from support import CRS, X0, Y0, save_study, write_raster, write_vector

LINE = shapely.LineString
ROAD = [(1, 2, 1000, 10, 0.15, 4), (3, 2, 1000, 10, 0.15, 4)]


def places(folder, origins, shelters):
    """Points are in metres from (X0, Y0)."""
    for name, points, amount in (("origins", origins, "vehicles"), ("shelters", shelters, "capacity")):
        lon, lat = transform_xy(*(np.array(points) + np.array([X0, Y0])).T, CRS, WGS84)
        pd.DataFrame({"lon": lon, "lat": lat, amount: 100}).to_csv(folder / f"{name}.csv", index=False)
    return {"network": "roads.gpkg", "origins": "origins.csv", "shelters": "shelters.csv"}


def osm_star(folder, tags):
    """One way for each set of tags, from node 1 to nodes 2, 3 and so on. The trip is along the first."""
    nodes = "".join(
        f'<node id="{n + 1}" lon="{5 + 0.01 * (n > 0)}" lat="{52 + n / 1e4}"/>' for n in range(len(tags) + 1)
    )
    ways = "".join(
        f'<way id="{n}"><nd ref="1"/><nd ref="{n + 1}"/><nd ref="999"/>'
        + "".join(f'<tag k="{key}" v="{value}"/>' for key, value in each.items())
        + "</way>"
        for n, each in enumerate(tags, start=1)
    )
    (folder / "town.osm").write_text(f'<osm version="0.6">{nodes}{ways}</osm>')
    (folder / "trips.csv").write_text("from_node,to_node,vehicles\n1,2,10\n")
    return {"network": "town.osm", "background_trips": "trips.csv"}


def test_osm_tags_give_directions_speeds_and_capacities(tmp_path):
    # For each way: capacity and km/h along it, then against it.
    expected = [
        ({"highway": "residential"}, (600, 30), (600, 30)),
        ({"highway": "primary", "lanes": 4, "maxspeed": "50 mph"}, (2800, 80.467), (2800, 80.467)),
        ({"highway": "primary", "lanes": 3, "lanes:forward": 2, "maxspeed:backward": 40}, (2800, 60), (1400, 40)),
        ({"highway": "secondary", "oneway": "yes", "lanes": "2;3", "maxspeed": "NL:urban"}, (2000, 55), None),
        ({"highway": "secondary", "oneway": -1}, None, (1000, 55)),
        ({"highway": "tertiary", "junction": "roundabout"}, (900, 45), None),
        ({"highway": "motorway"}, (4000, 100), None),
        ({"highway": "motorway", "oneway": "no"}, (4000, 100), (4000, 100)),
        ({"highway": "service", "access": "no", "motorcar": "yes"}, (300, 20), (300, 20)),
        ({"highway": "service", "access": "private"}, None, None),
        ({"highway": "footway"}, None, None),
        ({"waterway": "river"}, None, None),
    ]
    network = cases.to_network(tmp_path, osm_star(tmp_path, [tags for tags, *_ in expected]))
    links = network.read("traffic_links").set_index(["from_node", "to_node"])
    found = {ends: (row.capacity, round(row.length_m / 1000 / row.free_flow_time, 3)) for ends, row in links.iterrows()}
    ways = [{(1, end): along, (end, 1): against} for end, (_, along, against) in enumerate(expected, start=2)]
    assert found == {ends: values for way in ways for ends, values in way.items() if values}
    assert links.length_m[1, 2] == pytest.approx(686.9, abs=0.1)
    assert any("'nl:urban'" in text for text in network.notices)


def test_lines_join_where_they_meet_or_cross_and_points_report_their_snap(tmp_path):
    roads = [
        LINE([(0, 0), (300, 0), (500, 0), (1000, 0)]),
        shapely.MultiLineString([[(500, 0), (500, 400)], [(700, -50), (700, 50)]]),
    ]
    write_vector(tmp_path / "roads.gpkg", roads, name=["High Street", None], capacity=[750, None], oneway=["no", "yes"])
    network = cases.to_network(tmp_path, places(tmp_path, [(30, 40)], [(500, 410)]))
    snaps = [network.read(table).snap_m[0] for table in ("traffic_origins", "traffic_sites")]
    assert snaps == pytest.approx([40, 10], rel=1e-3)
    links = network.read("traffic_links")
    assert links.length_m.tolist() == pytest.approx([30, 30, 470, 470, 200, 200, 300, 300, 400, 50, 50], rel=1e-3)
    assert links.capacity.tolist() == [750] * 8 + [700] * 3
    assert links["name"].unique().tolist() == ["High Street", "unnamed road (row 2)"]


@pytest.mark.parametrize(
    ("columns", "links"), [({"oneway": ["F", "T", "B"]}, 4), ({"oneway": [True, False, False]}, 5)]
)
def test_oneway_as_shapefiles_write_it(tmp_path, columns, links):
    write_vector(
        tmp_path / "roads.gpkg",
        [LINE([(0, 0), (500, 0)]), LINE([(900, 0), (500, 0)]), LINE([(0, 0), (0, 9)])],
        **columns,
    )
    assert len(cases.to_network(tmp_path, places(tmp_path, [(0, 0)], [(900, 0)])).read("traffic_links")) == links


def flooded_study(folder, bridge, depth_cm=100, detour=True):
    """A river one pixel wide crosses the middle of a long segment. A detour passes north of its end."""
    depths = np.zeros((10, 10))
    depths[3:, 5] = depth_cm
    write_raster(folder / "flood.tif", depths)
    roads = [LINE([(50, 250), (950, 250)]), LINE([(50, 250), (50, 850), (950, 850), (950, 250)])][: 1 + detour]
    write_vector(folder / "roads.gpkg", roads, bridge=[bridge, None][: len(roads)])
    return places(folder, [(50, 250)], [(950, 250)]) | {"flood": {"path": "flood.tif", "unit": "cm"}}


@pytest.mark.parametrize(
    ("bridge", "depth_cm", "limit_m", "closed"),
    [("no", 100, 0.3, True), ("yes", 400, 0.3, False), ("no", 30, 0.3, False), ("no", 100, None, False)],
)
def test_deep_water_closes_roads_but_not_bridges(tmp_path, bridge, depth_cm, limit_m, closed):
    study = flooded_study(tmp_path, bridge, depth_cm) | {"closure_depth_m": limit_m}
    assert cases.to_network(tmp_path, study).read("traffic_links").closed.tolist() == [closed, closed, False, False]


def test_check_reads_a_flood_map_in_a_study_with_no_region(tmp_path):
    assert main(["check", str(save_study(tmp_path, {"traffic": flooded_study(tmp_path, "no")}))]) == 0


def test_the_regions_planning_flood_closes_roads(tmp_path):
    study = flooded_study(tmp_path, "no")
    region = {
        "boundary": "b.gpkg",
        "population": {"path": "p.tif", "unit": "people"},
        "floods": {"a": study.pop("flood")},
    }
    assert cases.to_network(tmp_path, study, region=region).read("traffic_network").closed_links[0] == 2


def test_nobody_is_snapped_across_the_water(tmp_path):
    with pytest.raises(InputError, match="origins.csv, line 2: .* reaches no shelter, because the flood"):
        cases.to_network(tmp_path, flooded_study(tmp_path, "no", detour=False))


def test_background_trips_that_the_flood_cuts_off_are_left_out_aloud(tmp_path):
    study = flooded_study(tmp_path, "no", detour=False) | places(tmp_path, [(950, 250)], [(950, 250)])
    (west, east), (south, north) = transform_xy(X0 + np.array([50, 950]), Y0 + np.array([250, 250]), CRS, WGS84)
    (tmp_path / "trips.csv").write_text(f"from_lon,from_lat,to_lon,to_lat,vehicles\n{west},{south},{east},{north},40\n")
    plan = cases.to_plan(tmp_path, study | {"background_trips": "trips.csv"})
    assert any("cuts off 40 background vehicles" in text for text in plan.notices)
    assert plan.read("solves").objective.tolist() == [0]


def test_a_point_passes_over_a_stray_piece_only_for_a_road_nearby(tmp_path):
    main = LINE([(x, 0) for x in range(0, 1001, 100)])
    write_vector(tmp_path / "roads.gpkg", [main, LINE([(300, 100), (300, 120)]), LINE([(600, 400), (600, 420)])])
    network = cases.to_network(tmp_path, places(tmp_path, [(300, 90)], [(1000, 0)]))
    assert network.read("traffic_origins").snap_m.tolist() == pytest.approx([90], rel=1e-3)
    with pytest.raises(InputError, match="line 3: .* reaches no shelter"):
        cases.to_network(tmp_path, places(tmp_path, [(300, 90), (600, 390)], [(1000, 0)]))


def test_tntp_nodes_with_positions_take_points_and_layers(tmp_path):
    study = cases.small_study(tmp_path, ROAD, "", "") | places(tmp_path, [(0, 30)], [(0, 0)]) | {"network": "net.tntp"}
    write_vector(tmp_path / "sites.gpkg", [shapely.box(980, -20, 1020, 20)], capacity=[5], id=["007"])
    with pytest.raises(InputError, match="traffic.nodes"):
        cases.to_network(tmp_path, study)
    (tmp_path / "node.tntp").write_text(f"Node X Y ;\n1 {X0} {Y0} ;\n2 {X0 + 1000} {Y0} ;\n3 {X0} {Y0 + 500} ;\n")
    network = cases.to_network(tmp_path, study | {"nodes": {"path": "node.tntp", "crs": CRS}, "shelters": "sites.gpkg"})
    assert network.read("traffic_origins")[["node", "snap_m"]].round().to_numpy().tolist() == [[1, 30]]
    assert network.read("traffic_sites")[["shelter_id", "node"]].to_numpy().tolist() == [["007", 2]]


@pytest.mark.parametrize(
    ("origins", "shelters", "words"),
    [
        ("day,1,5\nday,9,5", "2,10", "origins.csv, line 3: unknown node '9'"),
        ("day,1,5", "7,10", "shelters.csv, line 2: unknown node '7'"),
        ("day,1,5\nday,3,5", "1,10", "line 3: the origin at node 3 reaches no shelter"),
        ("day,1,5", "2,0", "no shelter has both a location and places"),
        ("day,1,5", "2,10\n2,10", "duplicate node"),
        ("day,1,-5", "2,10", "column vehicles"),
        ("day,1,5\nnight,1,0", "2,10", "'night' has no vehicles"),
        ("day,1,5\nbase,1,5", "2,10", "line 3: 'base' is the name"),
        ("day,,5", "2,10", "line 2: the row has no place"),
    ],
)
def test_bad_tables_are_refused(tmp_path, origins, shelters, words):
    with pytest.raises(InputError, match=words):
        cases.to_network(tmp_path, cases.small_study(tmp_path, ROAD, origins, shelters))


@pytest.mark.parametrize(
    ("columns", "origin", "changes", "words"),
    [
        ({"capacity": [0]}, (0, 0), {}, "row 1, column capacity: 0 is not positive"),
        ({"oneway": ["T"]}, (0, 0), {}, "T and F may mean"),
        ({"highway": ["footway"]}, (0, 0), {}, "no road for cars"),
        ({}, (0, 9000), {}, "line 2: the nearest road node is 9,00. m away"),
        ({}, (0, 0), {"network": {"path": "roads.gpkg", "toll_weight": 1}}, "is for TNTP files"),
        ({}, (0, 0), {"shelters": None}, "go together"),
    ],
)
def test_bad_roads_are_refused(tmp_path, columns, origin, changes, words):
    write_vector(tmp_path / "roads.gpkg", [LINE([(0, 0), (500, 0)])], **columns)
    with pytest.raises(InputError, match=words):
        cases.to_network(tmp_path, places(tmp_path, [origin], [(500, 0)]) | changes)


def test_background_trips_with_no_road_are_refused(tmp_path):
    cases.write_tntp(tmp_path / "net.tntp", ROAD)
    (tmp_path / "trips.tntp").write_text("Origin 1\n2 : 5;\n3 : 5;")
    with pytest.raises(InputError, match="line 3: no road leads from node 1 to node 3"):
        cases.to_network(tmp_path, {"network": "net.tntp", "background_trips": "trips.tntp"})
