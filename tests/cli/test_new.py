import os
import re
import shutil
from datetime import date, timedelta
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import shapely

from highground.assets import ROOT
from highground.cli.main import main
from highground.models.listed import load_study
from highground.study.downloads import requests_in
from mock_sources import (
    DISTRICT,
    REGISTRATIONS,
    WEB_PAGE,
    MockSources,
    geojson,
    island,
    jrc_tile,
    lake,
    openfema_pages,
    stock,
)
from support import highground, ready_made, result, save_study, write_vector

THIS_JANUARY = f"{date.today() - timedelta(days=7):%y}0101"


@pytest.fixture
def mock(tmp_path, monkeypatch):
    stock(mock := MockSources(), tmp_path, THIS_JANUARY)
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
    summary = (tmp_path / "results" / "nippes" / "summary.txt").read_text(encoding="utf-8")
    assert "8,000 people" in summary and "École Haute (id node/20): 100 of 100 places" in summary
    assert f"{THIS_JANUARY}.osm.pbf: 0.3 kB" in printed
    online, downloads = (result(tmp_path / "results" / "nippes", table) for table in ("solves", "downloads"))
    # The other school is 2.6 km from the flood, which is over 30 minutes.
    assert online.set_index(["model", "run"]).objective["coverage", "base"] == pytest.approx(100)
    assert downloads.licence.str.contains("OpenStreetMap").any() and downloads.url.str.startswith(mock.url).all()

    mock.stop()
    # A download stage that has to run again takes its file from the cache, and so does all that follows it.
    shutil.rmtree(next((tmp_path / "results" / "nippes" / "resources").glob("download_jrc_*")))
    printed = highground("run", "nippes.yaml", "plan", "--cores", "1", cwd=tmp_path)
    assert "Getting jrc_RP100.tif" in printed and "Choosing shelter sites" in printed
    assert result(tmp_path / "results" / "nippes", "solves").objective.tolist() == online.objective.tolist()
    assert result(tmp_path / "results" / "nippes", "downloads").equals(downloads)


def test_an_island_with_no_extract_gets_the_smallest_that_covers_it(tmp_path, mock, capsys):
    island(mock, tmp_path, THIS_JANUARY)
    assert main(["new", "DMA"]) == main(["check", "dominica.yaml", "--download"]) == 0
    assert "2 sites in the region" in capsys.readouterr().out
    assert [each.route for each in mock.asked(".pbf")] == [f"/geofabrik/central-america-{THIS_JANUARY}.osm.pbf"]


@pytest.mark.parametrize("river", [False, True])
def test_a_tile_that_is_empty_or_holds_only_a_river_is_not_called_safe(mock, capsys, river):
    channel = np.tile(np.arange(60) == 30, (40, 1)) & river
    jrc_tile(mock, np.where(channel, 4, -9999), water=channel)
    assert main(["new", "HTI", "Nippes"]) == main(["check", "nippes.yaml", "--download"]) == 0
    printed = capsys.readouterr().out
    assert "shows no flooding here" in printed.splitlines()[-1] and "No problem found" not in printed


def test_a_lake_and_a_spurious_depth_are_no_flood_unless_the_study_turns_a_mask_off(tmp_path, mock, capsys):
    lake(mock)
    main(["new", "HTI", "Nippes"])
    study, printed = (tmp_path / "nippes.yaml").read_text(encoding="utf-8"), []
    for option, status in (("", 0), (", permanent_water: null", 0), (", not_modelled: null", 1)):
        (tmp_path / "nippes.yaml").write_text(study.replace("RP100, unit: m", f"RP100, unit: m{option}"), "utf-8")
        assert main(["check", "nippes.yaml", "--download"]) == status
        printed.append(capsys.readouterr().out)
    # The flood is a quarter of the district's 9.35 km2, and the flagged square 25 of its 800 pixels.
    assert "2.34 km2 flooded, 1.25 m deep" in printed[0] and "covers 96.9% of the region" in printed[0]
    assert "2.92 km2 flooded" in printed[1] and "depths reach 301.6 m" in printed[2]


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
    assert "12 of the layers could not be read yet" in capsys.readouterr().out and not mock.log
    assert main(["check", str(ROOT / "config" / "nippes.yaml"), "--download"]) == 0
    printed = capsys.readouterr().out
    assert "8,000 people in the region" in printed and printed.endswith("above may change the decision.\n")

    main(["new", "HTI", "Nippes"])
    text = (tmp_path / "nippes.yaml").read_text(encoding="utf-8")
    for key in (
        "river_500_years",
        "existing",
        "elevation",
        "land_cover",
        "precipitation",
        "wealth",
        "behaviour",
        "report",
    ):
        assert f"# {key}:" in text
        text = text.replace(f"# {key}:", f"{key}:")
    (tmp_path / "nippes.yaml").write_text(text, encoding="utf-8")
    assert len(requests_in(load_study(tmp_path / "nippes.yaml"))) == 13


def test_the_bundled_louisiana_study_reads_what_it_downloads(tmp_path, mock, capsys):
    text = (ROOT / "config" / "louisiana.yaml").read_text(encoding="utf-8")
    paged = re.search(r"openfema:[\d/]+", text)[0]
    usual = {"fips": "22001", "damagedStateAbbreviation": "LA", "county": "Made-up (Parish)", "destroyed": True}
    rows = [
        usual | {"id": f"{number}-{n}", "disasterNumber": int(number), "currentLocation": place}
        for number in re.findall(r"\d+", paged)
        for n, place in enumerate(["MHU", "MHU", "H", None])
    ]
    write_vector(tmp_path / "cb.shp.zip", [shapely.box(0, 0, 9, 9)], GEOID=["22001"])
    centres, acs = "/census/geo/docs/reference/cenpop2020", "/census/programs-surveys/acs/summary_file/2022"
    table = "\ufeffSTATEFP,COUNTYFP,{},POPULATION,LATITUDE,LONGITUDE\n22,001,{},90,+30.2,-092.4\n"
    mock.files |= {
        f"{centres}/county/CenPop2020_Mean_CO22.txt": table.format("COUNAME", "Made-up").encode(),
        f"{centres}/tract/CenPop2020_Mean_TR22.txt": table.format("TRACTCE", "960100").encode(),
        f"{acs}/table-based-SF/data/5YRData/acsdt5y2022-b11001.dat": b"GEO_ID|B11001_E001\n1400000US22001960100|30\n",
        "/census/geo/tiger/GENZ2020/shp/cb_2020_us_county_5m.zip": (tmp_path / "cb.shp.zip").read_bytes(),
        f"/openfema/about/reports-and-data/openfema/v2/{REGISTRATIONS}V2.parquet": pd.DataFrame(rows).to_parquet(),
        f"/openfema/api/open/v2/{REGISTRATIONS}": openfema_pages(rows),
    }
    for route in ("openfema:bulk", paged):
        (tmp_path / "study.yaml").write_text(text.replace("openfema:bulk", route), encoding="utf-8")
        assert main(["check", "study.yaml", "--download"]) == 0
        assert "households in need: Katrina 2, Rita 2" in capsys.readouterr().out
    text = text.replace("openfema:bulk", f"{paged}, where: {{destroyed: true}}")
    (tmp_path / "study.yaml").write_text(text, encoding="utf-8")
    assert main(["check", "study.yaml", "--sources"]) == main(["check", "study.yaml", "--download"]) == 0
    assert "households in need: Katrina 4, Rita 4" in capsys.readouterr().out


def test_sources_are_asked_for_headers_only(tmp_path, mock, capsys):
    stock(mock, tmp_path, "260101")
    study = (ROOT / "config" / "nippes.yaml").read_text(encoding="utf-8")
    (tmp_path / "study.yaml").write_text(study.replace("geofabrik:HTI/2026-01-01, where", "overpass:amenity, where"))
    assert main(["check", "study.yaml", "--sources"]) == 0
    assert "Every source answers" in capsys.readouterr().out
    assert not mock.asked() and not list(Path(os.environ["HIGHGROUND_CACHE"]).iterdir())

    # With the catalogues in the cache, the files behind them are asked for, although they are in the cache too.
    main(["check", "study.yaml", "--download"])
    mock.log.clear()
    del mock.files["/jrc/Spurious_Depths/ID71_N20_W80_spurious_depth_areas.tif"]
    mock.files["/worldclim/tiles/iso/HTI_wc2.1_30s_prec.tif"] = lambda _: (302, {"Location": "/home"}, b"")
    mock.files["/home"] = lambda _: (200, {"Content-Type": "text/html"}, WEB_PAGE)
    mock.files["/overpass/status"] = lambda _: (503, {}, b"")
    assert main(["check", "study.yaml", "--sources"]) == 1
    printed = capsys.readouterr().out
    assert sorted(re.findall(r"FAILS (\S+)", printed)) == [
        "jrc:RP100/spurious_depths",
        "overpass:amenity",
        "worldclim:HTI",
    ]
    assert "areas.tif: the server answered 404" in printed and "260101.osm.pbf: answers (0." in printed
    assert not mock.asked()

    mock.stop()
    assert main(["check", "study.yaml", "--sources"]) == 1
    assert "ok " not in (printed := capsys.readouterr().out) and "the server cannot be reached" in printed


def test_overpass_gives_the_same_roads_and_sites_as_an_extract(tmp_path, mock, capsys):
    region = {"boundary": {"path": "geoboundaries:HTI/ADM2", "where": {"shapeName": "Miragoâne"}}}
    region |= {
        "population": {"path": "worldpop:HTI/2020", "unit": "people"},
        "floods": {"a": {"path": "jrc:RP100", "unit": "m"}},
    }
    found = []
    for roads, sites in (("geofabrik:HTI", "geofabrik:HTI"), ("overpass:highway", "overpass:amenity")):
        study = save_study(tmp_path, {"region": region | {"roads": roads, "candidates": sites}})
        assert main(["check", str(study), "--download"]) == 0
        found.append([line for line in capsys.readouterr().out.splitlines() if line.startswith("    ")])
    assert found[0] == found[1] and "2 sites in the region" in found[0][-1]


def test_a_file_that_leaves_the_cache_is_fetched_again(tmp_path, mock):
    study = ready_made(tmp_path) | {"downloads": {"cache": "cache"}}
    study["tables"]["cells"] = f"{mock.url}/cells.csv"
    for content in (b"first", b"second"):
        mock.files["/cells.csv"] = content
        highground("run", save_study(tmp_path, study), "downloads", cwd=tmp_path)
        assert result(tmp_path / "results" / "mine", "downloads")["bytes"].tolist() == [len(content)]
        shutil.rmtree(tmp_path / "cache")
