"""report.html, plan.gpkg and tables.xlsx, on studies that are small enough to check."""

import csv
import sqlite3
from contextlib import closing

import geopandas as gpd
import numpy as np
import openpyxl
import pandas as pd
import pyogrio
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import linprog

from browsing import chromium, needs_chromium, opened
from highground.drawing.figures import Gallery
from highground.drawing.shelf import Shelf
from highground.drawing.sureness import proof_of
from highground.drawing.wording import number, percent, whole_numbers, whole_table
from highground.models.siting.inputs.routes import build_siting_routes
from highground.models.siting.present.candidates import passed_over
from highground.report.exports import workbook
from highground.report.page import write_report
from highground.storage.catalogue import catalogue
from highground.storage.gather import gather
from highground.storage.store import Store
from reports import FEW_SWEEPS, FORMULA, FRENCH, SCRIPT, Report, all_of_siting, awkward_village, finished
from support import CRS, X0, Y0, Pipeline, ready_made, village, write_raster


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    folder = tmp_path_factory.mktemp("village")
    with Gallery(folder / "figures", False).figure("siting_novel", "A figure <i>nobody</i> planned for") as figure:
        figure.subplots()
    return finished(all_of_siting(folder, awkward_village(folder) | {"synthetic": True}))


@pytest.fixture(scope="module")
def browser():
    with chromium() as browser:
        yield browser


def counts(table):
    return table.map(lambda text: int(text.replace(",", "")))


def test_the_report_leads_with_the_decision(run):
    report = Report(run.folder)
    assert "The decision Build 2 shelters for $1,120,000, the whole budget." in report.text
    # 800 people, of whom 14.7% are in need. Each new shelter has 7 places and the hall 10.
    assert "Of 118 people in need, 24 (20.3%) get a place and 94 do not." in report.text
    assert list(report.table("Site", "Places").Site) == [SCRIPT, FRENCH, "Total"]
    assert report.text.index("SYNTHETIC") < report.text.index("Build 2") < report.text.index("proved to be the best")


def test_a_little_used_shelter_is_pointed_out_and_rounded_as_on_the_map(run, tmp_path):
    assert "Under half" not in Report(run.folder).text
    study = ready_made(tmp_path) | {"shelters": {"budget": 20}}
    (tmp_path / "cells.csv").write_text("cell_id,demand,risk\n01,9.6,1\n02,60.7,1\n03,5,0\n")
    (tmp_path / "sites.csv").write_text("site_id,capacity,cost,risk\ns1,100,10,0\ns2,100,10,0\n")
    (tmp_path / "links.csv").write_text("cell_id,site_id,risk\n01,s1,0.1\n02,s2,0.1\n03,s2,0.1\n")
    sparse = finished(Pipeline(tmp_path, study).to_plan())
    report = Report(tmp_path)
    assert "Under half of the places are used at s1: 10 people, for $10." in report.text
    assert list(report.table("Site", "Places").People) == ["10", "61", "70"] and "before the rows are" in report.text
    assert sparse.read("summary").text.str.contains("Some new places stay free").any()


def test_everyone_in_need_is_counted_once_by_area(run):
    shown = counts(Report(run.folder).table("District", "In need").set_index("District").drop(columns="Sheltered"))
    assert (shown.iloc[:-1].sum() == shown.loc["Total"]).all()
    assert (shown.iloc[:, 1:].sum(axis=1) == shown["In need"]).all()
    stored = run.read("siting_coverage").merge(run.read("cell_areas")).groupby("area").sum(numeric_only=True)
    stored = stored.eval("no_site = out_of_reach - site_not_built")
    stored = stored[["demand", "in_existing", "in_new", "no_site", "site_not_built", "without_place"]]
    assert np.abs(shown.loc[stored.index].to_numpy() - stored.to_numpy()).max() < 1


def test_the_meetings_questions_are_answered(run):
    text = Report(run.folder).text
    assert f"The flood “worse” reaches 1 chosen site: {FRENCH} (1.50 m)." in text
    assert "Water reaches the homes of 240 people under “worse” and 120 people under “design”." in text
    worse = run.read("siting_floods", flood="worse").set_index("run").total_risk
    assert f"these sites remove {worse['base'] / worse['flood_worse_alone']:.1%} as much risk" in text
    wading = run.read("siting_wading", run="base").people_over_limit.sum()
    assert wading > 0 and f"{wading:.0f} people, " in text and "put walking: {depth: along} in the study file" in text
    losses = Report(run.folder).table("Without").set_index("Without")["Loss (%)"].astype(float)
    assert losses.to_dict() == pytest.approx(
        run.read("siting_alternatives").set_index("name").loss_percent.to_dict(), abs=0.006
    )


def test_every_table_and_figure_shows_without_being_named(run):
    tags = Report(run.folder).tags
    with Store(run.files) as tables:
        exported = {name for name in tables.names if catalogue()[name].export and catalogue()[name].group != "general"}
    assert {f"table-{name}" for name in exported} <= {attributes.get("id") for _, attributes in tags}
    images = [attributes["alt"] for tag, attributes in tags if tag == "img"]
    assert images == ["A figure <i>nobody</i> planned for"]


def test_the_report_names_no_folder_and_is_the_same_each_time(run):
    first = (run.folder / "report.html").read_text(encoding="utf-8")
    assert str(run.folder) not in first and "schools.gpkg" in first
    run.run(write_report, {"galleries": [run.folder]})
    assert (run.folder / "report.html").read_text(encoding="utf-8") == first


def test_only_settings_that_differ_are_listed_as_set(run):
    keys = set(Report(run.folder).table("Setting", "Default").Setting)
    sweeps = {f"siting.sweeps.{key}" for key in FEW_SWEEPS}
    assert keys == {"shelters.budget", "shelters.area_m2", "siting.weights", *sweeps}


@needs_chromium
def test_a_click_on_a_shelter_shows_the_numbers_of_the_database(run, browser):
    with opened(browser, run.folder / "report.html") as page:
        panel, routes = page.locator("#map-panel"), run.read("siting_routes")
        for shelter in run.read("siting_shelters", run="base", kind="candidate").itertuples():
            page.locator(".shelter").filter(has_text=shelter.name).locator("b").click()
            assert panel.locator("h3").inner_text() == shelter.name
            assert f"{shelter.people:.0f} of {shelter.capacity:.0f} places" in panel.inner_text()
            flows = run.read("siting_assignments", run="base", site_id=shelter.site_id).merge(
                routes.drop(columns="hours")
            )
            rows = [
                [f.cell_id, f"{f.people:.1f}", f"{60 * f.hours:.0f}", f"{f.deepest_m:.2f}"] for f in flows.itertuples()
            ]
            assert sorted(row.split("\t") for row in panel.locator("tbody tr").all_inner_texts()) == sorted(rows)
            drawn = page.evaluate("selection.getLayers().filter(l => l.getLatLngs).map(l => l instanceof L.Rectangle)")
            assert sorted(drawn) == [False] * len(flows) + [True] * len(flows)

        # The existing hall is a dot on the canvas, 1,603 m east and 262 m north of the grid's corner.
        spot = page.evaluate("map.latLngToContainerPoint([262, 1603])")
        page.locator("#map-view").hover(position=spot)
        assert page.locator(".leaflet-tooltip").last.inner_text() == "Hall"
        page.locator("#map-view").click(position=spot)
        assert panel.locator("h3").inner_text() == "Hall" and "10 of 10 places" in panel.inner_text()
        page.locator("#map-view").click(position=page.evaluate("map.latLngToContainerPoint([900, 100])"))
        assert "2.00 m over 60%" in panel.inner_text()


@needs_chromium
def test_the_control_steps_through_the_solved_plans(run, browser):
    with opened(browser, run.folder / "report.html") as page:
        for series, runs in (
            ("Other numbers of shelters", ["count_1", "count_3"]),
            ("Other weights, up to 2 shelters", ["weights_0.2_0.2_0.6_n2", "weights_0.9_0.05_0.05_n2"]),
        ):
            page.locator("#map-series").select_option(series)
            for name in runs:
                shown = page.locator(".shelter span").all_text_contents()
                assert sorted(shown) == sorted(run.read("siting_shelters", run=name).name)
                if name != runs[-1]:
                    page.locator("#map-forward").click()
            assert page.locator("#map-forward").is_disabled()
        for theme in page.locator("#map-theme option").all_inner_texts():
            page.locator("#map-theme").select_option(theme)
            assert page.locator("canvas.cells").count() == 1


@needs_chromium
def test_any_site_is_found_by_name_with_its_reason_on_a_phone(run, browser):
    with opened(browser, run.folder / "report.html", width=360) as page:
        for typed, name, words in (
            ("ecole 2", FRENCH, "The best plan without it is"),
            ("remote", "Remote", "650 m from a road"),
            (FORMULA, FORMULA, "Not chosen"),
            ("<img", SCRIPT, "New shelter"),
        ):
            page.locator("#map-find").fill(typed)
            page.locator("#map-find").press("Enter")
            assert page.locator("#map-panel h3").inner_text() == name
            assert words in page.locator("#map-panel").inner_text()
        page.locator("#unfold").click()
        assert page.evaluate("document.documentElement.scrollWidth") == 360
        assert page.locator("img").count() == 1


@needs_chromium
def test_the_printed_map_keeps_its_flood(run, browser):
    with opened(browser, run.folder / "report.html") as page:
        page.evaluate("dispatchEvent(new Event('beforeprint'))")
        spot = page.evaluate("map.latLngToContainerPoint([800, 200])")
        pixel = "({x, y}) => [...document.querySelector('.flat').getContext('2d').getImageData(2*x, 2*y, 1, 1).data]"
        assert page.evaluate(pixel, spot) == [0x3A, 0x7B, 0xBD, 255]
        page.evaluate("dispatchEvent(new Event('afterprint'))")
        assert page.locator(".flat").count() == 0


def test_the_geopackage_holds_the_plan_in_place_with_descriptions(run):
    path = run.folder / "plan.gpkg"
    sites, cells, lines, routes = (
        gpd.read_file(path, layer=name) for name in ("sites", "cells", "assignments", "routes")
    )
    assert all(layer.crs == CRS for layer in (sites, cells, lines, routes))
    assert set(sites.name[sites.chosen]) == {SCRIPT, FRENCH}
    assert sites.set_index("name").geometry[FORMULA].coords[0] == pytest.approx((X0 + 1750, Y0 + 350))
    assert cells.union_all().bounds == (X0, Y0, X0 + 2000, Y0 + 1000)
    assert sites.people.sum() == pytest.approx(24) == routes.people.sum() == (cells.in_new + cells.in_existing).sum()
    for walks in (lines, routes):
        for walk in walks.itertuples():
            assert walk.geometry.distance(cells.set_index("cell_id").geometry[walk.cell_id].centroid) < 1
            assert walk.geometry.distance(sites.set_index("site_id").geometry[walk.site_id]) < 1
    with closing(sqlite3.connect(path)) as database:
        described = set(
            database.execute("SELECT table_name, column_name FROM gpkg_data_columns WHERE description > ''")
        )
    assert described == {
        (layer, field)
        for layer, _ in pyogrio.list_layers(path)
        for field in pyogrio.read_info(path, layer=layer)["fields"]
    }
    assert "SYNTHETIC" in pyogrio.read_info(path, layer="sites")["layer_metadata"]["DESCRIPTION"]


def test_the_workbook_has_contents_units_formats_and_no_formula(run):
    book = openpyxl.load_workbook(run.folder / "tables.xlsx")
    listed = {row[0].value: row for row in book["Contents"].iter_rows(min_row=5)}
    assert set(listed) == set(book.sheetnames[2:])
    assert listed["sites"][0].hyperlink.location == "'sites'!A1" and listed["sites"][2].value == 5
    assert not any(cell.data_type == "f" for sheet in book for row in sheet.iter_rows() for cell in row)
    assert all("SYNTHETIC" in sheet["A1"].value for sheet in book)
    columns = {column[3].value: column for column in book["site_risks"].iter_cols()}
    assert {FORMULA, SCRIPT, FRENCH} <= {cell.value for cell in columns["name"]}
    assert columns["cost"][2].value == "dollars" and columns["cost"][4].number_format == '"$"#,##0'
    assert {row[2] for row in list(book["cell_areas"].values)[4:]} == {"<r>West & Co</r>", "@East"}
    read = pd.read_excel(run.folder / "tables.xlsx", "siting_coverage", header=workbook.HEADER_ROW, engine="openpyxl")
    pd.testing.assert_frame_equal(read, run.read("siting_coverage"), check_dtype=False)


def test_a_table_too_long_for_the_workbook_points_to_its_csv(run, tmp_path, monkeypatch):
    monkeypatch.setattr(workbook, "MOST_ROWS", 8)
    with Store(run.files) as tables:
        workbook.write_workbook(tmp_path / "short.xlsx", tables, "village", "")
    book = openpyxl.load_workbook(tmp_path / "short.xlsx")
    assert "cells" in book and "walks" not in book
    assert any(row[0] == "walks" and "tables/walks.csv" in row[3] for row in book["Contents"].values)


def test_names_stay_text_in_the_csv_files(run, tmp_path):
    with Store(run.files) as tables:
        gather(tables, tmp_path / "study.duckdb", tmp_path)
    with (tmp_path / "sites.csv").open(encoding="utf-8-sig", newline="") as file:
        assert {f"'{FORMULA}", SCRIPT, FRENCH} <= {row["name"] for row in csv.DictReader(file)}


def test_ready_made_tables_get_a_report_with_no_map(tmp_path):
    report = Report(finished(Pipeline(tmp_path, ready_made(tmp_path)).to_plan()).folder)
    assert "Build 1 shelter for $10" in report.text and "Of 180 people in need, 100 (55.6%)" in report.text
    # s1 takes 60 people at a gain of 0.9 and 40 at 0.4, and its own risk costs 20.
    assert "It could remove at most 50.0 points of risk, after 20.0 are lost to its own flood risk." in report.text
    assert "Each chosen site removes at least 60.0." in report.text
    assert "Leaflet" not in report.text
    assert list(pyogrio.read_dataframe(tmp_path / "plan.gpkg", layer="sites").chosen) == [False, True]


@needs_chromium
def test_an_empty_plan_says_why(tmp_path, browser):
    run = Pipeline(tmp_path, village(tmp_path) | {"shelters": {"budget": 5}}).to_plan()
    finished(run.run(build_siting_routes, run.flood_options()))
    with opened(browser, tmp_path / "report.html") as page:
        assert page.locator(".headline").inner_text().startswith("Build no shelter: the budget of $5 is below")
        assert "costs more than the whole budget" in page.locator("#siting").inner_text()
        assert page.locator("#map-panel h3").inner_text() == "No new shelter"
    assert gpd.read_file(tmp_path / "plan.gpkg", layer="routes").empty


@needs_chromium
def test_a_region_with_no_model_gets_a_map(tmp_path, browser):
    region = {key: village(tmp_path)["region"][key] for key in ("boundary", "population", "floods")}
    finished(Pipeline(tmp_path, {"name": "bare", "region": region}).to_grid())
    with opened(browser, tmp_path / "report.html") as page:
        assert page.locator("#map-theme option").all_inner_texts() == ["Flood depth: design", "People"]
        assert page.locator("#decision").count() == 0


@needs_chromium
def test_ground_beyond_the_flood_map_is_not_called_dry(tmp_path, browser):
    study = village(tmp_path)
    write_raster(tmp_path / "flood.tif", np.pad(np.ones((10, 3)), [(0, 0), (0, 2)]))
    finished(Pipeline(tmp_path, study).to_plan())
    with opened(browser, tmp_path / "report.html") as page:
        assert "does not cover Middle, so the depth there is unknown" in page.locator(".decision").inner_text()
        for spot in ([150, 750], [900, 1300]):
            page.locator("#map-view").click(position=page.evaluate(f"map.latLngToContainerPoint({spot})"))
            assert page.locator("#map-panel dd").last.inner_text() == "not modelled"
    assert gpd.read_file(tmp_path / "plan.gpkg", layer="cells").depth_m_design.isna().sum() == 6


def test_what_a_candidate_could_remove_agrees_with_a_linear_programme(tmp_path):
    random, study = np.random.default_rng(4), ready_made(tmp_path)
    cells = pd.DataFrame({"cell_id": range(30), "demand": random.uniform(0, 40, 30), "risk": random.random(30)})
    sites = pd.DataFrame(
        {"site_id": range(12), "capacity": random.uniform(20, 300, 12), "cost": 10, "risk": random.random(12) / 2}
    )
    links = (
        cells[["cell_id"]].merge(sites.site_id, how="cross").sample(120, random_state=1).assign(risk=random.random(120))
    )
    for name, rows in (("cells", cells), ("sites", sites), ("links", links)):
        rows.to_csv(tmp_path / f"{name}.csv", index=False)
    with Store(Pipeline(tmp_path, study | {"siting": {"weights": [0.6, 0.3, 0.4]}}).to_plan().files) as tables:
        others = passed_over(Shelf(tables, []))
    assert len(others) == 11
    for other in others.itertuples():
        site, own = sites.loc[int(other.site_id)], links[links.site_id == int(other.site_id)]
        gains = 0.6 * cells.risk[own.cell_id].to_numpy() - 0.4 * own.risk.to_numpy()
        best = linprog(
            -gains, [np.ones(len(own))], [site.capacity], bounds=[(0, most) for most in cells.demand[own.cell_id]]
        )
        assert other.gain == pytest.approx(-best.fun - 0.3 * site.risk * site.capacity)


@pytest.mark.parametrize(
    ("status", "gap", "words"),
    [
        ("optimal", 0.0, "It is proved to be the best plan for these inputs."),
        ("optimal", 1e-6, "to within 0.01%"),
        ("feasible", 0.0301, "It is not proved to be the best plan: another may be up to 3.1% better."),
        ("feasible", None, "not proved"),
    ],
)
def test_the_page_claims_no_more_than_is_proved(tmp_path, status, gap, words):
    row = {"model": "siting", "run": "base", "status": status, "objective": 1.0, "bound": None, "gap": gap}
    solves = pd.DataFrame([row | {"seconds": 0.0, "verified": True, "reason": None}])
    with Store(Pipeline(tmp_path, ready_made(tmp_path)).run(lambda job: {"solves": solves}).files) as tables:
        assert words in proof_of(Shelf(tables, []), "siting")


@given(st.lists(st.tuples(*[st.sampled_from([0, 0.25, 0.5, 1 / 3, 7, 99.9])] * 3), min_size=1, max_size=12))
def test_rounded_tables_add_up_and_move_no_number_by_a_whole_person(rows):
    values = pd.DataFrame(rows, dtype=float)
    totals = whole_numbers(values.sum())
    rounded = whole_table(values, totals)
    assert totals.sum() == round(values.sum().sum()) and (rounded.sum() == totals).all()
    assert ((rounded - values).abs() < 1).all(axis=None)


def test_rounding_never_turns_some_into_none_or_all():
    assert [percent(part, 1e6) for part in (0, 1, 999_999, 1e6)] == ["0.0%", "under 0.1%", "over 99.9%", "100.0%"]
    assert [number(value) for value in (-0.2, -1234.6, np.nan)] == ["0", "−1,235", "–"]
