"""Why the siting plan passes over each candidate that it does not choose."""

from typing import Any

import pandas as pd

from highground.drawing.shelf import Shelf
from highground.drawing.wording import number
from highground.money import money

# With no other shelter to share them with, a site's best use is to fill up from the cells that gain most.
_ALONE = """
WITH gains AS (
    SELECT site_id, cell_id, demand, capacity, $population * cell_risks.risk - $evacuation * link_risks.risk AS gain
    FROM link_risks JOIN cell_risks USING (cell_id) JOIN site_risks USING (site_id) WHERE kind = 'candidate'
), filled AS (
    SELECT *, CASE WHEN gain <= 0 THEN 0 ELSE greatest(0, least(demand, capacity + demand
        - sum(demand) OVER (PARTITION BY site_id ORDER BY gain DESC, cell_id ROWS UNBOUNDED PRECEDING))) END AS people
    FROM gains
), totals AS (
    SELECT site_id, count(*) AS cells, sum(people) AS people, sum(gain * people) AS gain,
        sum(greatest(0, people - (siting_coverage.demand - in_new))) AS people_shared
    FROM filled JOIN siting_coverage USING (cell_id) GROUP BY site_id
)
SELECT site_id, name, cost, capacity, risk, coalesce(cells, 0) AS cells, coalesce(people, 0) AS people, people_shared,
    coalesce(gain, 0) AS people_gain, coalesce(gain, 0) - $shelter * risk * capacity AS gain
FROM site_risks LEFT JOIN totals USING (site_id) WHERE kind = 'candidate' ORDER BY gain DESC, site_id
"""
_IN_PLAN = """
SELECT site_id, coalesce(sum(people * gain), 0) - $shelter * any_value(risk * capacity) AS gain
FROM (SELECT site_id, risk, capacity FROM siting_shelters WHERE run = 'base' AND kind = 'candidate')
LEFT JOIN (
    SELECT site_id, people, $population * cell_risks.risk - $evacuation * link_risks.risk AS gain
    FROM siting_assignments JOIN link_risks USING (cell_id, site_id) JOIN cell_risks USING (cell_id) WHERE run = 'base'
) USING (site_id) GROUP BY site_id
"""


def _weights(shelf: Shelf) -> dict[str, float]:
    base = shelf.rows("siting_runs", run="base").iloc[0]
    return {name: float(base[f"weight_{name}"]) for name in ("population", "shelter", "evacuation")}


def passed_over(shelf: Shelf) -> pd.DataFrame:
    """The candidates not chosen, best first: `gain` is the most risk that each could remove, and `why` the reason."""
    weights = _weights(shelf)
    chosen = shelf.tables.connection.execute(_IN_PLAN, weights).df().set_index("site_id").gain
    sites = shelf.tables.connection.execute(_ALONE, weights).df()
    sites = sites[~sites.site_id.isin(chosen.index)]
    weakest = chosen.min() if len(chosen) else None
    reasons = [_why(site, weakest, weights["population"] > 0, shelf.settings) for site in sites.itertuples()]
    return sites.assign(why=pd.Series(reasons, sites.index, dtype="str"))


def _why(site: Any, weakest: float | None, by_gain: bool, settings: dict[str, Any]) -> str:
    if site.site_id in (settings.get("shelters.never_open") or []):
        return "The study bars it, in shelters.never_open."
    if not site.cells:
        return "Nobody in need has a path to it."
    if site.cost > settings.get("shelters.budget", site.cost):
        return f"At {money(site.cost)}, it costs more than the whole budget."
    if not by_gain:
        return "The plan gives no weight to population risk, and found no gain in this site's building or walks."
    if not site.people:
        return "For everyone who can reach it, the walk is at least as risky as staying."
    if site.gain <= 0:
        return "The flood risk of the site itself outweighs the risk that it would take people out of."
    removes = f"It could remove at most {number(site.gain, 1)} points of risk"
    if weakest is not None and round(site.gain, 1) < round(weakest, 1):
        lost = site.people_gain - site.gain
        flooded = f", after {number(lost, 1)} are lost to its own flood risk" if lost >= 0.05 else ""
        return f"{removes}{flooded}. Each chosen site removes at least {number(weakest, 1)}."
    if site.people_shared >= 0.01 * site.people:
        shared = f"{site.people_shared / site.people:.0%}".replace("100%", "all")
        return f"{removes} on its own, but {shared} of the people it would take already have a place in a chosen site."
    return f"{removes}, for {money(site.cost)}. No better plan that includes it was found within the budget and rules."
