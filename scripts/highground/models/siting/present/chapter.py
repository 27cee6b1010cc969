"""The siting plan as a decision, and the questions that follow it."""

import pandas as pd

from highground.drawing import what_if
from highground.drawing.blocks import Decision, Grid, Heading, Topic
from highground.drawing.described import THESIS, Model
from highground.drawing.shelf import Shelf
from highground.drawing.shelters import building_headline, little_used, shelter_grid
from highground.drawing.standings import Coverage, Standing
from highground.drawing.sureness import proof_of
from highground.drawing.wording import counted, number, percent
from highground.models.siting.present.candidates import passed_over
from highground.money import money

_STANDINGS = {
    "in_existing": Standing("In an existing shelter", "existing", ""),
    "in_new": Standing("In a new shelter", "new", ""),
    "no_site": Standing("Out of reach", "unreached", "no walk leads to any existing shelter or candidate site"),
    "site_not_built": Standing(
        "Site not built", "unbuilt", "they can reach only sites that the plan does not build on"
    ),
    "without_place": Standing(
        "Without a place",
        "unplaced",
        "a shelter is within reach, but it is full, or the walk to it is no safer than staying",
    ),
}
_PLANS = {
    "plan": "",
    "shelters": "New shelters",
    "cost": "",
    "covered_percent": "Sheltered (%)",
    "population_risk": "",
    "shelter_risk": "",
    "evacuation_risk": "",
    "total_risk": "",
}
_MODEL_NOTE = (
    "Model 1 is the plan of this report. Model 2 shelters as many people as it can whatever the risk, "
    "in existing shelters too."
)
_RUNNERS_UP = 5


def coverage(shelf: Shelf) -> Coverage:
    return Coverage(shelf.rows("siting_coverage").eval("no_site = out_of_reach - site_not_built"), _STANDINGS)


def new_shelters(shelf: Shelf) -> pd.DataFrame:
    return shelf.rows("siting_shelters", run="base", kind="candidate").sort_values(["name", "site_id"])


def decision(shelf: Shelf) -> Decision:
    shelters, covered = new_shelters(shelf), coverage(shelf)
    total = covered.totals
    sheltered = total.in_new + total.in_existing
    text = (
        f"Of {counted(total.sum(), 'person', 'people')} in need, {number(sheltered)} "
        f"({percent(sheltered, total.sum())}) get a place and {number(total.sum() - sheltered)} do not."
    )
    flooded = covered.cells.merge(shelf.rows("grid"), on="cell_id").query("flooded_area_m2 > 0")
    if len(flooded) and sheltered < total.sum():
        left = min((flooded.out_of_reach + flooded.without_place).sum(), total.sum() - sheltered)
        text += f" Of those left out, {number(left)} live in a grid cell that the flood reaches."
    return Decision(
        building_headline(shelf, "siting", shelters),
        lines=[(text, [])],
        shares=covered.shares(),
        grid=shelter_grid(shelf, shelters, shelf.rows("siting_assignments", run="base"), int(total.in_new)),
        sureness=[
            proof_of(shelf, "siting"),
            what_if.steadiness(shelf, "siting", shelters, "weights and numbers of shelters"),
            what_if.other_floods(shelf, "siting"),
            what_if.assumptions(shelf),
        ],
        cautions=[
            what_if.wading_caution(shelf, "siting"),
            what_if.flooded_sites(shelf, shelters),
            little_used(shelters),
        ],
    )


def topics(shelf: Shelf) -> list[Topic]:
    return [
        _who(shelf),
        _why_not(shelf),
        what_if.without_each_site(shelf, "siting"),
        what_if.worse_flood(shelf, "siting"),
        what_if.walks(shelf, "siting"),
        _more_shelters(shelf),
        _other_plans(shelf),
    ]


def _who(shelf: Shelf) -> Topic:
    covered, existing = coverage(shelf), shelf.rows("site_risks", kind="existing")
    topic, used = covered.by_area(shelf), covered.totals.in_existing
    if round(existing.capacity.sum()) > used:
        topic.paragraphs.append(
            f"The plan fills {number(used)} of the {number(existing.capacity.sum())} places in existing shelters. "
            "It leaves a place empty when the flood risk of the building and of the walk outweighs that of staying, "
            "or when nobody at risk can reach it."
        )
    return topic


def _why_not(shelf: Shelf) -> Topic:
    others = passed_over(shelf)
    if others.empty:
        return Topic("")
    best = others.head(_RUNNERS_UP)
    grid = Grid(
        "The strongest candidates that are not chosen",
        [Heading("Site"), Heading("Id", minor=True), Heading("Why not")],
        best[["name", "site_id", "why"]].to_numpy().tolist(),
        sites=list(best.site_id),
    )
    text = (
        f"The plan passes over {counted(len(others), 'candidate')}. It removes as much risk as it can, counted "
        "in points: the risk of the places that people leave, less that of their walks and of the shelter's own site."
    )
    if "region" in shelf.tables:
        text += " Click any site on the map, or find it by name, to see its reason."
    advice = "To see what insisting on a site costs, add its id to `shelters.must_open` and run the study again."
    return Topic("Why not this site?", [text, advice], [grid])


def _more_shelters(shelf: Shelf) -> Topic:
    base, runs = shelf.rows("siting_runs", run="base").iloc[0], shelf.rows("siting_runs", experiment="count")
    larger = runs[runs.shelters > base.shelters].sort_values("shelters_allowed")
    paragraphs = []
    for run in larger.head(1).itertuples():
        change = run.people_new + run.people_existing - base.people_new - base.people_existing
        paragraphs.append(
            f"With {counted(run.shelters, 'new shelter')}, for {money(run.cost)} in all, "
            f"{number(abs(change))} {'more' if change >= 0 else 'fewer'} people get a place."
        )
    return Topic("What would more money buy?", paragraphs, pictures=[shelf.picture("siting_counts")])


def _other_plans(shelf: Shelf) -> Topic:
    grids = [
        shelf.grid("siting_comparison", _PLANS, "A list of sites beside the best plan of the same size"),
        shelf.grid("siting_objectives", _PLANS, "Least risk beside most people", _MODEL_NOTE),
    ]
    text = (
        "Population risk is that of the people whom the new shelters take in, so higher is better. Shelter and "
        "evacuation risk are those of the buildings and the walks, so lower is better. All three run from 0 to 1. "
        "Total risk weighs them together, and lower is better."
    )
    if "rule_of_thumb" in set(shelf.rows("siting_comparison").run):
        text += (
            " The rule of thumb takes the sites with the most flooded homes nearby. To score a list of your own, "
            "set `siting.compare_sites`."
        )
    return Topic("How does it compare with other ways to choose?", [text] if any(grids) else [], grids)


MODEL = Model(
    "Shelter sites",
    "Chooses the sites that take most risk off people, if everyone walks to the shelter that they are given.",
    THESIS.format(1),
    topics,
    decision,
)
