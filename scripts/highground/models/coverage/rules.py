"""The planner's rules on sites, with safety as one of them."""

from dataclasses import replace

import numpy as np
import pandas as pd

from highground.errors import InputError, InputErrors
from highground.models.coverage.settings import Coverage
from highground.solving.site_rules import SiteRules
from highground.workflow.job import Job


def read_rules(job: Job, sites: pd.DataFrame, flood: str) -> SiteRules:
    """`sites` are rows of `coverage_sites`, with costs. An unsafe candidate is barred, and may not be required."""
    shelters, settings = job.study.shelters, Coverage.of(job.study)
    candidates = sites[sites.kind == "candidate"]
    unsafe = candidates[~candidates.safe]
    if len(required := unsafe[unsafe.site_id.isin(shelters.must_open)]):
        raise InputErrors(
            InputError(
                "The study",
                "shelters.must_open",
                f"{site.name} (id {site.site_id}) is not safe: flood '{flood}' is {site.depth_m:.2f} m deep there, so "
                f"its floor must be {site.depth_m + settings.freeboard_m:.2f} m up, and is {site.floor_m:g} m",
                "Remove it from the list, or give its floor's height with `floor_m` or `floor_column`.",
            )
            for site in required.itertuples()
        )
    changes: dict[str, object] = {"never_open": [*shelters.never_open, *unsafe.site_id]}
    changes |= {"budget": np.inf} if settings.goal == "least_cost" else {}
    study = job.study.model_copy(update={"shelters": shelters.model_copy(update=changes)})
    return SiteRules.read(replace(job, study=study), candidates)
