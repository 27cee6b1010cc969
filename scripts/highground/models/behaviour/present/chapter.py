"""The plan for people who choose for themselves, and the policies that would change it."""

from dataclasses import replace

import pandas as pd

from highground.drawing import what_if
from highground.drawing.blocks import Decision, Grid, Topic
from highground.drawing.described import THESIS, Model
from highground.drawing.shelf import Shelf
from highground.drawing.shelters import building_headline, little_used, shelter_grid
from highground.drawing.standings import Coverage, Standing
from highground.drawing.sureness import proof_of
from highground.drawing.wording import counted, joined, number, percent

_STANDINGS = {
    "in_new": Standing("In a new shelter", "new", ""),
    "no_site": Standing("Out of reach", "unreached", "there is no candidate site that they would walk to"),
    "site_not_built": Standing(
        "Site not built", "unbuilt", "they would walk only to sites that the plan does not build on"
    ),
    "without_place": Standing("Without a place", "unplaced", "they would go, but keener people fill the shelter"),
    "stay_dry": Standing("Dry, and staying", "staying", "the flood does not reach their cell"),
}
_CHANGES = {
    "population_risk_change": "Population risk covered, change (%)",
    "evacuation_risk_change": "Evacuation risk, change (%)",
    "total_risk_change": "Total risk, change (%)",
    "status": "",
}


def coverage(shelf: Shelf) -> Coverage:
    # Ready-made tables do not say who is dry.
    known = {name: each for name, each in _STANDINGS.items() if name != "stay_dry" or "region" in shelf.tables}
    return Coverage(shelf.rows("behaviour_coverage").eval("no_site = out_of_reach - site_not_built"), known)


def decision(shelf: Shelf) -> Decision:
    shelters, covered = shelf.rows("behaviour_shelters", run="base").sort_values(["name", "site_id"]), coverage(shelf)
    total = covered.totals
    text = (
        f"Of {counted(total.sum(), 'person', 'people')} in need, {number(total.in_new)} "
        f"({percent(total.in_new, total.sum())}) go to a new shelter."
    )
    if len(shelf.rows("site_risks", kind="existing")):
        text += (
            " This model sends nobody to existing shelters: they count only by lowering the risk of those near them."
        )
    headline = building_headline(shelf, "behaviour", shelters)
    return Decision(
        f"If people choose for themselves, {headline[0].lower()}{headline[1:]}",
        lines=[(text, []), (_beside_siting(shelf, shelters), [])],
        shares=covered.shares(),
        grid=shelter_grid(shelf, shelters, shelf.rows("behaviour_flows", run="base"), int(total.in_new)),
        sureness=[
            proof_of(shelf, "behaviour"),
            _ties(shelf),
            what_if.steadiness(shelf, "behaviour", shelters, "policies and numbers of shelters"),
            "How people choose is assumed, and not measured: the proof takes each choice's utility as given.",
        ],
        cautions=[what_if.flooded_sites(shelf, shelters), little_used(shelters)],
    )


def _beside_siting(shelf: Shelf, shelters: pd.DataFrame) -> str:
    if "siting_shelters" not in shelf.tables or shelters.empty:
        return ""
    shared = shelters[shelters.site_id.isin(shelf.rows("siting_shelters", run="base").site_id)]
    agreed = f"Both choose {joined(shared.name, 12)}." if len(shared) else "The two share no site."
    return f"This is another way to spend the same budget as the plan under Shelter sites. {agreed}"


def _ties(shelf: Shelf) -> str:
    base = shelf.rows("behaviour_runs", run="base").iloc[0]
    if base.pessimistic_total_risk - base.total_risk <= 1e-3 * abs(base.total_risk) + 1e-9:
        return ""
    return (
        "Some people have equally good choices. If they all take the worst for the plan, it removes "
        f"{number(-base.pessimistic_total_risk, 1)} points of risk in place of {number(-base.total_risk, 1)}."
    )


def ruled_out(shelf: Shelf) -> dict[str, str]:
    """Why each candidate that is not chosen had no chance, where the study's own limits tell."""
    sites = shelf.rows("site_floods", flood=shelf.planning_flood).merge(shelf.rows("site_risks", kind="candidate"))
    sites = sites[~sites.site_id.isin(shelf.rows("behaviour_shelters", run="base").site_id)]
    limits, reasons = shelf.settings.get("behaviour.site_flood_limits"), {}
    reached = set(shelf.tables.query("SELECT DISTINCT site_id FROM behaviour_choices").site_id)
    for site in sites.itertuples():
        within = (
            site.flooded_share <= each["flooded_share"] and site.flood_depth_m <= each["depth_m"]
            for each in limits or []
        )
        if site.site_id in (shelf.settings.get("shelters.never_open") or []):
            reasons[site.site_id] = "The study bars it, in shelters.never_open."
        elif limits and not any(within):
            reasons[site.site_id] = "It floods beyond behaviour.site_flood_limits."
        elif site.site_id not in reached:
            reasons[site.site_id] = "Nobody has both a reason to leave and a way to it."
    return reasons


def topics(shelf: Shelf) -> list[Topic]:
    who = coverage(shelf).by_area(shelf)
    comparison = shelf.rows("behaviour_comparison")
    listed = shelf.grid("behaviour_comparison", {"plan": "", "shelters": "", "cost": "", "people": ""} | _CHANGES)
    return [
        replace(who, title="Who goes, and who does not?", pictures=[shelf.picture("behaviour_plan")]),
        _worth(shelf),
        what_if.without_each_site(shelf, "behaviour"),
        Topic("How does your own list of sites compare?", grids=[listed if len(comparison) > 1 else None]),
        _policies(shelf),
    ]


def _worth(shelf: Shelf) -> Topic:
    built = len(shelf.rows("behaviour_shelters", run="base"))
    counts = shelf.rows("behaviour_counts").dropna(subset=["risk_removed", "centralised_risk_removed"])
    paragraphs = [
        f"With {counted(row.shelters_allowed, 'shelter')}, sites chosen for people's own choices remove "
        f"{number(row.risk_removed, 1)} points of risk. Sites chosen as if people did as they were told remove "
        f"{number(row.centralised_risk_removed, 1)} once people respond to them."
        for row in counts[counts.shelters_allowed == built].itertuples()
    ]
    return Topic("Does it matter that people choose?", paragraphs, pictures=[shelf.picture("behaviour_counts")])


def _policies(shelf: Shelf) -> Topic:
    def grid(table: str, columns: dict[str, str], caption: str) -> Grid | None:
        return shelf.grid(f"behaviour_{table}", columns | _CHANGES, caption)

    grids = [
        grid("warnings", {"warning_peak": "Warning peaks in period", "same_sites": ""}, "Warning remote cells earlier"),
        grid("balanced", {"level": "Shared out by", "shelters": ""}, "Sharing the shelters out by population"),
        grid("mitigation", {"plan": "", "shelters": ""}, "Flood-proofing the sites that flood"),
        grid("standards", {"threshold_km": "Walking standard (km)", "people": ""}, "Other walking standards"),
    ]
    text = (
        "Each row is set against the plan, which is in bold. More population risk covered is better; less evacuation "
        "risk and less total risk are better. The status feasible means that the row is not proved best."
    )
    return Topic("What would other policies change?", [text] if any(grids) else [], grids)


MODEL = Model(
    "Sites when people choose",
    "Chooses sites for the case in which people decide for themselves whether, when and where to walk.",
    THESIS.format(2),
    topics,
    decision,
)
