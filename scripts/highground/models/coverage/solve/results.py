"""A plan as rows of the result tables."""

import numpy as np
import pandas as pd
from scipy.special import logsumexp

from highground.models.coverage.solve.instance import Instance, Plan
from highground.models.coverage.solve.method import worth_of_sites
from highground.models.coverage.words import CAUSES, STANDINGS
from highground.solving.site_rules import SiteRules

# A shelter must be this much nearer for someone to count as sent past it.
_NEARER_MINUTES = 1


def standings(instance: Instance, plan: Plan) -> pd.DataFrame:
    """By cell: the people in need, each counted once."""
    cells, cell, site = instance.cells, instance.links.cell.to_numpy(), instance.links.site.to_numpy()
    is_existing, need = instance.existing[site], cells.in_need.to_numpy(float)
    in_existing, in_new = (
        np.bincount(cell, plan.people * own, len(cells)) * 1.0 for own in (is_existing, ~is_existing)
    )
    left = need - in_existing - in_new
    left = np.where(left > 1e-9 * need, left, 0.0)
    near, has_walk = np.bincount(cell[plan.opened[site]], minlength=len(cells)) > 0, cells.has_safe_walk.to_numpy(bool)
    causes = dict(zip(CAUSES, (left * ~has_walk, left * (has_walk & ~near), left * near), strict=True))
    return cells[["cell_id", "in_need"]].assign(in_existing=in_existing, in_new=in_new, **causes)


def assignments(instance: Instance, plan: Plan) -> pd.DataFrame:
    links = instance.links.assign(people=plan.people)[plan.people > 0]
    ids = {
        "cell_id": instance.cells.cell_id.array.take(links.cell),
        "site_id": instance.sites.site_id.array.take(links.site),
    }
    return pd.DataFrame(ids | {"people": links.people.to_numpy(), "minutes": links.minutes.to_numpy()})


def shelters(instance: Instance, plan: Plan) -> pd.DataFrame:
    """The new ones in build order, then the existing ones."""
    sites = instance.sites[["site_id", "name", "kind", "capacity", "cost"]]
    sites = sites.assign(people=np.bincount(instance.links.site, plan.people, len(sites)) * 1.0)
    depths = np.bincount(
        instance.links.site, plan.people * instance.cells.depth_m.to_numpy()[instance.links.cell], len(sites)
    )
    mean_depth_m = (depths / sites.people.where(sites.people > 0)).fillna(0).to_numpy().round(6)
    return (
        sites[plan.opened]
        .join(worth_of_sites(instance, plan.opened, mean_depth_m))
        .sort_values("build_order", kind="stable")
    )


def aversion(walks: pd.DataFrame) -> float:
    """Kolm and Pollak's, per minute, for an aversion to inequality of 1 at these walks' scale."""
    spread = walks.people @ walks.minutes**2
    return walks.people @ walks.minutes / spread if spread else 0.0


def totals(instance: Instance, plan: Plan, rules: SiteRules, per_minute: float) -> dict[str, object]:
    """A row of `coverage_runs`, but for its run and goal."""
    cells, links, used = standings(instance, plan), instance.links, plan.people > 0
    new, people, minutes = plan.opened & ~instance.existing, plan.people[used], links.minutes.to_numpy()[used]
    has_places = plan.opened & (instance.sites.capacity > 0).to_numpy()
    nearest = links[has_places[links.site]].groupby("cell").minutes.min()[links.cell[used]].to_numpy()
    counted = instance.within_reach(rules) & (cells.in_need > 0)
    areas = cells[counted].groupby(instance.cells.area[counted])[["in_existing", "in_new", "in_need"]].sum()
    row = {"shelters": int(new.sum()), "cost": float(instance.sites.cost[new].sum())}
    row |= cells[["in_need", *STANDINGS]].sum().astype(float).to_dict()
    row["lowest_share"] = ((areas.in_existing + areas.in_new) / areas.in_need).clip(upper=1).min()
    row["past_nearer"] = float(people[minutes > nearest + _NEARER_MINUTES].sum())
    if not used.any():
        return row | dict.fromkeys(("mean_minutes", "longest_minutes", "equivalent_minutes"), np.nan)
    mean = np.average(minutes, weights=people)
    equivalent = logsumexp(per_minute * minutes, b=people / people.sum()) / per_minute if per_minute else mean
    return row | {"mean_minutes": mean, "longest_minutes": minutes.max(), "equivalent_minutes": max(equivalent, 0)}
