import pytest
import shapely

from highground.errors import CheckError, HighgroundError
from highground.geography.areas import build_areas
from highground.models.siting.present.tables import build_siting_tables
from highground.models.siting.solve.base_plan import build_plan
from highground.models.siting.solve.experiments import run_experiments
from highground.solving.site_rules import Quota, SiteRules
from support import Pipeline, ready_made, village, write_vector


def planned(folder, **shelters):
    study = ready_made(folder)
    study["shelters"] |= shelters
    study["siting"]["sweeps"] = {"weights": [[1, 1, 1], [1, 0, 0]], "counts": [12, 24], "weight_counts": [12]}
    return Pipeline(folder, study).to_plan()


@pytest.mark.parametrize("rule", [{"must_open": ["s1"]}, {"never_open": ["s2"]}])
def test_required_and_barred_sites(tmp_path, rule):
    assert planned(tmp_path, **rule).read("siting_shelters").site_id.tolist() == ["s1"]


@pytest.mark.parametrize(
    ("rule", "words"),
    [
        ({"must_open": ["s9"]}, "must_open: unknown candidate site 's9'"),
        ({"never_open": "S1"}, "never_open: unknown candidate site 'S1'"),
        ({"must_open": ["s1"], "never_open": ["s1"]}, "in shelters.never_open too"),
        ({"must_open": ["s1", "s2"]}, r"cost at least \$20, which is \$10 over the budget"),
        ({"min_per_area": {"ward": 1}}, "add it to `region.admin_levels`"),
    ],
)
def test_impossible_rules_are_explained(tmp_path, rule, words):
    with pytest.raises(HighgroundError, match=words):
        planned(tmp_path, **rule)


def test_alternatives_and_frequency(tmp_path):
    run = planned(tmp_path).run(run_experiments).run(build_siting_tables)
    (row,) = run.read("siting_alternatives").itertuples()
    assert (row.site_id, row.opens_instead, row.status) == ("s2", "s1 (id s1)", "optimal")
    assert [row.loss, row.loss_percent] == pytest.approx([10, 100 / 6])
    # One shelter: s2 under equal weights, twice, and s1 for population alone. Two shelters: both.
    frequency = run.read("siting_site_frequency").set_index("site_id")
    assert frequency.times_chosen.to_dict() == {"s2": 3, "s1": 2} and set(frequency.runs) == {4}


def by_ward(folder, wanted, budget=1_120_000):
    study = village(folder)
    wards = [shapely.box(0, 0, 500, 1000), shapely.box(500, 0, 1500, 1000), shapely.box(1500, 0, 2000, 1000)]
    write_vector(folder / "wards.gpkg", wards, name=["West", "Centre", "East"])
    study["region"]["admin_levels"] = {"ward": {"path": "wards.gpkg", "name_column": "name"}}
    study["shelters"] = {"budget": budget, "min_per_area": {"ward": wanted}}
    return Pipeline(folder, study).to_risks().run(build_areas).run(build_plan)


def test_a_minimum_per_area_opens_a_site_that_would_not_pay(tmp_path):
    run = by_ward(tmp_path, 1)
    assert sorted(run.read("siting_shelters").name) == ["East", "Middle"]
    assert any("not met in 'West'" in notice for notice in run.notices)


@pytest.mark.parametrize(
    ("wanted", "words"),
    [(1, r"\$560,000 over the budget"), ({"Eastt": 1}, "Did you mean 'East'"), ({"West": 1}, "has 0 candidate sites")],
)
def test_impossible_minimums_are_explained(tmp_path, wanted, words):
    with pytest.raises(HighgroundError, match=words):
        by_ward(tmp_path, wanted, budget=560_000)


def test_the_recheck_sees_a_broken_rule():
    rules = SiteRules(frozenset("a"), frozenset("b"), (Quota("the ward", frozenset("cd"), 1),))
    rules.check({"a", "c"})
    for opened, words in [("c", "required"), ("abc", "barred"), ("a", "too few")]:
        with pytest.raises(CheckError, match=words):
            rules.check(set(opened))
