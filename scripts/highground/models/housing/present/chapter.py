"""The housing plan as a decision: the stock that can be ordered, and what each disaster then brings."""

from dataclasses import replace

import pandas as pd

from highground.drawing.blocks import Decision, Grid, Heading, Topic
from highground.drawing.described import THESIS, Model
from highground.drawing.shelf import Shelf
from highground.drawing.sureness import proof_of
from highground.drawing.wording import counted, joined, number, out_of, percent, whole_numbers, whole_table
from highground.money import money, sign

# The run `base` may stock fractions of a unit.
ORDERED = "whole_units"
_MOST_LISTED = 12


def decision(shelf: Shelf) -> Decision:
    run, outcomes = shelf.rows("housing_runs", run=ORDERED).iloc[0], _outcomes(shelf)
    stock = shelf.rows("housing_stock", run=ORDERED).query("units > 0")
    contracts = shelf.rows("housing_contracts", run=ORDERED, contracted=True)
    headline = (
        f"Before the season, stock {counted(stock.units.sum(), 'housing unit')} and contract "
        f"{counted(len(contracts), 'supplier')}, for {out_of(run.spent_before, run.budget_before)}."
    )
    bought = [f"{row.type}: {counted(row.units, 'unit')}, {money(row.cost)}" for row in stock.itertuples()]
    bought += [f"A contract with {row.supplier}: {money(row.fee)}" for row in contracts.itertuples()]
    short = outcomes[outcomes.unhoused > 0]
    text = (
        f"Every household in need is then housed in {len(outcomes) - len(short)} of "
        f"{counted(len(outcomes), 'scenario')}. The response is expected to cost a further "
        f"{money(outcomes.probability @ outcomes.total)}."
    )
    left = joined(f"{number(row.unhoused)} in {row.scenario}" for row in short.itertuples())
    return Decision(
        headline,
        [("", bought), (text, [])],
        grid=_scenario_grid(outcomes),
        cautions=[f"Households left with no home: {left}." if left else ""],
        sureness=[
            proof_of(shelf, "housing", ORDERED),
            "The proof takes the scenarios, their chances and the prices as given. A disaster unlike any of them is "
            "not planned for.",
        ],
    )


def _outcomes(shelf: Shelf) -> pd.DataFrame:
    """In whole households that add up."""
    rows = shelf.rows("housing_outcomes", run=ORDERED).merge(shelf.rows("housing_spending"), on=["run", "scenario"])
    parts = rows[["housed", "unhoused"]].apply(whole_numbers, axis=1)
    rows = rows.assign(housed=parts.housed, unhoused=parts.unhoused, households=parts.sum(axis=1))
    return rows.sort_values("households", ascending=False, kind="stable")


def _scenario_grid(outcomes: pd.DataFrame) -> Grid:
    titles = ["Chance", "Households in need", "Housed", "Not housed", f"Cost ({sign()})", f"Budget ({sign()})"]
    rows = [
        [
            row.scenario,
            percent(row.probability, 1),
            *map(number, (row.households, row.housed, row.unhoused, row.total, row.budget)),
        ]
        for row in outcomes.itertuples()
    ]
    return Grid("After each disaster", [Heading("Scenario"), *(Heading(title, numeric=True) for title in titles)], rows)


def topics(shelf: Shelf) -> list[Topic]:
    fractions = "The figures from here on are of the plan that may stock fractions of a unit, as the thesis's does."
    worth = _worths(shelf)
    if "rounding" in worth:
        fractions += f" Whole units give up {worth['rounding']} of its value."
    return [
        _who(shelf),
        Topic(
            "What are people housed in, and what does it cost?",
            [fractions],
            pictures=[shelf.picture("housing_mix_base"), shelf.picture("housing_spending")],
        ),
        _policies(shelf),
        _more_money(shelf, worth),
    ]


def _who(shelf: Shelf) -> Topic:
    rows = shelf.rows("housing_coverage", run=ORDERED)
    names, grids = shelf.rows("housing_jurisdictions").set_index("jurisdiction_id").name, []
    for outcome in _outcomes(shelf).query("households > 0").itertuples():
        own = rows[rows.scenario == outcome.scenario].set_index("jurisdiction_id")[["housed", "unhoused"]]
        whole = whole_table(own, pd.Series({"housed": outcome.housed, "unhoused": outcome.unhoused}))
        whole = whole[whole.sum(axis=1) > 0].sort_values(["unhoused", "housed"], ascending=False)
        whole.index = names[whole.index]
        served = whole[whole.unhoused == 0]
        if outcome.unhoused and len(whole) > _MOST_LISTED and len(served) > 1:
            others = served.sum().to_frame(f"{len(served)} others").T
            whole = pd.concat([whole[whole.unhoused > 0], others])

        def line(name: str, parts: pd.Series) -> list[str]:
            return [name, number(parts.sum()), *map(number, parts), percent(parts.housed, parts.sum())]

        titles = ["Households in need", "Housed", "Not housed", "Share housed"]
        grid = Grid(
            f"{outcome.scenario}: {number(outcome.housed)} of {counted(outcome.households, 'household')} housed, "
            "by where they lived",
            [Heading("Jurisdiction"), *(Heading(title, numeric=True) for title in titles)],
            [line(str(name), parts) for name, parts in whole.iterrows()],
            line("Total", whole.sum()),
        )
        grids.append(replace(grid, folded=not outcome.unhoused))
    pictures = [shelf.picture("housing_unhoused") or shelf.picture("housing_demand")]
    return Topic("Who is housed, and who is not?", grids=list(grids), pictures=pictures)


def _worths(shelf: Shelf) -> dict[str, str]:
    """As shares of the plan's value: per million dollars, and per hundred rooms."""
    objective = shelf.rows("solves", model="housing", run="base").objective.iloc[0]
    amounts = {"dollar_before": 1e6, "dollar_after": 1e6, "hotel_room": 100}
    rows = shelf.rows("housing_values") if objective else pd.DataFrame()
    shares = {row.measure: 100 * row.value * amounts.get(row.measure, 1) / objective for row in rows.itertuples()}
    return {measure: f"{share:.2f}%" if share >= 0.005 else "under 0.01%" for measure, share in shares.items()}


def _policies(shelf: Shelf) -> Topic:
    worth, paragraphs = _worths(shelf), []
    if "stochastic_solution" in worth:
        paragraphs.append(
            f"Stocking for one average disaster would lose {worth['stochastic_solution']} of the plan's value. "
            f"Knowing beforehand which disaster comes would add {worth['perfect_information']}."
        )
    return Topic("Would other assumptions change the stock?", paragraphs, pictures=[shelf.picture("housing_stock")])


def _more_money(shelf: Shelf, worth: dict[str, str]) -> Topic:
    margins = {
        "dollar_before": f"{money(1)} million more before the season",
        "dollar_after": f"{money(1)} million more after a disaster",
        "hotel_room": "100 more hotel rooms",
    }
    rows = [[text, worth[measure]] for measure, text in margins.items() if measure in worth]
    grid = Grid("", [Heading("At the margin"), Heading("Adds to the plan's value", numeric=True)], rows)
    text = (
        "The plan's value is how well households are housed, by type and distance from home, less the burden of moves."
    )
    pictures = [shelf.picture("housing_tradeoff")]
    return Topic("What would more money buy?", [text] if rows else [], [grid if rows else None], pictures)


MODEL = Model(
    "Temporary housing",
    "Chooses the stock and the contracts to hold before the season, for the best housing across the disasters.",
    THESIS.format(3),
    topics,
    decision,
    (ORDERED,),
)
