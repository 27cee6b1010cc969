import shutil
from datetime import date, timedelta

import pytest
import shapely

from highground.assets import ROOT
from highground.cli.main import main
from highground.study.downloads import requests_in
from highground.study.load import load_study
from mock_sources import DISTRICT, MockSources, geojson, stock
from support import highground, result


@pytest.fixture
def mock(tmp_path, monkeypatch):
    stock(mock := MockSources(), tmp_path, f"{date.today() - timedelta(days=7):%y}0101")
    monkeypatch.setenv("HIGHGROUND_MIRROR", mock.url)
    monkeypatch.chdir(tmp_path)
    yield mock
    mock.stop()


def test_a_new_study_runs_to_a_plan_and_then_again_with_the_servers_stopped(tmp_path, mock):
    assert main(["new", "hti", "NIPPES"]) == 0
    mock.faults["/jrc/RP100/ID71_N20_W80_RP100_depth.tif"] = [(429, {"Retry-After": 0}, b""), (200, {}, "cut")]
    with (tmp_path / "nippes.yaml").open("a") as study:
        study.write("downloads: {first_wait_s: 0}\n")
    printed = highground("run", "nippes.yaml", "plan", "--cores", "1", cwd=tmp_path)
    assert "8,000 people" in printed and "École Haute (id node/20): 100 of 100 places" in printed
    online, downloads = (result(tmp_path / "results" / "nippes", table) for table in ("solves", "downloads"))
    assert downloads.licence.str.contains("OpenStreetMap").any() and downloads.url.str.startswith(mock.url).all()

    mock.stop()
    # A download stage that has to run again takes its file from the cache, and so does all that follows it.
    shutil.rmtree(next((tmp_path / "results" / "nippes" / "resources").glob("download_jrc_*")))
    printed = highground("run", "nippes.yaml", "plan", "--cores", "1", cwd=tmp_path)
    assert "Getting jrc_RP100.tif" in printed and "Choosing shelter sites" in printed
    assert result(tmp_path / "results" / "nippes", "solves").objective.tolist() == online.objective.tolist()
    assert result(tmp_path / "results" / "nippes", "downloads").equals(downloads)


def test_areas_are_found_by_name_on_any_level(tmp_path, mock, capsys):
    assert main(["new", "Haiti", "miragoane", "-o", "in/2030.yaml"]) == 0
    study = load_study(tmp_path / "in" / "2030.yaml")
    assert (study.name, study.region.boundary.path) == ("2030", "geoboundaries:HTI/ADM2")
    assert study.region.boundary.where == {"shapeName": ["Miragoâne"]}
    assert study.region.admin_levels["district"].path == "geoboundaries:HTI/ADM3"
    assert main(["new", "HTI", "B0.15", "--level", "3"]) == 0
    assert not load_study(tmp_path / "b0-15.yaml").region.admin_levels
    for words, message in {
        ("HTI", "Aquim"): "no area named 'Aquim'. Did you mean 'Aquin'?",
        ("HTI", "Paillant"): "2 areas are named 'Paillant'. Give the id of one in place of its name: B0.00 (longitude",
        ("HTX", "Sud"): "'HTX' is no country",
        ("HTI", "Sud", "-o", "in/2030.yaml"): "it exists already",
        ("lost.gpkg",): "there is no such file",
    }.items():
        assert main(["new", *words]) == 1
        assert message in capsys.readouterr().err


def test_a_boundary_file_needs_no_network_and_its_names_stay_text(tmp_path, mock):
    name = "L'Asile: #1 $name {x}"
    areas = geojson(({"Nom": name}, DISTRICT), ({"Nom": "Paris"}, shapely.box(2, 48, 3, 49)))
    (tmp_path / "it's: here.geojson").write_bytes(areas)
    assert main(["new", "it's: here.geojson", name]) == 0
    study = load_study(tmp_path / "l-asile-1-name-x.yaml")
    assert (study.region.boundary.path, study.region.boundary.where) == (
        f"{tmp_path}/it's: here.geojson",
        {"Nom": [name]},
    )
    assert study.region.population.path.startswith("worldpop:HTI/") and not mock.log


def test_the_bundled_nippes_study_and_every_commented_line_pass_the_check(tmp_path, mock, capsys):
    stock(mock, tmp_path, "260101")
    assert main(["check", str(ROOT / "config" / "nippes.yaml")]) == 0
    assert "10 of the layers could not be read yet" in capsys.readouterr().out and not mock.log
    assert main(["check", str(ROOT / "config" / "nippes.yaml"), "--download"]) == 0
    printed = capsys.readouterr().out
    assert "8,000 people in the region" in printed and printed.endswith("No problem found.\n")

    main(["new", "HTI", "Nippes"])
    text = (tmp_path / "nippes.yaml").read_text(encoding="utf-8")
    for key in ("river_500_years", "existing", "elevation", "land_cover", "precipitation", "wealth", "behaviour"):
        assert f"# {key}:" in text
        text = text.replace(f"# {key}:", f"{key}:")
    (tmp_path / "nippes.yaml").write_text(text, encoding="utf-8")
    assert len(requests_in(load_study(tmp_path / "nippes.yaml"))) == 9
