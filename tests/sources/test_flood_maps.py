import shutil
import zipfile

import geopandas as gpd
import h5py
import numpy as np
import pytest
import rasterio
import shapely
from rasterio.windows import Window

from highground.errors import InputError
from highground.geography.flood import flood_statistics
from highground.geography.network import build_network
from highground.geography.point_floods import build_depths
from highground.sources.rasters.hecras import read_mesh
from highground.sources.rasters.raster import Raster
from highground.storage.side_files import with_side_files
from highground.study.floods import FloodLayer
from support import CRS, DATA, X0, Y0, Pipeline, needs_data, village, write_raster, write_vector

OUTPUT = "Results/Unsteady/Output/Output Blocks/Base Output"
CELLS = shapely.box([X0, X0 + 100], Y0, [X0 + 100, X0 + 200], Y0 + 100)
HWC = DATA / "hecras" / "hwc"


def statistics(path, unit="m", **options):
    return np.array(flood_statistics(FloodLayer(path=str(path), unit=unit, **options), CELLS, CRS, 50))


def write_plan(path, units=b"SI Units"):
    """Two cells of 100 m, of which the west is wet to a level of 12, and a ghost cell whose level is 0."""
    with h5py.File(path, "w") as file:
        file.attrs["Units System"], file.attrs["Projection"] = np.bytes_(units), np.bytes_(CRS.encode())
        areas = file.create_group("Geometry/2D Flow Areas")
        areas["Attributes"] = np.array([(b"A", 2)], dtype=[("Name", "S16"), ("Cell Count", "i4")])
        corners = [(X0 + x, Y0 + y) for y in (0, 100) for x in (0, 100, 200)]
        arrays = {
            "FacePoints Coordinate": np.array(corners, dtype=float),
            "Faces FacePoint Indexes": [(0, 1), (1, 4), (4, 3), (3, 0), (1, 2), (2, 5), (5, 4)],
            "Faces Perimeter Info": [(0, 0)] * 5 + [(0, 1), (0, 0)],
            "Faces Perimeter Values": [(X0 + 240.0, Y0 + 50.0)],
            "Cells Face and Orientation Info": [(0, 4), (4, 4), (8, 1)],
            "Cells Face and Orientation Values": [(face, 1) for face in (0, 1, 2, 3, 4, 5, 6, 1, 3)],
            "Cells Minimum Elevation": [10, 11, np.nan],
        }
        for name, values in arrays.items():
            areas[f"A/{name}"] = values
        file[f"{OUTPUT}/Summary Output/2D Flow Areas/A/Maximum Water Surface"] = [[12, 11, 0], [0.5, 0, 0]]
    return path


def test_a_plan_with_and_without_its_terrain(tmp_path):
    plan = write_plan(tmp_path / "m.p01.hdf")
    assert shapely.area(read_mesh(FloodLayer(path=str(plan), unit="m")).cells).tolist() == [10_000, 12_000]
    assert statistics(plan) == pytest.approx(np.array([[2, 0], [1, 0]]))
    # The dry cell stays dry, even where this terrain is below the model's.
    write_raster(tmp_path / "t.tif", [[10, 11.5, 10, 11], [11.5, 13, 11, 11]], pixel=50)
    terrain = {"terrain": str(tmp_path / "t.tif")}
    assert statistics(plan, **terrain) == pytest.approx(np.array([[1, 0], [0.75, 0]]))
    write_plan(plan, b"US Customary")
    assert statistics(plan, "ft", **terrain)[0, 0] == pytest.approx(0.3048)
    with pytest.raises(InputError, match="the model is in ft, but the study says m"):
        statistics(plan)


def test_a_plan_of_version_5_0_0_names_its_areas_and_counts_no_cells(tmp_path):
    with h5py.File(plan := write_plan(tmp_path / "m.p01.hdf"), "a") as file:
        areas = file["Geometry/2D Flow Areas"]
        del areas["Attributes"]
        areas["Names"] = np.array([b"A".ljust(16)])
    assert statistics(plan) == pytest.approx(np.array([[2, 0], [1, 0]]))


def test_a_plan_closes_each_pixel_in_time_even_if_its_peak_falls_between_steps(tmp_path):
    with h5py.File(plan := write_plan(tmp_path / "m.p01.hdf"), "a") as file:
        file[f"{OUTPUT}/Unsteady Time Series/Time"] = [0, 0.125, 0.25, 0.75, 0]
        levels = [[level, 11, 0] for level in (10.6, 10.6, 11.2, 10.2, 0)]
        file[f"{OUTPUT}/Unsteady Time Series/2D Flow Areas/A/Water Surface"] = levels
    write_raster(tmp_path / "t.tif", [[10, 10.5, 11, 11], [11, 11.8, 11, 11]], pixel=50)
    with Raster(FloodLayer(path=str(plan), unit="m", terrain=str(tmp_path / "t.tif"))) as raster:
        assert raster.open_until(Window(0, 0, 3, 2), 0.5).tolist() == [[-np.inf, 180, np.inf], [360, np.inf, np.inf]]


@pytest.mark.parametrize(
    ("lost", "words"),
    [
        ("Results", "holds no results"),
        (OUTPUT, "no unsteady 2D results"),
        ("Geometry/2D Flow Areas/A/Cells Minimum Elevation", "no cell elevations"),
        ("Geometry/2D Flow Areas/A/FacePoints Coordinate", "cannot read it as a HEC-RAS plan"),
    ],
)
def test_a_plan_that_cannot_give_depths_says_why(tmp_path, lost, words):
    with h5py.File(plan := write_plan(tmp_path / "m.p01.hdf"), "a") as file:
        del file[lost]
    with pytest.raises(InputError, match=words):
        statistics(plan)


def test_a_raster_of_water_levels_over_a_finer_terrain(tmp_path):
    write_raster(tmp_path / "wse.tif", [[1200, -9999]], nodata=-9999)
    write_raster(tmp_path / "t.tif", [[1000, 1150, 0, 0], [1150, 1300, 0, 0]], pixel=50)
    found = statistics(tmp_path / "wse.tif", "cm", terrain=str(tmp_path / "t.tif"))
    assert found == pytest.approx(np.array([[1, 0], [0.75, 0]]))


def test_a_vrt_finds_its_tile_or_is_refused_and_a_zip_is_read_in_place(tmp_path):
    write_raster(tile := tmp_path / "Depth (Max).Terrain.tif", [[3, 0]])
    source = r'<SourceFilename relativeToVRT="0">C:\Models\Plan 01\DEPTH (Max).terrain.tif</SourceFilename>'
    (vrt := tmp_path / "Depth (Max).vrt").write_text(
        f'<VRTDataset rasterXSize="2" rasterYSize="1"><SRS>{CRS}</SRS><GeoTransform>{X0},100,0,{Y0 + 100},0,-100'
        f'</GeoTransform><VRTRasterBand dataType="Float32"><SimpleSource>{source}</SimpleSource></VRTRasterBand>'
        "</VRTDataset>"
    )
    assert statistics(vrt, "Feet")[0] == pytest.approx([0.9144, 0])
    assert with_side_files(vrt) == [vrt, tile]
    with zipfile.ZipFile(tmp_path / "maps.zip", "w") as archive:
        archive.write(tile, "plan/depth.tif")
    assert statistics(tmp_path / "maps.zip")[0].tolist() == [3, 0]
    tile.unlink()
    with pytest.raises(InputError, match="terrain.tif' is not there. Copy the tiles"):
        statistics(vrt)


def test_feet_declared_as_metres_are_refused_when_the_file_knows(tmp_path):
    write_raster(tmp_path / "d.tif", [[3, 0]])
    with rasterio.open(tmp_path / "d.tif", "r+") as file:
        file.units = ["ft"]
    with pytest.raises(InputError, match="the file says that its unit is ft"):
        statistics(tmp_path / "d.tif")


def test_ground_outside_the_outline_is_not_modelled(tmp_path):
    study = village(tmp_path)
    write_vector(tmp_path / "model.shp", [shapely.box(-50, -50, 1100, 1100)], crs="EPSG:4326")
    study["region"]["floods"]["design"]["outline"] = "model.shp"
    run = Pipeline(tmp_path, study).to_grid().run(build_network)
    run.run(build_depths, run.flood_options())
    assert run.read("grid").modelled_share.tolist() == pytest.approx([1, 1, 1, 1, 0.2, 0.2, 0, 0])
    assert dict(run.read("site_floods")[["site_id", "modelled_share"]].to_numpy()) == {"1": 0, "2": 1}
    notices = " ".join(run.notices)
    assert "covers 55.0% of the region. The rest, with about 360 people" in notices and "1 site is outside" in notices


def grid_over(folder, flood):
    """The grid of a flood map's whole extent, with a generated boundary and population."""
    with Raster(FloodLayer(**flood)) as raster:
        box, crs = raster.footprint.envelope, raster.crs
    gpd.GeoDataFrame(geometry=[box], crs=crs).to_file(folder / "b.gpkg")
    write_raster(folder / "p.tif", np.ones((60, 60)), left=box.bounds[0], bottom=box.bounds[1], crs=crs.to_wkt())
    region = {"boundary": "b.gpkg", "population": {"path": "p.tif", "unit": "people"}, "floods": {"map": flood}}
    return Pipeline(folder, {"name": "real", "region": region}).to_grid().read("grid")


@needs_data
def test_seveso_export_keeps_its_volume(tmp_path):
    export = DATA / "hecras" / "seveso" / "Depth (PF 11).vrt"
    grid = grid_over(tmp_path, {"path": str(export), "unit": "m", "min_depth_m": 0})
    with rasterio.open(export) as file:
        volume = file.read(1, masked=True).sum(dtype=float) * file.res[0] ** 2
    assert grid.flood_depth_m @ grid.flooded_area_m2 == pytest.approx(volume, rel=1e-5)
    with pytest.raises(InputError, match="Copy the tiles"):
        Raster(FloodLayer(path=shutil.copy(export, tmp_path), unit="m"))


@needs_data
def test_hwc_plan_holds_the_volume_that_the_model_says(tmp_path):
    plan = {"path": str(HWC / "HWC2.p01.hdf"), "unit": "m"}
    mesh = read_mesh(FloodLayer(**plan))
    with h5py.File(plan["path"]) as file:
        cells = file["Geometry/2D Flow Areas/Perimeter 1"]
        areas, curves = cells["Cells Surface Area"][:1674], cells["Cells Volume Elevation Values"][:]
        runs = cells["Cells Volume Elevation Info"][:1674]
    assert shapely.area(mesh.cells) == pytest.approx(areas, rel=1e-3)
    volume = 0
    for (start, length), level, area in zip(runs, mesh.level, areas, strict=True):
        heights, volumes = curves[start : start + length].T
        volume += np.nan_to_num(np.interp(level, heights, volumes) + area * max(level - heights[-1], 0))
    grid = grid_over(tmp_path, plan | {"terrain": str(HWC / "Hello Terrain 5m.MergedInputs.tif")})
    assert grid.flood_depth_m @ grid.flooded_area_m2 == pytest.approx(volume, rel=0.002)


@needs_data
def test_hwc_plan_closes_when_its_own_depths_say_and_reads_alike_with_no_cell_count(tmp_path):
    with h5py.File(plan := shutil.copyfile(HWC / "HWC2.p01.hdf", tmp_path / "m.p01.hdf"), "a") as file:
        areas = file["Geometry/2D Flow Areas"]
        areas["Names"] = areas.pop("Attributes")["Name"]
        centres = shapely.points(areas["Perimeter 1/Cells Center Coordinate"][:1674])
        over = file[f"{OUTPUT}/Unsteady Time Series/2D Flow Areas/Perimeter 1/Depth"][:, :1674] > 0.5
    layer = FloodLayer(path=str(plan), unit="m")
    assert len(read_mesh(layer).cells) == 1674
    with Raster(layer) as raster:
        column, row = shapely.get_coordinates(raster.to_pixels(centres, raster.crs)).astype(int).T
        until = raster.open_until(Window(0, 0, raster.width, raster.height), 0.5)[row, column]
    late = over.any(axis=0) & ~over[0]
    assert late.sum() > 100 and until[late] == pytest.approx(60 * (over.argmax(axis=0)[late] - 1), abs=0.01)


@needs_data
def test_real_files_that_must_be_refused(tmp_path):
    with pytest.raises(InputError, match="2D area 'BaldEagleCr': the file holds no cell elevations"):
        Raster(FloodLayer(path=str(DATA / "hecras" / "baldeagle" / "BaldEagleDamBrk.p18.hdf"), unit="ft"))
    with pytest.raises(InputError, match="depths reach 92.2 m"):
        grid_over(tmp_path, {"path": str(HWC / "Plan 04" / "Depth (25JUL2019 13 00 00).vrt"), "unit": "m"})
