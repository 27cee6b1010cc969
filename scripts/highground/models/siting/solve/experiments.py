"""The `siting_sweep` stage: the experiments of thesis 1.6, shared out over parallel jobs."""

import logging
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd
from scipy.spatial import cKDTree

from highground.models.siting.settings import Siting
from highground.models.siting.solve.runs import Network, Run, run_frames, solve_run
from highground.solving.location.instance import Question, affordable
from highground.solving.location.method import solve_siting
from highground.solving.proof import Limits, Proof, solves_frame
from highground.solving.site_rules import SiteRules, known_sites
from highground.solving.what_if import Outcome, alternatives_frame
from highground.workflow.job import Frames, Job, present

_log = logging.getLogger(__name__)


def run_experiments(job: Job) -> Frames:
    network = Network.read(job)
    tasks, runs = list(_tasks(job, network))[job.part :: job.parts], []
    for done, task in enumerate(tasks, start=1):
        runs += task()
        _log.info("%d of %d experiments solved", done, len(tasks))
    frames, (alternatives, proofs) = run_frames(network, runs), _alternatives(job, network)
    if len(proofs):
        frames["solves"] = pd.concat([frames.get("solves"), proofs])
    return frames | {"siting_alternatives": alternatives}


def _alternatives(job: Job, network: Network) -> tuple[pd.DataFrame, pd.DataFrame]:
    """For this job's share of the base plan's sites, the best plan without each, and the rows of `solves`."""
    chosen, sites = job.tables.read("siting_shelters", run="base", kind="candidate"), network.new.sites
    solved = job.tables.read("solves", model="siting", run="base").drop(columns=["model", "run"]).iloc[0]
    base = Outcome("base", Proof(**solved), frozenset(chosen.site_id), chosen.people.sum())
    without = {}
    for site in sorted(base.opened)[job.part :: job.parts]:
        barred = replace(network, rules=network.rules.without(site))
        question = barred.ask(Siting.of(job.study).weights, job.study.shelters.budget)
        plan = solve_siting(network.new, question, Limits.of(job))
        without[site] = Outcome(f"without_{site}", plan.proof, frozenset(sites.site_id[plan.opened]), plan.people.sum())
        _log.info("solved without site %s", site)
    proofs = solves_frame("siting", [(outcome.run, outcome.proof) for outcome in without.values()])
    return alternatives_frame(sites, base, without), proofs


def _tasks(job: Job, network: Network) -> Iterator[Callable[[], list[Run]]]:
    siting, limits = Siting.of(job.study), Limits.of(job)
    bought = affordable(network.new.sites.cost, job.study.shelters.budget)

    def scaled(counts: list[int]) -> list[int]:
        wanted = (int(count * bought / siting.sweeps.reference_count + 0.5) for count in counts)
        return sorted({max(1, min(count, len(network.new.sites))) for count in wanted})

    def single(name: str, experiment: str, question: Question) -> list[Run]:
        return [solve_run(network, name, experiment, question, limits)]

    most_people = Question(siting.weights, "coverage", job.study.shelters.budget, rules=network.rules)
    yield partial(_coverage_runs, network, most_people, limits)
    yield partial(_comparison_runs, job, network, scaled(siting.sweeps.weight_counts or [1])[0], limits)
    for count in scaled(siting.sweeps.weight_counts):
        for weights in dict.fromkeys(siting.sweeps.weights):
            name = f"weights_{'_'.join(f'{weight:.12g}' for weight in weights)}_n{count}"
            yield partial(single, name, "weights", network.ask(weights, at_most=count))
    for count in scaled(siting.sweeps.counts):
        yield partial(single, f"count_{count}", "count", network.ask(siting.weights, at_most=count))


def _coverage_runs(network: Network, question: Question, limits: Limits) -> list[Run]:
    """Model 2, then the least and the most total risk among the plans that cover as many people."""
    first = solve_run(network, "coverage", "coverage", question, limits)
    covered, sites = first.new.people.sum(), network.new.sites
    held = replace(question, min_people=covered * (1 - 1e-9))
    count = affordable(sites.cost, present(question.budget))
    if count and sites.capacity.nunique() == 1 and covered >= count * sites.capacity[0] * (1 - 1e-9):
        # The same plans, in a form whose sites can be screened.
        held = replace(question, fill_exactly=count)
    return [
        first,
        solve_run(network, "coverage_least_risk", "coverage", replace(held, goal="least_risk"), limits, first.new),
        solve_run(network, "coverage_most_risk", "coverage", replace(held, goal="most_risk"), limits, first.new),
    ]


def _comparison_runs(job: Job, network: Network, count: int, limits: Limits) -> list[Run]:
    """The user's list, or the rule of thumb, beside the optimum of the same size."""
    siting, sites = Siting.of(job.study), network.new.sites
    listed = known_sites(siting.compare_sites or _rule_of_thumb(job, network, count), sites, "siting.compare_sites")
    given = network.ask(siting.weights, at_most=len(listed))
    fixed = replace(network, rules=SiteRules.exactly(listed, sites)).ask(siting.weights, at_most=len(listed))
    return [
        solve_run(network, "given_sites" if siting.compare_sites else "rule_of_thumb", "comparison", fixed, limits),
        solve_run(network, "same_count", "comparison", given, limits),
    ]


def _rule_of_thumb(job: Job, network: Network, count: int) -> list[str]:
    """The sites with the most flood-prone people within the radius; with ready-made tables, among their links."""
    cells, sites, links = network.new.cells, network.new.sites, network.new.links
    if "cell_floods" in job.tables:
        flooded = job.tables.read("cells").merge(job.tables.read("cell_floods"), on="cell_id")
        where = job.tables.read("sites").set_index("site_id").loc[sites.site_id, ["x", "y"]].to_numpy()
        near = cKDTree(flooded[["x", "y"]].to_numpy()).query_ball_point(where, job.study.walking.radius_m)
        people = np.array([flooded.flooded_people.to_numpy()[own].sum() for own in near])
    else:
        people = np.bincount(links.site, (cells.demand * (cells.risk > 0)).to_numpy()[links.cell], len(sites))
    return list(sites.site_id.iloc[np.argsort(-people, kind="stable")[:count]])
