import numpy as np
import osmium
import pytest

from highground.errors import InputError
from highground.sources.osm import ways as osm
from support import DATA, needs_data

NODES = {-7: (5.0, 52.001), 1: (5.0, 52.0), 2: (5.001, 52.0), 3: (6.0, 52.0), 4: (6.001, 52.0), 5: (5.002, 52.0)}
WAYS = {
    10: ([1, 2, 3], {"highway": "primary", "name": "Rue d'Été"}),
    11: ([3, 4], {"highway": "primary"}),
    12: ([-7, 1, 99, 2, 5, 98, 3], {"highway": "track"}),
    13: ([1, 5], {"waterway": "river"}),
    14: ([97, 1], {"highway": "track"}),
}


@pytest.fixture(params=["osm", "osm.pbf", "osm.gz"])
def extract(request, tmp_path):
    path = str(tmp_path / f"town.{request.param}")
    with osmium.SimpleWriter(path) as writer:
        for node, location in NODES.items():
            writer.add_node(osmium.osm.mutable.Node(id=node, location=location))
        for way, (nodes, tags) in WAYS.items():
            writer.add_way(osmium.osm.mutable.Way(id=way, nodes=nodes, tags=tags))
    return path


def test_ways_are_whole_and_survive_absent_nodes(extract):
    ways = osm.read_ways(extract, ["name"], box=(4.99, 51.99, 5.01, 52.01))
    assert ways.osm_id.tolist() == [10, 12, 12]
    assert [ids.tolist() for ids in ways.nodes] == [[1, 2, 3], [-7, 1], [2, 5]]
    assert list(ways.geometry[0].coords) == [NODES[1], NODES[2], NODES[3]]
    assert ways["name"].fillna("").tolist() == ["Rue d'Été", "", ""]


def test_filters(extract):
    assert osm.read_ways(extract, [], keep=lambda tags: tags["highway"] == "primary").osm_id.tolist() == [10, 11]
    assert osm.read_ways(extract, ["name"], box=(0, 0, 1, 1)).empty


@pytest.mark.parametrize("box", [None, (0, 0, 10, 60)])
def test_a_cut_file_is_refused(extract, box):
    with open(extract, "r+b") as file:  # noqa: PTH123
        file.truncate(len(file.read()) - 30)
    with pytest.raises(InputError, match="cannot read it as OpenStreetMap"):
        osm.read_ways(extract, [], box)


@needs_data
def test_kampen_in_small_batches_matches_osmium(monkeypatch):
    path = str(DATA / "osm" / "kampen.osm.pbf")
    monkeypatch.setattr(osm, "_BATCH_BYTES", 300_000)
    ways = osm.read_ways(path, ["highway"])
    located = osmium.FileProcessor(path).with_locations().with_filter(osmium.filter.KeyFilter("highway"))
    lines = [[(n.lon, n.lat) for n in way.nodes if n.location.valid()] for way in located if way.is_way()]
    assert len(lines) == 5555
    np.testing.assert_array_equal(ways.get_coordinates(), np.concatenate([line for line in lines if len(line) > 1]))
