"""A town on the 180th meridian, and longitudes from 0 to 360."""

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import rasterio
import shapely
from affine import Affine
from pyproj import Transformer
from rasterio.warp import Resampling

from highground.errors import InputError
from highground.geography.exposure import exposed_share
from highground.geography.flood import flood_statistics, modelled_area
from highground.geography.outline import read_outline
from highground.geography.population import people_in
from highground.geometry.longitudes import cut_at_180, shapes_around, span, wrapped
from highground.geometry.squares import lay_grid
from highground.geometry.transforms import area_in_degrees, box_in_degrees, reproject
from highground.models.backup.inputs.road_distances import road_km
from highground.models.behaviour.inputs.drainage import Relief
from highground.sources.rasters.grid import resampled
from highground.sources.rasters.raster import Raster
from highground.study.base import Layer, RasterLayer
from highground.study.floods import FloodLayer
from highground.study.region import PopulationLayer, Region
from support import Pipeline, write_raster
from traffic_cases import to_network

FIJI, STEP, TOP = "EPSG:32760", 0.01, -16.78
# Four pixels by two, with the meridian in the middle, and the depth and the people in each of its columns.
TOWN = reproject(shapely.segmentize(shapely.box(179.98, -16.81, 180.02, -16.79), 0.005), 4326, FIJI)
DEPTHS, PEOPLE = [0, 1, 2, 0], [10, 20, 30, 40]


def write_degrees(path, columns, west, width, town=179.98):
    values = np.zeros((4, width), dtype="float32")
    at = np.round((town + STEP * np.arange(4) - west) % 360 / STEP).astype(int) % 36_000
    values[1:3, at[at < width]] = np.array(columns)[at < width]
    grid = Affine(STEP, 0, west, 0, -STEP, TOP)
    with rasterio.open(path, "w", "GTiff", width, 4, 1, "EPSG:4326", grid, "float32", compress="lzw") as file:
        file.write(values, 1)
    return str(path)


def write_as(form, folder, name, columns):
    if form == "tiles":
        write_degrees(folder / f"{name}_e.tif", columns, 179.9, 10)
        write_degrees(folder / f"{name}_w.tif", columns, -180, 10)
        return str(folder / f"{name}_*.tif")
    west, width = {"world": (-180, 36_000), "0 to 360": (0, 36_000), "east": (179.9, 20), "west": (-180.1, 20)}[form]
    return write_degrees(folder / f"{name}.tif", columns, west, width)


def assert_town(flood, population, town=TOWN, crs=FIJI):
    cells = lay_grid(town, 700)[1]
    depth_m, share = flood_statistics(flood, cells, crs, 50)
    wet = share * shapely.area(cells)
    assert [wet.sum() / town.area, depth_m @ wet / wet.sum()] == pytest.approx([0.5, 1.5], rel=3e-3)
    assert modelled_area(flood, town, crs).area == pytest.approx(town.area)
    people = people_in(population, cells, crs)
    assert people.sum() == pytest.approx(200, rel=1e-3)
    assert people @ exposed_share(flood, population, cells, crs) == pytest.approx(100, rel=5e-3)


@pytest.mark.parametrize(
    ("flood", "people"), [("world", "world"), ("0 to 360", "west"), ("west", "tiles"), ("tiles", "0 to 360")]
)
def test_rasters_in_any_convention(tmp_path, flood, people):
    population = PopulationLayer(path=write_as(people, tmp_path, "people", PEOPLE), unit="people")
    assert_town(FloodLayer(path=write_as(flood, tmp_path, "flood", DEPTHS), unit="m"), population)


@pytest.mark.parametrize(("lon", "crs"), [(-72.02, "EPSG:32618"), (-0.02, "EPSG:32730")])
def test_a_grid_from_0_to_360_serves_the_west_and_greenwich(tmp_path, lon, crs):
    town = reproject(shapely.segmentize(shapely.box(lon, -16.81, lon + 0.04, -16.79), 0.005), 4326, crs)
    flood = FloodLayer(path=write_degrees(tmp_path / "f.tif", DEPTHS, 0, 36_000, lon), unit="m")
    population = PopulationLayer(path=write_degrees(tmp_path / "p.tif", PEOPLE, -180, 36_000, lon), unit="people")
    assert_town(flood, population, town, crs)


@pytest.mark.parametrize("crs", ["EPSG:4326", "EPSG:3857", FIJI])
def test_flood_polygons_and_masks_on_both_sides(tmp_path, crs):
    def write(name, wests, **columns):
        shapes = shapely.box(wests, -16.81, np.add(wests, 0.01), -16.79)
        gpd.GeoDataFrame(columns, geometry=shapes, crs=4326).to_crs(crs).to_file(tmp_path / name)
        return str(tmp_path / name)

    options = {"value_column": "d", "pixel_m": 4, "permanent_water": write("lakes.gpkg", [179.98, -179.99, 20, -70])}
    flood = FloodLayer(path=write("f.gpkg", [179.98, 179.99, -180, -179.99], d=[9, 1, 2, 9]), unit="m", **options)
    assert_town(flood, PopulationLayer(path=write_as("world", tmp_path, "people", PEOPLE), unit="people"))


@pytest.mark.parametrize("crs", ["EPSG:4326", "EPSG:3857"])
def test_values_past_the_meridian_reach_a_projected_grid(tmp_path, crs):
    left, bottom = Transformer.from_crs(4326, crs, always_xy=True).transform(179.9, -16.9)
    write_raster(tmp_path / "rain.tif", np.full((4, 4), 7), left / 2000, left, bottom, crs)
    write_raster(tmp_path / "town.tif", np.zeros((4, 8)), 500, *TOWN.bounds[:2], FIJI)
    layers = (FloodLayer(path=str(tmp_path / name), unit="m") for name in ("rain.tif", "town.tif"))
    with Raster(next(layers)) as rain, Raster(next(layers)) as town:
        assert resampled(np.full((4, 4), 7.0), rain.grid, town.grid, Resampling.average) == pytest.approx(7)


def test_a_world_map_that_is_torn_there_is_refused(tmp_path):
    write_raster(tmp_path / "p.tif", np.ones((18, 36)), 1e6, -18e6, -9e6, "ESRI:54009")
    layer = PopulationLayer(path=str(tmp_path / "p.tif"), unit="people")
    with Raster(layer) as raster, pytest.raises(InputError, match="across the edge of its projection"):
        raster.covered_share(TOWN, FIJI)


def test_a_boundary_that_is_cut_there_or_drawn_across(tmp_path):
    whole = shapely.box(179.98, -16.81, 180.01, -16.79)
    for shape in (whole, cut_at_180(whole), shapes_around(whole, 0)):
        gpd.GeoDataFrame(geometry=[shape], crs=4326).to_file(path := tmp_path / "b.geojson")
        outline = read_outline(Region.model_construct(boundary=Layer(path=str(path)), crs=None))
        assert outline.crs == FIJI and outline.shape.area == pytest.approx(0.75 * TOWN.area, rel=1e-4)


def test_boxes_and_areas_in_degrees():
    assert span([179, -179.5]) == (179, 180.5) and span([285, 286]) == (-75, -74) and span([-1, 359.5, 1]) == (-1, 1)
    assert box_in_degrees(TOWN, FIJI) == pytest.approx((179.98, -16.81, 180.02, -16.79), abs=1e-3)
    assert shapely.area(shapely.get_parts(area_in_degrees(TOWN, FIJI))) == pytest.approx([4e-4, 4e-4])


def town_at(folder, middle, convention, roads):
    """A study whose layers all lie on both sides of a meridian. Each longitude is written as `convention` makes it."""
    folder.mkdir()

    def write(name, shapes, **columns):
        placed = shapely.transform(np.array(shapes), lambda x, y: (convention(x + middle), y - 16.8), interleaved=False)
        gpd.GeoDataFrame(columns, geometry=placed, crs=4326).to_file(folder / name)
        return name

    def table(name, east, **columns):
        pd.DataFrame({"lon": convention(middle + np.array(east)), "lat": -16.8, **columns}).to_csv(folder / name)
        return name

    # Files are cut at the meridian, and each side has its own vertices there.
    halves, stretches = [(-0.01, -1e-9), (1e-9, 0.01)], [(-0.009, -0.005), (-0.005, -1e-9), (1e-9, 0.009)]
    areas = write("areas.gpkg", [shapely.box(a, -0.004, b, 0.004) for a, b in halves], n=[100, 300])
    write("roads.gpkg", [shapely.LineString([(a, 0), (b, 0)]) for a, b in stretches], highway=["primary"] * 3)
    ends = dict(zip((1, 2, 3, 4, 5), wrapped(middle + np.array([-0.009, -0.005, -1e-9, 1e-9, 0.009])), strict=True))
    osm = [f'<node id="{node}" lon="{lon:.7f}" lat="-16.8"/>' for node, lon in ends.items()]
    osm += [f'<way id="{a}"><nd ref="{a}"/><nd ref="{a + 1}"/><tag k="highway" v="primary"/></way>' for a in (1, 2, 4)]
    (folder / "roads.osm").write_text(f'<osm version="0.6">{"".join(osm)}</osm>')
    flood = write("flood.gpkg", [shapely.box(-0.01, -0.004, -0.007, 0.004), shapely.box(1e-9, 0.001, 0.002, 0.004)])
    region = {
        "boundary": areas,
        "population": {"path": areas, "unit": "people", "value_column": "n"},
        "floods": {"map": {"path": flood, "unit": "m", "depth": 0.4}},
        "roads": roads,
        "candidates": write("schools.shp", shapely.points([(-0.0005, 0.0003), (0.008, 0.0003)])),
        "existing": {"path": table("halls.csv", [-0.004, 0.0005], places=50), "capacity_column": "places"},
    }
    traffic = {"network": roads, "origins": table("from.csv", [-0.004], vehicles=10)}
    traffic["shelters"] = table("to.csv", [0.008], capacity=10)
    return {
        "name": "town",
        "region": region | {"cell_size_m": 250, "crs": f"EPSG:{32730 + middle // 6}"},
        "walking": {"depth": "along"},
    }, traffic


def figures_of(folder, middle, convention, roads):
    study, traffic = town_at(folder, middle, convention, roads)
    run = Pipeline(folder, study).to_walks()
    cells, walks = run.read("cell_floods"), run.read("walks")
    links = to_network(folder, traffic, region=study["region"]).read("traffic_links")
    places = pd.DataFrame({"lon": wrapped(middle + np.array([-0.008, 0.008])), "lat": -16.8})
    km = road_km(Layer(path=str(folder / roads)), places, 1)[0][0, 0]
    by_hand = [cells.flooded_people.sum(), len(run.read("sites")), km]
    assert by_hand == pytest.approx([30 + 22.5, 4, 1.705], rel=5e-3) and links.closed.any()
    return [cells.flooded_area_m2.sum(), len(walks), walks.hours.sum(), links.closed.sum(), links.length_m.sum()]


def test_every_layer_gives_what_it_gives_in_the_same_place_of_another_zone(tmp_path):
    twin = pytest.approx(figures_of(tmp_path / "twin", 60, wrapped, "roads.gpkg"), rel=5e-3)
    assert figures_of(tmp_path / "cut", 180, wrapped, "roads.gpkg") == twin
    assert figures_of(tmp_path / "past", 180, np.array, "roads.osm") == twin


def test_terrain_on_both_sides(tmp_path):
    cells = lay_grid(TOWN.buffer(-400), 200)[0]
    with Raster(RasterLayer(path=write_as("world", tmp_path, "ground", [10, 10, 30, 30]))) as raster:
        relief = Relief.read(raster, 1, TOWN, FIJI)
    means = relief.cell_means(relief.height_m, cells[["x", "y"]].to_numpy(), 200, FIJI)
    east_m = cells.x - TOWN.centroid.x
    assert means[east_m < -200] == pytest.approx(10) and means[east_m > 200] == pytest.approx(30)
    assert np.isfinite(means).all()
