"""Flood polygons: Sabae's `grid`, generated maps with ten times the polygons, and Seaside's series.

Give case names as arguments to run only those. The cases on real files need HIGHGROUND_TEST_DATA.
"""

import sys
import tempfile
import time
import tracemalloc
from pathlib import Path

import geopandas as gpd
import numpy as np
import shapely
import yaml
from measuring import report, run_command
from rasterio.windows import Window

from highground.geography.flood import flood_statistics
from highground.geometry.squares import lay_grid, squares
from highground.sources.rasters.raster import Raster
from highground.study.floods import FloodLayer
from support import DATA, save_study

STUDIES, CRS = DATA.parent / "studies", "EPSG:6674"


def region_of(name):
    region = yaml.safe_load((STUDIES / f"{name}.yaml").read_text(encoding="utf-8"))["region"]
    region = {key: region[key] for key in ("crs", "cell_size_m", "boundary", "population", "floods")}
    for layer in (region["boundary"], region["population"], *region["floods"].values()):
        layer["path"] = str((STUDIES / layer["path"]).resolve())
    return region


def measure(folder, name, region):
    """CPU seconds to read and draw the map over the region's cells, and wall seconds of the whole `grid` target."""
    boundary = gpd.read_file(region["boundary"]["path"]).to_crs(CRS).union_all()
    cells, inside = lay_grid(boundary, region["cell_size_m"])
    layer, shapes = FloodLayer(**region["floods"]["river"]), squares(cells.x, cells.y, region["cell_size_m"])
    started = time.process_time()
    flood_statistics(layer, shapes, CRS, 50)
    alone = time.process_time() - started
    tracemalloc.start()
    km2 = flood_statistics(layer, inside, CRS, 50)[1] @ shapely.area(inside) / 1e6
    arrays_mb = tracemalloc.get_traced_memory()[1] / 1e6
    tracemalloc.stop()
    study = save_study(folder, {"name": name, "synthetic": name != "sabae", "region": region})
    seconds, megabytes = run_command("run", study, "grid", "--out", folder, "--cores", "1")
    with Raster(layer) as raster:
        what = f"{name}: {raster.describe()}, {km2:.2f} km2 flooded"
    report(
        what, f"`grid` {seconds:.1f} s, {megabytes:.0f} MB; the map alone {alone:.1f} s, {arrays_mb:.0f} MB of arrays"
    )
    return np.array([seconds, alone])


def copied(source, path, offsets):
    """A synthetic layer: the rows of a file, once at each offset."""
    rows = gpd.read_file(source).to_crs(CRS)
    gpd.pd.concat([rows.set_geometry(rows.translate(*offset)) for offset in offsets]).to_file(path)
    return str(path)


def polygons(folder):
    sabae = measure(folder, "sabae", region_of("sabae"))
    denser, wider = region_of("sabae"), region_of("sabae")
    flood = denser["floods"]["river"]
    flood["path"] = copied(flood["path"], folder / "denser.gpkg", np.random.default_rng(0).uniform(-400, 400, (10, 2)))
    offsets = [(12_000 * east, 20_000 * north) for east in range(5) for north in range(2)]
    for name, layer in (("boundary", wider["boundary"]), ("flood", wider["floods"]["river"])):
        layer["path"] = copied(layer["path"], folder / f"wider_{name}.gpkg", offsets)
    for name, region in (("synthetic_same_ground", denser), ("synthetic_ten_times_the_ground", wider)):
        whole, alone = measure(folder, name, region) / sabae
        report(f"{name}, against Sabae", f"{whole:.1f} times; the map alone {alone:.1f}", "12", max(whole, alone) <= 12)


def series(folder):
    layer = FloodLayer(**region_of("seaside")["floods"]["tsunami"])
    for what in ("first", "again in that process"):
        started = time.process_time()
        with Raster(layer) as raster:
            raster.read(window := Window(0, 0, raster.width, raster.height))
            raster.open_until(window, 0.5)
        report(f"Seaside's 120 grids, peak and closing times: {what}", f"{time.process_time() - started:.2f} s")


if __name__ == "__main__":
    if not DATA.is_dir():
        sys.exit("Set HIGHGROUND_TEST_DATA to the folder of real files.")
    for case in (polygons, series):
        if case.__name__ in (sys.argv[1:] or [case.__name__]):
            with tempfile.TemporaryDirectory() as scratch:
                case(Path(scratch))
