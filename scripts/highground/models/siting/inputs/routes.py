"""The `siting_routes` stage: where assigned people walk, and how many of them meet water too deep to wade."""

from highground.errors import Caution
from highground.geography.routes import trace_routes
from highground.geography.walks import open_water, read_ground
from highground.workflow.job import Frames, Job


def build_siting_routes(job: Job) -> Frames:
    walking = job.study.walking
    assigned = job.tables.query("FROM siting_assignments JOIN (SELECT site_id, kind FROM sites) USING (site_id)")
    pairs = assigned[["cell_id", "site_id", "hours"]].drop_duplicates().sort_values(["site_id", "cell_id"])
    if pairs.empty:
        return {"siting_routes": pairs, "siting_wading": pairs}
    with open_water(job) as water:
        routes = trace_routes(read_ground(job.tables), water, pairs)
    walked = assigned.merge(routes, on=["cell_id", "site_id"]).sort_values(["run", "site_id", "cell_id"])
    limit_m = float("inf") if walking.wading_limit_m is None else walking.wading_limit_m
    counted = walked[["run", "kind", "people"]].assign(
        people_over_limit=walked.people * (walked.deepest_m > limit_m),
        people_starting_over_limit=walked.people * (walked.start_depth_m > limit_m),
    )
    wading = counted.groupby(["run", "kind"], as_index=False).sum()
    base = wading[wading.run == "base"].sum(numeric_only=True)
    if base.people_over_limit:
        job.notice(
            Caution(
                f"{base.people_over_limit:,.0f} of the {base.people:,.0f} people with a shelter walk through water "
                f"deeper than {limit_m:g} m. To plan without such walks, set `walking: {{depth: along}}`."
            )
        )
    return {
        "siting_routes": routes,
        "siting_wading": wading.assign(limit_m=walking.wading_limit_m, depth_rule=walking.depth),
    }
