"""What a run and a check say of a flood map."""

import numpy as np
import pytest

from highground.cli.survey import check_study
from highground.errors import Caution
from highground.geography.cell_floods import build_grid
from highground.geography.cells import build_cells
from highground.workflow.stages import Stages
from support import X0, Pipeline, save_study, village, write_raster


def region_of(folder, **options):
    region = {key: value for key, value in village(folder)["region"].items() if key not in ("roads", "candidates")}
    region["floods"]["design"] |= options
    return {"name": "village", "region": region}


def both_say(folder, study):
    """The run, whose notices must be the check's."""
    run = Pipeline(folder, study).to_grid()
    found, _ = check_study(save_study(folder, study), folder, folder, False)
    assert not found.problems.errors
    assert [(type(text), text) for text in found.notices] == [(type(text), text) for text in run.notices]
    return run


def test_a_map_with_only_a_film_and_a_lake_shows_no_flooding(tmp_path):
    study = region_of(tmp_path, path="jrc_RP100.tif", permanent_water="lake.tif")
    write_raster(tmp_path / "jrc_RP100.tif", np.tile([6.5] + [0.002] * 19, (10, 1)))
    write_raster(tmp_path / "lake.tif", np.ones((10, 1)))
    thin, dry = both_say(tmp_path, study).notices
    assert "shallower than 0.01 m" in thin
    assert isinstance(dry, Caution) and dry.startswith("This map shows no flooding here")
    assert "small basins, rain and the sea" in dry and "local hazard map" in dry


def test_a_job_with_dry_cells_does_not_call_the_whole_map_dry(tmp_path):
    run = Pipeline(tmp_path, region_of(tmp_path)).run(build_cells)
    run.run(build_grid, run.flood_options(), part=1, parts=2)
    assert not run.read("grid").flooded_area_m2.any() and not run.notices


def test_spurious_depths_are_not_modelled_and_codes_are_suspected(tmp_path):
    study = region_of(tmp_path, not_modelled="spurious.tif")
    write_raster(tmp_path / "flood.tif", np.tile([301.6] + [2] * 19, (10, 1)))
    write_raster(tmp_path / "spurious.tif", np.ones((10, 1)))
    run = both_say(tmp_path, study)
    assert run.read("grid").modelled_share.tolist() == [0.8, 0.8, 1, 1, 1, 1, 1, 1]
    assert run.read("grid").flooded_area_m2.sum() == pytest.approx(1.9e6)
    covers, marked, codes = run.notices
    assert "about 40 people" in covers and "0.1 km2" in marked and "class codes" in codes


def test_the_files_of_a_pattern_are_checked_and_tracked(tmp_path):
    study = region_of(tmp_path, path="tile_*.tif")

    def key():
        stages = Stages(Pipeline(tmp_path, study).study, tmp_path, tmp_path, ["all"])
        return stages.add("grid", "", "geography/cell_floods.py:build_grid", settings=["region.floods"]).recipe.key

    found, _ = check_study(save_study(tmp_path, study), tmp_path, tmp_path, False)
    assert "no file matches" in str(found.problems.errors[0])
    write_raster(tmp_path / "tile_1.tif", np.full((10, 10), 0.5))
    keys = [key(), key()]
    write_raster(tmp_path / "tile_2.tif", np.full((10, 10), 0.5), left=X0 + 1000)
    keys.append(key())
    write_raster(tmp_path / "tile_2.tif", np.full((10, 10), 0.7), left=X0 + 1000)
    keys.append(key())
    (tmp_path / "tile_2.tif").rename(tmp_path / "tile_3.tif")
    assert keys[0] == keys[1] and len({*keys, key()}) == 4
    assert not both_say(tmp_path, study).notices
