"""highground compare"""

import shutil

import pytest
import shapely

from highground.cli.main import main
from highground.storage.gather import gather
from highground.storage.store import Store
from reports import FRENCH, recorded
from support import Pipeline, ready_made, village, write_vector


def planned(folder, make=ready_made, edit=lambda folder: None, **settings):
    folder.mkdir()
    study = make(folder) | settings
    edit(folder)
    with Store(recorded(Pipeline(folder, study).to_plan()).files) as tables:
        gather(tables, folder / "study.duckdb", folder / "tables")
    return folder


@pytest.fixture(scope="module")
def first(tmp_path_factory):
    return planned(tmp_path_factory.mktemp("results") / "first")


@pytest.fixture
def compare(capsys):
    def printed(*folders, code=0):
        assert main(["compare", *map(str, folders)]) == code
        return " ".join("".join(capsys.readouterr()).split())

    return printed


def test_the_same_study_in_another_folder_has_no_change(first, tmp_path, compare):
    assert compare(first, planned(tmp_path / "moved") / "study.duckdb").count("No change.") == 4
    assert compare(first, first).count("No change.") == 4


def test_inputs_settings_sites_and_indicators_are_compared(first, tmp_path, compare):
    def rename(folder):
        (folder / "sites.csv").write_text(f'site_id,capacity,cost,risk,name\ns1,100,10,0.2,"{FRENCH}"\ns2,100,10,0,\n')

    printed = compare(first, planned(tmp_path / "second", edit=rename, shelters={"budget": 20}))
    assert "Inputs tables.sites: the content differs (sites.csv) Settings shelters.budget: 10 -> 20 Siting" in printed
    assert f"+ {FRENCH} (id s1): only in B, 100 people ~ s2: 100 -> 80 people 1 in both." in printed
    assert "Shelters 1 2 +1" in printed and "Objective -60 -104 -44" in printed


def test_a_site_whose_row_number_moved_is_the_same_site(first, tmp_path, compare):
    def reorder(folder):
        write_vector(folder / "schools.shp", shapely.points([(750, 150), (1750, 350)]), name=["Middle", "East"])

    before, after = planned(tmp_path / "before", village), planned(tmp_path / "after", village, reorder)
    printed = compare(before, after)
    assert "region.candidates: the content differs" in printed and "new shelters No change." in printed
    printed = compare(first, after)
    assert "region: only in B" in printed and "tables.cells: only in A" in printed


def test_what_is_no_result_is_refused_with_a_remedy(first, tmp_path, compare):
    assert "there is no such folder" in compare(first, tmp_path / "absent", code=1)
    assert "Run the study first" in compare(first, tmp_path, code=1)
    assert f"Give one study's folder: '{first}'" in compare(first.parent, first, code=1)
    shutil.copy(first / "cells.csv", tmp_path / "study.duckdb")
    assert "cannot read this as Highground results" in compare(first, tmp_path, code=1)
