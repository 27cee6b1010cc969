"""A server on loopback that stands in for every open source, with their known faults. All its data is synthetic."""

import hashlib
import json
import re
import threading
from collections import defaultdict
from contextlib import suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qs, unquote, urlsplit

import numpy as np
import osmium
import shapely
import shapely.affinity
from affine import Affine
from rasterio.io import MemoryFile

WEB_PAGE = b"\n<!DOCTYPE html><html><head><title>Missing Key</title></head></html>"
REGISTRATIONS = "IndividualsAndHouseholdsProgramValidRegistrations"


class MockSources:
    """`files` maps a path to bytes, or to a function of the request that returns (status, headers, body).

    `faults[path]` lists answers to give first, to all but HEAD. The body "cut" sends half of the file and hangs up.
    """

    def __init__(self):
        self.files, self.faults, self.log = {}, defaultdict(list), []
        self._server = ThreadingHTTPServer(("127.0.0.1", 0), _Handler)
        self._server.mock = self
        self.url = f"http://127.0.0.1:{self._server.server_port}"
        threading.Thread(target=self._server.serve_forever, args=(0.01,), daemon=True).start()

    def stop(self):
        self._server.shutdown()
        self._server.server_close()

    def asked(self, ending=""):
        """The requests that wanted a body."""
        return [request for request in self.log if request.route.endswith(ending) and request.command != "HEAD"]


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        mock, parts = self.server.mock, urlsplit(self.path)
        posted = self.rfile.read(int(self.headers.get("Content-Length", 0))).decode()
        self.route, self.query = unquote(parts.path), {k: v[0] for k, v in parse_qs(posted or parts.query).items()}
        mock.log.append(self)
        file = mock.files.get(self.route)
        if mock.faults[self.route] and self.command != "HEAD":
            status, headers, body = mock.faults[self.route].pop(0)
        elif callable(file):
            status, headers, body = file(self)
        elif file is None:
            status, headers, body = 404, {}, b"<html>Not found</html>"
        elif (ranged := self.headers.get("Range")) and self.headers.get("If-Range") == _etag(file):
            start = int(re.search(r"\d+", ranged)[0])
            status, headers, body = 206, {"Content-Range": f"bytes {start}-{len(file) - 1}/{len(file)}"}, file[start:]
        else:
            status, headers, body = 200, {}, file
        if body == "cut":
            headers, body = {"Content-Length": len(file), "ETag": _etag(file)} | headers, file[: len(file) // 2]
        self.send_response(status)
        for name, value in ({"Content-Length": len(body)} | headers).items():
            if value is not None:
                self.send_header(name, str(value))
        with suppress(ConnectionError):
            self.end_headers()
            self.wfile.write(b"" if self.command == "HEAD" else body)

    do_POST = do_HEAD = do_GET

    def log_message(self, *_):
        pass


def _etag(content):
    return f'"{hashlib.md5(content).hexdigest()}"'


def geotiff(values, west, north, degrees, nodata=None, dtype="float32"):
    bands = np.asarray(values, dtype=dtype).reshape(-1, *np.shape(values)[-2:])
    count, height, width = bands.shape
    place = {"crs": "EPSG:4326", "transform": Affine(degrees, 0, west, 0, -degrees, north)}
    with MemoryFile() as memory:
        with memory.open("GTiff", width, height, count, dtype=dtype, nodata=nodata, **place) as file:
            file.write(bands)
        return memory.read()


def geojson(*features):
    rows = [{"type": "Feature", "properties": tags, "geometry": shape.__geo_interface__} for tags, shape in features]
    return json.dumps({"type": "FeatureCollection", "features": rows}).encode()


# A made-up district astride 73 degrees west, so that it meets two one-degree tiles.
DISTRICT = shapely.box(-73.02, 18.40, -72.98, 18.42)
ELEMENTS = [
    *({"type": "node", "id": n + 1, "lon": -73.02 + n / 200, "lat": 18.41} for n in range(9)),
    {"type": "node", "id": 20, "lon": -73.005, "lat": 18.4105, "tags": {"amenity": "school", "name": "École Haute"}},
    {"type": "node", "id": 21, "lon": -72.985, "lat": 18.4105, "tags": {"amenity": "school", "name": "École Est"}},
    {"type": "way", "id": 1, "nodes": list(range(1, 10)), "tags": {"highway": "residential"}},
]


# As in Geofabrik's index: some countries share an extract, some have none, and Vanuatu's code is on several.
CODES = "iso3166-1:alpha2"
EXTRACTS = {
    "central-america": ({}, (-100, 3, -55, 28)),
    "central-america/haiti-and-domrep": ({CODES: ["HT", "DO"]}, (-75, 17, -68, 21)),
    "north-america/us": ({CODES: ["US"]}, (-125, 24, -66, 50)),
    "north-america/us-south": ({}, (-107, 24, -75, 40)),
    "north-america/us/louisiana": ({}, (-94, 28, -88, 33)),
    "australia-oceania/vanuatu": ({CODES: ["VU"]}, (166, -21, 171, -13)),
    "australia-oceania/tokelau": ({CODES: ["VU"]}, (-173, -10, -171, -8)),
}


def jrc_tile(mock, depth, water=False, spurious=False, tile="ID71_N20_W80", west=-73.03, north=18.43):
    """A tile's depths and its two masks, which hold 1 or no data."""
    for years in (100, 500):
        mock.files[f"/jrc/RP{years}/{tile}_RP{years}_depth.tif"] = geotiff(depth, west, north, 0.001, -9999)
    masks = {"Permanent_WaterBodies/{}_permanent_water": water, "Spurious_Depths/{}_spurious_depth_areas": spurious}
    for name, marked in masks.items():
        values = np.where(np.broadcast_to(marked, depth.shape), 1, 255)
        mock.files[f"/jrc/{name.format(tile)}.tif"] = geotiff(values, west, north, 0.001, 255, "uint8")


def outline(mock, country, shape):
    index = {"gjDownloadURL": f"{mock.url}/lfs/{country}.geojson", "boundaryLicense": "ODbL 1.0"}
    mock.files[f"/geoboundaries/{country}/ADM0/"] = json.dumps(index).encode()
    mock.files[f"/lfs/{country}.geojson"] = geojson(({"shapeName": country}, shape))


def write_osm(path, elements):
    with osmium.SimpleWriter(str(path), overwrite=True) as writer:
        for each in elements:
            common = {"id": each["id"], "tags": each.get("tags", {})}
            if each["type"] == "node":
                writer.add_node(osmium.osm.mutable.Node(location=(each["lon"], each["lat"]), **common))
            elif each["type"] == "way":
                writer.add_way(osmium.osm.mutable.Way(nodes=each["nodes"], **common))
            else:
                writer.add_relation(osmium.osm.mutable.Relation(members=each["members"], **common))
    return path.read_bytes()


def stock(mock, folder, date="260101"):
    """Lays out every source for Haiti. The district has 8,000 people, and its western 0.01 degrees is 1 m deep."""
    files = mock.files
    for level, names in {
        "ADM1": ["Département des Nippes", "Sud"],
        "ADM2": ["Miragoâne", "Aquin"],
        "ADM3": ["Paillant"] * 2,
    }.items():
        index = {"gjDownloadURL": f"{mock.url}/lfs/{level}.geojson", "boundaryLicense": "ODbL 1.0"}
        files[f"/geoboundaries/HTI/{level}/"] = json.dumps(index).encode()
        shapes = [DISTRICT, shapely.box(-74, 18, -73.5, 18.3)]
        files[f"/lfs/{level}.geojson"] = geojson(
            *(({"shapeName": n, "shapeID": f"B{s.area:.2f}"}, s) for n, s in zip(names, shapes, strict=True))
        )

    people = geotiff(np.full((40, 60), 10), -73.03, 18.43, 0.001, -99999)
    for year in range(2015, 2031):
        folders = f"Global_2015_2030/R2025A/{year}/HTI/v1/100m/constrained"
        files[f"/worldpop/{folders}/hti_pop_{year}_CN_100m_R2025A_v1.tif"] = people
    files["/worldpop/Global_2000_2020_Constrained/2020/maxar_v1/HTI/hti_ppp_2020_UNadj_constrained.tif"] = people
    files["/worldpop/Global_2000_2020/2019/HTI/hti_ppp_2019.tif"] = people

    files["/geofabrik/index-v1.json"] = geojson(
        *(
            ({"urls": {"pbf": f"https://geofabrik.invalid/{path}-latest.osm.pbf"}} | codes, shapely.box(*box))
            for path, (codes, box) in EXTRACTS.items()
        )
    )
    pbf = write_osm(folder / "mock.osm.pbf", ELEMENTS)
    for extract in (f"/geofabrik/{path}" for path in EXTRACTS):
        files[dated := f"{extract}-{date}.osm.pbf"] = pbf
        files[f"{dated}.md5"] = f"{hashlib.md5(pbf).hexdigest()}  extract.osm.pbf".encode()
        files[f"{extract}-latest.osm.pbf"] = lambda _, dated=dated: (302, {"Location": dated}, b"")
        files[f"{extract}-latest.osm.pbf.md5"] = b"0" * 32
    files["/overpass/interpreter"], files["/overpass/status"] = _overpass, b"2 slots available now."

    tiles = {(71, "N20_W80"): (-80.009, 10.008, -70.01, 20.006), (72, "N20_W70"): (-70.01, 10, -60, 20)}
    extents = (({"id": number, "name": name}, shapely.box(*box)) for (number, name), box in tiles.items())
    files["/jrc/tile_extents.geojson"] = geojson(*extents)
    depth = np.full((40, 60), -9999.0)
    depth[:, :20] = 1
    jrc_tile(mock, depth)

    # The tile east of 73 degrees is open sea, and so does not exist.
    tile = "Copernicus_DSM_COG_10_N18_00_W074_00_DEM"
    files[f"/copernicus/{tile}/{tile}.tif"] = geotiff(
        np.tile(np.arange(200, 0, -1), (200, 1)).clip(2) - 2, -74.0025, 19.0025, 0.005
    )
    cover = geotiff(np.full((300, 300), 40), -75, 21, 0.01, 0, "uint8")
    files["/worldcover/v200/2021/map/ESA_WorldCover_10m_2021_v200_N18W075_Map.tif"] = cover
    months = np.arange(1, 13)[:, None, None] * np.full((12, 20, 20), 10)
    files["/worldclim/tiles/iso/HTI_wc2.1_30s_prec.tif"] = geotiff(months, -74, 19, 0.1)


def island(mock, folder, date):
    """Lays out Dominica, which has no extract of its own, as a copy of the district moved east and south."""
    east, north = 11.65, -3
    outline(mock, "DMA", shapely.affinity.translate(DISTRICT, east, north))
    for year in range(2015, 2031):
        folders = f"Global_2015_2030/R2025A/{year}/DMA/v1/100m/constrained"
        people = geotiff(np.full((40, 60), 10), -73.03 + east, 18.43 + north, 0.001, -99999)
        mock.files[f"/worldpop/{folders}/dma_pop_{year}_CN_100m_R2025A_v1.tif"] = people
    depth = np.tile(np.where(np.arange(60) < 20, 1.25, -9999), (40, 1))
    jrc_tile(mock, depth, tile="ID72_N20_W70", west=-73.03 + east, north=18.43 + north)
    moved = [
        each | {"lon": each["lon"] + east, "lat": each["lat"] + north} if "lon" in each else each for each in ELEMENTS
    ]
    pbf = mock.files[route := f"/geofabrik/central-america-{date}.osm.pbf"] = write_osm(folder / "mock.osm.pbf", moved)
    mock.files[f"{route}.md5"] = hashlib.md5(pbf).hexdigest().encode()


def lake(mock):
    """The district's flood at 1.25 m, with a lake 6 m deep, and an artefact of 301.6 m in a flagged square."""
    depth, (water, spurious) = np.full((40, 60), -9999.0), np.zeros((2, 40, 60), bool)
    water[10:15, 30:40], spurious[24:29, 40:45] = True, True
    depth[:, :20], depth[water], depth[spurious], depth[26, 42] = 1.25, 6, 12, 301.6
    jrc_tile(mock, depth, water, spurious)


def _overpass(request):
    if not request.headers["User-Agent"].startswith("Highground"):
        return 406, {}, b"<html>Not acceptable</html>"
    wanted = "school" if "amenity" in request.query["data"] else None
    elements = [each for each in ELEMENTS if each.get("tags", {}).get("amenity") == wanted]
    return 200, {}, json.dumps({"elements": elements}).encode()


def as_fema(answer):
    """FEMA's host refuses agents that it does not know."""
    known = ("python-requests/", "curl/", "Java/")
    return lambda request: answer(request) if request.headers["User-Agent"].startswith(known) else (403, {}, b"")


def openfema_pages(rows):
    """Pages as FEMA does: in no stable order unless one is asked for, and with a count of 0 unless one is asked for.

    Column names are case-sensitive.
    """

    def page(request):
        query = request.query
        chosen = [row for row in rows if query["$filter"] == f"disasterNumber eq {row['disasterNumber']}"]
        skip, top = int(query.get("$skip", 0)), min(int(query.get("$top", 1000)), 10_000)
        chosen.sort(key=lambda row: row["id"], reverse=query.get("$orderby") != "id" and skip > 0)
        count = len(chosen) if query.get("$count") == "true" else 0
        names = query["$select"].split(",") if "$select" in query else list(rows[0])
        if not set(names) <= set(rows[0]):
            return 400, {}, b'{"error": "unknown field"}'
        sent = [{name: row[name] for name in names} for row in chosen[skip : skip + top]]
        return 200, {}, json.dumps({"metadata": {"count": count}, REGISTRATIONS: sent}).encode()

    return as_fema(page)
