"""Housing studies from their files to their tables: one worked out by hand, the experiments, and Louisiana."""

import math
from dataclasses import replace

import numpy as np
import pytest

from highground.models.housing.inputs.shapes import build_shapes
from highground.models.housing.present.figures import draw_housing
from highground.models.housing.solve.experiments import build_sweep
from highground.models.housing.solve.state import State
from highground.models.listed import load_study
from highground.storage.store import Store
from highground.study.yaml_text import read_yaml
from housing_support import reference_optimum, to_inputs, to_plan, two_counties
from support import DATA, needs_data

AT_HOME = 0.1 + 0.9 / (1 + math.exp(-0.075 * 60))


def state_of(pipeline):
    with Store(pipeline.files) as tables:
        return State.read(tables, pipeline.study.housing)


def test_demand_and_capacity_are_split_by_households(tmp_path):
    small, large = (instance := state_of(to_inputs(tmp_path, two_counties(tmp_path))).instance).scenarios
    assert small.demand == pytest.approx([10 / 3, 20 / 3, 0, 0])
    assert large.demand == pytest.approx([10, 20, 10, 0])
    assert small.usable == pytest.approx([0.75 * 0.9, 0.25])
    assert large.usable == pytest.approx([0.75 * 0.5, 0.25 * 0.5])
    assert instance.preferences.miles[0] == pytest.approx([0, 69.093], abs=1e-3)
    assert instance.market.operation_cost.tolist() == [[600, 1800, 3000], [6000, 18000, 30000]]


def test_ample_money_buys_only_what_the_worst_storm_needs(tmp_path):
    pipeline = to_plan(tmp_path, two_counties(tmp_path))
    assert pipeline.read("solves", run="base").objective[0] == pytest.approx(25 * 30 * AT_HOME)
    assert pipeline.read("housing_stock", run="whole_units").units.tolist() == [0, 0, 40]
    assert not pipeline.read("housing_contracts").contracted.any()
    spending = pipeline.read("housing_spending", run="base")
    assert spending.total.tolist() == spending.deployment.tolist() == pytest.approx([300_000, 1_200_000])
    assert pipeline.read("summary").text[:2].tolist() == [
        "Before the season, stock 40 housing units and contract 0 suppliers, for $3,600,000 of $50,000,000:",
        "  ATTHU: 40 units, $3,600,000",
    ]


def test_a_study_may_have_its_own_types_and_phases(tmp_path):
    own = {
        "phase_days": [10, 20],
        "lodging": {
            "Shelter": None,
            "Hotel": None,
            "Ship $1$": {"utility": [1, 1], "capacity": 8, "cost_per_night": 1},
        },
        "units": dict.fromkeys(["Trailer", "MHU", "ATTHU"])
        | {"Tent": {"utility": [3, 2], "stock_cost": 100, "spot_cost": 500, "deployment_cost": 0}},
        "suppliers": None,
        "spot_phases": [],
        "budget_before": 250,
        "scenarios": {"Only": {"disaster": 1, "availability": 1, "budget_after": 90}},
        "experiments": {"hotel": None, "before_shares": []},
    }
    pipeline = to_plan(tmp_path, two_counties(tmp_path, **own))
    # 2.5 tents are worth 5 each, and $90 pays for three berths that are worth 2 each.
    assert pipeline.read("solves").objective.tolist() == pytest.approx([18.5 * AT_HOME, 16 * AT_HOME])
    assert pipeline.read("housing_values").value[0] == pytest.approx(2.5 * AT_HOME)
    assert "  Only: 5 of 10 households housed and 5 not, for $90 of $90" in pipeline.read("summary").text.tolist()
    assert pipeline.read("housing_coverage", run="whole_units").unhoused.tolist() == pytest.approx([5])
    pipeline.run(build_sweep).run(draw_housing)
    assert "Ship $1$" in (tmp_path / "figures" / "housing_mix_base.svg").read_text()
    assert (tmp_path / "figures" / "housing_unhoused.png").exists()


@pytest.fixture(scope="module")
def swept(tmp_path_factory):
    folder = tmp_path_factory.mktemp("swept")
    tight = {
        "budget_before": 500_000,
        "budget_after": 1_500_000,
        "lodging": {"Shelter": {"capacity": 40}, "Hotel": {"capacity": 16}},
        "suppliers": {f"{unit} supplier": {"capacity": [0, 3, 6], "fee": 9000} for unit in ("Trailer", "MHU", "ATTHU")},
        "experiments": {"before_shares": [0.5, 0.1]},
    }
    pipeline = to_inputs(folder, two_counties(folder, **tight))
    for part in range(2):
        pipeline.run(build_sweep, part=part, parts=2)
    return pipeline, state_of(pipeline).instance


def test_each_experiment_solves_what_it_says(swept):
    pipeline, base = swept
    by_need = base.with_budgets(500_000, [1e6, 4e6])
    tripled = {
        name: np.repeat(getattr(base.market, name), 3, axis=0) for name in ("supplies", "fee", "price", "delivery")
    }
    more_suppliers = replace(by_need, market=replace(base.market, **tripled))
    expected = {
        "without_worst": base.among([base.scenarios[0]]),
        "tradeoff_all_1": base.with_budgets(200_000, [1.8e6] * 2),
        "tradeoff_without_worst_2": base.among([base.scenarios[0]]).with_budgets(1e6, [1e6]),
        "need_based": by_need,
        "more_suppliers": more_suppliers,
        "more_hotels": replace(more_suppliers, rooms=np.array([40, 32])),
    }
    solves = pipeline.read("solves").set_index("run")
    assert set(solves.status) == {"optimal"} and solves.verified.all()
    for run, instance in expected.items():
        assert solves.objective[run] == pytest.approx(reference_optimum(instance), rel=1e-6), run
    frontier = pipeline.read("housing_tradeoff", scenarios="all")
    assert frontier.gain_per_million[1] == pytest.approx(np.diff(frontier.expected_utility)[0] / 0.8)


def test_the_values_lie_in_their_proved_ranges(swept):
    pipeline, base = swept
    small, large = base.scenarios
    here_and_now, values = reference_optimum(base), pipeline.read("housing_values").set_index("measure")
    naive = {
        "stock": pipeline.read("housing_stock", run="mean_scenario").units,
        "contracts": pipeline.read("housing_contracts", run="mean_scenario").contracted * 1.0,
    }
    mean = replace(small, demand=(small.demand + large.demand) / 2, usable=(small.usable + large.usable) / 2)
    assert reference_optimum(base.among([mean]), **naive) == pytest.approx(reference_optimum(base.among([mean])))
    expected = {
        "stochastic_solution": here_and_now - reference_optimum(base, **naive),
        "perfect_information": np.mean([reference_optimum(base.among([s])) for s in base.scenarios]) - here_and_now,
        "dollar_before": (reference_optimum(replace(base, budget_before=501_000)) - here_and_now) / 1000,
        "dollar_after": (reference_optimum(base.with_budgets(500_000, [1_501_500] * 2)) - here_and_now) / 1500,
        "hotel_room": reference_optimum(replace(base, rooms=np.array([40, 17]))) - here_and_now,
    }
    for measure, value in expected.items():
        assert value > 0, measure
        assert values.loc[measure].tolist() == pytest.approx([value] * 3, rel=2e-3), measure


@needs_data
def test_louisiana_meets_the_thesis_where_geography_does_not_matter(tmp_path):
    path = DATA.parent / "studies" / "louisiana.yaml"
    study, loaded = read_yaml(path)[0], load_study(path).housing
    study["housing"] = {
        key: value | {"path": getattr(loaded, key).path} if isinstance(value, dict) and "path" in value else value
        for key, value in study["housing"].items()
    }
    pipeline = to_plan(tmp_path, study).run(build_shapes, {"tracks": {}})
    assert (len(pipeline.read("housing_areas")), len(pipeline.read("housing_outlines"))) == (1388, 64)
    assert pipeline.read("housing_jurisdictions").households.sum() == 1_765_264
    base = pipeline.read("solves", run="base").iloc[0]
    assert base.status == "optimal" and 33_278.3 <= base.objective <= base.bound <= 33_279.0
    spending = pipeline.read("housing_spending", run="base").set_index("scenario").loc[["Delta", "Francine", "Gustav"]]
    table_3_5 = np.array([[11.88, 0, 5.40, 0], [17.93, 0, 8.15, 0], [22.40, 0, 10.20, 0]]) * 1e6
    assert spending[["procurement", "spot", "deployment", "operation"]].to_numpy() == pytest.approx(table_3_5, abs=0.01)
