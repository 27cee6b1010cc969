"""The `coverage_beside_siting` stage: each model's new shelters, scored by both models."""

from dataclasses import replace

import pandas as pd

from highground.models.coverage.solve import results
from highground.models.coverage.solve.case import Case
from highground.models.coverage.solve.method import use_only
from highground.solving.location.instance import Instance, Question
from highground.solving.location.method import solve_siting
from highground.solving.proof import Limits
from highground.solving.site_rules import SiteRules
from highground.study.subset import setting
from highground.workflow.job import Frames, Job


def build_comparison(job: Job) -> Frames:
    case, tables, limits = Case.of(job), job.tables, Limits.of(job)
    risks = Instance.of(
        tables.read("cell_risks"), tables.read("site_risks", kind="candidate"), tables.read("link_risks")
    )
    asked, instance, rows = Question(setting(job.study, "siting.weights")), case.instance, []
    for name in ("existing", "coverage", "siting"):
        built = case.sites[:0] if name == "existing" else tables.read(f"{name}_shelters", run="base", kind="candidate")
        sites = case.sites[case.sites.site_id.isin(built.site_id) & (case.sites.kind == "candidate")]
        plan = use_only(instance, instance.sites.site_id.isin(sites.site_id).to_numpy(), limits)
        row = results.totals(instance, plan, SiteRules(), 0)
        by_risk = solve_siting(risks, replace(asked, rules=SiteRules.exactly(built.site_id, risks.sites)), limits)
        rows.append(
            {"plan": name, "shelters": len(sites), "cost": float(sites.cost.sum()), "unsafe": int((~sites.safe).sum())}
            | {"people": plan.people.sum(), "risk_removed": 0.0 - (by_risk.proof.objective or 0)}
            | {column: row[column] for column in ("mean_minutes", "longest_minutes")}
        )
    return {"coverage_beside_siting": pd.DataFrame(rows)}
