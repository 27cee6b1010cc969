"""The `siting_floods` stage: the plan under every flood map, and the plans that do best across them."""

from dataclasses import replace

import numpy as np
import pandas as pd

from highground.errors import InputError, listing
from highground.models.siting.settings import Siting
from highground.models.siting.solve.robust import Floods, Scored
from highground.models.siting.solve.runs import Network
from highground.probabilities import checked_probabilities
from highground.solving.location.instance import Instance
from highground.solving.location.method import solve_siting
from highground.solving.proof import Limits, Proof, solves_frame
from highground.workflow.job import Frames, Job, present

# A regret is a small difference of large risks, so each flood's own optimum is proved far more tightly.
_REFERENCE_GAP = 1e-9


def build_flood_plans(job: Job) -> Frames:
    names, network, limits = job.options["floods"], Network.read(job), Limits.of(job)
    probabilities = _probabilities(job, names)
    question = network.ask(Siting.of(job.study).weights, job.study.shelters.budget)
    floods, sites = Floods([_instance(job, network, name) for name in names], question, limits), network.new.sites

    base = job.tables.read("siting_shelters", run="base").site_id
    plans = {"base": ("The base plan", floods.score(sites.site_id.isin(base).to_numpy()))}
    proofs: dict[str, Proof] = {}
    for name, instance in zip(names, floods.instances, strict=True):
        own = solve_siting(instance, question, replace(limits, gap=_REFERENCE_GAP))
        proofs[f"flood_{name}_alone"] = own.proof
        if own.proof.objective is not None:
            plans[f"flood_{name}_alone"] = f"Best for '{name}' alone", floods.score(own.opened)
    least = np.array([np.nan if proof.objective is None else proof.objective for proof in proofs.values()])
    proved = all(proof.status == "optimal" for proof in proofs.values())

    proofs["floods_expected"], scored = floods.least_expected(probabilities, [plan for _, plan in plans.values()])
    if scored:
        plans["floods_expected"] = "Best on average", scored
        proof, scored = floods.least_regret(least, [plan for _, plan in plans.values()])
        # A regret against an unproved optimum is itself unproved.
        proofs["floods_regret"] = proof if proved else replace(proof, status="feasible", bound=None, gap=None)
        plans["floods_regret"] = "Least worst regret", present(scored)
    else:
        proofs["floods_regret"] = proofs["floods_expected"]
    return _frames(plans, sites, names, probabilities, least) | {"solves": solves_frame("siting", proofs.items())}


def _probabilities(job: Job, names: list[str]) -> np.ndarray:
    given = Siting.of(job.study).flood_probabilities
    if given is None:
        job.notice("The flood maps count as equally likely. Set siting.flood_probabilities to weight them.")
        return np.full(len(names), 1 / len(names))
    if set(given) != set(names):
        problem, remedy = f"it names {listing(given)}", f"Give one for each flood map: {listing(names)}."
        raise InputError("The study", "siting.flood_probabilities", problem, remedy)
    return checked_probabilities([given[name] for name in names], "The study", "siting.flood_probabilities")


def _instance(job: Job, network: Network, flood: str) -> Instance:
    def with_risk(frame: pd.DataFrame, table: str) -> pd.DataFrame:
        return frame.drop(columns="risk").merge(job.tables.read(table, flood=flood).drop(columns="flood"))

    cells, sites = with_risk(network.new.cells, "flood_cell_risks"), with_risk(network.new.sites, "flood_site_risks")
    return Instance.of(cells, sites, job.tables.read("flood_link_risks", flood=flood).drop(columns="flood"))


def _frames(
    plans: dict[str, tuple[str, Scored]],
    sites: pd.DataFrame,
    names: list[str],
    probabilities: np.ndarray,
    least: np.ndarray,
) -> Frames:
    scores, totals, shelters = [], [], []
    for run, (title, scored) in plans.items():
        risks, opened = np.where(np.isfinite(scored.risks), scored.risks, np.nan), sites[scored.opened]
        regrets, people = np.maximum(risks - least, 0), [plan.people.sum() for plan in scored.plans]
        by_flood = {"flood": names, "probability": probabilities, "total_risk": risks, "regret": regrets}
        scores.append(pd.DataFrame(by_flood).assign(plan=title, run=run, people_new=people))
        totals.append(
            {"plan": title, "run": run, "shelters": len(opened), "cost": opened.cost.sum()}
            | {"expected_risk": probabilities @ risks, "worst_regret": regrets.max()}
            | {"shared_with_base": int((scored.opened & plans["base"][1].opened).sum())}
        )
        shelters.append(opened[["site_id", "name"]].assign(run=run))
    return {
        "siting_floods": pd.concat(scores),
        "siting_flood_plans": pd.DataFrame(totals),
        "siting_flood_shelters": pd.concat(shelters),
    }
