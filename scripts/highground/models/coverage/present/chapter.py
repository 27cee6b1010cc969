"""The questions that follow the coverage decision."""

from dataclasses import replace

import pandas as pd

from highground.drawing.blocks import Grid, Heading, Topic
from highground.drawing.described import Model
from highground.drawing.shelf import Shelf
from highground.drawing.sureness import ceiling
from highground.drawing.wording import counted, number, of_people, percent
from highground.models.coverage import words
from highground.models.coverage.present.decision import MOST_LISTED, build_grid, decision, new_shelters, people, run_of
from highground.models.coverage.present.standings import STANDINGS, People, areas_of_cells
from highground.money import sign

_GOALS = {"most_people": "Most people", "least_cost": "Least cost", "fairest": "Fairest"}
_STATES = {
    "used": "Used",
    "never needed": "Never needed: other shelters are nearer and have room",
    "unreachable": "Beyond the walk of everyone in need",
    "unsafe": "Unsafe: its ground floods, and it has no safe floor",
}


def topics(shelf: Shelf) -> list[Topic]:
    if not run_of(shelf, "base").in_need:
        return []
    asked = (_today, _existing, _with_the_plan, _more_money, _goals, _walks, _when, _otherwise, _beside_siting)
    return [topic(shelf) for topic in asked]


def _numeric(*titles: str) -> list[Heading]:
    return [Heading(title, numeric=True) for title in titles]


def _today(shelf: Shelf) -> Topic:
    today, builds = run_of(shelf, "existing"), bool(run_of(shelf, "base").shelters)
    standings = {name: each for name, each in STANDINGS.items() if name != "in_new"}
    topic = replace(People.of(shelf.tables, "existing" if builds else "base"), standings=standings).by_area(
        shelf, areas_of_cells(shelf.tables)
    )
    left = words.left_out(today, shelf.settings["coverage.max_minutes"])
    share = of_people(today.in_existing, today.in_need)
    takes = f"{number(today.in_existing)} of the {people(today.in_need)} in need ({share})"
    text = f"{'No' if left else 'Yes'}. They can take {takes}. {left}"
    if shelf.rows("coverage_existing").empty:
        text = "The study lists none. If there are any, add them as `region.existing` before you act on this plan."
    pictures = [shelf.picture(f"coverage_{name}") for name in ("map_today" if builds else "map", "gap")]
    return Topic("Are today's shelters enough?", [text.strip(), *topic.paragraphs * bool(left)], topic.grids, pictures)


def _existing(shelf: Shelf) -> Topic:
    shelters = shelf.rows("coverage_existing")
    if shelters.empty:
        return Topic("")
    groups = [(name, shelters[shelters.state == state]) for state, name in _STATES.items()]
    rows = [[name, *map(number, (len(own), own.capacity.sum(), own.people.sum()))] for name, own in groups if len(own)]
    total = ["Total", *map(number, (len(shelters), shelters.capacity.sum(), shelters.people.sum()))]
    states = Grid(
        "The existing shelters", [Heading("State"), *_numeric("Shelters", "Places", "People in the plan")], rows, total
    )
    unsafe = shelters[shelters.state == "unsafe"].sort_values("capacity", ascending=False, kind="stable")
    columns = {"name": "Shelter", "site_id": "Id", "capacity": "Places", "depth_m": "Deepest water (m)"}
    listed = shelf.grid(
        "coverage_existing", columns, "The unsafe shelters, the largest first", rows=unsafe.round({"depth_m": 2})
    )
    return Topic(
        "Which existing shelters are of use?", [], [states, listed and replace(listed, folded=len(unsafe) > 10)]
    )


def _with_the_plan(shelf: Shelf) -> Topic:
    if (new := new_shelters(shelf)).empty:
        return Topic("")
    grids = People.of(shelf.tables, "base").by_area(shelf, areas_of_cells(shelf.tables)).grids
    every = build_grid(shelf, new, len(new), folded=True) if len(new) > MOST_LISTED else None
    return Topic("Who has a place with the plan?", [], [*grids, every], [shelf.picture("coverage_map")])


def _more_money(shelf: Shelf) -> Topic:
    curve, base = shelf.rows("coverage_curve"), run_of(shelf, "base")
    if len(curve) < 2:
        return Topic("")
    curve = curve.drop_duplicates("cost")
    each = (curve.cost.diff() / curve.people.diff()).where(curve.people.diff() > 0)
    rows = [
        [number(row.cost), number(row.shelters), number(row.people), of_people(row.people, base.in_need), number(price)]
        for row, price in zip(curve.itertuples(), each, strict=True)
    ]
    headings = _numeric(
        f"Cost ({sign()})", "New shelters", "People with a place", "Of those in need", f"Each person more ({sign()})"
    )
    marked = [index for index, cost in enumerate(curve.cost) if cost == base.cost]
    text = "Each row is planned afresh for the most people, so a larger plan need not keep a smaller one's sites."
    grid = Grid("What each budget buys", headings, rows, note=text, marked=marked)
    return Topic("What would more or less money buy?", [], [grid], [shelf.picture("coverage_curve")])


def _goals(shelf: Shelf) -> Topic:
    runs = shelf.rows("coverage_runs").dropna(subset="goal").set_index("goal")
    if len(runs) < 2:
        return Topic("")
    runs = runs.assign(people=runs.in_existing + runs.in_new).reindex([goal for goal in _GOALS if goal in runs.index])
    columns = {
        "New shelters": runs.shelters.map(number),
        f"Cost ({sign()})": runs.cost.map(number),
        "People": runs.people.map(number),
    }
    if runs.lowest_share.notna().any():
        columns["Lowest share"] = runs.lowest_share.map(lambda share: percent(share, 1))
    for title, name in (("Mean walk", "mean"), ("Equivalent walk", "equivalent"), ("Longest walk", "longest")):
        columns[f"{title} (min)"] = runs[f"{name}_minutes"].map(lambda minutes: number(minutes, 1))
    rows = [[_GOALS[goal], *row] for goal, *row in zip(runs.index, *columns.values(), strict=True)]
    note = (
        f"“Least cost” is for {100 * shelf.settings['coverage.target_share']:g}% of those in need, or the most "
        "that can be done, whatever the budget. The equivalent walk is Kolm and Pollak's: the mean, raised for "
        "unequal walks."
    )
    gaps = shelf.rows("solves", model="coverage", status="feasible").set_index("run").gap
    for goal, gap in runs.run.map(gaps).dropna().items():
        note += f" “{_GOALS[goal]}” is not proved best: another plan may be up to {ceiling(gap)} better."
    text = ""
    if "fairest" in runs.index and "most_people" in runs.index and runs.lowest_share.notna().all():
        fair, most = runs.loc["fairest"], runs.loc["most_people"]
        price = round(most.people) - round(fair.people)
        text = (
            f"Planning for fairness takes the lowest share in any {shelf.settings['coverage.fair_by']} from "
            f"{percent(most.lowest_share, 1)} to {percent(fair.lowest_share, 1)}, of those within reach of a site. "
            + (
                f"The price is {people(price)} fewer with a place."
                if price > 0
                else "That costs nobody a place in all."
            )
        )
    marked = [index for index, run in enumerate(runs.run) if run == "base"]
    grid = Grid("The goals side by side", [Heading("Goal"), *_numeric(*columns)], rows, note=note, marked=marked)
    return Topic("What would another goal change?", [text], [grid])


def _walks(shelf: Shelf) -> Topic:
    base = run_of(shelf, "base")
    if pd.isna(base.mean_minutes):
        return Topic("")
    text = (
        f"The mean walk is {number(base.mean_minutes, 1)} minutes, and the longest {number(base.longest_minutes, 1)}."
    )
    if base.past_nearer >= 0.5:
        text += (
            f" {people(base.past_nearer)} ({of_people(base.past_nearer, base.in_existing + base.in_new)} of those with "
            "a place) are sent past a nearer shelter, whose places others need more. They must know that beforehand."
        )
    return Topic("How long do people walk?", [text], [], [shelf.picture("coverage_minutes")])


def _when(shelf: Shelf) -> Topic:
    cells = shelf.rows("coverage_cells", run="base")
    closing = cells.dropna(subset="leave_by_minutes").sort_values("leave_by_minutes")
    if closing.empty:
        return Topic("")
    minutes, by_state = closing.leave_by_minutes // 1, cells.groupby("way_out").in_need.sum()
    half = minutes[closing.in_need.cumsum() >= closing.in_need.sum() / 2].iloc[0]
    text = (
        f"For {people(by_state['closes'])} the water closes the last way to a shelter. The first must set off by "
        f"minute {number(minutes.iloc[0])} on the flood's clock, and half by minute {number(half)}. "
    )
    if (open_way := by_state.get("stays open", 0)) >= 0.5:
        text += f"For {number(open_way)} a way stays open. "
    text += (
        "These are the last moments, with no margin, by any route to any open shelter, whether or not it has room. "
        "The way to a person's own shelter may close sooner."
    )
    return Topic(
        "When must people leave?",
        [text],
        [],
        [shelf.picture(f"coverage_{name}") for name in ("leave_by", "map_leave_by")],
    )


def _otherwise(shelf: Shelf) -> Topic:
    trials, texts = shelf.rows("coverage_trials"), []
    for row in trials[(trials.trial == "flood") & ~trials.is_plan.astype(bool)].itertuples():
        lost = f" It makes {counted(row.shelters_lost, 'open shelter')} unsafe." * bool(row.shelters_lost)
        texts.append(
            f"In the flood “{row.case}”, {number(row.in_need)} are in need and {number(row.people)} get a place.{lost}"
        )
    if len(yearly := shelf.rows("coverage_yearly").set_index("run").people):
        planned = f" today, and {number(yearly['base'], 1)} with the plan" * bool(run_of(shelf, "base").shelters)
        texts.append(
            f"Over the years, the floods leave on average {number(yearly['existing'], 1)} people a year without a "
            f"place{planned}. Floods rarer than the rarest map count as that one, and those commoner than the "
            "commonest as none, so the true figure is higher."
        )
    columns = {"case": "Case", "in_need": "In need", "today": "With a place today", "people": "With the plan"}
    columns |= {name: STANDINGS[name].label for name in reversed(words.CAUSES)}
    grid = shelf.grid(
        "coverage_trials", columns, "The same in figures", rows=trials[trials.duplicated("trial", keep=False)]
    )
    return Topic(
        "What if things go otherwise?", texts, [grid and replace(grid, folded=True)], [shelf.picture("coverage_trials")]
    )


def _beside_siting(shelf: Shelf) -> Topic:
    plans = shelf.rows("coverage_beside_siting")
    if plans.empty:
        return Topic("")
    names = {"existing": "Build nothing", "coverage": "Coverage's sites", "siting": "Siting's sites"}
    columns = {
        "plan": "Plan",
        "shelters": "New shelters",
        "unsafe": "Of which unsafe",
        "cost": "",
        "people": "People with a place",
    }
    columns |= {
        "mean_minutes": "Mean walk (min)",
        "longest_minutes": "Longest walk (min)",
        "risk_removed": "Risk removed",
    }
    rows = plans.assign(plan=plans.plan.map(names)).round({"mean_minutes": 1, "longest_minutes": 1, "risk_removed": 1})
    text = (
        "Both models' sites are scored twice. People and minutes follow this model's rules: safe sites, safe walks and "
        "the walking limit. Risk removed is the siting model's own measure, in its points. Each plan is made for one "
        "of the two measures."
    )
    return Topic(
        "How does it compare with the siting model's plan?",
        [text],
        [shelf.grid("coverage_beside_siting", columns, rows=rows)],
    )


MODEL = Model(
    "Shelter coverage",
    "Finds who must leave, who can walk to a safe shelter in time and find room, and what closes the gap.",
    "Highground's own model, built on the capacitated maximal covering problem.",
    topics,
    decision,
)
