"""The coverage plan as a decision."""

import pandas as pd

from highground.drawing.blocks import Decision, Grid, Heading
from highground.drawing.shelf import Shelf
from highground.drawing.sureness import proof_of
from highground.drawing.wording import counted, label, number, of_people, percent
from highground.models.coverage import words
from highground.models.coverage.present.standings import People
from highground.money import money, sign

MOST_LISTED = 15
# The stages whose cautions bear on this plan.
_STAGES = ["coverage_plan", "coverage_walks", "need", "grid", "network", "cells"]


def run_of(shelf: Shelf, run: str) -> pd.Series:
    return shelf.rows("coverage_runs", run=run).iloc[0]


def new_shelters(shelf: Shelf) -> pd.DataFrame:
    return shelf.rows("coverage_shelters", run="base", kind="candidate")


def people(count: float) -> str:
    return counted(count, "person", "people")


def decision(shelf: Shelf) -> Decision:
    today, base, settings = run_of(shelf, "existing"), run_of(shelf, "base"), shelf.settings
    budget = None if base.goal == "least_cost" else settings["shelters.budget"]
    reason = shelf.rows("solves", model="coverage", run="base").reason.iloc[0]
    new = new_shelters(shelf)
    headline = words.headline(
        base, new, reason, budget, len(shelf.rows("coverage_sites", kind="candidate")) > 0, settings["coverage.leave"]
    )
    cautions = [text for stage in _STAGES for text in shelf.rows("cautions", stage=stage).text]
    if not base.in_need:
        return Decision(headline, [(_who_is_in_need(shelf), [])], cautions=cautions)
    outcome = f"{words.outcome(today, base)} {words.left_out(base, settings['coverage.max_minutes'])}"
    return Decision(
        headline,
        lines=[(text.strip(), []) for text in (outcome, _goal(shelf, base), the_most(shelf), empty_places(shelf))],
        shares=[each for each in People.of(shelf.tables, "base").shares() if each.kind != "new" or len(new)],
        grid=build_grid(shelf, new.head(MOST_LISTED), len(new)),
        sureness=[_proof(shelf), _who_is_in_need(shelf), _how_they_walk(shelf), _places(shelf)],
        cautions=cautions,
    )


def _goal(shelf: Shelf, base: pd.Series) -> str:
    settings = shelf.settings
    if base.goal == "fairest" and pd.notna(base.lowest_share):
        return (
            f"The goal is fairness: in every {settings['coverage.fair_by']}, at least {percent(base.lowest_share, 1)} "
            "of those within reach of a site get a place."
        )
    if base.goal == "least_cost":
        return f"The goal is the least cost for {100 * settings['coverage.target_share']:g}% of the people in need."
    if (most := settings.get("coverage.max_cost_per_person")) and base.shelters:
        return f"A site is built only if it shelters someone more for {money(most)} or less."
    if base.shelters and settings["shelters.budget"] - base.cost >= new_shelters(shelf).cost.min() > 0:
        return "The rest of the budget is not spent, since no other site that it buys would add anyone."
    return ""


def the_most(shelf: Shelf) -> str:
    curve, base = shelf.rows("coverage_curve"), run_of(shelf, "base")
    if len(curve) < 2:
        return ""
    most = curve.iloc[-1]
    beyond = round(base.in_need) - round(most.people)
    rest = f" The other {number(beyond)} need sites that are not on the list, transport, or a longer walk." * (
        beyond > 0
    )
    if most.people <= (base.in_existing + base.in_new) * (1 + 1e-9):
        return f"More money would add nobody at the candidate sites.{rest}" if beyond else ""
    return (
        f"The most that the candidate sites can do is {people(most.people)} ({of_people(most.people, base.in_need)}), "
        f"with {counted(most.shelters, 'new shelter')} for {money(most.cost)}.{rest}"
    )


def places_beyond_a_walk(shelf: Shelf) -> float:
    """Today's empty safe places, if they would take a tenth of those left out. Otherwise 0."""
    today, shelters = run_of(shelf, "existing"), shelf.rows("coverage_existing")
    empty = shelters.capacity[shelters.state != "unsafe"].sum() - today.in_existing
    left = today.in_need - today.in_existing
    return empty if min(empty, left) >= max(1, left / 10) else 0


def empty_places(shelf: Shelf) -> str:
    """Moving people to places that exist may be far cheaper than building."""
    if not (empty := places_beyond_a_walk(shelf)):
        return ""
    today, trials = run_of(shelf, "existing"), shelf.rows("coverage_trials")
    left = today.in_need - today.in_existing
    text = (
        f"Today {counted(empty, 'safe place stays', 'safe places stay')} empty, beyond the walk of the {number(left)} "
        "who are left out. Transport to them may cost less than building."
    )
    for row in (
        trials[trials.trial == "limit"].tail(1).query("not is_plan and today >= @today.in_existing + 1").itertuples()
    ):
        text += f" With walks of up to {row.case}, today's shelters would take {number(row.today)}."
    return text


def _proof(shelf: Shelf) -> str:
    if len(shelf.rows("coverage_sites", kind="candidate")):
        return proof_of(shelf, "coverage")
    return "No way of sharing out today's places shelters more people. A separate check confirmed that."


def _who_is_in_need(shelf: Shelf) -> str:
    if "cell_need" not in shelf.tables:
        return "The people in need, the safe sites and the walks are taken from the tables as they are given."
    settings, exposed = shelf.settings, shelf.rows("cell_need", flood=shelf.planning_flood).exposed.sum()
    share = settings["risk.share_in_need"]
    where = f"where the flood “{shelf.planning_flood}” is over {settings['risk.exposed_depth_m']:g} m deep"
    if settings["risk.need_among"] == "everyone":
        return (
            f"It assumes that {100 * share:g}% of everyone needs a shelter, though only {number(exposed)} live {where}."
        )
    if not exposed:
        return f"Nobody lives {where}."
    others = ", and that the others find their own refuge (`risk.share_in_need`)" * (share < 1)
    part = "all" if share == 1 else f"{100 * share:g}%"
    return f"It assumes that {part} of the {people(exposed)} who live {where} need a shelter{others}."


def _how_they_walk(shelf: Shelf) -> str:
    if "coverage_ways" not in shelf.tables:
        return ""
    leave, trials = shelf.settings["coverage.leave"], shelf.rows("coverage_trials")
    when = words.setting_off(leave)
    text = (
        f"It assumes that people set off {when}, walk at {shelf.settings['walking.dry_speed_kmh']:.3g} km/h on dry "
        "ground, and go to the shelter that they are given"
    )
    base = run_of(shelf, "base")
    farther = f", which for {of_people(base.past_nearer, base.in_existing + base.in_new)} of them is not the nearest"
    text += farther * bool(base.past_nearer >= 0.5) + "."
    later = trials[(trials.trial == "start") & (trials.value > (float("inf") if isinstance(leave, str) else leave))]
    for row in later.head(1).itertuples():
        text += f" If they wait until {row.case}, {number(row.people)} get a place."
    for row in trials[(trials.case == "at the peak") & (leave == "before")].itertuples():
        text += f" If they wait for the peak, {number(row.people)} get a place."
    for row in trials[(trials.trial == "speed") & ~trials.is_plan.astype(bool)].itertuples():
        text += f" At a frail walker's {row.case}, {number(row.people)} get a place."
    return text


def _places(shelf: Shelf) -> str:
    """Says where capacities are worked out, since they are then the least certain figure."""
    settings, sentences = shelf.settings, []
    for key, kind, what in (("existing", "existing", "existing shelter"), ("candidates", "candidate", "new shelter")):
        sizes = shelf.rows("sites", kind=kind)
        if sizes.empty or settings.get(f"region.{key}.capacity_column"):
            continue
        space = f"at {settings['shelters.area_per_person_m2']:g} m² a person"
        if sizes.capacity.nunique() == 1 and not settings.get(f"region.{key}.area_column"):
            size = f"{number(sizes.capacity.iloc[0])} places, from {number(sizes.area_m2.iloc[0])} m² {space}"
            sentences.append(f"Every {what} is assumed to have {size}.")
        else:
            largest = f"the largest counts as {number(sizes.capacity.max())}"
            sentences.append(f"The places of each {what} are its whole floor area {space}; {largest}.")
    return " ".join(sentences)


def build_grid(shelf: Shelf, new: pd.DataFrame, count: int, folded: bool = False) -> Grid | None:
    """`new` are the first of `count` new shelters."""
    if new.empty:
        return None
    columns = {Heading("Site"): new.name, Heading("Id", minor=True): new.site_id}
    if len(areas := shelf.rows("site_areas")):
        level = areas.groupby("level").area.nunique().idxmax()
        columns[Heading(label(level), minor=True)] = new.site_id.map(
            areas[areas.level == level].set_index("site_id").area
        )
    total = ["Total", *[""] * len(columns)]
    columns[Heading("Order", numeric=True)] = new.build_order.map(number)
    for title, name, minor in (
        ("Adds people", "adds", False),
        ("Takes", "people", True),
        ("Places", "capacity", True),
        (f"Cost ({sign()})", "cost", False),
    ):
        columns[Heading(title, numeric=True, minor=minor)] = new[name].map(words.some)
        total.append(number(new[name].sum()))
    note = "A shelter may take more people than it adds, when it is nearer for some who had a place already."
    note = note * bool(((new.people - new.adds).abs() >= 1).any())
    if new.adds.round().duplicated().any():
        note += " Of sites that add as many, the one for the deepest water comes first."
    if len(new) < count:
        total, note = [], f"The first {len(new)} of {count:,}. All are listed below. {note.strip()}"
    rows = [list(row) for row in zip(*columns.values(), strict=True)]
    caption = f"All {count:,} new shelters, in order" if folded else "What to build, in order"
    return Grid(caption, list(columns), rows, total, note.strip(), sites=list(new.site_id), folded=folded)
