"""Louisiana's housing plan, the decomposition beside the literal formulation, and 26 million registrations.

Name a case to run it alone: `base`, `target`, `registrations`, or `literal` with the numbers of parishes to try.
"""

import multiprocessing
import resource
import sys
import tempfile
import time
from dataclasses import replace
from pathlib import Path

import duckdb
import numpy as np
from measuring import report, run_command

from highground.models.housing.solve.formulation import literal_model
from highground.models.housing.solve.method import Planner
from highground.models.housing.solve.state import State
from highground.solving.proof import Limits
from highground.solving.solver import solve
from highground.storage.store import Store, literal
from highground.study.yaml_text import read_yaml
from housing_support import to_inputs
from support import DATA, result, save_study

LOUISIANA = DATA.parent / "studies" / "louisiana.yaml"
REGISTRATIONS = 26_000_000
PATIENCE_S = 600


def louisiana():
    study = read_yaml(LOUISIANA)[0]
    for layer in study["housing"].values():
        if isinstance(layer, dict) and "path" in layer:
            layer["path"] = str(LOUISIANA.parent / layer["path"])
    return study


def base(folder):
    seconds, megabytes = run_command("run", LOUISIANA, "plan", "--out", folder, "--cores", 2)
    solve = result(folder / "louisiana", "solves", run="base").iloc[0]
    measured = f"{seconds:.0f} s, {megabytes:.0f} MB; the solve {solve.seconds:.1f} s, gap {solve.gap:.0e}"
    met = seconds <= 60 and megabytes <= 2000 and solve.status == "optimal"
    report("Louisiana, raw files to `plan`", measured, "60 s, 2 GB", met)


def target(folder):
    seconds, megabytes = run_command("run", LOUISIANA, "housing", "--out", folder, "--cores", 2)
    solves = result(folder / "louisiana", "solves")
    measured = f"{seconds:.0f} s, {megabytes:.0f} MB; {(solves.status == 'optimal').sum()} of {len(solves)} optimal"
    report("Louisiana, the whole `housing` target", measured, "600 s", seconds <= 600)


def first_parishes(state, count):
    """These parishes with all their tracts. Budgets and suppliers shrink with the demand that is left."""
    whole, tracts = state.instance, state.home < count
    share = sum(s.demand[tracts].sum() for s in whole.scenarios) / sum(s.demand.sum() for s in whole.scenarios)
    return replace(
        whole,
        market=replace(whole.market, delivery=whole.market.delivery * share, fee=whole.market.fee * share),
        preferences=replace(whole.preferences, miles=whole.preferences.miles[tracts, :count]),
        budget_before=whole.budget_before * share,
        scenarios=tuple(
            replace(s, demand=s.demand[tracts], usable=s.usable[:count], budget=s.budget * share)
            for s in whole.scenarios
        ),
    )


def solve_whole(instance, answers):
    """Only the first solve: the literal method's search for the cheapest response is not counted against it."""
    started = time.process_time()
    resource.setrlimit(resource.RLIMIT_CPU, (int(started) + PATIENCE_S,) * 2)
    found = solve(literal_model(instance)[0], Limits(time_limit_s=np.inf))
    answers.put((time.process_time() - started, found.objective, found.bound))


def beside_literal(folder, *counts):
    pipeline, context = to_inputs(folder, louisiana()), multiprocessing.get_context("spawn")
    with Store(pipeline.files) as tables:
        state = State.read(tables, pipeline.study.housing)
    for count in map(int, counts or range(8, 65, 4)):
        instance, started = first_parishes(state, count), time.process_time()
        proof = Planner("decomposition", Limits()).plan(instance).proof
        ours, answers = time.process_time() - started, context.SimpleQueue()
        process = context.Process(target=solve_whole, args=(instance, answers))
        process.start()
        process.join()
        what = f"The first {count} parishes ({len(instance.preferences.miles)} tracts), CPU time"
        if answers.empty():
            report(what, f"{ours:.1f} s; the literal formulation was stopped after {PATIENCE_S} s")
            break
        theirs, objective, bound = answers.get()
        assert objective <= proof.bound * (1 + 1e-7) and proof.objective <= bound * (1 + 1e-7)
        measured = f"{ours:.1f} s against {theirs:.0f} s literal: {theirs / ours:.0f} times"
        report(what, measured, "10 times, at the largest", theirs >= 10 * ours)


def registrations(folder):
    """A synthetic file in no useful order, a sixth of it from the study's disasters. Ids are as long as FEMA's."""
    study, file = louisiana(), folder / "registrations.parquet"
    disasters = [int(scenario["disaster"]) for scenario in study["housing"]["scenarios"].values()]
    counties = literal(study["housing"]["jurisdictions"]["path"])
    codes, names = duckdb.sql(
        f"SELECT list(STATEFP || COUNTYFP), list(COUNAME) FROM read_csv({counties}, all_varchar = true)"
    ).fetchall()[0]
    rows = f"""
        SELECT
            if(ours, ($disasters)[(1 + hash(8 * n + 1) % 8)::INT], 5000 + n % 400)::INT AS disasterNumber,
            if(hash(8 * n + 2) % 100 < 3, NULL, ($codes)[county_at]) AS fips,
            ($names)[county_at] || ' (Parish)' AS county,
            'LA' AS damagedStateAbbreviation,
            if(hash(8 * n + 3) % 100 = 0, 'MHU', 'H') AS currentLocation,
            hash(8 * n + 4) % 100000 / 10 AS ihpAmount,
            md5(n::VARCHAR)::UUID::VARCHAR AS id
        FROM (SELECT n, n % 6 = 0 AS ours, (1 + hash(8 * n) % 64)::INT AS county_at FROM range({REGISTRATIONS}) AS t(n))
    """
    duckdb.execute(f"COPY ({rows}) TO {literal(file)}", {"disasters": disasters, "codes": codes, "names": names})
    study["housing"] |= {"demand": None, "registrations": str(file)}
    seconds, megabytes = run_command("run", save_study(folder, study), "housing_inputs", "--out", folder, "--cores", 2)
    ledger = result(folder / "louisiana", "housing_registrations")
    qualifying = f"FROM {literal(file)} WHERE disasterNumber < 5000 AND currentLocation = 'MHU'"
    assert ledger.registrations.sum() == REGISTRATIONS
    assert ledger[ledger.outcome == "used"].registrations.sum() == duckdb.sql(qualifying).count("*").fetchall()[0][0]
    what = f"Demand from {REGISTRATIONS:,} synthetic registrations ({file.stat().st_size / 1e6:.0f} MB of Parquet)"
    report(what, f"{seconds:.0f} s, {megabytes:.0f} MB", "60 s, 2 GB", seconds <= 60 and megabytes <= 2000)


CASES = {"base": base, "target": target, "registrations": registrations, "literal": beside_literal}

if __name__ == "__main__":
    if not LOUISIANA.exists():
        raise SystemExit("No real data: set HIGHGROUND_TEST_DATA to its folder.")
    for case in sys.argv[1:2] or CASES:
        with tempfile.TemporaryDirectory() as scratch:
            CASES[case](Path(scratch), *sys.argv[2:])
