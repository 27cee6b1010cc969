"""Small raw files, and ways to run a study, for tests and benchmarks."""

import os
import re
import subprocess
import sys
import tempfile
from pathlib import Path

import geopandas as gpd
import numpy as np
import pandas as pd
import pytest
import rasterio
import shapely
import yaml
from affine import Affine
from pydantic_core import to_jsonable_python

from highground.assets import ROOT
from highground.models.listed import parse_study
from highground.storage.store import Store
from highground.storage.write import write_tables
from highground.study.yaml_text import read_yaml
from highground.workflow.job import Job
from highground.workflow.notices import collecting

DATA = Path(os.environ.get("HIGHGROUND_TEST_DATA", ROOT.parent / "shared" / "data")).resolve()
needs_data = pytest.mark.skipif(not DATA.is_dir(), reason="no real data: set HIGHGROUND_TEST_DATA to its folder")

CRS = "EPSG:32618"
X0, Y0 = 500_000, 2_000_000


def write_raster(path, values, pixel=100, left=X0, bottom=Y0, crs=CRS, nodata=None):
    """The first row of `values` is the northern one."""
    values = np.asarray(values, dtype="float32")
    height, width = values.shape
    transform = Affine(pixel, 0, left, 0, -pixel, bottom + pixel * height)
    with rasterio.open(path, "w", "GTiff", width, height, 1, crs, transform, "float32", nodata) as file:
        file.write(values, 1)


def write_vector(path, shapes, crs=CRS, **columns):
    """`shapes` are in metres from (X0, Y0)."""
    placed = shapely.transform(np.array(shapes), lambda points: points + np.array([X0, Y0]))
    Path(path).unlink(missing_ok=True)
    gpd.GeoDataFrame(columns, geometry=placed, crs=CRS).to_crs(crs).to_file(path)


def village(folder):
    """Writes a region of 4 by 2 cells that can be worked out by hand, and returns its study.

    Four people live on each 100 m pixel. The western 300 m is flooded, 1 m deep in the southern row of cells and 2 m
    in the northern. One road runs along y = 250.
    """
    write_vector(folder / "boundary.gpkg", [shapely.box(0, 0, 2000, 1000)])
    write_raster(folder / "population.tif", np.full((10, 20), 4))
    depth = np.zeros((10, 20))
    depth[5:, :3], depth[:5, :3] = 1, 2
    write_raster(folder / "flood.tif", depth)
    write_vector(folder / "roads.shp", [shapely.LineString([(250, 250), (750, 250), (1750, 250)])])
    schools = shapely.points([(1750, 350), (750, 150), (1750, 900), (5000, 250)])
    write_vector(folder / "schools.shp", schools, name=["East", "Middle", "Remote", "Abroad"], type=["school"] * 4)
    return {
        "name": "village",
        "region": {
            "boundary": {"path": "boundary.gpkg"},
            "population": {"path": "population.tif", "unit": "people"},
            "floods": {"design": {"path": "flood.tif", "unit": "m"}},
            "roads": {"path": "roads.shp"},
            "candidates": {"path": "schools.shp", "name_column": "name"},
        },
        "shelters": {"budget": 560000},
        "siting": {},
    }


def ready_made(folder):
    """Writes three cells and two sites as tables, and returns their study. The best site is `s2`."""
    (folder / "cells.csv").write_text("cell_id,demand,risk\n01,60,1\n02,60,0.5\n03,60,0.9\n")
    (folder / "sites.csv").write_text("site_id,capacity,cost,risk\ns1,100,10,0.2\ns2,100,10,0\n")
    (folder / "links.csv").write_text("cell_id,site_id,risk\n01,s1,0.1\n02,s1,0.1\n02,s2,0.2\n03,s2,0.1\n")
    tables = {name: f"{name}.csv" for name in ("cells", "sites", "links")}
    return {"name": "mine", "tables": tables, "shelters": {"budget": 10}, "siting": {"weights": [1, 1, 1]}}


def as_typed(study):
    """The study as it arrives from a file, where every number is still text."""
    with tempfile.TemporaryDirectory() as folder:
        return read_yaml(save_study(Path(folder), to_jsonable_python(study)))[0]


class Pipeline:
    """Runs stage functions in this process, with real storage between them. Far quicker than Snakemake."""

    def __init__(self, folder, study):
        self.folder, self.study, self.files, self.notices = folder, parse_study(as_typed(study), folder), [], []

    def run(self, function, options=None, **job):
        with Store(self.files) as tables, collecting(self.notices):
            frames = function(
                Job(
                    self.study,
                    tables,
                    options or {},
                    folder=self.folder,
                    resources=self.folder,
                    notices=self.notices,
                    **job,
                )
            )
            if frames:
                path = self.folder / f"stage{len(self.files)}.duckdb"
                write_tables(path, frames, tables)
                self.files.append(path)
        return self

    def flood_options(self, flood=None):
        floods = self.study.region.floods
        flood = flood or next(iter(floods))
        return {"flood": flood, f"region.floods.{flood}": floods[flood], "planning": flood == next(iter(floods))}

    def to_grid(self):
        from highground.geography.cell_floods import build_grid
        from highground.geography.cells import build_cells

        return self.run(build_cells).run(build_grid, self.flood_options())

    def to_walks(self):
        from highground.geography.network import build_network
        from highground.geography.point_floods import build_depths
        from highground.geography.walks import build_walks

        return (
            self.to_grid()
            .run(build_network)
            .run(build_depths, self.flood_options())
            .run(build_walks, self.flood_options())
        )

    def to_risks(self):
        from highground.geography.ready_made import read_ready_made
        from highground.models.siting.inputs.risks import build_risks

        return self.run(read_ready_made) if self.study.tables else self.to_walks().run(build_risks)

    def to_plan(self):
        from highground.models.siting.solve.base_plan import build_plan

        return self.to_risks().run(build_plan)

    def read(self, table, **equal):
        with Store(self.files) as tables:
            return tables.read(table, **equal)


def save_study(folder, study, name="study.yaml"):
    (folder / name).write_text(yaml.safe_dump(study, sort_keys=False, allow_unicode=True), encoding="utf-8")
    return folder / name


def start(*words, cwd, root=ROOT, **options):
    """Starts the command of the project at `root`."""
    return subprocess.Popen(
        [sys.executable, "-m", "highground", *map(str, words)],
        cwd=cwd,
        env=os.environ | {"PYTHONPATH": str(root / "scripts")},
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        **options,
    )


def highground(*words, succeeds=True, **options):
    """Runs the command, and returns all that it printed."""
    process = start(*words, **options)
    printed = process.communicate()[0]
    assert (process.returncode == 0) == succeeds, printed
    assert "Traceback" not in printed, printed
    return printed


def would_run(*words, **options):
    """Each stage that a dry run names, with its reason."""
    return dict(re.findall(r"^Would run (\w+)[.\d]*: (.*)$", highground("run", *words, "-n", **options), re.MULTILINE))


def assert_same_results(first, second):
    """Every table of two results folders is equal, but for solve times and the folders' own paths."""
    with Store([first / "study.duckdb"]) as ours, Store([second / "study.duckdb"]) as theirs:
        assert ours.names == theirs.names
        for name in ours.names:
            frames = [
                tables.read(name)
                .drop(columns="seconds", errors="ignore")
                .replace(re.escape(str(folder)), "", regex=True)
                for tables, folder in ((ours, first), (theirs, second))
            ]
            pd.testing.assert_frame_equal(*frames, check_exact=True, obj=name)


def result(folder, table, **equal):
    with Store([folder / "study.duckdb"]) as tables:
        return tables.read(table, **equal)
