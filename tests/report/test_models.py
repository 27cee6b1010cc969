"""The report of each model on its own, with no region."""

import geopandas as gpd
import pyogrio
import pytest

import housing_support
import traffic_cases
from highground.models.backup.inputs import gather as backup_inputs
from highground.models.backup.solve import base_plan as backup_plan
from highground.models.behaviour.inputs.ready_choices import read_choices
from highground.models.behaviour.solve import base_plan as behaviour_plan
from highground.report.comparison import compare
from highground.storage.store import Store
from reports import FORMULA, SCRIPT, Report, finished
from support import Pipeline, ready_made

TWO_ROADS = [(1, 2, 1000, 5, 0.15, 4), (1, 3, 1000, 9, 0.15, 4)]


def report_of(run):
    """Every result must also compare as equal to itself."""
    with Store(finished(run).files) as tables:
        changes = compare(tables, tables)
    assert len(changes) == 4 and not any(changes.values())
    return Report(run.folder)


def test_behaviour_from_ready_made_tables(tmp_path):
    study = ready_made(tmp_path)
    (tmp_path / "choices.csv").write_text("cell_id,site_id,period,utility,risk\n01,s1,1,2,0.1\n02,s1,2,1,0.1\n")
    study = {"name": "mine", "tables": study["tables"] | {"choices": "choices.csv"}, "shelters": {"budget": 15}}
    run = Pipeline(tmp_path, study | {"behaviour": {}}).to_risks().run(read_choices).run(behaviour_plan.build_plan)
    text = report_of(run).text
    assert "If people choose for themselves, build 1 shelter for $10, of a budget of $15." in text
    # Cell 03 has no choice at all.
    assert "In a new shelter100 55.6% Out of reach60 33.3% Site not built0 0.0% Without a place20 11.1%" in text
    assert list(pyogrio.read_dataframe(tmp_path / "plan.gpkg", layer="sites").behaviour_people) == [100, 0]


def test_housing_accounts_for_every_household(tmp_path):
    study = housing_support.two_counties(
        tmp_path,
        lodging={"Shelter": {"capacity": 12}, "Hotel": {"capacity": 0}},
        budget_before=50_000,
        budget_after=150_000,
    )
    run = housing_support.to_plan(tmp_path, study)
    report, stored = report_of(run), run.read("housing_outcomes", run="whole_units").set_index("scenario")
    stock = run.read("housing_stock", run="whole_units").units.sum()
    assert f"Before the season, stock {stock:.0f} housing unit" in report.text
    shown = report.table("Scenario", "Not housed").set_index("Scenario").loc[stored.index]
    assert stored.unhoused.max() > 1 and "Households left with no home" in report.text
    assert shown["Not housed"].astype(int).to_numpy() == pytest.approx(stored.unhoused.to_numpy(), abs=0.5)
    places = (
        report.table("Jurisdiction", "Not housed").set_index("Jurisdiction").drop(columns="Share housed").astype(int)
    )
    assert list(places.iloc[:-1].sum()) == list(places.loc["Total"]) == [40, *places.loc["Total"].iloc[1:]]
    layer = gpd.read_file(tmp_path / "plan.gpkg", layer="housing_coverage")
    assert layer.crs == "EPSG:4326" and layer.housed.sum() == pytest.approx(stored.housed.sum())


def test_backup_tells_each_manager_where_to_go(tmp_path):
    files = {
        "areas": f"area_id,jurisdiction,people,lon,lat\na,{FORMULA},50,10,50\n",
        "shelters": f"shelter_id,jurisdiction,capacity,cost,lon,lat\n{SCRIPT},{FORMULA},50,100,10,50\n"
        f"far,{FORMULA},50,300,10,50.1\n",
        "scenarios": "scenario,probability\ncalm,0.75\nstorm,0.25\n",
        "failures": f"scenario,shelter_id\nstorm,{SCRIPT}\n",
    }
    for name, text in files.items():
        (tmp_path / f"{name}.csv").write_text(text)
    run = Pipeline(tmp_path, {"name": "towns", "backup": {name: f"{name}.csv" for name in files}})
    report = report_of(run.run(backup_inputs.build_inputs).run(backup_plan.build_plan, {"from_region": False}))
    assert "Open 2 of 2 shelters for $400, and keep 2 buses on call." in report.text
    # Two buses go 11.12 km at $12 a kilometre, one time in four.
    assert "The buses are expected to cost $67." in report.text
    assert report.table("If this fails").iloc[0].tolist() == [SCRIPT, "storm", "far", "50", "2", "11.12"]
    assert gpd.read_file(tmp_path / "plan.gpkg", layer="backup_transfers").geometry[0].coords[:] == [
        (10, 50),
        (10, 50.1),
    ]


def test_traffic_with_no_set_that_fits_claims_no_plan(tmp_path):
    study = traffic_cases.small_study(tmp_path, TWO_ROADS, "day,1,500", "2,100\n3,100")
    report = report_of(traffic_cases.to_plan(tmp_path, study))
    assert "The decision No plan fits." in report.text and "best plan" not in report.text
    # Nearly all 500 make for the nearer shelter, which holds 100.
    assert list(report.table("Overflow (vehicles)")["Overflow (vehicles)"]) == ["400"]


def test_a_plain_assignment_claims_no_choice(tmp_path):
    traffic_cases.write_tntp(tmp_path / "net.tntp", TWO_ROADS)
    (tmp_path / "trips.tntp").write_text("<NUMBER OF ZONES> 3\n<END OF METADATA>\nOrigin 1\n2 : 120.0;\n")
    text = report_of(traffic_cases.to_plan(tmp_path, {"network": "net.tntp", "background_trips": "trips.tntp"})).text
    assert "The 120 trips take 10 vehicle-hours." in text and "best plan" not in text
