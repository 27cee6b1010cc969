"""The backup plan as a decision: what to open, the buses on call, and what each jurisdiction pays."""

from dataclasses import replace

import pandas as pd

from highground.drawing.blocks import Decision, Grid, Heading, Topic
from highground.drawing.described import Model
from highground.drawing.shelf import Shelf
from highground.drawing.sureness import proof_of
from highground.drawing.wording import counted, number, percent, whole_numbers
from highground.money import money, sign


def decision(shelf: Shelf) -> Decision:
    rows = shelf.rows("backup_jurisdictions", run="base")
    need, placed = rows.people.sum(), rows.people_placed.sum()
    if not need:
        return Decision(shelf.rows("summary", model="backup").sort_values("line").text.iloc[0])
    headline = (
        f"Open {number(rows.shelters.sum())} of {counted(len(shelf.rows('backup_shelters')), 'shelter')} for "
        f"{money(rows.opening_cost.sum())}, and keep {counted(rows.most_buses.sum(), 'bus', 'buses')} on call."
    )
    text = (
        f"Of {counted(need, 'person', 'people')} in need, {number(placed)} ({percent(placed, need)}) have a place in "
        f"every scenario. The buses are expected to cost {money(rows.bus_cost.sum())}."
    )
    notes = shelf.rows("solves", model="backup").query("run in ('base', 'base_cost')").reason.dropna().unique()
    left = f"{counted(need - placed, 'person has', 'people have')} no place that is safe in every scenario."
    distance, cost = proof_of(shelf, "backup"), proof_of(shelf, "backup", "base_cost", with_check=False)
    return Decision(
        headline,
        [(text, []), (_worst_case(shelf), []), (_from_region(shelf), [])],
        grid=_jurisdiction_grid(rows),
        cautions=[left if need > placed else ""],
        sureness=[
            f"For the distance that people travel: {_lower(distance)}",
            f"For the highest cost per person, given that distance: {_lower(cost)}",
            *(f"Note that {note}." for note in notes),
            "The proof takes the scenarios as given. A failure that is in none of them has no backup.",
        ],
    )


def _from_region(shelf: Shelf) -> str:
    if not any(key.startswith("backup.from_region.") for key in shelf.settings):
        return ""
    text = "Here the people in need are counted only among those whose homes flood."
    if "siting_shelters" in shelf.tables:
        text += " The shelters are the existing ones and those under Shelter sites, whose cost is counted again here."
    return text


def _lower(sentence: str) -> str:
    return sentence[0].lower() + sentence[1:]


def _worst_case(shelf: Shelf) -> str:
    moved = shelf.rows("backup_buses").groupby("scenario", sort=False)[["failed_shelters", "people", "buses"]].sum()
    if moved.empty:
        return "Nobody is sent to a shelter that fails."
    worst = moved.loc[moved.people.idxmax()]
    return (
        f"At worst, in the scenario “{worst.name}”, {counted(worst.buses, 'bus', 'buses')} must move "
        f"{counted(worst.people, 'person', 'people')} from {counted(worst.failed_shelters, 'failed shelter')}."
    )


def _jurisdiction_grid(rows: pd.DataFrame) -> Grid:
    columns = {
        "In need": rows.people,
        "With a place": rows.people_placed,
        "Without": rows.people - rows.people_placed,
        "Shelters": rows.shelters,
        "Buses on call": rows.most_buses,
        f"Opening cost ({sign()})": whole_numbers(rows.opening_cost),
        f"Expected bus cost ({sign()})": whole_numbers(rows.bus_cost),
    }
    lines = [[name, *map(number, values)] for name, *values in zip(rows.jurisdiction, *columns.values(), strict=True)]
    headings = [Heading("Jurisdiction"), *(Heading(title, numeric=True) for title in columns)]
    return Grid("", headings, lines, ["Total", *(number(values.sum()) for values in columns.values())])


def topics(shelf: Shelf) -> list[Topic]:
    columns = {"name": "Shelter", "jurisdiction": "", "capacity": "Places", "people": "Come first"}
    columns |= {"most_arriving": "Most by bus", "failure_probability": "Chance of failing"}
    opened = shelf.grid("backup_open_shelters", columns, "The shelters to open")
    columns = {"name": "If this fails", "scenario": "In scenario", "backup_name": "Go to", "people": "", "buses": ""}
    transfers = shelf.grid("backup_transfers", columns | {"km": "Distance (km)"}, "For shelter managers: each transfer")
    columns = {"mode": "Coordination", "people_placed": "", "km_per_person": "Distance per person (km)"}
    modes = shelf.grid(
        "backup_coordination",
        columns | {"cost_per_person": f"Highest cost per person ({sign()})", "reason": "Note"},
        note="With total coordination, people may go to any jurisdiction. With partial, they cross a border only by "
        "bus, when their shelter fails. With none, they never do.",
    )
    return [
        Topic(
            "Where do people go, and where next if a shelter fails?",
            grids=[_folded_if_long(opened), _folded_if_long(transfers)],
            pictures=[shelf.picture("backup_flows")],
        ),
        Topic("What does cooperating change?", grids=[modes], pictures=[shelf.picture("backup_coordination")]),
        Topic("Would longer trips make it cheaper?", pictures=[shelf.picture("backup_trade_off")]),
    ]


def _folded_if_long(grid: Grid | None) -> Grid | None:
    return grid and replace(grid, folded=len(grid.rows) > 15)


MODEL = Model(
    "Backup shelters",
    "Chooses which shelters to open, and where their people go by bus when a shelter fails.",
    "O. Rodríguez-Espíndola, P. Albores, D. Luna-Reyes, J. Díaz-García and S. Picazo-Vela, Location and "
    "allocation of primary and backup shelters in transboundary disasters, 2024.",
    topics,
    decision,
    ("base", "base_cost"),
)
