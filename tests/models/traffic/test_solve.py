from dataclasses import replace
from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import minimize
from scipy.special import xlogy

import traffic_cases as cases
from highground.errors import CheckError, NoPlanError
from highground.models.traffic.present.figures import draw_traffic
from highground.models.traffic.settings import Search, Traffic
from highground.models.traffic.solve.base_plan import solve_runs
from highground.models.traffic.solve.check import check_equilibrium
from highground.models.traffic.solve.equilibrium import Assignment, Precision
from highground.models.traffic.solve.instance import Links, Scenario, Trips
from highground.models.traffic.solve.judging import Contest, Judge
from highground.models.traffic.solve.method import choose_shelters
from highground.models.traffic.solve.stored import Inputs
from highground.solving.proof import Limits
from highground.study.load import defaults
from support import DATA, needs_data

ENUMERATION = Search(**defaults()["traffic"]["search"])
GENETIC = ENUMERATION.model_copy(update={"enumerate_up_to": 0})
TIGHT = Precision(1e-10, 1e-8)
# From node 1, shelter 2 is 10 minutes away, shelter 3 is 11, and shelter 4 is 30.
STAR = [(1, 2, 1000, 10, 0.15, 4), (1, 3, 1000, 11, 0.15, 4), (1, 4, 1000, 30, 0.15, 4)]


def opened(pipeline, run):
    return sorted(set(pipeline.read("traffic_shelters", run=run, open=True).shelter_id))


def solves(pipeline):
    return pipeline.read("solves").set_index("run")


@pytest.mark.parametrize(("unit", "hours"), [("min", 1 / 60), ("h", 1)])
def test_two_shelters_match_the_closed_form(tmp_path, unit, hours):
    """At 600 and 200 vehicles the links take 16 and 17, and exp(impedance * 1) is 3, as 600 / 200 is."""
    links = [(1, 2, 600, 8, 1, 4), (1, 3, 800, 16, 1, 2)]
    study = cases.small_study(tmp_path, links, "night,1,800", "2,700\n3,700", impedance=float(np.log(3)))
    plan = cases.to_plan(tmp_path, study | {"network": {"path": "net.tntp", "time_unit": unit}})
    assert plan.read("traffic_flows", run="night").vehicles.tolist() == pytest.approx([600, 200], rel=1e-5)
    assert solves(plan).objective.tolist() == pytest.approx([600 * 16 + 200 * 17] * 2, rel=1e-6)
    assert solves(plan).status.tolist() == ["optimal"] * 2 and solves(plan).verified.all()
    row = plan.read("traffic_runs", run="base").iloc[0]
    assert row.vehicle_hours == pytest.approx(13_000 * hours)
    assert row.final_evacuation_min == pytest.approx(60 * max(16 * hours + 1, 17 * hours + 0.25), rel=1e-5)


def test_the_equilibrium_minimises_equation_5_over_listed_routes():
    tail, head, one = np.array([0, 0, 1, 1, 2, 2, 0]), np.array([1, 2, 2, 3, 3, 4, 4]), np.ones(7)
    links = Links(tail, head, 3 * one, np.array([1, 3, 1, 4, 2, 2.5, 7]), 0.5 * one, 4 * one, np.arange(7) / 10)
    background = Trips(np.array([1]), np.array([2]), np.array([1.0]))
    scenario = Scenario("", links, one[:5] > 0, background, tail[1:3], np.array([6.0, 2]), head[4:6], one[:2], 0.7)
    routes = [[0, 3], [0, 2, 4], [1, 4], [0, 2, 5], [1, 5], [6], [3], [2, 4], [2, 5]]
    uses, pair = np.array([np.isin(np.arange(7), route) for route in routes]), [0, 0, 0, 1, 1, 1, 2, 2, 3]

    def objective(flow):
        volume, sent = flow @ uses + np.eye(7)[2], np.bincount(pair, flow)
        roads = links.free_time * (volume + 0.5 * volume**5 / (5 * 3**4)) + links.fixed * volume
        return roads.sum() + (xlogy(sent, sent) - sent).sum() / 0.7

    totals = {"type": "eq", "fun": lambda flow: [flow[:6].sum() - 6, flow[6:].sum() - 2]}
    best = minimize(objective, np.ones(9), method="SLSQP", bounds=[(0, None)] * 9, constraints=totals, tol=1e-13)
    found = Assignment(scenario).solve((0, 1), TIGHT)
    np.testing.assert_allclose(found.sent.ravel(), np.bincount(pair, best.x), atol=1e-4)
    np.testing.assert_allclose(found.volume, best.x @ uses + np.eye(7)[2], atol=1e-4)


@pytest.mark.parametrize("seed", range(12))
def test_bounds_hold_and_enumeration_matches_solving_every_set(seed):
    scenario, at_most = cases.random_scenario(seed, sites=5), [5, 3][seed % 2]
    judge, rows = Judge(scenario, 1e-4), {}
    for sites in (sites for size in range(1, at_most + 1) for sites in combinations(range(5), size)):
        floor, found = judge.floor(sites), Assignment(scenario).solve(sites, TIGHT)
        findings = check_equilibrium(scenario, sites, found.volume, found.sent, *TIGHT)
        overflow = np.maximum(np.append(found.loads - scenario.places, found.volume - scenario.link_limits), 0).sum()
        rows[sites] = (0 if findings.fits else round(overflow, 2), findings.total_time)
        assert floor.overflow <= overflow + 0.01
        assert not findings.fits or (floor.fits and floor.time <= findings.total_time * (1 + 1e-9))
    choice = choose_shelters([Judge(scenario, 1e-4)], at_most, ENUMERATION, Limits())
    assert rows[choice.sites] == pytest.approx(min(rows.values()), rel=2e-5)
    assert choice.exhaustive and choice.sets_solved + choice.sets_skipped == len(rows)


@pytest.mark.parametrize("seed", range(3))
def test_the_genetic_algorithm_finds_the_optimum_without_trying_every_set(seed):
    scenario = cases.random_scenario(seed, sites=10)
    proved, found = (choose_shelters([Judge(scenario, 1e-4)], None, way, Limits()) for way in (ENUMERATION, GENETIC))
    assert found.equilibria[0].total_time == pytest.approx(proved.equilibria[0].total_time, rel=2e-5)
    assert found.bound is None and found.sets_solved + found.sets_skipped < 700


def test_the_genetic_algorithm_is_seeded_keeps_the_cap_and_claims_no_proof(tmp_path):
    study = cases.small_study(tmp_path, STAR, "a,1,900\nb,1,100", "2,999\n3,999\n4,999", max_shelters=1)
    plan = cases.to_plan(tmp_path, study | {"search": {"enumerate_up_to": 0}})
    assert set(solves(plan).status) == {"feasible"} and solves(plan).bound.isna().all()
    assert opened(plan, "base") == ["2"]
    short = GENETIC.model_copy(update={"generations": 3})
    twice = [choose_shelters([Judge(cases.random_scenario(0, 10), 1e-4)], 4, short, Limits()) for _ in range(2)]
    assert twice[0].progress == twice[1].progress and len(twice[0].sites) <= 4


def test_the_base_plan_fits_every_scenario(tmp_path):
    study = cases.small_study(tmp_path, STAR, "day,1,300\nnight,1,900", "2,600\n3,600\n4,600", impedance=0.1)
    plan = cases.to_plan(tmp_path, study)
    assert [opened(plan, run) for run in ("day", "night", "base")] == [["2"], ["2", "3"], ["2", "3"]]
    base = plan.read("traffic_runs", run="base")
    assert solves(plan).objective["base"] == pytest.approx(60 * base.vehicle_hours.mean())
    assert plan.read("traffic_flows", run="base").vehicles.sum() == pytest.approx(600)
    assert plan.read("summary").text[0].startswith("Open 2 of 3 shelters")


def test_a_shelter_that_draws_nobody_stays_closed_and_a_full_one_fits(tmp_path):
    plan = cases.to_plan(tmp_path, cases.small_study(tmp_path, STAR, "base,1,1000", "2,1000\n4,600", impedance=0.5))
    assert solves(plan).status.to_dict() == {"base": "optimal"}
    assert opened(plan, "base") == ["2"]


def test_a_scenario_that_nothing_fits_is_named_and_the_others_go_on(tmp_path):
    study = cases.small_study(tmp_path, STAR[:1], "day,1,300\nfair,1,1250", "2,1100")
    plan = cases.to_plan(tmp_path, study).run(draw_traffic)
    rows = solves(plan)
    assert rows.status.to_dict() == {"day": "optimal", "fair": "infeasible", "base": "infeasible"}
    assert rows.objective.isna().tolist() == (~rows.verified).tolist() == [False, True, True]
    assert "Shelter 2 is over its capacity of 1,100 by 150 vehicles" in rows.reason["fair"]
    assert "link 1 to 2 is over its limit of 1,000 by 250 vehicles" in rows.reason["fair"]
    assert plan.read("traffic_overflows", run="fair").overflow.tolist() == pytest.approx([250, 150])
    assert plan.read("summary").text[0].startswith("No plan fits")
    for name in ("saturation", "shelter_loads", "attraction", "bottlenecks"):
        assert "NOT A PLAN" in (tmp_path / "figures" / f"traffic_{name}.svg").read_text()


def test_too_few_shelters_to_reach_is_infeasible(tmp_path):
    links = [(1, 2, 100, 1, 0, 0), (3, 4, 100, 1, 0, 0)]
    study = cases.small_study(tmp_path, links, "day,1,30\nday,3,20", "2,99\n4,99", max_shelters=1)
    plan = cases.to_plan(tmp_path, study).run(draw_traffic)
    assert set(solves(plan).status) == {"infeasible"} and "strands node '3'" in solves(plan).reason["base"]


def test_an_origin_at_its_shelter_and_a_zone_in_the_way(tmp_path):
    links = [(1, 2, 999, 1, 0, 0), (2, 4, 999, 1, 0, 0), (1, 3, 999, 0, 0, 0), (3, 4, 999, 5, 0, 0)]
    study = cases.small_study(tmp_path, links, "day,1,10\nday,1,20\nday,4,7\nday,2,0", "4,99")
    cases.write_tntp(tmp_path / "net.tntp", links, first_thru_node=3)
    plan = cases.to_plan(tmp_path, study)
    assert plan.read("traffic_flows", run="day").vehicles.tolist() == [0, 0, 30, 30]
    assert plan.read("traffic_shelters", run="day").vehicles.tolist() == [37]


def test_a_plain_assignment_over_its_limit_is_infeasible(tmp_path):
    cases.write_tntp(tmp_path / "net.tntp", [(1, 2, 100, 10, 1, 1), (1, 2, 100, 20, 1, 1)])
    (tmp_path / "trips.csv").write_text("origin,destination,trips\n1,2,250\n")
    plan = cases.to_plan(tmp_path, {"network": "net.tntp", "background_trips": "trips.csv"}).run(draw_traffic)
    assert plan.read("traffic_flows").vehicles.tolist() == pytest.approx([200, 50])
    assert solves(plan).status["base"] == "infeasible" and "by 100 vehicles" in solves(plan).reason["base"]


def test_a_time_limit_gives_a_true_bound_or_an_error():
    scenario = replace(cases.random_scenario(0), places=np.full(6, 1e4))
    best = choose_shelters([Judge(scenario, 1e-4)], None, ENUMERATION, Limits())
    hasty = choose_shelters([Judge(scenario, 1e-4)], None, ENUMERATION, Limits(time_limit_s=1e-9))
    assert hasty.sets_solved == 1 and not hasty.exhaustive
    assert hasty.bound < best.bound <= hasty.equilibria[0].total_time * (1 + 1e-9)
    with pytest.raises(NoPlanError, match="time_limit_s"):
        choose_shelters([Judge(replace(scenario, max_saturation=0.1), 1e-4)], None, GENETIC, Limits(time_limit_s=1e-9))


def test_the_total_time_is_well_within_the_solvers_gap_of_the_true_equilibriums():
    scenario, errors = cases.random_scenario(0, sites=3, side=7), []
    for solver_gap in (1e-1, 1e-3, 1e-6):
        choice = choose_shelters([Judge(scenario, solver_gap)], None, ENUMERATION, Limits())
        exact = Assignment(scenario).solve(choice.sites, Precision(1e-13, 1e-10))
        true_time = check_equilibrium(scenario, choice.sites, exact.volume, exact.sent, 1e-12, 1e-9).total_time
        errors.append(abs(choice.equilibria[0].total_time / true_time - 1))
        assert errors[-1] <= solver_gap / 10
    assert errors[-1] < errors[0] / 10


def test_the_recheck_catches_each_kind_of_fault():
    scenario, sites = replace(cases.random_scenario(1), impedance=0.3), (0, 1, 2)
    good = Assignment(scenario).solve(sites, TIGHT)

    def solved(**changes):
        return Assignment(replace(scenario, **changes)).solve(sites, TIGHT)

    shortcut = scenario.links.free_time * np.where(np.isin(scenario.links.tail, [0, 15]), 0, 9)
    faults = {
        "appear or vanish": replace(good, volume=good.volume + np.eye(len(good.volume))[5]),
        "does not send all": replace(good, sent=good.sent * 0.99),
        "closed shelter": Assignment(scenario).solve((0, 1, 2, 3), TIGHT),
        "logit share": solved(impedance=0.31),
        "through a zone": solved(through=scenario.through | True, links=scenario.links._replace(free_time=shortcut)),
    }
    for words, found in faults.items():
        with pytest.raises(CheckError, match=words):
            check_equilibrium(scenario, sites, found.volume, found.sent, *TIGHT)
    early = Assignment(scenario).solve((0,), Precision(1, 1))
    with pytest.raises(CheckError, match="equilibrium gap"):
        check_equilibrium(scenario, (0,), early.volume, early.sent, *TIGHT)


def test_the_example_town_has_the_papers_size_and_a_proved_plan(tmp_path):
    plan = cases.to_plan(tmp_path, cases.town(tmp_path))
    assert plan.read("traffic_origins").groupby("scenario").vehicles.agg(["size", "sum"]).T.to_dict("list") == {
        name: [48, total] for name, total in cases.TOTALS.items()
    }
    runs = plan.read("traffic_runs")
    assert set(runs.status) == {"optimal"} and set(runs.sets_solved + runs.sets_skipped) == {255}
    assert plan.read("traffic_flows").merge(plan.read("traffic_links", closed=True)).vehicles.max() == 0


@needs_data
@pytest.mark.parametrize("name", cases.PUBLISHED)
def test_published_equilibria(tmp_path, name):
    stem, _, beckmann = cases.PUBLISHED[name]
    plan = cases.to_plan(tmp_path, cases.published(name))
    row = solves(plan).loc["base"]
    assert row.status == "optimal" and row.objective == pytest.approx(beckmann, rel=1e-6) and row.bound <= beckmann
    known = pd.read_csv(DATA / "tntp" / f"{stem}_flow.tntp", sep=r"\s+").Volume
    assert (plan.read("traffic_flows").vehicles - known).abs().sum() < 2e-3 * known.sum()


@needs_data
def test_kampen(tmp_path):
    plan = cases.to_plan(
        tmp_path, cases.kampen(tmp_path) | {"origins": {"path": "origins.csv", "where": {"scenario": "day"}}}
    )
    assert set(solves(plan).status) == {"optimal"} and solves(plan).verified.all()
    assert plan.read("traffic_origins").snap_m.max() < 150
    assert not plan.read("traffic_bottlenecks")["name"].str.startswith("unnamed").all()


def test_no_scenarios_own_plan_is_worse_than_another_runs():
    scenario = cases.random_scenario(0, sites=10)
    scenarios = [replace(scenario, name=str(n), vehicles=np.roll(scenario.vehicles, n)) for n in range(3)]
    sites = pd.DataFrame({"shelter_id": list("abcdefghij"), "name": list("abcdefghij")})
    links = pd.DataFrame({"link": range(len(scenario.links.tail)), "name": "", "closed": False})
    search = GENETIC.model_copy(update={"population": 2, "generations": 1})
    traffic = Traffic.model_construct(max_shelters=4, search=search)
    runs = solve_runs(Inputs(pd.DataFrame(), links, sites, 1, scenarios), traffic, Limits())
    for scenario, run in zip(scenarios, runs, strict=False):
        contest = Contest([Judge(scenario, 1e-4)], Limits())
        assert contest.score(run.choice.sites) == min(contest.score(other.choice.sites) for other in runs)
