"""Roads as they were drawn, and OpenStreetMap's rules for them."""

import json

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import shapely

from highground.errors import Caution, InputError
from highground.geography.network import piece_lengths_km, road_graph
from highground.geometry.transforms import WGS84, transform_xy
from highground.models.backup.inputs.road_distances import road_km
from highground.models.listed import parse_study
from highground.models.traffic.inputs.streets import read_streets
from highground.models.traffic.settings import Traffic
from highground.sources.osm.access import is_open_to_cars, stops_cars, stops_walkers
from highground.sources.vectors.read import read_vector
from highground.sources.vectors.roads import read_segments
from highground.study.base import Layer
from highground.workflow.notices import collecting
from mock_sources import write_osm
from support import CRS, X0, Y0, write_vector

AROUND = shapely.box(X0 - 5000, Y0 - 5000, X0 + 5000, Y0 + 5000)
MAIN, ACROSS = [(0, 0), (400, 0)], [(200, -100), (200, 100)]


def graph(path):
    with collecting([]) as notices:
        return *road_graph(read_segments(Layer(path=str(path)), CRS, AROUND)), notices


def drawn(folder, lines, step_m=np.inf, crs=CRS, **columns):
    shapes = [shapely.segmentize(shapely.LineString(line), min(step_m, 1e6)) for line in lines]
    write_vector(folder / "roads.gpkg", shapes, crs, **columns)
    return folder / "roads.gpkg"


def streets(path):
    section = {"network": str(path), "background_trips": "trips.csv"}
    return read_streets(Traffic.of(parse_study({"name": "n", "traffic": section}, path.parent)), None, print)


def driven_pieces(path):
    joins = nx.Graph()
    for _, nodes in streets(path).vertices.groupby("road").node:
        nx.add_path(joins, nodes)
    return nx.number_connected_components(joins)


def degrees(x, y):
    return dict(zip(("lon", "lat"), transform_xy(X0 + x, Y0 + y, CRS, WGS84), strict=True))


@pytest.mark.parametrize(
    ("other", "columns", "pieces"),
    [
        (ACROSS, {}, 1),
        ([(130, 0), (130, 90)], {}, 1),
        ([(130, 0.9), (130, 90)], {}, 1),
        ([(130, -0.4), (130, 90)], {}, 1),
        ([(130, 1.2), (130, 90)], {}, 2),
        ([(400.05, 0), (500, 0)], {"bridge": ["yes", None]}, 1),
        ([(130, 0.5), (130, 90)], {"bridge": [None, "yes"]}, 1),
        ([(130, 0.5), (130, 90)], {"bridge": ["yes", None]}, 2),
        (ACROSS, {"bridge": ["F", "T"]}, 2),
        (ACROSS, {"tunnel": ["yes", None]}, 2),
        (ACROSS, {"tunnel": ["building_passage", None]}, 1),
        (ACROSS, {"other_tags": [None, '"layer"=>"1","lit"=>"no"']}, 2),
        (ACROSS, {"layer": ["roads", "tracks"]}, 1),
    ],
)
@pytest.mark.parametrize("step_m", [np.inf, 100])
def test_where_lines_join_for_walkers_and_cars(tmp_path, other, columns, pieces, step_m):
    path = drawn(tmp_path, [MAIN, other], step_m, **columns)
    assert len(piece_lengths_km(*graph(path)[:2])) == driven_pieces(path) == pieces


def test_an_export_with_ids_and_a_motorway_join_only_at_shared_vertices(tmp_path):
    assert driven_pieces(drawn(tmp_path, [MAIN, ACROSS], osm_id=["1", "2"])) == 2
    assert driven_pieces(drawn(tmp_path, [MAIN, ACROSS], 100, osm_id=["1", "2"])) == 1
    assert driven_pieces(drawn(tmp_path, [MAIN, ACROSS], osm_id=["1", None])) == 1
    assert driven_pieces(drawn(tmp_path, [MAIN, ACROSS], TYPE=["motorway", "primary"])) == 2


@pytest.mark.parametrize("seed", range(3))
def test_distances_are_those_of_the_lines_as_geos_nodes_them_whatever_their_vertices(tmp_path, seed):
    lines = np.random.default_rng(seed).random((8, 3, 2)) * 3000
    expected = nx.MultiGraph()
    for part in shapely.node(shapely.multilinestrings(lines)).geoms:
        expected.add_edge(part.coords[0], part.coords[-1], weight=part.length)
    nodes, arcs, _ = graph(drawn(tmp_path, lines))
    found, xy = nx.from_pandas_edgelist(arcs, "from_node", "to_node", "length_m"), nodes[["x", "y"]] - [X0, Y0]

    def node(point):
        return np.hypot(*(xy.to_numpy() - point).T).argmin()

    lengths = nx.single_source_dijkstra_path_length(found, node(lines[0, 0]), weight="length_m")
    for point, length_m in nx.single_source_dijkstra_path_length(expected, tuple(lines[0, 0])).items():
        assert lengths[node(point)] == pytest.approx(length_m, abs=1)
    assert arcs.length_m.max() < 101
    again = graph(drawn(tmp_path, lines, 7, WGS84))[0]
    np.testing.assert_allclose(again[["x", "y"]], nodes[["x", "y"]], atol=0.01)


def test_a_ring_closes_a_curve_stays_and_names_are_kept(tmp_path):
    ring = shapely.get_coordinates(shapely.Point(0, 0).buffer(200, 200).exterior)
    ring[-1, 1] += 0.5
    nodes, arcs, _ = graph(drawn(tmp_path, [ring], NAME=["Ring Road"]))
    assert len(nodes) == len(arcs) and arcs.length_m.sum() == pytest.approx(2 * np.pi * 200, abs=1)
    assert set(arcs["name"]) == {"Ring Road"}


def test_backup_joins_a_long_road_beside_each_point(tmp_path):
    points = pd.DataFrame([degrees(1030, 40), degrees(2260, -30)])
    km, off_km = road_km(Layer(path=str(drawn(tmp_path, [[(0, 0), (4000, 0)]]))), points, 1)
    assert (km[0, 0], *off_km) == pytest.approx((1.3, 0.04, 0.03), abs=1e-5)


@pytest.mark.parametrize(
    ("columns", "dry", "words"),
    [
        ({"bridge": "viaduct", "osmid": "7"}, True, ""),
        ({"other_tags": '"bridge"=>"yes"'}, True, ""),
        ({"bridge": "low_water_crossing"}, False, "low-water"),
        ({"bridge": "yes", "ford": "yes"}, False, "fords"),
        ({"tunnel": "T"}, False, "tunnels"),
        ({"bridge": "yes", "osmid": "[7, 8]"}, False, "merged"),
    ],
)
def test_which_bridges_are_dry(tmp_path, columns, dry, words):
    path = drawn(tmp_path, [MAIN], **{name: [value] for name, value in columns.items()})
    _, arcs, notices = graph(path)
    assert set(arcs.bridge) == set(streets(path).roads.bridge) == {dry}
    assert words in " ".join(notices) and any(isinstance(text, Caution) for text in notices) == (words == "merged")


def test_exports_follow_the_rules_for_classes(tmp_path):
    lines = [[(0, y), (100, y)] for y in range(0, 40, 10)]
    path = drawn(tmp_path, lines, fclass=["track_grade2", "motorway", "footway", "ferry"])
    nodes, _, notices = graph(path)
    assert set(nodes.y - Y0) == {0, 20} and "1 ferry routes" in notices[0]
    assert streets(path).roads.road_class.tolist() == ["track", "motorway"]
    kinds = ["['primary', 'residential']"] * 2 + ["['residential', 'motorway']", "['steps', 'service']"]
    path = drawn(tmp_path, [lines[0], lines[0][::-1], *lines[2:]], highway=kinds, osmid=["[1, 2]"] * 4)
    assert set(graph(path)[0].y - Y0) == {0, 30}
    assert streets(path).roads.road_class.tolist() == ["residential"] * 2


@pytest.mark.parametrize(
    ("tags", "is_open"),
    [
        ({"access": "destination"}, True),
        ({"access": "emergency"}, False),
        ({"motor_vehicle": "agricultural;forestry"}, False),
        ({"access": "forestry", "motorcar": "yes"}, True),
        ({"impassable": "yes"}, False),
        ({"smoothness": "impassable"}, False),
    ],
)
def test_ways_closed_to_cars(tags, is_open):
    assert is_open_to_cars({"highway": "track"} | tags) == is_open


@pytest.mark.parametrize(
    ("tags", "stopped"),
    [
        ({"barrier": "gate"}, (False, False)),
        ({"barrier": "bollard"}, (False, True)),
        ({"barrier": "bollard", "motor_vehicle": "yes"}, (False, False)),
        ({"barrier": "gate", "access": "private", "foot": "yes"}, (False, True)),
        ({"barrier": "gate", "locked": "yes"}, (True, True)),
        ({"barrier": "wall"}, (True, True)),
        ({"ford": "yes"}, (False, False)),
    ],
)
def test_barriers_for_walkers_and_cars(tags, stopped):
    assert (stops_walkers(tags), stops_cars(tags)) == stopped


@pytest.mark.parametrize("name", ["town.osm", "town.osm.pbf"])
def test_an_osm_file_joins_at_its_nodes_and_parts_at_barriers(tmp_path, name):
    places = [(0, 0), (100, 0), (200, 0), (300, 0), (400, 0), (50, -50), (50, 50), (400, 900)]
    tags = {2: {"barrier": "bollard"}, 4: {"barrier": "fence"}, 7: {"ford": "yes"}}
    nodes = [{"type": "node", "id": n, **degrees(*at), "tags": tags.get(n, {})} for n, at in enumerate(places, 1)]
    ways = [([1, 2, 3, 4, 5], {"highway": "service"}), ([6, 7], {"highway": "service", "bridge": "yes"})]
    ways = [{"type": "way", "id": n, "nodes": a, "tags": b} for n, (a, b) in enumerate(ways, 1)]
    write_osm(tmp_path / name, [*nodes, *ways, {"type": "way", "id": 3, "nodes": [5, 8], "tags": {"route": "ferry"}}])
    nodes, arcs, notices = graph(tmp_path / name)
    assert piece_lengths_km(nodes, arcs) == pytest.approx([0.3, 0.1, 0.1], abs=1e-4) and not arcs.bridge.any()
    assert "1 ferry routes" in notices[0] and "1 barriers" in notices[1] and "in 3 separate pieces" in notices[-1]
    assert driven_pieces(tmp_path / name) == 4


SQUARE = [degrees(*corner) for corner in [(0, 0), (20, 0), (20, 20), (0, 20), (0, 0)]]
SCHOOL = '<tag k="amenity" v="school"/>'


def schools(path):
    rows = read_vector(Layer(path=str(path), where={"amenity": ["School"]}), CRS, AROUND)
    return rows.area.round(-1).to_dict()


def test_what_josm_and_overpass_save(tmp_path):
    ring = "".join('<nd lon="{lon}" lat="{lat}"/>'.format(**corner) for corner in SQUARE)
    at = 'lon="{lon}" lat="{lat}"'.format(**SQUARE[0])
    (tmp_path / "a.osm").write_text(
        f"""<osm version="0.6"><node id="1" {at} action='delete'>{SCHOOL}</node>
        <node id="2" version="1" {at}>{SCHOOL}</node><node id="2" version="2" visible="false"/>
        <node id="-3" action="modify" {at}>{SCHOOL}</node><way id="4">{ring}{SCHOOL}</way><way id="4"/>
        <way id="5"><center {at}/><nd ref="98"/><nd ref="99"/>{SCHOOL}</way>
        <relation id="6"><member type="way" ref="7" role="outer">{ring}</member>{SCHOOL}
        <tag k="type" v="multipolygon"/></relation></osm>"""
    )
    assert schools(tmp_path / "a.osm") == {"node/-3": 0, "way/4": 400, "way/5": 0, "relation/6": 400}
    way = {"type": "way", "id": 4, "nodes": [1, 2, 3, 4, 1], "geometry": SQUARE, "tags": {"amenity": "school"}}
    (tmp_path / "a.json").write_text(json.dumps({"elements": [way]}))
    assert schools(tmp_path / "a.json") == {"way/4": 400}
    (tmp_path / "a.json").write_text(json.dumps({"elements": [way], "remark": "runtime error: Query timed out"}))
    with pytest.raises(InputError, match="Overpass stopped before the end"):
        schools(tmp_path / "a.json")
