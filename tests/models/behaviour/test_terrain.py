"""The Flood Evolution Index and its factors."""

import numpy as np
import pandas as pd
import pytest
import shapely

from highground.errors import HighgroundError, InputError
from highground.geography.cells import build_cells
from highground.models.behaviour.inputs.flood_evolution import flood_evolution, quintile_classes
from highground.models.listed import parse_study
from highground.storage.store import Store
from highground.workflow.job import Job
from support import DATA, Pipeline, needs_data, village, write_raster, write_vector


def evolution(folder, study, **layers):
    study = study | {"region": study["region"] | layers, "behaviour": {}}
    run = Pipeline(folder, study).run(build_cells)
    with Store(run.files) as tables:
        cells = tables.read("cells")
        return cells.join(flood_evolution(Job(run.study, tables, notices=run.notices), cells)), run.notices


def valley(pixel):
    """Falls 1% to the east, and 10% from both sides to a stream at y = 250."""
    y, x = np.mgrid[1000 - pixel / 2 : 0 : -pixel, pixel / 2 : 2000 : pixel]
    return 100 - 0.01 * x + 0.1 * np.abs(y - 250)


@pytest.mark.parametrize(("pixel", "unit", "metres"), [(100, "m", 1), (10, "ft", 0.3048)])
def test_height_slope_and_streams_of_a_valley(tmp_path, pixel, unit, metres):
    study = village(tmp_path)
    write_raster(tmp_path / "dem.tif", valley(pixel) / metres, pixel)
    cells, notices = evolution(tmp_path, study, elevation={"path": "dem.tif", "unit": unit})
    north = cells[cells.y % 1000 == 750]
    assert north.elevation_m.to_numpy() == pytest.approx([147.5, 142.5, 137.5, 132.5], abs=0.3)
    assert north.slope_degrees.to_numpy() == pytest.approx(np.degrees(np.arctan(np.hypot(0.1, 0.01))), rel=0.02)
    # Water runs to the lowest neighbour, here diagonally, so by x the stream has drained x - (0.75² + 0.25²) / 2 km2.
    south = cells[cells.y % 1000 == 250].stream_distance_m.to_numpy()
    assert south[0] == pytest.approx(1312 - 250, abs=50) and south[-1] < 30
    assert north.stream_distance_m.iloc[-1] == pytest.approx(500, abs=30)
    assert cells.flood_evolution_index[cells.elevation_m.idxmin()] == cells.flood_evolution_index.max() > 9
    assert any("lacks precipitation, land cover" in notice for notice in notices)


def test_the_weights_of_the_layers_present_are_rescaled(tmp_path):
    study = village(tmp_path)
    write_raster(tmp_path / "rain.tif", np.arange(8).reshape(2, 4), 500)
    write_raster(tmp_path / "cover.tif", np.tile([50, 10, 10, 10, 0], (10, 4)))
    cells, _ = evolution(
        tmp_path, study, precipitation="rain.tif", land_cover={"path": "cover.tif", "legend": "worldcover"}
    )
    rain = np.array([2, 2, 4, 6, 6, 8, 10, 10])
    assert cells.land_cover_class.to_numpy() == pytest.approx(4)
    index = cells.sort_values("precipitation").flood_evolution_index.to_numpy()
    assert index == pytest.approx((0.13 * rain + 0.235 * 4) / 0.365)


def test_equal_values_share_a_class():
    assert list(quintile_classes(pd.Series([3.0, 3 + 1e-12, 3, 3, 3]))) == [6] * 5
    assert list(quintile_classes(pd.Series([5.0, 1, 4, 2, 3]))) == [10, 2, 8, 4, 6]


@pytest.mark.parametrize(
    ("key", "values", "options", "message"),
    [
        ("land_cover", np.full((10, 20), 40), {"legend": "esri"}, "land-cover code '40' is not in the legend"),
        ("land_cover", np.full((10, 20), 10), {"legend": "esri"}, "no land cover for 8 of 8 cells"),
        ("elevation", valley(100)[:, :10], {}, "no elevation for 4 of 8 cells"),
        ("elevation", np.full((10, 20), -32768), {}, "found on no land.*nodata"),
        ("elevation", np.full((10, 20), -32768), {"nodata": -32768}, "no elevation for 8 of 8 cells"),
        ("precipitation", np.full((10, 20), -1), {}, "precipitation is negative"),
    ],
)
def test_bad_terrain(tmp_path, key, values, options, message):
    study = village(tmp_path)
    write_raster(tmp_path / "layer.tif", values)
    with pytest.raises(InputError, match=f"layer.tif.*{message}"):
        evolution(tmp_path, study, **{key: {"path": "layer.tif", **options}})


@pytest.mark.parametrize(("legend", "message"), [("worldcovr", "worldcover"), ({1: "tres"}, "trees")])
def test_a_misspelt_legend_gets_a_suggestion(tmp_path, legend, message):
    study = village(tmp_path)
    study["region"]["land_cover"] = {"path": "cover.tif", "legend": legend}
    with pytest.raises(HighgroundError, match=f"Did you mean '{message}'"):
        parse_study(study, tmp_path)


def test_a_small_gap_takes_the_nearest_value(tmp_path):
    study, heights = village(tmp_path), valley(100)
    heights[:5, :5] = np.nan
    write_raster(tmp_path / "dem.tif", heights)
    study["region"]["max_missing_share"] = 0.2
    cells, notices = evolution(tmp_path, study, elevation="dem.tif")
    assert cells.elevation_m.notna().all() and any("no elevation for 1 of 8 cells" in notice for notice in notices)


@needs_data
def test_port_au_prince_floods_fastest_on_its_coastal_plain(tmp_path):
    study, folder, (east, north) = village(tmp_path), DATA / "port-au-prince", (280_000, 47_000)
    write_vector(tmp_path / "boundary.gpkg", [shapely.box(east + 2000, north, east + 10_000, north + 10_000)])
    write_raster(tmp_path / "population.tif", np.ones((10, 10)), 1000, 500_000 + east, 2_000_000 + north)
    legend = {0: None, 10: "shrubs", 15: "grass", 20: "crops", 25: "built", 30: "bare", 45: "wetland"}
    legend |= {40: "water", 100: "water"} | dict.fromkeys(np.arange(55, 63.5, 0.5).tolist(), "trees")
    layers = {"elevation": str(folder / "N18W073_FABDEM_V1-2.tif")}
    cells, _ = evolution(tmp_path, study, land_cover={"path": str(folder / "lu.tif"), "legend": legend}, **layers)
    plain, hills = cells[cells.elevation_m < 50], cells[cells.elevation_m > 400]
    assert plain.slope_degrees.mean() < 3 < 10 < hills.slope_degrees.mean()
    assert plain.flood_evolution_index.min() > hills.flood_evolution_index.max()
    assert 100 < cells.stream_distance_m.median() < 700
