import json
import zipfile

import geopandas as gpd
import numpy as np
import openpyxl
import pytest
import shapely

from highground import limits
from highground.errors import InputError
from highground.geography import paths
from highground.geography.network import build_network
from highground.geometry.transforms import WGS84, transform_xy
from highground.sources import archives
from highground.sources.osm.access import is_walkable
from highground.sources.osm.ways import read_ways
from highground.sources.vectors.read import read_vector
from highground.sources.vectors.roads import read_roads
from highground.study.base import Layer
from mock_sources import write_osm
from support import CRS, DATA, X0, Y0, Pipeline, needs_data, village, write_raster, write_vector


def degrees(x, y):
    return transform_xy(X0 + x, Y0 + y, CRS, WGS84)


def town(path):
    """The village's road with a bridge over the flood, a piece of road on its own, and places of every shape."""
    nodes, others = [], []

    def node(x, y, **tags):
        lon, lat = degrees(x, y)
        nodes.append({"type": "node", "id": len(nodes) + 1, "lon": lon, "lat": lat, "tags": tags})
        return len(nodes)

    def way(ids, **tags):
        others.append({"type": "way", "id": len(others) + 1, "nodes": ids, "tags": tags})
        return len(others)

    def ring(x, y, side):
        ids = [node(x, y), node(x + side, y), node(x + side, y + side), node(x, y + side)]
        return [*ids, ids[0]]

    road = [node(x, 250) for x in (250, 750, 1750)]
    way(road[:2], highway="residential", bridge="yes")
    way([road[1], node(750, 250), road[2], 999], highway="residential")
    way([node(1700, 900), node(1800, 900)], highway="path")
    way([road[0], node(250, 900)], waterway="river")
    way([road[1], node(750, 900)], highway="motorway")
    node(1750, 350, amenity="school", name="École")
    node(90_000, 0, amenity="school")
    node(1200, 300, amenity="place_of_worship")
    way(ring(700, 140, 20), amenity="school")
    way(ring(1000, 200, 30), amenity="place_of_worship", building="church")
    outer = ring(1500, 200, 40)
    members = [("w", way(outer[:3]), "outer"), ("w", way(outer[2:]), "outer"), ("w", way(ring(1510, 210, 10)), "inner")]
    tags = {"type": "multipolygon", "amenity": "place_of_worship", "building": "yes"}
    write_osm(path, [*nodes, *others, {"type": "relation", "id": 1, "members": members, "tags": tags}])


@pytest.mark.parametrize("name", ["town.osm.pbf", "town.osm"])
def test_roads_candidates_and_shelters_from_one_osm_file(tmp_path, name):
    town(tmp_path / name)
    study = village(tmp_path)
    study["region"] |= dict.fromkeys(["roads", "candidates", "existing"], name)
    run = Pipeline(tmp_path, study).run(build_network)
    arcs, sites = run.read("road_arcs"), run.read("sites").set_index("site_id")
    assert sorted(zip(arcs.length_m.round(), arcs.bridge, strict=True)) == [(100, False)] * 11 + [(500, True)]
    assert sites["name"][sites.kind == "candidate"].to_dict() == {"node/9": "École", "way/6": "Site way/6"}
    areas = sites.area_m2[sites.kind == "existing"].to_dict()
    assert areas == pytest.approx({"way/7": 900, "relation/1": 1500, "node/11": 1200}, abs=1)
    assert "1 existing shelters have no building outline" in " ".join(run.notices)
    study["region"]["candidates"] = {"path": name, "where": {"amenity": "skool"}}
    with pytest.raises(InputError, match="nothing in or near the region has amenity = 'skool'"):
        Pipeline(tmp_path, study).run(build_network)


@pytest.mark.parametrize(
    ("tags", "walkable"),
    [
        ({"highway": "track"}, True),
        ({"highway": "motorway"}, False),
        ({"highway": "motorway", "foot": "yes"}, True),
        ({"highway": "cycleway", "foot": "no"}, False),
        ({"highway": "service", "access": "private"}, False),
        ({"highway": "proposed", "foot": "yes"}, False),
        ({"highway": np.nan}, False),
    ],
)
def test_walkable_ways(tags, walkable):
    assert is_walkable(tags) == walkable


def test_sites_from_a_workbook_keep_their_row_numbers(tmp_path):
    study, book = village(tmp_path), openpyxl.Workbook()
    rows = [["Schools"], ["Nom", "Longitude", "Latitude", "Type", "Places"], ["Lost", None, None, "x'; DROP--", 1]]
    rows += [["Shop", "?", "?", "shop"], [], ["École", *degrees(750, 150), "x'; DROP--", "1 200"]]
    for row in rows:
        book.active.append(row)
    book.save(tmp_path / "s.xlsx")
    options = {"name_column": "nom", "capacity_column": "places", "where": {"type": "x'; DROP--"}}
    study["region"]["candidates"] = {"path": "s.xlsx"} | options
    run = Pipeline(tmp_path, study).run(build_network)
    assert run.read("sites")[["site_id", "name", "capacity"]].to_numpy().tolist() == [["3", "École", 1200]]
    assert "Left out of s.xlsx: 1 row with no usable location, in line 3 ('Lost')." in run.notices
    study["region"]["candidates"]["cost_column"] = "Nom"
    with pytest.raises(InputError, match="line 6, column Nom: 'École' is not a number"):
        Pipeline(tmp_path, study).run(build_network)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_geojson_in_any_encoding(tmp_path, encoding):
    feature = {"type": "Feature", "properties": {"name": "Jérémie"}, "geometry": shapely.Point(1, 2).__geo_interface__}
    text = json.dumps({"type": "FeatureCollection", "features": [feature]}, ensure_ascii=False)
    (tmp_path / "a.geojson").write_text(text, encoding=encoding)
    assert read_vector(Layer(path=str(tmp_path / "a.geojson")))["name"].tolist() == ["Jérémie"]
    text = json.dumps({"type": "FeatureCollection", "features": [feature, feature | {"type": "feature"}]})
    (tmp_path / "a.geojson").write_text(text, encoding=encoding)
    with pytest.raises(InputError, match="row 2: its type is 'feature'"):
        read_vector(Layer(path=str(tmp_path / "a.geojson")))


def test_wkt_in_a_table_and_a_table_with_no_suffix(tmp_path):
    (tmp_path / "export").write_text('WKT;n\n"POLYGON ((0 0, 2 0, 2 1, 0 0))";1,5')
    assert shapely.area(read_vector(Layer(path=str(tmp_path / "export"))).geometry[1]) == 1


def test_zipped_shapefiles_without_their_code_page(tmp_path, monkeypatch):
    with zipfile.ZipFile(path := tmp_path / "all.zip", "w") as archive:
        for level in ("adm1", "adm2"):
            write_vector(tmp_path / "a.shp", [shapely.Point(0, 0)], name=[f"Miragoâne {level}"])
            for suffix in ("shp", "shx", "dbf", "prj"):
                archive.write(tmp_path / f"a.{suffix}", f"folder/{level}.{suffix}")
    assert read_vector(Layer(path=str(path), layer="adm2"))["name"].tolist() == ["Miragoâne adm2"]
    with pytest.raises(InputError, match="holds several files: 'folder/adm1.shp', 'folder/adm2.shp'"):
        read_vector(Layer(path=str(path)))
    monkeypatch.setattr(archives, "UNPACKED_BYTES", limits.Limit(100, "bytes when unpacked"))
    with pytest.raises(InputError, match="bytes when unpacked"):
        read_vector(Layer(path=str(path), layer="adm2"))


def test_too_many_pairs_are_refused_before_any_is_listed():
    places = paths.Places(*np.random.default_rng(0).random((3, 10_000)))
    with pytest.raises(InputError, match="walking.radius_m: that makes 100,000,000 pairs"):
        paths.pairs_within(places, places, 3000)


@needs_data
def test_rivers_in_a_road_layer_are_left_out():
    city = shapely.box(-73, 18, -72, 19)
    roads = read_roads(Layer(path=str(DATA / "port-au-prince" / "PortAuPrince_Roads_nouser.gpkg")), WGS84, city)
    assert 1500 < len(roads) <= 1510 and roads.highway.notna().all()


@needs_data
def test_kampen_from_its_pbf_to_a_plan(tmp_path):
    pbf = str(DATA / "osm" / "kampen.osm.pbf")
    # Of its 5,555 highways, the extract has cut 12 down to less than two nodes in a row.
    assert read_ways(pbf, []).osm_id.nunique() == 5543
    amenities = read_vector(Layer(path=pbf, where={"amenity": ["school", "place_of_worship"]})).amenity
    assert amenities.value_counts().to_dict() == {"school": 22, "place_of_worship": 19}
    gpd.GeoDataFrame(geometry=[shapely.box(189_000, 506_000, 192_000, 509_000)], crs=28992).to_file(tmp_path / "b.gpkg")
    write_raster(tmp_path / "p.tif", np.full((30, 30), 150), left=189_000, bottom=506_000, crs="EPSG:28992")
    region = {"boundary": "b.gpkg", "population": {"path": "p.tif", "unit": "people"}}
    region["floods"] = {"rp100": {"path": str(DATA / "osm" / "1in100_inundation_map.tif"), "unit": "m"}}
    region |= dict.fromkeys(["roads", "candidates", "existing"], pbf)
    run = Pipeline(tmp_path, {"name": "kampen", "region": region, "siting": {}}).to_plan()
    solve = run.read("solves", run="base").iloc[0]
    assert (solve.status, solve.verified) == ("optimal", True) and solve.objective < 0
    assert run.read("road_arcs").bridge.any()


def test_a_site_beside_a_long_straight_road_is_reached_however_short_its_connector(tmp_path):
    study = village(tmp_path) | {"walking": {"site_connector_m": 40}}
    write_vector(tmp_path / "schools.shp", shapely.points([(1200, 280)]), name=["Between"])
    nodes = Pipeline(tmp_path, study).run(build_network).read("road_nodes")
    assert sorted(nodes.x - X0) == pytest.approx(sorted([1200, *range(250, 1751, 100)]))


def test_in_an_export_a_place_mapped_twice_is_one_and_grounds_are_no_floor(tmp_path):
    rows = [
        (shapely.Point(110, 110), "Saint Anne", None, None),
        (shapely.box(100, 100, 130, 120), None, "church", None),
        (shapely.box(50, 50, 200, 200), None, None, None),
        (shapely.box(500, 100, 600, 200), "Mosque", None, None),
        (shapely.Point(610, 150), "mosque", None, None),
        (shapely.Point(550, 150), "Shrine", None, 0),
        (shapely.box(900, 100, 910, 109), "Wayside", None, None),
    ]
    shapes, name, building, places = zip(*rows, strict=True)
    columns = {"name": name, "building": building, "places": places, "amenity": ["place_of_worship"] * len(rows)}
    study = village(tmp_path)
    write_vector(tmp_path / "e.gpkg", shapes, **columns)
    study["region"]["existing"] = {"path": "e.gpkg", "name_column": "name", "capacity_column": "places", "area_m2": 300}
    sites = Pipeline(tmp_path, study).run(build_network).read("sites", kind="existing")
    assert sites.set_index("name").capacity.to_dict() == {"Saint Anne": 200, "Mosque": 100, "Shrine": 0, "Wayside": 30}
