"""The map's background and overlays. The tiles are made here, and no request leaves the browser."""

import io
import math
import re

import numpy as np
import pytest
import shapely
from PIL import Image, ImageDraw
from pyproj import Transformer

import traffic_cases
from browsing import chromium, needs_chromium, opened
from highground.models.backup.inputs import gather as backup_inputs
from highground.models.backup.solve import base_plan as backup_plan
from highground.report.map_background import TILE_HOST, background
from reports import SCRIPT, finished
from support import Pipeline, village, write_vector

TILE = re.compile(rf"{re.escape(TILE_HOST)}/(\d+)/(\d+)/(\d+)\.png")


@pytest.fixture(scope="module")
def browser():
    with chromium() as browser:
        yield browser


def in_world(lon, lat):
    """By the formula on OpenStreetMap's wiki."""
    phi = math.radians(lat)
    return (lon + 180) / 360, (1 - math.log(math.tan(phi) + 1 / math.cos(phi)) / math.pi) / 2


def answer_tiles(page, places):
    """Grey tiles with a magenta disc on each place. Returns the list of the tiles that are asked for."""
    asked = []

    def answer(route):
        zoom, *corner = map(int, TILE.match(route.request.url).groups())
        asked.append((zoom, *corner))
        tile = Image.new("RGB", (1024, 1024), "#dddddd")
        for place in places:
            x, y = 1024 * (np.array(in_world(*place)) * 2**zoom - corner)
            ImageDraw.Draw(tile).ellipse([x - 30, y - 30, x + 30, y + 30], "#ff00ff")
        tile.reduce(4).save(packed := io.BytesIO(), "PNG")
        route.fulfill(body=packed.getvalue(), content_type="image/png")

    page.route(TILE, answer)
    return asked


def disc_near(page, spot):
    """The middle of the disc that the screen shows around this point of the map."""
    page.add_style_tag(content=".leaflet-pane > .leaflet-pane:not(.leaflet-background-pane) { visibility: hidden }")
    page.locator("#map-view").scroll_into_view_if_needed()
    box = page.evaluate("part('view').getBoundingClientRect()")
    for _ in range(10):
        red, green, _ = np.asarray(Image.open(io.BytesIO(page.screenshot())).convert("RGB"), int).T
        # The frame has a border of one pixel.
        found = np.argwhere(red - green > 127) + 0.5 - [box["x"] + 1, box["y"] + 1]
        near = found[np.hypot(*(found - spot).T) < 40]
        if len(near) > 60 and abs(np.subtract(*np.ptp(near, axis=0))) <= 1:
            return near.mean(axis=0)
    raise AssertionError(f"no disc near {spot}")


@needs_chromium
def test_the_background_waits_to_be_ticked_and_then_lines_up(tmp_path, browser):
    study = village(tmp_path)
    # In the next zone, the grid's north is two degrees off the tiles'.
    study["region"]["crs"] = "EPSG:32619"
    run = finished(Pipeline(tmp_path, study).to_plan())
    sites = run.read("sites")
    with opened(browser, tmp_path / "report.html", allowed=TILE_HOST) as page:
        asked = answer_tiles(page, sites[["lon", "lat"]].to_numpy())
        page.reload()
        page.evaluate("map.zoomIn(), showAll(), null")
        assert not asked and page.locator("#map-credit").is_hidden()
        page.get_by_label("OpenStreetMap background").check()
        for move in ("showAll()", "map.setView(place(1), 0, {animate: false})"):
            page.evaluate(f"{move}, null")
            for index in range(len(sites)) if move == "showAll()" else [1]:
                spot = page.evaluate(f"Object.values(map.latLngToContainerPoint(place({index})))")
                assert disc_near(page, spot) == pytest.approx(spot, abs=1.5)
        assert len({zoom for zoom, *_ in asked}) == 2 and len(asked) == len(set(asked)) < 60
        assert page.locator("#map-credit").inner_text() == "© OpenStreetMap contributors"
        page.evaluate("dispatchEvent(new Event('beforeprint')), dispatchEvent(new Event('afterprint'))")

        page.get_by_label("OpenStreetMap background").uncheck()
        page.route(TILE, lambda route: route.fulfill(body="no picture"))
        page.evaluate("map.setZoom(-1, {animate: false}), null")
        assert page.locator("#map-credit").is_hidden() and page.locator("#map-no-tiles").is_hidden()
        page.get_by_label("OpenStreetMap background").check()
        page.locator("#map-no-tiles").wait_for()


@pytest.mark.parametrize(
    ("crs", "lon", "lat", "side_km"),
    [("EPSG:32760", 179.99, -16.8, 60), ("EPSG:3035", 25, 69, 300), ("EPSG:32748", 106.8, -6.2, 2)],
)
def test_the_warp_holds_to_a_metre_over_the_antimeridian_and_far_north(crs, lon, lat, side_km):
    to_metres = Transformer.from_crs(4326, crs, always_xy=True)
    origin = np.array(to_metres.transform(lon, lat)) - 500 * side_km
    warp = background(crs, origin, np.array([0, 0, 1000, 1000]) * side_km)["toMap"]
    for place in np.random.default_rng(1).uniform(0, 1000 * side_km, (20, 2)):
        east, north = to_metres.transform(*(origin + place), direction="INVERSE")
        u, v = (np.array(in_world(east % 360, north)) - warp["centre"]) / warp["scale"]
        u = (u * warp["scale"][0] + 0.5) % 1 / warp["scale"][0] - 0.5 / warp["scale"][0]
        assert sum(u**i * v**j * np.array(factors) for i, j, *factors in warp["terms"]) == pytest.approx(place, abs=1)


def test_a_pole_has_no_background():
    assert background("EPSG:3413", np.zeros(2), np.array([-5000, -5000, 5000, 5000])) is None


def click(page, share):
    """At this share of the way across all that is drawn, on its middle line."""
    way = f"everything.getWest() + {share} * (everything.getEast() - everything.getWest())"
    page.locator("#map-view").click(
        position=page.evaluate(f"map.latLngToContainerPoint([extent.getCenter().lat, {way}])")
    )
    return " ".join(page.locator("#map-panel").inner_text().split())


@needs_chromium
def test_backup_transfers_show_by_scenario_with_no_region(tmp_path, browser):
    files = {
        "areas": "area_id,jurisdiction,people,lon,lat\na,town,50,10,50\n",
        "shelters": f"shelter_id,jurisdiction,capacity,cost,lon,lat\n{SCRIPT},town,50,100,10,50\n"
        "far,town,50,300,10.1,50\n",
        "scenarios": "scenario,probability\ncalm,0.75\nstorm,0.25\n",
        "failures": f"scenario,shelter_id\nstorm,{SCRIPT}\n",
    }
    for name, text in files.items():
        (tmp_path / f"{name}.csv").write_text(text)
    run = Pipeline(tmp_path, {"name": "towns", "backup": {name: f"{name}.csv" for name in files}})
    finished(run.run(backup_inputs.build_inputs).run(backup_plan.build_plan, {"from_region": False}))
    with opened(browser, tmp_path / "report.html") as page:
        # A tenth of a degree along the 50th parallel is 7.15 km.
        ride = "Buses within a jurisdiction, in “storm” People 50 Buses 2 Distance (km) 7.1"
        assert click(page, 0.5) == f"Close {SCRIPT} to far {ride}"
        assert "Failed shelter" in click(page, 0.033) and "come by bus 50" in click(page, 0.967)
        page.locator("#map-backup select").select_option("calm")
        assert "Buses" not in click(page, 0.5) and "Open shelter" in click(page, 0.033)


@needs_chromium
def test_road_loads_show_the_numbers_of_the_database(tmp_path, browser):
    write_vector(
        tmp_path / "streets.gpkg", [shapely.LineString([(0, 0), (3000, 0)])], name=[SCRIPT], highway=["primary"]
    )
    write_vector(tmp_path / "homes.gpkg", [shapely.Point(0, 0)], scenario=["day"], vehicles=[300])
    write_vector(tmp_path / "halls.gpkg", [shapely.Point(3000, 0)], capacity=[500])
    study = {"network": "streets.gpkg", "origins": "homes.gpkg", "shelters": "halls.gpkg"}
    load = finished(traffic_cases.to_plan(tmp_path, study)).read("traffic_link_loads", run="base").iloc[0]
    with opened(browser, tmp_path / "report.html") as page:
        shown = click(page, 0.5)
        assert (
            shown.startswith(f"Close {SCRIPT} ") and f"Vehicles 300 Capacity (vehicles/h) {load.capacity:,.0f}" in shown
        )
        assert f"Volume / capacity {300 / load.capacity:.2f}" in shown
        assert "Vehicles 300 Room for (vehicles) 500" in click(page, 3250 / 3500)
        page.get_by_label("Road loads").uncheck()
        assert "Vehicles" not in click(page, 0.5) and page.locator("#map-traffic").is_hidden()
