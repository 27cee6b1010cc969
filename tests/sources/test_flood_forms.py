"""Flood maps as polygons, classes, tiles and series, and the water in them that is no flood."""

import zipfile

import numpy as np
import pandas as pd
import pytest
import rasterio
import shapely
from affine import Affine
from rasterio.windows import Window
from scipy.io import netcdf_file

from highground.errors import Caution, InputError
from highground.geography.flood import flood_statistics, modelled_area
from highground.geometry.squares import lay_grid
from highground.sources.rasters.depth_classes import depths_of_rows
from highground.sources.rasters.named_times import minutes_in_names
from highground.sources.rasters.raster import Raster
from highground.sources.vectors.read import read_vector
from highground.storage.side_files import with_side_files
from highground.study.base import Layer, RasterLayer
from highground.study.floods import FloodLayer
from support import CRS, DATA, X0, Y0, needs_data, write_raster, write_vector

CELLS = shapely.box([X0, X0 + 100], Y0, [X0 + 100, X0 + 200], Y0 + 100)
INF = np.inf
# Three steps of one row of four pixels: never wet, wet from the start, a wave that passes, and exactly at the limit.
STEPS = np.array([[[0, 2, 0.1, 0]], [[0, 2, 1.5, 0.3]], [[0, 0, 0.2, 0.3]]])


def flood(path, unit="m", **options):
    return FloodLayer(path=str(path), unit=unit, **options)


def assert_cells(layer, depths, shares, within=1e-6):
    assert np.array(flood_statistics(layer, CELLS, CRS, 50)) == pytest.approx(np.array([depths, shares]), abs=within)


def whole(layer, limit_m=None):
    with Raster(layer) as raster:
        window = Window(0, 0, raster.width, raster.height)
        return raster.read(window) if limit_m is None else raster.open_until(window, limit_m)


def remarks(layer):
    with Raster(layer) as raster:
        return raster.remarks


def write_bytes(path, bands, colours=None, **profile):
    bands = np.array(bands, dtype="uint8").reshape(-1, 1, 2)
    grid = Affine(100, 0, X0, 0, -100, Y0 + 100)
    with rasterio.open(path, "w", "GTiff", 2, 1, len(bands), CRS, grid, "uint8", **profile) as file:
        file.write(bands)
        if colours:
            file.write_colormap(1, colours)
    return path


def write_netcdf(
    path, times=(0, 1, 3), unit="hours since 2020-01-01", order="yx", described=True, north=1, **variables
):
    """Each variable's one row is the southern, and `north` times it the northern."""
    with netcdf_file(path, "w") as file:
        for name, values in {"x": X0 + 25 + 50 * np.arange(4), "y": [Y0 + 25, Y0 + 75], "time": times}.items():
            file.createDimension(name, len(values))
            axis = file.createVariable(name, "d", (name,))
            axis[:] = values
            if name == "time":
                axis.units = unit
            elif described:
                axis.units, axis.standard_name = "m", f"projection_{name}_coordinate"
        for name, values in variables.items():
            values = np.concatenate([values, values * north], axis=-2)
            variable = file.createVariable(name, "f", ("time", *order)[-values.ndim :])
            variable[:] = values if order[0] == "y" else np.swapaxes(values, -1, -2)
    return path


@pytest.mark.parametrize(("name", "crs"), [("z.gpkg", CRS), ("z.geojson", "EPSG:4326"), ("z.shp", "EPSG:3857")])
def test_the_deepest_of_overlapping_and_invalid_polygons_wins(tmp_path, name, crs):
    bow_tie = shapely.Polygon([(100, 0), (200, 100), (200, 0), (100, 100)])
    shapes = [shapely.box(0, 0, 50, 100), shapely.box(0, 0, 100, 100), bow_tie]
    write_vector(tmp_path / name, shapes, crs, Depth=["2.0-3.0", "0.5-1.0", "50 cm"])
    assert_cells(flood(tmp_path / name, value_column="depth"), [2, 0.5], [1, 0.5], within=0.04)
    assert_cells(flood(tmp_path / name, "cm", depth=70), [0.7, 0.7], [1, 0.5], within=0.03)
    with pytest.raises(InputError, match=r"does not say how deep.*`value_column` \('Depth'\)"):
        Raster(flood(tmp_path / name))


def test_polygons_match_their_exact_areas_and_speak_for_the_ground_beside_them(tmp_path):
    rng = np.random.default_rng(1)
    discs, depths = shapely.buffer(shapely.points(rng.uniform(0, 1000, (60, 2))), 70), rng.uniform(0.1, 3, 60)
    for river, rows in (("a", slice(30)), ("b", slice(30, 60))):
        write_vector(tmp_path / f"{river}.shp", discs[rows], depth=depths[rows])
    volume, deeper = 0, shapely.Polygon()
    for depth, disc in sorted(zip(depths, discs, strict=True), reverse=True):
        volume, deeper = volume + depth * (disc - deeper).area, deeper | disc
    layer, region = flood(tmp_path / "*.shp", value_column="depth"), shapely.box(X0 - 500, Y0 - 500, X0 + 3e3, Y0 + 3e3)
    depth_m, share = flood_statistics(layer, lay_grid(region, 500)[1], CRS, 50)
    assert [share.sum() * 500**2, depth_m @ share * 500**2] == pytest.approx([deeper.area, volume], rel=1e-3)
    assert modelled_area(layer, region, CRS).equals(region)


def test_a_row_with_no_polygon_is_named(tmp_path):
    write_vector(tmp_path / "f.gpkg", [shapely.box(0, 0, 100, 100), None])
    assert "no area in f.gpkg, which are left out: '2'" in remarks(flood(tmp_path / "f.gpkg", depth=1))[0]


def test_ranges_count_as_their_top_and_open_ones_as_their_bottom():
    closed = {"0.5-1.0": 1, "0.30 m ~ 1.0 m": 1, "0,5 – 1,5": 1.5, "< 0.5": 0.5, "30 to 60 cm": 0.6, "2": 2}
    closed |= {"０．５ｍ以上３．０ｍ未満": 3, "0.5m未満": 0.5, "300mm - 600mm": 0.6, "(0.5, 2]": 2, "> 0 - 0,5 m": 0.5}
    closed |= {"1-2 ft": 0.6096, "de 1 à 2 m": 2, "0.5 < h <= 1": 1, "50 cm - 1 m": 1, "0,250": 0.25}
    depths, said = depths_of_rows(pd.Series(list(closed)), flood("f.shp"))
    assert depths.tolist() == list(closed.values()) and not said
    depths, said = depths_of_rows(pd.Series([">5", "5.0m以上", "5+", "5.0-", "plus de 5 m"]), flood("f.shp"))
    assert depths.tolist() == [5] * 5 and "ranges with no top" in said[0] and not isinstance(said[0], Caution)
    assert isinstance(depths_of_rows(pd.Series([">0.5"]), flood("f.shp"))[1][0], Caution)


@pytest.mark.parametrize("text", ["high", "Zone 3", "1 in 100", "2-1", ">0", "1,500", "-9999", "3: 1-2 m", "1 2", None])
def test_a_value_that_is_not_surely_a_depth_is_refused(text):
    with pytest.raises(InputError, match="row 2, column 'D': no depth is known.*`classes"):
        depths_of_rows(pd.Series(["0.5", text], [1, 2]), flood("f.shp", value_column="D"))


def test_classes_of_polygons():
    layer = flood("f.shp", classes={"High": 3, "1": 0.5, "> 5": 10, "none": 0})
    assert depths_of_rows(pd.Series([" high", "1.0", ">5", "1-2", "None"]), layer)[0].tolist() == [3, 0.5, 10, 2, 0]
    with pytest.raises(InputError, match="no depth is known for '2'"):
        depths_of_rows(pd.Series([1, 2]), layer)
    assert "class codes" in depths_of_rows(pd.Series([1, 2]), flood("f.shp"))[1][0]


def test_class_rasters_extents_and_pictures(tmp_path):
    path = write_bytes(tmp_path / "c.tif", [3, 0], {0: (255, 255, 255), 3: (0, 0, 160)})
    with pytest.raises(InputError, match="colour table.*`classes"):
        Raster(flood(path))
    assert_cells(flood(path, classes={"1": 0.4, "3": 1.2}), [1.2, 0], [1, 0])
    assert_cells(flood(path, "cm", classes={}), [0.03, 0], [1, 0])
    assert_cells(flood(path, depth=0.8), [0.8, 0], [1, 0])
    with pytest.raises(InputError, match="`classes` lacks the code '3'"):
        whole(flood(path, classes={"1": 0.4}))
    assert "class codes" in remarks(flood(write_bytes(tmp_path / "plain.tif", [3, 0])))[0]
    with pytest.raises(InputError, match="coloured picture"):
        Raster(flood(write_bytes(tmp_path / "p.tif", [[8, 150], [50, 220], [160, 240]], photometric="RGB"), "cm"))
    assert "only the first is read" in remarks(flood(write_bytes(tmp_path / "two.tif", [[1, 2], [3, 4]]), "cm"))[0]


def test_tiles_by_pattern_folder_and_archive(tmp_path):
    (folder := tmp_path / "tiles [1]").mkdir()
    write_raster(folder / "west.tif", [[1.5]])
    write_raster(folder / "east.TIF", [[0.5, 0], [0.5, 0]], pixel=50, left=X0 + 100)
    (folder / "._west.tif").write_bytes(b"resource fork")
    with zipfile.ZipFile(tmp_path / "all.zip", "w") as archive:
        for name in ("west.tif", "east.TIF"):
            archive.write(folder / name, f"map/{name}")
    for path in (folder / "*.tif", folder, tmp_path / "all.zip"):
        assert_cells(flood(path), [1.5, 0.5], [1, 0.5])
        assert not remarks(flood(path))
    for name in ("west", "w*.tif"):
        assert_cells(flood(tmp_path / "all.zip", layer=name), [1.5, 0], [1, 0])
    assert with_side_files(folder / "*.tif") == [folder / "east.TIF", folder / "west.tif"]
    with pytest.raises(InputError, match="not tiles of one grid"):
        Raster(RasterLayer(path=str(folder / "*.tif")))
    write_raster(folder / "*.tif", [[0.7]])
    assert_cells(flood(folder / "*.tif"), [0.7, 0], [1, 0])


def test_a_missing_tile_is_not_modelled_and_another_projection_is_placed(tmp_path):
    write_raster(tmp_path / "a.tif", np.full((10, 10), 1.5), pixel=10)
    other = "+proj=tmerc +lon_0=-75 +k=0.9996 +datum=WGS84"
    write_raster(tmp_path / "b.tif", [[0.5]], left=200, crs=other)
    assert whole(flood(tmp_path / "*.tif"))[5, ::10] == pytest.approx([1.5, np.nan, 0.5], nan_ok=True)
    region = shapely.box(X0, Y0, X0 + 300, Y0 + 100)
    assert modelled_area(flood(tmp_path / "*.tif"), region, CRS).area == pytest.approx(20_000)


def test_files_that_form_a_series(tmp_path):
    for seconds, step in zip((30, 120, 1020), STEPS, strict=True):
        write_raster(tmp_path / f"run2_t{seconds}.tif", step * 100, pixel=50)
    layer = flood(tmp_path / "*.tif", "cm", time_from_name="s")
    assert whole(layer).tolist() == [[0, 200, 150, 30]] and not remarks(layer)
    assert whole(layer, 0.3).tolist() == [[INF, -INF, 0.5, INF]]
    assert whole(layer, 0.2).tolist() == [[INF, -INF, 0.5, 0.5]]
    with Raster(flood(tmp_path / "*.tif", "cm")) as raster:
        assert not raster.timed and "add `time_from_name`" in raster.remarks[0]
    write_raster(tmp_path / "run2_t1020.tif", [[90, 0, 0, 0]], pixel=50)
    assert whole(layer, 0.3)[0, 0] == 2


def test_times_in_names():
    for names, unit, minutes in (
        (["d_1.5h.asc", "d_10h.asc"], "h", [90, 600]),
        (["20200101_10.tif", "20200101_20.tif"], "min", [10, 20]),
    ):
        assert minutes_in_names(names, unit, "p")[0].tolist() == minutes
    for names in (
        ["Depth (25JUL2019 23 30 00).vrt", "Depth (26JUL2019 01 00 00).vrt"],
        ["h_20191231_2330.tif", "h_20200101_0100.tif"],
    ):
        minutes, dated = minutes_in_names(names, "min", "p")
        assert dated and np.diff(minutes) == 90
    for names, words in ((["d_1.tif", "d_max.tif"], "from 'd_max.tif'"), (["a1_1.tif", "a2_2.tif"], "more than one")):
        with pytest.raises(InputError, match=words):
            minutes_in_names(names, "s", "p")


def test_netcdf_variables_and_time_steps(tmp_path):
    path = write_netcdf(tmp_path / "f.nc", (5, 6, 8), depth=STEPS, level=STEPS + 5, bed=STEPS[0] * 0 + 5)
    layer = flood(path, crs=CRS, layer="depth")
    levels = flood(path, crs=CRS, layer="level", terrain={"path": str(path), "layer": "bed"})
    for each in (layer, levels):
        assert whole(each)[0] == pytest.approx([0, 2, 1.5, 0.3], abs=1e-6)
        assert whole(each, 0.3)[0].tolist() == [INF, -INF, 0, INF]
    with Raster(layer.model_copy(update={"band": 1})) as raster:
        assert not raster.timed and raster.read(Window(0, 0, 4, 1))[0] == pytest.approx([0, 2, 0.1, 0])
    for name, words in ((None, "several variables: 'depth'"), ("dept", "Did you mean 'depth'")):
        with pytest.raises(InputError, match=words):
            Raster(flood(path, crs=CRS, layer=name))
    own_zero = write_netcdf(tmp_path / "own.nc", (600, 1200, 1800), "s", depth=STEPS)
    assert whole(flood(own_zero, crs=CRS), 0.3)[0, 2] == 10
    with zipfile.ZipFile(tmp_path / "f.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.write(path, "f.nc")
    assert whole(flood(tmp_path / "f.zip", crs=CRS, layer="depth"), 0.3)[0].tolist() == [INF, -INF, 0, INF]


def test_netcdf_files_of_successive_days(tmp_path):
    write_netcdf(tmp_path / "day1.nc", depth=STEPS * 0)
    write_netcdf(tmp_path / "day2.nc", unit="hours since 2020-01-02", depth=STEPS)
    assert whole(flood(tmp_path / "day*.nc", crs=CRS), 0.3)[0].tolist() == [INF, 180, 1440, INF]


@pytest.mark.parametrize("order", ["yx", "xy"])
@pytest.mark.parametrize("described", [True, False])
def test_netcdf_axes_in_either_order_and_with_no_attributes(tmp_path, order, described):
    layer = flood(write_netcdf(tmp_path / "f.nc", order=order, described=described, north=2, depth=STEPS), crs=CRS)
    spots = shapely.buffer(shapely.points([(X0 + 75, Y0 + 25), (X0 + 125, Y0 + 75)]), 10)
    assert flood_statistics(layer, spots, CRS, 50)[0] == pytest.approx([2, 3])


def test_thin_water_is_dry_however_it_got_there(tmp_path):
    write_raster(tmp_path / "d.tif", [[0.002, 0.01]])
    write_raster(tmp_path / "level.tif", [[7.002, 7.5]])
    write_raster(tmp_path / "ground.tif", [[7, 7]])
    assert_cells(flood(tmp_path / "d.tif"), [0, 0.01], [0, 1])
    assert_cells(flood(tmp_path / "d.tif", "ft"), [0, 0], [0, 0])
    assert_cells(flood(tmp_path / "d.tif", min_depth_m=0), [0.002, 0.01], [1, 1])
    assert_cells(flood(tmp_path / "level.tif", terrain=str(tmp_path / "ground.tif")), [0, 0.5], [0, 1])


@pytest.mark.parametrize("name", ["mask.geojson", "mask.tif"])
def test_permanent_water_and_ground_that_is_not_modelled(tmp_path, name):
    for minute, step in enumerate(STEPS):
        write_raster(tmp_path / f"t{minute}.tif", np.repeat(step * [1, 150, 1, 1], 2, axis=0), pixel=50)
    write_vector(tmp_path / "mask.geojson", [shapely.box(50, 0, 100, 100)], "EPSG:4326")
    write_raster(tmp_path / "mask.tif", np.tile([9, 0, 1, 1], (4, 1)), pixel=25, nodata=9)
    for option, modelled_m2 in (("permanent_water", 20_000), ("not_modelled", 15_000)):
        layer = flood(tmp_path / "t*.tif", time_from_name="min", **{option: str(tmp_path / name)})
        assert_cells(layer, [0, 0.9], [0, 1])
        assert whole(layer, 0.3)[0].tolist() == [INF, INF, 0, INF]
        assert modelled_area(layer, shapely.union_all(CELLS), CRS).area == pytest.approx(modelled_m2, rel=1e-3)
        with Raster(layer) as raster:
            assert raster.permanent_water(Window(1, 0, 2, 1)).tolist() == [[option == "permanent_water", False]]


@needs_data
def test_sabae_has_its_flooded_area():
    layer = flood(DATA / "sabae" / "flood_assumed_area.shp", value_column="SAFIELD001")
    box = read_vector(Layer(path=str(DATA / "sabae" / "road_box.geojson")), 6674).geometry.iloc[0]
    cells = lay_grid(box, 1000)[1]
    assert flood_statistics(layer, cells, 6674, 50)[1] @ shapely.area(cells) / 1e6 == pytest.approx(7.57, abs=0.005)


@needs_data
def test_seaside_has_its_people_in_the_water():
    layer = flood(DATA / "seaside" / "tsunami_inundation" / "*.asc", time_from_name="s")
    people = read_vector(Layer(path=str(DATA / "seaside" / "population_distribution" / "population_distribution.shp")))
    with Raster(layer) as raster:
        column, row = shapely.get_coordinates(raster.to_pixels(people.geometry.to_numpy(), people.crs)).astype(int).T
        assert raster.minutes.tolist() == [step / 2 for step in range(1, 121)]
    assert (whole(layer)[row, column] > 0.1).sum() == np.isfinite(whole(layer, 0.1)[row, column]).sum() == 4109


@needs_data
def test_the_rotated_grid_of_sfincs():
    path = str(DATA / "sfincs" / "regular_sfincs_map.nc")
    with netcdf_file(path, mmap=False) as file:
        x, y, bed, level = (file.variables[name][:].astype(float) for name in ("x", "y", "zb", "zsmax"))
    with pytest.raises(InputError, match="holds water levels"):
        Raster(flood(path, layer="zsmax"))
    layer = flood(path, layer="zsmax", terrain={"path": path, "layer": "zb"}, min_depth_m=0.05)
    land = bed > 0
    depth_m, _ = flood_statistics(layer, shapely.buffer(shapely.points(x[land], y[land]), 50), "EPSG:32633", 50)
    expected = (level[0] - bed)[land]
    assert depth_m == pytest.approx(np.where(expected > 0.05, expected, 0), abs=1e-5) and (depth_m > 0).sum() == 1339
    with Raster(layer) as raster:
        assert raster.footprint.area == pytest.approx((bed > -9999).sum() * 150**2, rel=1e-4)
