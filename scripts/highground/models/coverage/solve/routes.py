"""The `coverage_routes` stage: the way that each of the plan's walks takes, and the streets along it."""

import numpy as np
import pandas as pd
import shapely

from highground.models.coverage.solve.case import Case
from highground.workflow.job import Frames, Job

_DRAWING_TOLERANCE_M = 2


def build_routes(job: Job) -> Frames:
    walks = job.tables.read("coverage_assignments", run="base")
    if walks.empty:
        return {"coverage_routes": pd.DataFrame(), "coverage_streets": pd.DataFrame()}
    walker = Case.of(job).walker
    steps, xy = walker.routes(walks), walker.points[["x", "y"]].to_numpy()
    by_pair = steps.groupby("pair")
    stops = pd.concat([by_pair.start.first(), steps.set_index("pair").end]).sort_index(kind="stable")
    latest = (steps.latest - by_pair.dry_minutes.cumsum() + steps.dry_minutes).groupby(steps.pair).min()
    routes = walks[["cell_id", "site_id"]].assign(
        length_m=by_pair.length_m.sum(),
        leave_by_minutes=latest.where(np.isfinite(latest)),
        route=_drawn(shapely.linestrings(xy[stops], indices=stops.index)),
    )
    named = steps.dropna(subset="street").join(walks[["site_id", "people"]], on="pair")
    streets = named.drop_duplicates(["pair", "street"]).groupby(["site_id", "street"], as_index=False).people.sum()
    named = named.drop_duplicates(["site_id", "start", "end"]).sort_values(["site_id", "street"], kind="stable")
    if len(named):
        stretches = shapely.linestrings(np.stack([xy[named.start], xy[named.end]], axis=1))
        whole = shapely.multilinestrings(stretches, indices=named.groupby(["site_id", "street"]).ngroup())
        streets["line"] = _drawn(shapely.line_merge(whole))
    return {"coverage_routes": routes, "coverage_streets": streets}


def _drawn(lines: np.ndarray) -> np.ndarray:
    return shapely.to_wkt(shapely.simplify(lines, _DRAWING_TOLERANCE_M), rounding_precision=1)
