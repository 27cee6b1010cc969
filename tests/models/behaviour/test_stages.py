"""The behaviour model's stages, from raw files and from ready-made tables."""

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import shapely

from highground.errors import HighgroundError, InputError
from highground.geography.areas import build_areas
from highground.geography.network import road_graph
from highground.geography.walks import Ground
from highground.models.behaviour.inputs.choices import build_choices
from highground.models.behaviour.inputs.habitual_walks import habitual_walks
from highground.models.behaviour.inputs.ready_choices import read_choices
from highground.models.behaviour.present.figures import draw_behaviour
from highground.models.behaviour.present.tables import tabulate_behaviour
from highground.models.behaviour.solve.base_plan import build_plan
from highground.models.behaviour.solve.experiments import run_experiments
from highground.models.listed import parse_study
from support import Pipeline, ready_made, village, write_raster, write_vector

CHOICES = "cell_id,site_id,period,utility,risk\n01,s1,1,1,0.1\n02,s1,2,2,0.1\n02,s2,1,1,0.2\n03,s2,5,3,0.1\n"


def given_tables(folder, choices=CHOICES, **behaviour):
    study = ready_made(folder)
    (folder / "choices.csv").write_text(choices)
    tables = {name: f"{name}.csv" for name in ("cells", "sites", "choices")}
    return {"name": "mine", "tables": tables, "shelters": study["shelters"], "behaviour": behaviour}


def flooded_village(folder, **behaviour):
    """The village, with a school in the water and two districts."""
    study = village(folder)
    schools = shapely.points([(1750, 350), (750, 150), (260, 260)])
    write_vector(folder / "schools.shp", schools, name=["East", "Middle", "Wet"])
    halves = [shapely.box(0, 0, 1000, 1000), shapely.box(1000, 0, 2000, 1000)]
    write_vector(folder / "halves.gpkg", halves, name=["West", "East"])
    study["region"]["admin_levels"] = {"half": {"path": "halves.gpkg", "name_column": "name"}}
    del study["siting"]
    return study | {"behaviour": {"sweeps": {"counts": [1, 2]}} | behaviour}


def planned(folder, study):
    run = Pipeline(folder, study).to_risks()
    return (run.run(read_choices) if "tables" in study else run.run(build_areas).run(build_choices)).run(build_plan)


@pytest.fixture(scope="module")
def swept(tmp_path_factory):
    folder = tmp_path_factory.mktemp("village")
    study = flooded_village(folder, compare_sites=["1"])
    study["behaviour"]["sweeps"] |= {"warning_share": 1, "thresholds_km": [3, 0.5]}
    study["shelters"] = {"budget": 1120000, "area_m2": 30}
    run = planned(folder, study).run(run_experiments, part=0, parts=2).run(run_experiments, part=1, parts=2)
    return run.run(tabulate_behaviour)


def test_a_choice_worked_out_by_hand(swept):
    """The north-west cell is 2 m deep and has no road, so it is remote. It cuts across to the node at (650, 250)."""
    key = {"cell_id": "x1000y4001", "site_id": "2"}
    route, off_road_m = swept.read("behaviour_distances", **key).iloc[0], np.hypot(400, 500) + 100 * 2**0.5
    assert (route.on_road_m, route.off_road_m) == pytest.approx((0, off_road_m), abs=1e-6)
    period = np.arange(1, 6)
    depth_m = 2 * (1 - np.exp(-0.6 * period))
    choices = swept.read("behaviour_choices", **key)
    utility = depth_m * np.exp(-0.3 * 1.5 * off_road_m / 1000) * np.exp(-((period - 4) ** 2) / 2)
    assert choices.utility.to_numpy() == pytest.approx(utility)
    assert choices.hours.to_numpy() == pytest.approx(
        np.hypot(0.4, 0.5) / (3.3861 - 1.2446 * depth_m / 2) + 0.1 * 2**0.5 / 3.3861
    )
    assert set(swept.read("behaviour_choices").cell_id) == {"x1000y4000", "x1000y4001"}


def test_road_lengths_and_absent_layers(swept):
    cells = swept.read("behaviour_cells").sort_values("cell_id")
    assert cells.road_m.to_numpy() == pytest.approx([250, 0, 500, 0, 500, 0, 250, 0])
    assert list(cells.settlement) == ["rural", "remote", "urban", "remote", "urban", "remote", "rural", "remote"]
    assert (cells.flood_evolution_index == 6).all() and any("6 everywhere" in notice for notice in swept.notices)


def test_everyone_is_accounted_for(swept):
    coverage = swept.read("behaviour_coverage").drop(columns="cell_id").sum()
    assert coverage.drop("demand").sum() == pytest.approx(0.147 * 800)
    assert coverage.stay_dry == pytest.approx(0.147 * 600)
    assert coverage.in_new == pytest.approx(swept.read("behaviour_flows", run="base").people.sum()) and coverage.in_new


def test_flooded_sites_open_only_with_mitigation(swept):
    shelters = swept.read("behaviour_shelters")
    assert set(shelters.run[shelters.name == "Wet"]) <= {"mitigation_free", "mitigation_paid"}
    plans = swept.read("behaviour_mitigation").set_index("run")
    assert "Wet" in set(shelters.name) and plans.total_risk_change["mitigation_free"] < 0
    assert (plans.shelters["mitigation_free"], plans.shelters["mitigation_paid"]) == (2, 1)


def test_earlier_warnings_make_remote_people_leave_earlier(swept):
    rows = swept.read("behaviour_warnings").set_index("run")
    assert rows.earlier_percent["base"] == 0 and rows.earlier_percent["warning_3_same_sites"] == pytest.approx(100)
    assert rows.evacuation_risk_change["warning_3_same_sites"] < 0


def test_the_experiments_agree_with_the_base_plan(swept):
    runs = swept.read("behaviour_runs").set_index("run")
    assert runs.total_risk["standard_3"] == runs.total_risk["count_2"] == pytest.approx(runs.total_risk["base"])
    assert runs.utility["standard_3"] == pytest.approx(runs.utility["base"]) != runs.utility["standard_0.5"]
    counts = swept.read("behaviour_counts")
    assert list(counts.shelters_allowed) == [1, 2] and counts.risk_removed.is_monotonic_increasing
    assert (counts.centralised_risk_removed <= counts.risk_removed + 1e-9).all()
    assert (counts.risk_removed <= counts.centralised_hoped_for + 1e-9).all()
    assert list(swept.read("behaviour_shelters", run="given_sites").name) == ["East"]
    assert swept.read("solves", model="behaviour").verified.all()


def test_a_balanced_budget_caps_each_area(tmp_path):
    study = flooded_village(
        tmp_path, site_flood_limits=[], sweeps={"counts": [], "warning_peaks": [], "thresholds_km": []}
    )
    run = planned(tmp_path, study | {"shelters": {"budget": 1120000, "area_m2": 30}}).run(run_experiments)
    assert set(run.read("behaviour_shelters", run="base").name) == {"Middle", "Wet"}
    assert len({"Middle", "Wet"} & set(run.read("behaviour_shelters", run="balanced_half").name)) == 1
    assert run.run(tabulate_behaviour).read("behaviour_balanced").total_risk_change.iloc[-1] > 0


def test_rules_on_sites_come_before_the_flood_criteria(tmp_path):
    shelters = {"budget": 1120000, "must_open": ["3"], "min_per_area": {"half": {"East": 1}}}
    run = planned(tmp_path, flooded_village(tmp_path) | {"shelters": shelters})
    assert set(run.read("behaviour_shelters").name) == {"Wet", "East"}
    assert any("'3' floods beyond" in notice for notice in run.notices)


def test_a_dry_region_with_no_roads_gets_an_empty_plan_and_every_figure(tmp_path):
    study = flooded_village(tmp_path)
    del study["region"]["roads"]
    write_raster(tmp_path / "flood.tif", np.zeros((10, 20)))
    run = planned(tmp_path, study).run(run_experiments).run(tabulate_behaviour).run(draw_behaviour)
    assert run.read("summary", model="behaviour").text.str.startswith("No plan is made").all()
    assert len(list(tmp_path.glob("figures/behaviour_*.png"))) == 11


@pytest.mark.parametrize(("bridge", "periods"), [("no", [1, 2]), ("yes", [1, 2, 3, 4, 5]), (None, [1, 2])])
def test_with_depth_along_the_way_a_rising_stream_closes_the_route(tmp_path, bridge, periods):
    """A stream of 0.7 m lies between the road's nodes, and passes the wading limit after period 2. None is no road."""
    study, depth = flooded_village(tmp_path), np.zeros((100, 200))
    depth[:, :20], depth[:, 101:103] = 0.2, 0.7
    write_raster(tmp_path / "flood.tif", depth, pixel=10)
    write_vector(tmp_path / "schools.shp", shapely.points([(1750, 250)]), name=["East"])
    lines = [shapely.LineString([(x, 250), (end, 250)]) for x, end in ((250, 1000), (1000, 1050), (1050, 1750))]
    write_vector(tmp_path / "roads.shp", lines, bridge=["no", bridge, "no"])
    if bridge is None:
        del study["region"]["roads"]
    run = Pipeline(tmp_path, study | {"walking": {"depth": "along"}}).to_risks()
    choices = run.run(build_choices, run.flood_options()).read("behaviour_choices", cell_id="x1000y4000")
    stream_m = 0.7 * (1 - np.exp(-0.6 * np.array(periods))) * (bridge != "yes")
    assert choices.period.tolist() == periods
    assert choices.hours.to_numpy() == pytest.approx(1.48 / 3.3861 + 0.02 / (3.3861 - 1.2446 * stream_m))


def test_routes_agree_with_networkx(tmp_path):
    random, study = np.random.default_rng(5), parse_study(flooded_village(tmp_path), tmp_path)
    corners = random.uniform(0, 5000, (40, 2)).round()
    ends = corners[random.integers(0, 40, (70, 2))].reshape(-1, 4)
    nodes, arcs = road_graph(pd.DataFrame(ends, columns=["x0", "y0", "x1", "y1"]).assign(bridge=False))
    cells, sites = pd.DataFrame(random.uniform(0, 5000, (12, 2)), columns=["x", "y"]), nodes[::9][["x", "y"]] + 60
    speeds = [random.choice([0.0, 1500, 3000], (len(places), 2)) for places in (cells, sites, nodes)]
    pairs, hours = habitual_walks(Ground(cells, sites, nodes, arcs), speeds, study.behaviour.ability, study.walking)

    at, speed = {}, {}
    for kind, places, values in zip("csn", (cells, sites, nodes), speeds, strict=True):
        for number, (x, y) in enumerate(places[["x", "y"]].to_numpy()):
            at[kind, number], speed[kind, number] = complex(x, y), values[number]
    graph = nx.DiGraph()
    for a, b, length in arcs[["from_node", "to_node", "length_m"]].itertuples(index=False):
        graph.add_weighted_edges_from([(("n", a), ("n", b), length), (("n", b), ("n", a), length)])
    for a in at:
        for b in at:
            if abs(at[a] - at[b]) <= {"cn": 3000, "ns": 250}.get(a[0] + b[0], -1):
                graph.add_edge(a, b, weight=1.5 * abs(at[a] - at[b]))
    expected = {}
    for cell in range(len(cells)):
        lengths, paths = nx.single_source_dijkstra(graph, ("c", cell), cutoff=6000)
        for end in (end for end in paths if end[0] == "s"):
            with np.errstate(divide="ignore"):
                legs = [2 * abs(at[a] - at[b]) / (speed[a] + speed[b]) for a, b in nx.utils.pairwise(paths[end])]
            expected[cell, end[1]] = [lengths[end], *np.sum(legs, axis=0)]
    assert len(pairs) == len(expected) and np.isinf(hours).any() and np.isfinite(hours).any() and pairs.on_road_m.any()
    found = np.column_stack([pairs.effective_m, hours])
    assert np.allclose(found, [expected[pair] for pair in zip(pairs.cell, pairs.site, strict=True)])


@pytest.mark.parametrize("method", ["search", "kkt"])
def test_ready_made_tables(tmp_path, method):
    """At s1 the keener cell 02 leaves 40 places for 01, which removes 24 + 36. At s2 it is 48 + 12.4."""
    study = given_tables(tmp_path, CHOICES.replace("02,s2,1,1,0.2", "02,s2,1,1,0.19"), method=method)
    run = planned(tmp_path, study).run(run_experiments).run(tabulate_behaviour)
    assert run.read("solves", run="base").objective[0] == pytest.approx(-60.4)
    flows = run.read("behaviour_flows", run="base")[["cell_id", "site_id", "period", "people"]]
    assert flows.to_numpy().tolist() == [["02", "s2", 1, 40], ["03", "s2", 5, 60]]
    alternative = run.read("behaviour_alternatives").iloc[0]
    assert (alternative.site_id, alternative.opens_instead, alternative.loss) == (
        "s2",
        "s1 (id s1)",
        pytest.approx(0.4),
    )
    assert run.read("behaviour_site_frequency").set_index("site_id").times_chosen.to_dict() == {"s2": 2, "s1": 1}


def test_counts_that_the_rules_exceed_are_rows_with_a_reason(tmp_path):
    study = given_tables(tmp_path) | {"shelters": {"budget": 20, "must_open": ["s1", "s2"]}}
    run = planned(tmp_path, study).run(run_experiments).run(tabulate_behaviour).run(draw_behaviour)
    assert "this run allows 1" in run.read("solves", run="count_1").reason[0]
    assert list(run.read("behaviour_counts").risk_removed.isna()) == [True, False]


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("01,s2,1,-0.5,0.1", "line 6, column utility: -0.5 is out of range"),
        ("01,s2,6,1,0.1", "line 6, column period: 6 is out of range. It must be between 1 and 5"),
        ("01,s2,0,1,0.1", "column period: 0 is out of range"),
        ("01,s2,1,1,1.5", "column risk: 1.5 is out of range"),
        ("01,s9,1,1,0.1", "unknown site_id 's9'"),
        ("01,s1,1,2,0.1", "duplicate cell_id, site_id, period"),
    ],
)
def test_bad_choices(tmp_path, row, message):
    with pytest.raises(InputError, match=f"choices.csv.*{message}"):
        planned(tmp_path, given_tables(tmp_path, CHOICES + row))


def test_bad_settings(tmp_path):
    with pytest.raises(HighgroundError, match="trigger.peaks.remote names period 4, which is out of range"):
        parse_study(flooded_village(tmp_path, periods=3), tmp_path)
    with pytest.raises(HighgroundError, match="`tables` with `choices`"):
        parse_study(ready_made(tmp_path) | {"behaviour": {}}, tmp_path)
    with pytest.raises(InputError, match="behaviour.compare_sites: unknown candidate site 's7'"):
        planned(tmp_path, given_tables(tmp_path, compare_sites=["s7"])).run(run_experiments)
