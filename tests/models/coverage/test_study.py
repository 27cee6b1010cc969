"""Whole studies: the tables, the experiments, the report, and bad input."""

from dataclasses import replace

import numpy as np
import pyogrio
import pytest
import shapely

from coverage_cases import as_tables, best_by_enumeration, random_instance, to_coverage
from draws import Draw, assert_true_proof, seeds
from highground.errors import InputError
from highground.geography.cell_floods import build_grid
from highground.geography.need import build_need
from highground.geography.point_floods import build_depths
from highground.geography.walks import build_walks as build_siting_walks
from highground.models.backup.inputs.gather import build_inputs
from highground.models.coverage.inputs.walks import build_walks
from highground.models.coverage.present.figures import draw_coverage
from highground.models.coverage.solve.beside_siting import build_comparison
from highground.models.coverage.solve.curve import build_curve
from highground.models.coverage.solve.goals import build_goals
from highground.models.coverage.solve.instance import Question
from highground.models.coverage.solve.routes import build_routes
from highground.models.coverage.solve.trials import build_trials
from highground.models.coverage.words import STANDINGS
from highground.models.siting.inputs.risks import build_risks
from highground.models.siting.solve.base_plan import build_plan as build_siting_plan
from highground.solving.site_rules import SiteRules
from highground.study.yaml_text import read_yaml
from reports import SCRIPT, Report, finished
from support import DATA, Pipeline, needs_data, village, write_raster, write_vector


def town(folder, **coverage):
    """The village: 60 people in each of two flooded cells, at (150, 250) and (150, 750).

    The hall's 25 places are 10 minutes from the first and 18.3 from the second. The school's 100 are 11.7 and 20.
    """
    study = village(folder)
    del study["siting"]
    write_vector(
        folder / "halls.gpkg", shapely.points([(750, 250), (100, 100)]), name=["Hall", "Wet hall"], places=[25, 80]
    )
    schools = shapely.points([(750, 150), (1750, 350), (50, 300)])
    write_vector(folder / "schools.gpkg", schools, name=[SCRIPT, "East", "Low"], code=["near", "far", "low"])
    write_vector(folder / "roads.gpkg", [shapely.LineString([(0, 250), (2000, 250)])], name=["High Street"])
    write_vector(
        folder / "wards.gpkg", [shapely.box(0, 0, 2000, 500), shapely.box(0, 500, 2000, 1000)], name=["S", "N"]
    )
    study["region"] |= {
        "roads": "roads.gpkg",
        "existing": {"path": "halls.gpkg", "name_column": "name", "capacity_column": "places"},
        "candidates": {"path": "schools.gpkg", "name_column": "name", "id_column": "code"},
        "admin_levels": {"ward": {"path": "wards.gpkg", "name_column": "name"}},
    }
    rest = {
        "risk": {"share_in_need": 1},
        "walking": {"dry_speed_kmh": 3.6},
        "shelters": {"budget": 560_000, "area_m2": 240},
    }
    return study | rest | {"coverage": {"max_minutes": 21, "fair_by": "ward"} | coverage}


def with_experiments(run):
    return run.run(build_goals).run(build_curve).run(build_trials)


@pytest.fixture(scope="module")
def planned(tmp_path_factory):
    """With a second, worse flood, and beside siting."""
    folder = tmp_path_factory.mktemp("town")
    study = town(folder) | {"siting": {}}
    write_raster(folder / "worse.tif", np.tile(np.where(np.arange(20) < 8, 1, 0), (10, 1)))
    floods = study["region"]["floods"]
    floods["design"]["return_period_years"] = 10
    floods["worse"] = {"path": "worse.tif", "unit": "m", "return_period_years": 100}
    run = to_coverage(folder, study)
    for stage in (build_depths, build_siting_walks):
        run.run(stage, run.flood_options())
    run.run(build_risks).run(build_siting_plan).run(build_comparison).run(build_routes)
    for stage in (build_grid, build_need, build_walks):
        run.run(stage, run.flood_options("worse"))
    return finished(with_experiments(run).run(draw_coverage))


def test_the_audit_and_the_plan_worked_by_hand(planned):
    runs = planned.read("coverage_runs").set_index("run")
    assert runs.loc["existing", STANDINGS].tolist() == pytest.approx([25, 0, 0, 0, 95], abs=1e-4)
    assert runs.loc["base", STANDINGS].tolist() == pytest.approx([25, 80, 0, 0, 15], abs=1e-4)
    # The northern cell is in deeper water, so it goes first although its walk is longer.
    walks = planned.read("coverage_assignments", run="existing")
    assert walks[["people", "minutes"]].to_numpy().tolist() == [pytest.approx([25, 1100 / 60])]
    assert planned.read("coverage_shelters", run="base", kind="candidate")[
        ["site_id", "build_order", "adds"]
    ].to_numpy().tolist() == [["near", 1, 80]]
    solves = planned.read("solves", model="coverage").set_index("run")
    assert solves.objective[["existing", "base", "fairest"]].tolist() == pytest.approx([25, 105, 105 / 120])
    assert (solves.status == "optimal").all() and solves.verified.all()


def test_the_experiments_worked_by_hand(planned):
    assert planned.read("coverage_curve")[["budget", "cost", "people"]].to_numpy().tolist() == [
        [0, 0, 25],
        [560_000, 560_000, 105],
    ]
    trials = planned.read("coverage_trials").set_index("case")
    assert trials.loc["10.5 minutes", ["people", "too_far", "no_room"]].tolist() == pytest.approx([25, 60, 35])
    assert trials.loc["1.8 km/h", ["people", "too_far"]].tolist() == pytest.approx([25, 60])
    assert trials.loc["at the peak", ["people", "no_safe_walk"]].tolist() == pytest.approx([0, 120])
    assert trials.loc["worse", ["in_need", "people", "shelters_lost"]].tolist() == pytest.approx([320, 0, 2])
    yearly = planned.read("coverage_yearly").set_index("run").people
    assert yearly.tolist() == pytest.approx([0.01 * 320 + 0.09 * (320 + left) / 2 for left in (95, 15)])
    runs, walks = planned.read("coverage_runs", run="base").iloc[0], planned.read("coverage_assignments", run="base")
    aversion = walks.people @ walks.minutes / (walks.people @ walks.minutes**2)
    equivalent = np.log(np.average(np.exp(aversion * walks.minutes), weights=walks.people)) / aversion
    assert runs.mean_minutes < runs.equivalent_minutes == pytest.approx(equivalent)


def test_routes_follow_the_road_and_are_as_long_as_their_walks(planned):
    routes = planned.read("coverage_routes").merge(planned.read("coverage_assignments", run="base"))
    assert shapely.length(shapely.from_wkt(routes.route.to_numpy(object))) == pytest.approx(
        60 * routes.minutes.to_numpy(), abs=0.5
    )
    assert planned.read("coverage_streets").set_index("site_id").people.to_dict() == pytest.approx(
        {"1": 25, "near": 80}
    )


def test_coverage_leads_and_the_report_says_why_needs_differ(planned):
    report = Report(planned.folder)
    assert report.text.index("Shelter coverage") < report.text.index("Shelter sites")
    assert "Of 120 people in need, 105 (87.5%) get a place, against 25 today. Of the rest, 15 find" in report.text
    assert "120 for coverage, from those who live in over 0.1 m of water; 800 for siting, from everyone" in report.text
    assert SCRIPT in report.text and not any(attributes.get("onerror") for _, attributes in report.tags)
    assert pyogrio.list_layers(planned.folder / "plan.gpkg")[0, 0] == "coverage_shelters"
    scores = planned.read("coverage_beside_siting").set_index("plan")
    assert scores.risk_removed["siting"] == pytest.approx(
        -planned.read("solves", model="siting", run="base").objective[0]
    )
    assert scores.people[["existing", "coverage"]].tolist() == pytest.approx([25, 105])


@pytest.mark.parametrize(("among", "in_need"), [("exposed", 120), ("everyone", 800)])
def test_need_among_gives_every_model_the_same_people(tmp_path, among, in_need):
    study = town(tmp_path) | {"siting": {}, "backup": {}, "risk": {"share_in_need": 1, "need_among": among}}
    run = to_coverage(tmp_path, study)
    for stage in (build_depths, build_siting_walks):
        run.run(stage, run.flood_options())
    run.run(build_risks).run(build_inputs, {"floods": ["design"]})
    counted = (
        run.read("coverage_runs").in_need[0],
        run.read("cell_risks").demand.sum(),
        run.read("backup_areas").people.sum(),
    )
    assert counted == pytest.approx([in_need] * 3)


def test_a_site_that_adds_few_is_flagged_and_a_missed_target_is_said(tmp_path):
    study = town(tmp_path, goal="least_cost", max_minutes=12)
    study["shelters"] = {"area_m2": 1500, "budget": 0}
    run = to_coverage(tmp_path, study)
    said = " ".join(run.notices)
    assert "adds 35 people, at $16,000 a person" in said and "the most that any plan can: 60 people (50.0%)" in said
    assert "Nobody in need in N has a walk" in said and "large areas" not in said
    headline = run.read("summary", model="coverage").text[0]
    assert "That is poor value: it adds 35 people with 500 places, at $16,000 a person." in headline
    study["coverage"] |= {"goal": "most_people", "max_cost_per_person": 15_999}
    study["shelters"]["budget"] = 1e6
    assert "someone more for $15,999 or less" in to_coverage(tmp_path, study).read("summary", model="coverage").text[0]


@pytest.mark.parametrize("parts", [1, 4])
def test_people_spread_over_large_areas_are_a_caution(tmp_path, parts):
    study, edges = town(tmp_path), np.linspace(0, 2400, parts + 1)
    write_vector(tmp_path / "census.gpkg", shapely.box(edges[:-1], 0, edges[1:], 1000), people=[960 / parts] * parts)
    study["region"]["population"] = {"path": "census.gpkg", "unit": "people", "value_column": "people"}
    run = to_coverage(tmp_path, study)
    assert run.read("cell_need").exposed.sum() == pytest.approx(120)
    assert any("spread evenly" in text for text in run.notices) == (parts == 1)
    assert "poor value" not in run.read("summary", model="coverage").text[0]


def test_a_flood_that_reaches_nobody_is_not_called_a_good_plan(tmp_path):
    study = town(tmp_path, goal="fairest")
    write_raster(tmp_path / "flood.tif", np.full((10, 20), 0.05))
    run = to_coverage(tmp_path, study)
    run = finished(with_experiments(run.run(build_depths, run.flood_options()).run(build_routes)).run(draw_coverage))
    for text in (
        " ".join(run.read("summary", model="coverage").text),
        Report(tmp_path).text.split("Shelter coverage")[1],
    ):
        assert (
            "reaches nobody" in text
            and "roved" not in text.split("Settings")[0].split("All tables")[0]
            and "enough" not in text
        )


@pytest.mark.parametrize("roads", ["roads.gpkg", None])
def test_with_no_safe_site_nobody_has_a_safe_walk(tmp_path, roads):
    study = town(tmp_path, goal="least_cost" if roads else "fairest")
    study["region"]["roads"] = roads
    write_raster(tmp_path / "flood.tif", np.ones((10, 20)))
    run = with_experiments(to_coverage(tmp_path, study).run(build_routes))
    assert run.read("coverage_runs").no_safe_walk.tolist() == pytest.approx([800, 800])
    assert run.read("summary", model="coverage").text[0] == "Build no shelter: every candidate site is unsafe."


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (
            {"shelters": {"must_open": ["low"]}},
            r"Low \(id low\) is not safe: flood 'design' is 1.00 m deep .* 1.50 m up",
        ),
        ({"coverage": {"goal": "fairest"}}, "set coverage.fair_by to a level"),
        ({"coverage": {"fair_by": "wards"}}, "Did you mean 'ward'"),
        ({"coverage": {"leave": "soon"}}, "write before, during, or the minute"),
    ],
)
def test_bad_input_is_explained(tmp_path, change, message):
    with pytest.raises(InputError, match=message):
        to_coverage(tmp_path, town(tmp_path) | change)


def test_a_minimum_per_area_counts_only_safe_sites_and_binds_least_cost(tmp_path):
    study = town(tmp_path, goal="least_cost", target_share=0)
    study["shelters"] = {"budget": 0, "min_per_area": {"ward": {"S": 2}}}
    assert set(to_coverage(tmp_path, study).read("coverage_shelters", run="base", kind="candidate").site_id) == {
        "near",
        "far",
    }
    study["shelters"]["min_per_area"]["ward"]["S"] = 3
    with pytest.raises(InputError, match="has 2 candidate sites that may open"):
        to_coverage(tmp_path, study)


@seeds(6)
def test_combinations_of_settings_match_enumeration(tmp_path, seed):
    draw, instance = Draw(seed), random_instance(100 + seed, candidates=4)
    rules, solver, people, money = (
        draw.rules(instance.sites.site_id[~instance.existing]),
        draw.solver(),
        draw.size(),
        draw.size(),
    )
    goal, limit = ("most_people", "least_cost", "fairest")[seed % 3], draw.one(15, 30)
    question = Question(
        goal, draw.one(25, 40), draw.one(0.5, 1), draw.one(None, 0.25), SiteRules(*map(frozenset, rules.values()))
    )
    coverage = {"goal": goal, "fair_by": "area", "max_minutes": limit, "target_share": question.target_share}
    coverage |= {
        "method": draw.one("fast", "literal"),
        "max_cost_per_person": question.in_units(people, money).max_cost_per_person,
    }
    study = {"name": "drawn", "tables": as_tables(tmp_path, instance.in_units(people, money)), "solver": solver}
    run = to_coverage(tmp_path, study | {"coverage": coverage, "shelters": rules | {"budget": question.budget / money}})
    instance = replace(instance, links=instance.links[instance.links.minutes <= limit])
    best, unit = (
        best_by_enumeration(instance, question)[0],
        {"most_people": -1 / people, "least_cost": 1 / money, "fairest": -1}[goal],
    )
    assert_true_proof(run.read("solves", run="base").iloc[0], best * np.sign(unit), solver, unit)
    cells = run.read("coverage_cells")
    assert (cells[STANDINGS].sum(axis=1) * people).tolist() == pytest.approx((cells.in_need * people).tolist())
    curve = with_experiments(run).read("coverage_curve")
    assert curve.people.is_monotonic_increasing and (curve.cost <= curve.budget * (1 + 1e-9)).all()
    for point in curve[1:].itertuples() if solver["time_limit_s"] > 1 and seed < 2 else ():
        most = best_by_enumeration(
            instance, Question("most_people", point.budget * money * (1 + 1e-9), rules=question.rules)
        )[0]
        assert point.people * people == pytest.approx(most, rel=max(solver["gap"], 1e-6))


def test_ready_made_tables_make_a_report_and_explain_their_faults(tmp_path):
    study = {"name": "mine", "tables": as_tables(tmp_path, random_instance(1)), "coverage": {"fair_by": "area"}}
    run = finished(with_experiments(to_coverage(tmp_path, study)).run(draw_coverage))
    total = Report(tmp_path).table("Area", "In need").iloc[-1]
    assert int(total["In an existing shelter"]) == round(run.read("solves", run="existing").objective[0])
    with pytest.raises(InputError, match="ready-made tables have no arrival times"):
        Pipeline(tmp_path, study | {"coverage": {"leave": 10}})
    for row, message in (
        ("s000,5,1,maybe", "line 2, column existing: 'maybe'"),
        ("s000,5,,no", "a candidate has no cost"),
    ):
        (tmp_path / "sites.csv").write_text(f"site_id,capacity,cost,existing\n{row}\n")
        with pytest.raises(InputError, match=message):
            to_coverage(tmp_path, study)


@pytest.mark.parametrize(("other", "doubted"), [("SUD", True), ("Sud.", True), ("Ｓüd", True), ("Sud 2", False)])
def test_areas_that_are_spelt_nearly_alike_are_named(tmp_path, other, doubted):
    (tmp_path / "cells.csv").write_text(f"cell_id,demand,zone\na,1,Sud\nb,1,{other}\nc,1,Sud\n", encoding="utf-8")
    (tmp_path / "sites.csv").write_text("site_id,capacity,cost\ns,5,1\n")
    (tmp_path / "links.csv").write_text("cell_id,site_id,minutes\na,s,1\n")
    tables = {name: f"{name}.csv" for name in ("cells", "sites", "links")}
    run = to_coverage(tmp_path, {"name": "mine", "tables": tables, "coverage": {"fair_by": "zone"}})
    assert any("count as different areas" in text for text in run.notices) == doubted


@needs_data
def test_seaside_is_saved_by_safe_detours_until_minute_10(tmp_path):
    file = DATA.parent / "studies" / "seaside.yaml"
    if not file.exists():
        pytest.skip("no study file beside the data")
    (tmp_path / "data").symlink_to(DATA)
    (tmp_path / "studies").mkdir()
    cells = to_coverage(tmp_path / "studies", read_yaml(file)[0]).read("coverage_cells", run="base")
    caught = [cells.in_need[cells.leave_by_minutes < minute].sum() for minute in (10, 15, 20)]
    assert cells.in_existing.sum() == pytest.approx(4109) and caught == pytest.approx([0, 10, 403], abs=10)
