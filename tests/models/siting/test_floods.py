from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from highground.errors import InputError
from highground.geography.cell_floods import build_grid
from highground.geography.point_floods import build_depths
from highground.geography.walks import build_walks
from highground.models.siting.inputs.risks import build_flood_risks
from highground.models.siting.solve.floods import build_flood_plans
from highground.models.siting.solve.robust import Floods
from highground.solving.location.instance import Instance, Question
from highground.solving.location.method import solve_siting
from highground.solving.proof import Limits
from highground.solving.site_rules import Quota, SiteRules
from siting_support import every_plan, random_instance
from support import Pipeline, village, write_raster

EXACT = Limits(gap=1e-9)
QUESTIONS = [
    Question((0.6, 0.2, 0.2), budget=25),
    Question((0.5, 0.3, 0.2), budget=34, rules=SiteRules(quotas=(Quota("a", frozenset({"s0", "s1"}), 1),))),
]


def under_another_flood(instance, seed):
    random = np.random.default_rng(seed)
    cells, sites, links = (frame.assign(risk=random.random(len(frame))) for frame in vars(instance).values())
    return replace(instance, cells=cells, sites=sites, links=links[random.random(len(links)) < 0.8])


@pytest.mark.parametrize("seed", range(8))
def test_expected_and_regret_plans_equal_brute_force(seed):
    first, question = random_instance(seed, sites=7), QUESTIONS[seed // 4]
    instances = [first, under_another_flood(first, seed), under_another_flood(first, seed + 50)]
    plans = [every_plan(instance, question) for instance in instances]
    risks, chances = np.array([[each[sites] for each in plans] for sites in plans[0]]), np.array([0.6, 0.3, 0.1])
    floods = Floods(instances, question, EXACT)
    known = [floods.score(solve_siting(first, question, EXACT).opened)]
    for (proof, scored), values in [
        (floods.least_expected(chances, known), risks @ chances),
        (floods.least_regret(risks.min(axis=0), known), (risks - risks.min(axis=0)).max(axis=1)),
    ]:
        assert proof.status == "optimal" and proof.objective == pytest.approx(values.min(), abs=1e-6)
        chosen = frozenset(first.sites.site_id[scored.opened])
        assert scored.risks == pytest.approx([each[chosen] for each in plans], abs=1e-6)


@pytest.mark.parametrize("limits", [EXACT, Limits(time_limit_s=1e-9)])
def test_tiny_weights_and_no_time_still_give_a_true_bound_on_the_regret(limits):
    first, question = random_instance(0), QUESTIONS[0]
    instances = [first, under_another_flood(first, 0)]
    risks = np.array([list(every_plan(instance, question).values()) for instance in instances]).T
    floods = Floods(instances, replace(question, weights=tuple(1e-9 * np.array(question.weights))), limits)
    proof = floods.least_regret(1e-9 * risks.min(axis=0), [floods.score(np.arange(6) == 0)])[0]
    least = (risks - risks.min(axis=0)).max(axis=1).min()
    assert 1e9 * proof.bound - 1e-6 <= least <= 1e9 * proof.objective + 1e-6
    assert (proof.status == "optimal") == (limits is EXACT)


def two_floods(folder, **siting):
    """The second flood is half as deep, and lies in the east."""
    study = village(folder)
    depth = np.zeros((10, 20))
    depth[5:, 11:14], depth[:5, 11:14] = 0.5, 1
    write_raster(folder / "mild.tif", depth)
    study["region"]["floods"]["mild"] = {"path": "mild.tif", "unit": "m"}
    run = Pipeline(folder, study | {"risk": {"fence": 99}, "siting": {"weights": [0.9, 0, 0.1]} | siting}).to_plan()
    for stage in (build_grid, build_depths):
        run.run(stage, run.flood_options("mild"))
    # The walks come after that one flood alone.
    files, run.files = run.files, [run.files[0], run.files[2], *run.files[-2:]]
    walks = Pipeline(folder / "walks", study)
    walks.folder.mkdir()
    walks.files = run.files
    run.files = [*files, walks.run(build_walks, run.flood_options("mild")).files[-1]]
    return run.run(build_flood_risks, {"floods": ["design", "mild"]})


def test_floods_share_one_scale_and_the_plans_are_scored_under_each(tmp_path):
    run = two_floods(tmp_path, flood_probabilities={"mild": 0.75, "design": 0.25})
    worst = run.read("flood_cell_risks").groupby("flood").risk.max()
    assert worst.to_dict() == pytest.approx({"design": 1, "mild": 0.5})
    scores = (
        run.run(build_flood_plans, {"floods": ["design", "mild"]}).read("siting_floods").set_index(["run", "flood"])
    )
    sites, plans = run.read("site_risks", kind="candidate"), run.read("siting_flood_plans").set_index("run")
    risks = {}
    for flood in ("design", "mild"):
        cells, own, links = (run.read(f"flood_{kind}_risks", flood=flood) for kind in ("cell", "site", "link"))
        cells, own = cells.merge(run.read("cell_risks")[["cell_id", "demand"]]), own.merge(sites.drop(columns="risk"))
        risks[flood] = every_plan(Instance.of(cells, own, links), Question((0.9, 0, 0.1), budget=560_000))
    risks = pd.DataFrame({flood: list(each.values()) for flood, each in risks.items()}, list(risks["mild"]))
    regrets = risks - risks.min()
    for name, rows in run.read("siting_flood_shelters").groupby("run"):
        assert scores.regret[name].to_dict() == pytest.approx(regrets.loc[[frozenset(rows.site_id)]].iloc[0].to_dict())
    assert plans.expected_risk["floods_expected"] == pytest.approx((risks @ [0.25, 0.75]).min())
    assert plans.worst_regret["floods_regret"] == pytest.approx(regrets.max(axis=1).min())


def test_every_flood_needs_its_probability(tmp_path):
    with pytest.raises(InputError, match="each flood map: 'design', 'mild'"):
        two_floods(tmp_path, flood_probabilities={"design": 1}).run(build_flood_plans, {"floods": ["design", "mild"]})
