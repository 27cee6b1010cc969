import errno
import fcntl
import gzip
import hashlib
import io
import json
import logging
import threading
import zipfile
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from email.utils import formatdate
from pathlib import Path
from time import time

import numpy as np
import pandas as pd
import pytest
import rasterio
import shapely

from highground.errors import Caution, InputError
from highground.models.listed import parse_study
from highground.sources.downloads import openfema, tiles, transfer
from highground.sources.downloads.cache import Cache, NotDownloaded, base_url, cache_folder
from highground.sources.downloads.fetch import fulfil
from highground.sources.downloads.order import Extent
from highground.sources.osm.ways import read_ways
from highground.sources.vectors.read import read_vector
from highground.study.base import Layer
from highground.study.downloads import Downloads, requests_in
from highground.study.load import defaults
from highground.study.open_sources import SOURCES, parse_request
from mock_sources import (
    DISTRICT,
    REGISTRATIONS,
    WEB_PAGE,
    MockSources,
    as_fema,
    geotiff,
    jrc_tile,
    openfema_pages,
    outline,
    stock,
)
from support import village, write_vector

NOISE = geotiff(np.random.default_rng(1).random((300, 300)), 0, 1, 0.001)
PAGES = f"/openfema/api/open/v2/{REGISTRATIONS}"


class Desk:
    """Asks the mock for files, and notes the waits in place of making them."""

    def __init__(self, folder, mock):
        self.folder, self.mock, self.waits, self.notices = folder, mock, [], []

    def settings(self, **given):
        return Downloads.model_validate(defaults()["downloads"] | given, context={"folder": self.folder})

    def get(self, path, offline=False, study="one", region=None, columns=(), **settings):
        request = parse_request(self.mock.url + path if path.startswith("/") else path)
        request = replace(request, columns=columns)
        shape = region or (DISTRICT if request.regional else None)
        extent = shape and Extent(shape, shape.buffer(0.005))
        self.cache = Cache(self.settings(**settings), request.source, offline)
        return fulfil(request, self.cache, self.folder / study, extent, self.notices.append)

    def refusal(self, path, **settings):
        with pytest.raises(InputError) as caught:
            self.get(path, **settings)
        assert not [file for file in (self.folder / "one").rglob("*") if file.is_file()]
        return str(caught.value)

    def cached(self):
        return [
            file.name for file in cache_folder(self.settings()).rglob("*") if file.is_file() and file.stat().st_size
        ]


@pytest.fixture
def desk(tmp_path, monkeypatch):
    desk = Desk(tmp_path, mock := MockSources())
    stock(mock, tmp_path)
    mock.files["/a.tif"] = NOISE
    monkeypatch.setenv("HIGHGROUND_MIRROR", mock.url)
    monkeypatch.setattr(transfer.time, "sleep", lambda seconds: seconds and desk.waits.append(seconds))
    yield desk
    mock.stop()


def test_no_source_has_an_address_unless_a_test_gives_it_one(tmp_path):
    settings = Desk(tmp_path, None).settings()
    assert all(base_url(settings, source).startswith("no-network:") for source in SOURCES)
    assert cache_folder(settings).is_relative_to(tmp_path.parent)


def test_a_file_is_recorded_and_shared_between_studies(desk, caplog):
    with caplog.at_level(logging.INFO), ThreadPoolExecutor(3) as pool:
        files = list(pool.map(lambda study: desk.get("/a.tif", study=study), "abc"))
    assert [file.read_bytes() for file in files] == [NOISE] * 3
    assert len(desk.mock.log) == 1 and "a.tif: 0.4 of 0.4 MB" in caplog.text
    (record,) = desk.cache.used.values()
    assert (record["url"], record["bytes"]) == (f"{desk.mock.url}/a.tif", len(NOISE))
    assert record["sha256"] == hashlib.sha256(NOISE).hexdigest()
    assert abs(pd.Timestamp(record["retrieved"]).timestamp() - time()) < 60


def test_a_damaged_or_renewed_cache_is_noticed(desk):
    old = desk.get("/a.tif", study="old")
    old.resolve().write_bytes(NOISE[::-1])
    with pytest.raises(NotDownloaded):
        desk.get("/a.tif", offline=True)
    desk.mock.files["/a.tif"] = newer = geotiff([[1]], 0, 1, 1)
    assert desk.get("/a.tif").read_bytes() == newer
    assert not old.exists(), "the other study must rerun, not mix two versions"


def test_back_off_and_429(desk):
    later = {"Retry-After": formatdate(time() + 100, usegmt=True)}
    desk.mock.faults["/a.tif"] = [(503, {}, b""), (500, {}, b""), (429, {"Retry-After": 77}, b""), (429, {}, b"")]
    desk.mock.faults["/a.tif"].append((429, later, b""))
    assert desk.get("/a.tif").read_bytes() == NOISE
    assert desk.waits == [2, 4, 77, 30, pytest.approx(100, abs=10)]


def test_a_transfer_that_breaks_off_is_resumed(desk):
    desk.mock.faults["/a.tif"] = [(200, {}, "cut")]
    assert desk.get("/a.tif").read_bytes() == NOISE
    assert desk.mock.log[1].headers["Range"] == "bytes=131072-"


def test_a_file_that_changed_meanwhile_is_started_again(desk):
    desk.mock.faults["/a.tif"] = [(200, {"ETag": '"older"'}, "cut"), (206, {"Content-Range": "bytes 5-9/10"}, b"12345")]
    assert desk.get("/a.tif").read_bytes() == NOISE
    desk.mock.files["/b.csv"] = lambda _: (200, {"Content-Encoding": "gzip"}, gzip.compress(b"a,b"))
    assert desk.get("/b.csv").read_bytes() == b"a,b"


@pytest.mark.parametrize(
    ("name", "answer", "attempts", "words"),
    [
        ("a.tif", (200, {"ETag": None}, "cut"), 3, "the transfer broke off"),
        ("a.tif", (200, {"Content-Length": None}, "cut"), 3, "not a whole .tif file"),
        ("a.zip", (200, {}, b'{"message": "record deleted"}'), 3, "not a whole .zip file"),
        ("a.osm.pbf", (200, {}, b"\0\0\0\x0d\n\tOSMHeader\x18\x50cut"), 3, "not a whole .pbf file"),
        ("a.parquet", (200, {}, b"PAR1cut"), 3, "not a whole .parquet file"),
        ("a.csv", (200, {}, b""), 3, "the file is empty"),
        ("a.csv", (200, {}, WEB_PAGE), 1, "a web page ('Missing Key'), not data"),
        ("a.geojson", (200, {}, b"version https://git-lfs.github.com/spec/v1"), 1, "Git LFS pointer"),
        ("a.csv", (404, {}, b""), 1, "404 Not Found"),
        ("a.csv", (403, {}, b""), 1, "403 Forbidden. It may want a login, or another name"),
        ("a.csv", (429, {"Retry-After": 86400}, b""), 1, "a wait of 1,440 minutes"),
        ("a.csv", (200, {"Content-Length": 10**12}, b"x" * 70_000), 1, "the limit is 20,000,000,000"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_answer_is_explained_and_never_kept(desk, name, answer, attempts, words):
    desk.mock.faults[f"/{name}"] = [answer] * 3
    message = desk.refusal(f"/{name}", attempts=3)
    assert words in message and f"{desk.mock.url}/{name}" in message and "fetch the file yourself" in message
    assert (len(desk.mock.log), desk.cached()) == (attempts, [])


def test_a_shapefile_and_a_vrt_come_with_their_side_files(desk):
    write_vector(desk.folder / "my areas.shp", [shapely.box(0, 0, 1, 1)], name=["Été"])
    desk.mock.files |= {f"/d/{file.name}": file.read_bytes() for file in desk.folder.glob("my areas.*")}
    assert read_vector(Layer(path=str(desk.get("/d/my%20areas.shp?v=1"))))["name"].tolist() == ["Été"]
    desk.mock.files["/Depth (Max).vrt"] = b"<VRTDataset><SourceFilename>..\\..\\a.tif</SourceFilename></VRTDataset>"
    assert desk.get("/Depth (Max).vrt").with_name("a.tif").read_bytes() == NOISE
    assert parse_request(f"{desk.mock.url}/..%2F..%2F%24(x)%3B.csv").file.split("/")[1:] == ["_(x)_.csv"]


def test_every_source_works_offline_once_it_is_cached(desk):
    paths = ["geoboundaries:HTI/ADM1", "worldpop:HTI/2025", "worldpop:hti/2020/constrained_UNadj", "jrc:RP100"]
    paths += ["worldpop:HTI/2019/unconstrained", "geofabrik:HTI/2026-01-01", "overpass:highway", "worldclim:HTI"]
    paths += ["copernicus:GLO-30", "worldcover:2021", "jrc:RP100/permanent_water", "jrc:RP100/spurious_depths"]
    first = [desk.get(path).read_bytes() for path in paths]
    desk.mock.log.clear()
    assert [desk.get(path, study="two").read_bytes() for path in paths] == first
    assert not desk.mock.log
    desk.get("geoboundaries:HTI/ADM1")
    assert "ODbL 1.0, from geoBoundaries" in [record["licence"] for record in desk.cache.used.values()]


def test_tiles_are_joined_without_resampling_and_the_sea_is_zero(desk):
    with rasterio.open(desk.get("copernicus:GLO-30")) as heights:
        assert heights.read(1)[0].tolist() == [3, 2, 1, 0, 0, 0, 0, 0, 0, 0, 0]
        assert (heights.nodata, heights.bounds.left) == (None, pytest.approx(-73.0275))
    with rasterio.open(desk.get("jrc:RP100")) as depths:
        assert depths.read(1, masked=True).sum() == 15 * 30
    assert "large rivers only" in desk.notices[0] and not desk.mock.asked("N20_W70_RP100_depth.tif")


def test_an_absent_tile_beside_high_ground_is_a_gap(desk):
    (route,) = (route for route in desk.mock.files if route.startswith("/copernicus"))
    # The shared edge is at sea level beside the district, and high only far to the north.
    ground = np.zeros((200, 200))
    ground[:20] = 900
    desk.mock.files[route] = geotiff(ground, -74.0025, 19.0025, 0.005)
    with rasterio.open(desk.get("copernicus:GLO-30")) as heights:
        assert heights.read(1, masked=True)[0].tolist() == [0] * 5 + [None] * 6
    assert "a gap in the elevation, not sea" in desk.notices[0]


def test_jrc_masks_hold_the_publishers_flags_and_impossible_depths(desk):
    depth, (water, spurious) = np.ones((40, 60)), np.zeros((2, 40, 60), bool)
    water[10:12, 10:13], spurious[20, 20:24], depth[30, 30] = True, True, 301.6
    jrc_tile(desk.mock, depth, water, spurious)
    for name, marked in {"permanent_water": water, "spurious_depths": spurious | (depth > 1)}.items():
        with rasterio.open(desk.get(f"jrc:RP100/{name}")) as mask:
            assert (mask.read(1) == marked[5:35, 5:55]).all()
    assert not desk.notices and float(defaults()["region"]["max_depth_m"]) == tiles.DEEPEST_M


def test_a_jrc_mask_that_is_not_published_is_a_caution(desk):
    del desk.mock.files["/jrc/Permanent_WaterBodies/ID71_N20_W80_permanent_water.tif"]
    for offline in (False, True):
        with rasterio.open(desk.get("jrc:RP100/permanent_water", offline)) as mask:
            assert not mask.read(1).any()
        assert isinstance(notice := desk.notices.pop(), Caution) and "lakes there count as flood" in notice


def test_a_disk_with_no_locks_or_links(desk, monkeypatch):
    def refuse(*_):
        raise OSError(errno.ENOLCK, "No locks available")

    monkeypatch.setattr(fcntl, "flock", refuse)
    monkeypatch.setattr(Path, "symlink_to", refuse)
    together = threading.Barrier(3, timeout=30)
    desk.mock.files["/a.tif"] = lambda _: (together.wait(), (200, {}, NOISE))[1]
    with ThreadPoolExecutor(3) as pool:
        files = list(pool.map(lambda study: desk.get("/a.tif", study=study), "abc"))
    assert [file.read_bytes() for file in files] == [NOISE] * 3 and len(desk.cached()) == 2


def test_another_base_url_and_no_memory_of_a_wrong_one(desk):
    elsewhere = {"urls": {"copernicus": f"{desk.mock.url}/moved/"}}
    assert "downloads.urls" in desk.refusal("copernicus:GLO-30", **elsewhere)
    assert not desk.cached()
    desk.mock.files = {path.replace("/copernicus/", "/moved/"): file for path, file in desk.mock.files.items()}
    assert desk.get("copernicus:GLO-30", **elsewhere).exists()


def test_geofabrik_checksums_and_countries(desk):
    assert "no one extract for Aruba, and geoBoundaries no outline" in desk.refusal("geofabrik:ABW")
    assert "'XYZ' is no country" in desk.refusal("geofabrik:XYZ")
    desk.mock.files["/geofabrik/central-america/haiti-and-domrep-260101.osm.pbf.md5"] = b"f" * 32
    assert "does not match its published MD5" in desk.refusal("geofabrik:HTI/2026-01-01")
    assert len(read_ways(str(desk.get("geofabrik:central-america/haiti-and-domrep")), [])) == 1
    assert "Name a date" in desk.notices[0]


@pytest.mark.parametrize(
    ("country", "region", "extract", "notice"),
    [
        ("USA", (-91, 30, -90, 31), "north-america/us/louisiana", ""),
        ("USA", (-94.005, 30, -93, 31), "north-america/us/louisiana", "0.5% of the region lies outside"),
        ("USA", (-94.005, 30, -93.99, 31), "north-america/us-south", ""),
        ("USA", (-94.1, 30, -88, 30.01), "north-america/us-south", ""),
        ("USA", (-100, 49, -99, 53), "north-america/us", "75.0% of the region lies outside"),
        ("DMA", (-61.5, 15.2, -61.2, 15.6), "central-america", ""),
        ("HTI", None, "central-america/haiti-and-domrep", ""),
        ("BRB", None, "central-america", ""),
        ("VUT", None, "australia-oceania/vanuatu", ""),
    ],
)
def test_the_smallest_extract_that_covers_the_region_is_fetched(desk, caplog, country, region, extract, notice):
    outline(desk.mock, "BRB", shapely.box(-59.7, 13, -59.4, 13.4))
    outline(desk.mock, "VUT", shapely.box(167, -20, 170, -14))
    said = []
    file = desk.mock.files[route := f"/geofabrik/{extract}-260101.osm.pbf"]
    desk.mock.files[route] = lambda _: (said.append(caplog.text), (200, {}, file))[1]
    desk.get(f"geofabrik:{country}/2026-01-01", region=region and shapely.box(*region))
    assert [request.route for request in desk.mock.asked(".pbf")] == [route]
    assert f"{route}: {len(file) / 1000:.1f} kB" in said[-1]
    assert [text[: len(notice)] for text in desk.notices] == [notice] * bool(notice)


def test_an_extract_younger_than_the_date_gives_way_to_the_next(desk):
    del desk.mock.files["/geofabrik/north-america/us/louisiana-260101.osm.pbf"]
    for offline in (False, True):
        file = desk.get("geofabrik:USA/2026-01-01", offline, region=shapely.box(-91, 30, -90, 31))
        assert file.resolve().name.endswith("us-south-260101.osm.pbf")


def test_an_extract_follows_the_boundary_only_when_the_region_alone_reads_it(tmp_path):
    study = village(tmp_path)
    study["region"]["roads"] = "geofabrik:USA"
    assert [each.regional for each in requests_in(parse_study(study, tmp_path))] == [True]
    study["traffic"] = {"network": "geofabrik:USA", "origins": "a.csv", "shelters": "b.csv"}
    assert [each.regional for each in requests_in(parse_study(study, tmp_path))] == [False]


def test_a_source_that_has_changed_says_so(desk):
    desk.mock.files["/geoboundaries/HTI/ADM1/"] = b'{"link": "elsewhere"}'
    assert "not laid out as expected (KeyError('gjDownloadURL'))" in desk.refusal("geoboundaries:HTI/ADM1")


def test_overpass_gets_our_name_and_its_pauses(desk):
    assert "406" in desk.refusal("overpass:highway", user_agents={"overpass": "python-requests"})
    unfinished = json.dumps({"elements": [], "remark": "runtime error: Query timed out"}).encode()
    desk.mock.faults["/overpass/interpreter"] = [(429, {}, b""), (504, {}, b""), (200, {}, unfinished)]
    assert read_ways(str(desk.get("overpass:highway")), []).nodes[0].tolist() == list(range(1, 10))
    assert desk.waits == [30, 4, 8]


def test_overpass_is_asked_for_a_large_region_in_pieces(desk):
    region = shapely.box(-73.5, 18, -72.5, 18.5)
    assert len(read_ways(str(desk.get("overpass:highway", region=region)), [])) == 1
    corners = [request.query["data"].split("poly:'")[1].split("'")[0].split() for request in desk.mock.log]
    pieces = [shapely.Polygon(np.array(each, float).reshape(-1, 2)[:, ::-1]) for each in corners]
    assert shapely.union_all(pieces).covers(region) and max(piece.area for piece in pieces) < 0.21


@pytest.fixture
def registrations(desk, monkeypatch):
    """Nine for each of three disasters, in pages of four."""
    monkeypatch.setattr(openfema, "PAGE_ROWS", 4)
    usual = {"fips": "01001", "county": "Made-up", "damagedStateAbbreviation": "AL", "currentLocation": None, "age": 1}
    rows = [{"id": f"r{n:02}", "disasterNumber": 4611 + n % 3, "destroyed": n < 3} | usual for n in range(27)]
    desk.mock.files[PAGES] = openfema_pages(rows)
    return rows


def test_openfema_pages_hold_every_row_once(desk, registrations):
    assert "no registrations for disaster 9999" in desk.refusal("openfema:9999")
    shifted = {"metadata": {"count": 9}, REGISTRATIONS: registrations[3:15:3]}
    desk.mock.faults[PAGES] = [(200, {}, json.dumps(shifted).encode())]
    assert "FEMA counts 9 registrations, but its pages held 8" in desk.refusal("openfema:4611")
    desk.mock.faults[PAGES] = [(503, {}, b""), (200, {}, b'{"error": "busy"}')]
    table = pd.read_parquet(desk.get("openfema:4611/4612"))
    assert sorted(table.id) == [row["id"] for row in registrations if row["disasterNumber"] != 4613]
    assert table.iloc[0, :3].tolist() == ["r00", "4611", "01001"] and "age" not in table
    assert all("$select" in request.query for request in desk.mock.log)
    assert len(pd.read_parquet(desk.get("openfema:4612", offline=True))) == 9


def test_openfema_sends_the_columns_that_the_study_filters_by(desk, registrations):
    assert "Did you mean 'destroyed'?" in desk.refusal("openfema:4611", columns=("destroid",))
    table = pd.read_parquet(desk.get("openfema:4611", columns=("Destroyed",)))
    assert table.destroyed.tolist() == ["true"] + ["false"] * 8 and "age" not in table


@pytest.mark.parametrize(("refreshed", "skips"), [(False, ["7", "8"]), (True, ["7", "0", "4", "8"])])
def test_openfema_pages_outlast_a_failure_but_not_a_refresh(desk, registrations, refreshed, skips):
    pages = desk.mock.files[PAGES]
    desk.mock.files[PAGES] = lambda request: (503, {}, b"") if request.query["$skip"] == "8" else pages(request)
    assert "503" in desk.refusal("openfema:4611", attempts=1)
    desk.mock.files[PAGES] = pages
    desk.mock.log.clear()
    for row in registrations if refreshed else ():
        row["id"] += "-new"
    assert pd.read_parquet(desk.get("openfema:4611")).id.tolist() == [row["id"] for row in registrations[::3]]
    assert [request.query["$skip"] for request in desk.mock.log] == skips and len(desk.cached()) == 2


def test_fema_gets_the_librarys_own_user_agent(desk):
    content = pd.DataFrame({"disasterNumber": [4611]}).to_parquet()
    route = f"/openfema/about/reports-and-data/openfema/v2/{REGISTRATIONS}V2.parquet"
    desk.mock.files[route] = as_fema(lambda _: (200, {}, content))
    assert "403" in desk.refusal("openfema:bulk", user_agents={"openfema": "my-script"})
    assert desk.get("openfema:bulk").read_bytes() == content


def test_connecticuts_households_have_the_codes_of_its_centres(desk):
    for year, county in ((2021, "001"), (2022, "190")):
        route = f"/census/programs-surveys/acs/summary_file/{year}/table-based-SF/data/5YRData/acsdt5y{year}-b11001.dat"
        desk.mock.files[route] = f"GEO_ID|B11001_E001\n1400000US09{county}010101|7\n".encode()
    assert desk.get("census:households/09").read_text() == "GEOID,households\n09001010101,7\n"
    assert "09190010101" in desk.get("census:households/09/2022").read_text()


def test_census_files(desk):
    centres = b"\xef\xbb\xbfSTATEFP,COUNTYFP,TRACTCE,POPULATION,LATITUDE,LONGITUDE\n01,001,020100,9,+32.4,-086.4\n"
    table = b"GEO_ID|B11001_E001|B11001_M001\n0400000US01|9|1\n1400000US01001020100|7|1\n1400000US22001960100|5|1\n"
    with zipfile.ZipFile(outlines := io.BytesIO(), "w") as archive:
        archive.writestr("cb.shp", "x")
    desk.mock.files |= {
        "/census/geo/docs/reference/cenpop2020/tract/CenPop2020_Mean_TR01.txt": centres,
        "/census/programs-surveys/acs/summary_file/2022/table-based-SF/data/5YRData/acsdt5y2022-b11001.dat": table,
        "/census/geo/tiger/GENZ2020/shp/cb_2020_us_county_5m.zip": outlines.getvalue(),
    }
    assert "no tracts in state 99" in desk.refusal("census:households/99")
    assert desk.get("census:tracts/01").read_bytes() == centres
    assert desk.get("census:households/01").read_text() == "GEOID,households\n01001020100,7\n"
    assert zipfile.is_zipfile(desk.get("census:outlines"))


def test_the_census_key_is_sent_but_never_shown(desk, monkeypatch, caplog):
    def api(request):
        if request.query["key"] == "good-secret":
            return 200, {}, b'[["B11001_001E","state","county","tract"],["7","01","001","020100"]]'
        error = {"X-DataWebAPI-KeyError": 1} if request.query["key"] == "bad-secret" else {}
        return 302, {"Location": "/missing_key.html"} | error, b""

    desk.mock.files |= {"/census_api/2022/acs/acs5": api, "/missing_key.html": WEB_PAGE}
    caplog.set_level(logging.INFO)
    for key, words in {"": "needs a key", "bad-secret": "refused the key", "old-secret": "a web page"}.items():
        monkeypatch.setenv("CENSUS_API_KEY", key)
        message = desk.refusal("census_api:households/01")
        assert words in message and "secret" not in message
    monkeypatch.setenv("CENSUS_API_KEY", "good-secret")
    desk.mock.faults["/census_api/2022/acs/acs5"] = [(200, {"Content-Length": 9}, b"[")]
    assert desk.get("census_api:households/01").read_text() == "GEOID,households\n01001020100,7\n"
    assert "secret" not in caplog.text + json.dumps(desk.cache.used)


@pytest.mark.parametrize(
    ("key", "path", "words"),
    [
        ("roads", "geofabric:HTI", "Did you mean 'geofabrik'?"),
        ("roads", "geofabrik:../../etc", "write it like geofabrik:HTI/2026-01-01"),
        ("roads", "http://me:pass@127.0.0.1/x", "put logins in ~/.netrc"),
        ("boundary", "overpass:boundary", "is cut to `region.boundary`"),
    ],
)
def test_bad_requests_are_refused_with_the_study(tmp_path, key, path, words):
    study = village(tmp_path)
    study["region"][key] = path
    with pytest.raises(InputError) as caught:
        parse_study(study, tmp_path)
    assert words in str(caught.value)
