"""Backup studies through their stages: users' tables, generated scenarios, roads and flood studies."""

import numpy as np
import pandas as pd
import pytest
import shapely

from highground.errors import InputError, NoPlanError
from highground.geography.areas import build_areas
from highground.geography.cell_floods import build_grid
from highground.geography.point_floods import build_depths
from highground.geometry.sphere import great_circle_km
from highground.geometry.transforms import WGS84, transform_xy
from highground.models.backup.inputs.gather import build_inputs
from highground.models.backup.present.figures import draw_backup
from highground.models.backup.present.tables import build_backup_tables
from highground.models.backup.solve.base_plan import build_plan
from highground.models.backup.solve.experiments import run_experiments
from support import CRS, DATA, X0, Y0, Pipeline, needs_data, village, write_raster, write_vector

# 0.01 degrees along a meridian.
STEP_KM = 6371 * np.pi / 18_000
TABLES = {
    "areas": "area_id,jurisdiction,people,lon,lat\n01,West,50,-72,18\n02,East,10,-72,18.09\n",
    "shelters": "shelter_id,name,jurisdiction,capacity,cost,lon,lat\n"
    "A,$Hall$,West,50,100,-72,18.01\nB,,West,30,60,-72,18.04\nC,School,East,40,20,-72,18.10\n",
    "scenarios": "scenario,probability\ncalm,0.9\nstorm,0.1\n",
    "failures": "scenario,shelter_id\nstorm,A\n",
    "closures": "scenario,from_id,to_id\n",
}


def study_of(folder, edit=None, **settings):
    """The case that tests/model/test_backup.py works by hand. `edit` is a table, a text in it and its replacement."""
    for name, text in TABLES.items():
        (folder / f"{name}.csv").write_text(text.replace(*edit[1:]) if edit and edit[0] == name else text)
    fleet = {"bus_seats": 20, "bus_cost_per_km": 10, "buses": {"West": 3, "East": 0}}
    backup = {name: f"{name}.csv" for name in TABLES} | fleet | settings
    return {"name": "line", "backup": {key: value for key, value in backup.items() if value is not None}}


def plan_of(folder, study):
    return Pipeline(folder, study).run(build_inputs).run(build_plan)


@pytest.fixture(scope="module")
def line(tmp_path_factory):
    folder = tmp_path_factory.mktemp("line")
    run = plan_of(folder, study_of(folder, sweeps={"own_shares": [0.5, 1], "distance_tolerances": [0.1, 2]}))
    return run.run(run_experiments, part=0, parts=2).run(run_experiments, part=1, parts=2).run(build_backup_tables)


def test_a_manager_finds_the_backups_people_and_buses(line):
    rows = line.read("backup_transfers")[["name", "scenario", "backup_name", "people", "buses"]]
    assert rows.to_numpy().tolist() == [["$Hall$", "storm", "B", 30, 2], ["$Hall$", "storm", "School", 20, 1]]
    solves = line.read("solves").set_index("run")
    assert solves.objective["base"] == pytest.approx(87 * STEP_KM)
    assert solves.objective["base_cost"] == pytest.approx((160 + 15 * STEP_KM) / 50)
    assert solves.verified[solves.status != "infeasible"].all()
    summary = "\n".join(line.read("summary").text)
    assert "Open 3 of 3 shelters for 60 people, at a cost of $180" in summary and "3 buses must move 50" in summary


def test_the_base_indicators(line):
    base = line.read("backup_runs", run="base").iloc[0]
    shares = base[["most_buses_per_1000", "abroad_percent", "most_moved_abroad_percent", "most_moved_percent"]]
    assert shares.tolist() == pytest.approx([50, 0, 100 * 20 / 60, 100 * 50 / 60])
    each = line.read("backup_jurisdictions", run="base").set_index("jurisdiction")
    assert each.km_per_person[["West", "East"]].tolist() == pytest.approx([77 / 50 * STEP_KM, STEP_KM])


def test_an_infeasible_mode_is_a_row_that_says_why(line):
    modes = line.read("backup_coordination").set_index("mode")
    assert modes.distance_km["total"] == modes.distance_km["partial"] and pd.isna(modes.distance_km["none"])
    assert "scenario 'storm' 20 places are missing in 'West'" in modes.reason["none"]
    assert line.read("backup_cooperation").cost_change.isna().all()
    assert line.read("backup_own_share").own_share.tolist() == [0.5, 1]


def test_evpi_and_vss_as_worked_by_hand(line):
    km = line.read("backup_uncertainty").set_index("measure").km_per_person * 60 / STEP_KM
    # Knowing of the storm, West walks to B and C. On average A holds 45, so 5 walk to B, and 45 need buses.
    foreseen, average = 0.9 * 60 + 0.1 * (30 * 4 + 20 * 10 + 10), 45 + 5 * 4 + 10
    expected = {"WS": foreseen, "EV": average, "EEV": average + 0.1 * (25 * 3 + 20 * 9), "RP": 87}
    assert km[list(expected)].tolist() == pytest.approx(list(expected.values()))
    assert km[["EVPI", "VSS"]].tolist() == pytest.approx([0, 13.5], abs=1e-6)


def test_a_plan_for_the_average_may_need_more_shelters(tmp_path):
    study = study_of(tmp_path, ("areas", "West,50", "West,45"), sweeps={"own_shares": [], "distance_tolerances": []})
    rows = plan_of(tmp_path, study).run(run_experiments).run(build_backup_tables).read("backup_uncertainty")
    rows = rows.set_index("measure")
    assert "Infeasible: too few places survive: in scenario 'storm' 15 places" in rows.meaning["EEV"]
    assert rows.km_per_person["EEV, shelters freed"] == pytest.approx((55 + 0.1 * (30 * 3 + 15 * 9)) / 55 * STEP_KM)


def test_more_distance_buys_a_lower_cost(line):
    curve = line.read("backup_trade_off")
    assert curve.distance_tolerance.tolist() == [0, 0.1, 2]
    assert curve.cost_per_person.is_monotonic_decreasing and curve.cost_per_person[2] < curve.cost_per_person[0]
    assert (curve.distance_km <= curve.distance_km[0] * (1 + curve.distance_tolerance) + 1e-6).all()


def test_every_figure_is_drawn_with_infeasible_runs_among_them(line):
    line.run(draw_backup)
    names = {file.stem.removeprefix("backup_") for file in (line.folder / "figures").glob("*.png")}
    assert names == {"flows", "uncertainty", "coordination", "own_share", "trade_off"}
    assert "No coordination (infeasible)" in (line.folder / "figures" / "backup_coordination.svg").read_text()


def test_a_shelter_that_always_fails_does_not_open_as_a_bus_stop(tmp_path):
    study = study_of(tmp_path, ("areas", "West,50", "West,20"))
    (tmp_path / "failures.csv").write_text("scenario,shelter_id\nstorm,A\ncalm,A\nstorm,B\n")
    (tmp_path / "closures.csv").write_text("scenario,from_id,to_id\nstorm,B,C\n")
    # B has no way out in the storm, so only a bus from A could use it when the weather is calm.
    run = plan_of(tmp_path, study)
    assert run.read("backup_open_shelters").shelter_id.tolist() == ["C"]
    assert any("sure to fail stay closed" in text and "'A'" in text for text in run.notices)


def test_a_scenario_of_probability_zero_still_gets_the_nearest_backups(tmp_path):
    study = study_of(tmp_path, ("scenarios", "0.9\nstorm,0.1", "1\nstorm,0"))
    assert plan_of(tmp_path, study).read("backup_transfers").people.tolist() == [30, 20]


@pytest.mark.parametrize(
    ("edit", "words"),
    [
        (("failures", "storm,A", "storm,Z"), r"failures.csv, line 2, column shelter_id: unknown shelter_id 'Z'"),
        (("failures", "storm,A", "gale,A"), r"failures.csv, line 2, column scenario: unknown scenario 'gale'"),
        (("closures", "to_id\n", "to_id\nstorm,A,02\n"), r"closures.csv, line 2, column to_id: unknown to_id '02'"),
        (("scenarios", "0.9", "0.8"), r"scenarios.csv, column probability: the probabilities sum to 0.9, not 1"),
        (("areas", "lon,lat", "lat,lon"), r"shelters.csv, line 2: .* look swapped: .* those in .*areas.csv"),
        (("shelters", "-72,18.04", "18.04,-72"), r"shelters.csv, line 3: .* look swapped: .*1 of 3 rows"),
        (("areas", "-72,18.09", "19,-98.5"), r"areas.csv, line 3, column lat: -98.5 is no latitude, .* swapped"),
        (("areas", "West,50", "West,50.5"), r"areas.csv, line 2, column people: 50.5 is not a whole number"),
        (("shelters", "B,,", "A,,"), r"shelters.csv, line 3: duplicate shelter_id 'A'"),
        (("shelters", "School,East", "School,Est"), r"backup.buses: there is no number for 'Est'"),
    ],
)
def test_bad_tables_are_refused_with_their_place(tmp_path, edit, words):
    with pytest.raises(InputError, match=words):
        plan_of(tmp_path, study_of(tmp_path, edit))


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"buses": {"West": 3, "Eastt": 1}}, "unknown jurisdiction 'Eastt'. Did you mean 'East'"),
        ({"buses": -1}, "backup.buses: give a whole number"),
        ({"failures": None}, "`scenarios` and `failures` go together"),
        ({"generate": {"seed": 1}}, "keep one or the other"),
        ({"from_region": {"jurisdictions": "city"}}, "keep one or the other"),
        ({"areas": None, "shelters": None}, "or a `region` with"),
    ],
)
def test_bad_settings_are_refused(tmp_path, settings, words):
    with pytest.raises(InputError, match=words):
        plan_of(tmp_path, study_of(tmp_path, **settings))


def test_an_impossible_study_stops_with_its_cause(tmp_path):
    with pytest.raises(NoPlanError, match="1 bus is missing: in scenario 'storm' 'West' needs 1 and has 0"):
        plan_of(tmp_path, study_of(tmp_path, buses=0, own_share=1))


def test_distances_follow_the_roads_when_a_layer_is_named(tmp_path):
    study = study_of(tmp_path, roads="roads.gpkg", buses=9)
    x, y = np.array([[0, 0, 1000, 1000, 0], [0, 4000, 0, 4000, 2000]]) + np.array([[X0], [Y0]])
    lon, lat = transform_xy(x, y, CRS, WGS84)
    for name, rows in (("areas", slice(0, 2)), ("shelters", slice(2, 5))):
        table = pd.read_csv(tmp_path / f"{name}.csv")
        table.assign(lon=lon[rows], lat=lat[rows]).to_csv(tmp_path / f"{name}.csv", index=False)
    # A river runs between x = 0 and x = 1000, with one bridge at y = 4000. A stray track passes the first area.
    roads = [shapely.LineString([(10, 0), (10, 4000), (1000, 4000), (1000, 0)]), shapely.LineString([(0, 0), (0, 5)])]
    write_vector(tmp_path / "roads.gpkg", roads)
    km = Pipeline(tmp_path, study).run(build_inputs).read("backup_road_km").set_index(["start", "shelter"]).km
    assert km[[(0, 0), (0, 1), (0, 2), (2, 1), (4, 2)]].tolist() == pytest.approx([9, 5, 2.02, 4, 0], abs=1e-3)


def flood_study(folder, share_in_need=0.5, **backup):
    """The village, with two districts, a second and wider flood, and two existing shelters."""
    study = village(folder)
    write_raster(folder / "wide.tif", np.tile([1.0] * 10 + [0.3] * 10, (10, 1)))
    write_vector(folder / "districts.gpkg", shapely.box([0, 1000], 0, [1000, 2000], 1000), name=["West", "East"])
    write_vector(folder / "halls.gpkg", shapely.points([(600, 300), (1300, 300)]), id=["h1", "h2"], places=[30, 25])
    study["region"]["floods"]["wide"] = {"path": "wide.tif", "unit": "m"}
    study["region"]["admin_levels"] = {"district": {"path": "districts.gpkg", "name_column": "name"}}
    study["region"]["existing"] = {"path": "halls.gpkg", "id_column": "id", "capacity_column": "places"}
    study |= {"risk": {"share_in_need": share_in_need}, "siting": {"flood_probabilities": {"design": 0.8, "wide": 0.2}}}
    run = Pipeline(folder, study | {"backup": backup}).to_plan().run(build_areas)
    run.run(build_grid, run.flood_options("wide")).run(build_depths, run.flood_options("wide"))
    return run.run(build_inputs, {"floods": ["design", "wide"]}).run(build_plan, {"from_region": True})


def test_a_flood_study_needs_no_further_files(tmp_path):
    run = flood_study(tmp_path, from_region={"jurisdictions": "district", "failure_depth_m": 0.5})
    (built,) = run.read("siting_shelters", run="base", kind="candidate").site_id
    shelters, failures = run.read("backup_shelters").set_index("shelter_id"), run.read("backup_failures")
    assert shelters.cost.to_dict() == {built: 560_000, "h1": 0, "h2": 0}
    assert run.read("backup_areas").people.tolist() == [30, 30]
    assert run.read("backup_scenarios").probability.tolist() == [0.8, 0.2]
    # The new school and h1 stand in a metre of the wide flood, and h2 in 0.3 m.
    assert set(map(tuple, failures.to_numpy())) == {("wide", built), ("wide", "h1")}
    assert run.read("backup_unplaced").people.sum() == 60 - 25
    assert "35 of 60 people in need have no place" in "\n".join(run.read("summary", model="backup").text)
    run.run(run_experiments, {"from_region": True}).run(build_backup_tables)
    west = run.read("backup_cooperation", jurisdiction="West").set_index("mode")
    assert west.people_placed_change.to_dict() == {"total": 25, "partial": 25, "none": 0}


@pytest.mark.parametrize(
    ("share_in_need", "depth_m", "words"),
    [(0, 0.5, "nobody in need lives on flooded land"), (0.5, 0.1, "60 of 60 people in need have no place")],
)
def test_a_flood_study_in_which_nobody_is_placed_still_ends(tmp_path, share_in_need, depth_m, words):
    run = flood_study(tmp_path, share_in_need, from_region={"failure_depth_m": depth_m}, sweeps={"own_shares": []})
    assert words in "\n".join(run.read("summary", model="backup").text)
    run.run(run_experiments, {"from_region": True}).run(build_backup_tables)
    assert set(run.read("backup_runs").people_placed) == {0}


@needs_data
def test_the_localities_around_popocatepetl_with_synthetic_shelters(tmp_path):
    path = DATA / "popocatepetl" / "localidades_1000plus_within_30km.csv"
    towns = pd.read_csv(path, dtype={"cvegeo": str}).rename(columns={"nom_entidad": "jurisdiction"})
    towns = towns.assign(area_id=towns.cvegeo, people=towns.poblacion_total // 10)
    towns.to_csv(tmp_path / "areas.csv", index=False)
    # No list of real shelters is to be had, so each locality gets a synthetic one 12 km further from the crater.
    outward = 1 + 12 / great_circle_km(towns.longitud, towns.latitud, -98.622, 19.023)
    shelters = towns[["jurisdiction"]].assign(
        shelter_id="synthetic-" + towns.cvegeo,
        capacity=(1.8 * towns.groupby("jurisdiction").people.transform("mean")).astype(int),
        cost=np.random.default_rng(1).integers(8_000, 20_000, len(towns)),
        lon=-98.622 + (towns.longitud + 98.622) * outward,
        lat=19.023 + (towns.latitud - 19.023) * outward,
    )
    shelters.to_csv(tmp_path / "shelters.csv", index=False)
    backup = {"areas": "areas.csv", "shelters": "shelters.csv", "generate": {"seed": 1}}
    distances = []
    for rules in ({}, {"own_share": 1}, {"own_share": 1, "transfers_cross_borders": False}):
        folder = tmp_path / str(len(distances))
        folder.mkdir()
        paths = {name: str(tmp_path / f"{name}.csv") for name in ("areas", "shelters")}
        run = plan_of(folder, {"name": "popocatepetl", "synthetic": True, "backup": backup | paths | rules})
        solves = run.read("solves").set_index("run")
        assert solves.verified.all() and solves.gap["base"] <= 1e-4 and solves.gap["base_cost"] <= 0.01
        assert run.read("backup_assignments").people.sum() == towns.people.sum()
        distances.append(solves.objective["base"])
    assert distances[0] < distances[1] < distances[2]
    assert (len(run.read("backup_areas")), len(run.read("backup_case"))) == (134, 3)
    scenarios = run.read("backup_scenarios")
    assert len(scenarios) == 16 and scenarios.scenario.str.startswith("synthetic").all()
    assert scenarios.probability.iloc[[0, 1, 15]].tolist() == pytest.approx([0.25, 0.125, 0.01])
    assert any("synthetic" in notice for notice in run.notices)


def test_generated_scenarios_follow_their_seed_and_rates(tmp_path):
    def generated(seed):
        rates = {"seed": seed, "failure_rates": [0, 0.5, 0.5, 1], "closure_rates": [0, 0, 0, 1]}
        study = study_of(tmp_path, scenarios=None, failures=None, closures=None, generate=rates)
        (folder := tmp_path / str(len(list(tmp_path.iterdir())))).mkdir()
        run = Pipeline(tmp_path, study)
        run.folder = folder
        return run.run(build_inputs).read("backup_failures"), run.read("backup_closures")

    (failures, closures), again, other = generated(1), generated(1), generated(2)
    assert failures.equals(again[0]) and not failures.equals(other[0])
    assert not failures.scenario.str.contains(": low magnitude").any()
    assert failures.scenario.str.contains(": high magnitude").sum() == 4 * 3
    assert len(closures) == 2 * failures.scenario.str.endswith(", high damage").sum()
