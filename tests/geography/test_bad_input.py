import numpy as np
import pytest
import shapely

from highground.errors import HighgroundError
from highground.models.listed import load_study
from support import Pipeline, ready_made, village, write_raster, write_vector


def refusal(folder, study):
    with pytest.raises(HighgroundError) as caught:
        Pipeline(folder, study).to_plan()
    return str(caught.value)


@pytest.mark.parametrize(
    ("file", "arguments", "words"),
    [
        ("population.tif", {"values": [[1, 2], [3, -99999]]}, ["negative", "longitude", "nodata: -99999"]),
        ("population.tif", {"values": [[1]], "crs": None}, ["no coordinate system", "crs: EPSG"]),
        ("population.tif", {"values": [[1]], "left": 100_000}, ["does not overlap"]),
        ("flood.tif", {"values": [[1]], "left": 100_000}, ["does not overlap"]),
        ("flood.tif", {"values": [[310]]}, ["implausible", "`unit`"]),
    ],
)
def test_bad_rasters(tmp_path, file, arguments, words):
    study = village(tmp_path)
    write_raster(tmp_path / file, **arguments)
    message = refusal(tmp_path, study)
    assert all(word in message for word in [file, *words]), message


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"where": {"type": ["skool"]}}, ["matches no row", "'school'"]),
        ({"where": {"typ": "school"}}, ["no column 'typ'", "Did you mean 'type'"]),
        ({"id_column": "type"}, ["row 2", "duplicate id 'school'", "row 1"]),
        ({"cost_column": "name"}, ["row 1, column name", "'East' is not a number"]),
    ],
)
def test_bad_site_options(tmp_path, options, words):
    study = village(tmp_path)
    study["region"]["candidates"] |= options
    message = refusal(tmp_path, study)
    assert all(word in message for word in ["schools.shp", *words]), message


def test_vector_without_crs_and_roads_elsewhere(tmp_path):
    study = village(tmp_path)
    write_vector(tmp_path / "roads.shp", [shapely.LineString([(9e4, 0), (9.1e4, 0)])])
    assert "roads.shp: it does not overlap" in refusal(tmp_path, study)
    (tmp_path / "schools.prj").unlink()
    assert "schools.shp: the file states no coordinate system" in refusal(tmp_path, study)


@pytest.mark.parametrize(("crs", "words"), [("EPSG:4326", "not in metres"), ("EPSG:3857", "distorts distances")])
def test_unfit_region_crs(tmp_path, crs, words):
    study = village(tmp_path)
    study["region"]["crs"] = crs
    assert words in refusal(tmp_path, study)


@pytest.mark.parametrize(
    ("file", "row", "words"),
    [
        ("links.csv", "01,s9,0.1", "links.csv, line 6, column site_id: unknown site_id 's9'"),
        ("links.csv", "1,s1,0.1", "unknown cell_id '1'"),
        ("cells.csv", "04,5,1.2", "cells.csv, line 5, column risk: 1.2 is out of range. It must be between 0 and 1"),
        ("cells.csv", "01,5,1", "line 5: duplicate cell_id '01', first seen in line 2"),
        ("cells.csv", "04,inf,1", "not a finite number"),
        ("sites.csv", "s3,,1,0", "line 4, column capacity: the value is empty"),
    ],
)
def test_bad_tables(tmp_path, file, row, words):
    study = ready_made(tmp_path)
    (tmp_path / file).write_text((tmp_path / file).read_text() + row)
    assert words in refusal(tmp_path, study)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("shelters:\n  budgit: 5", "study.yaml, line 2, shelters.budgit: unknown key. Did you mean 'budget'?"),
        ("region: {floods: {a: {path: x}}}", "region.floods.a.unit: this is required"),
        ("siting: {weights: [0, 0, 0]}", "at least one weight"),
        ("name: ../up", "it names a folder"),
        ("name: a\nname: b", "line 2: `name` is already set on line 1"),
        ("name: [", "not valid YAML"),
        ("siting:", "siting needs candidate sites"),
    ],
)
def test_bad_study(tmp_path, text, words):
    (tmp_path / "study.yaml").write_text(text)
    with pytest.raises(HighgroundError) as caught:
        load_study(tmp_path / "study.yaml")
    assert words in str(caught.value)


def test_empty_plans_say_why(tmp_path):
    study = village(tmp_path)
    poor = Pipeline(tmp_path, study | {"shelters": {"budget": 5}}).to_plan().read("solves").iloc[0]
    assert (poor.status, poor.objective) == ("optimal", 0)
    assert "below the cheapest shelter" in poor.reason
    write_raster(tmp_path / "flood.tif", np.zeros((10, 20)))
    dry = Pipeline(tmp_path, study).to_plan()
    assert dry.read("siting_shelters").empty
    assert "shows no flooding here" in dry.read("summary", model="siting").text[0]
