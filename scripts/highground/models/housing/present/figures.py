"""The `housing_figures` stage: the thesis's Figures 3.2, 3.3 and 3.5 to 3.10 for this study, the stock and spending."""

import textwrap
from itertools import cycle

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from highground.drawing.figures import BLUE, GREEN, GREY, ORANGE, PURPLE, SKY, VERMILION, YELLOW, Gallery
from highground.drawing.maps import legend_below
from highground.models.housing.present.maps import draw_maps
from highground.models.housing.settings import Housing, Lodging, Unit
from highground.models.housing.solve.instance import Preferences
from highground.models.housing.solve.utility import closeness
from highground.money import UNIT, money, prefix, unit_name
from highground.storage.store import Store
from highground.workflow.job import Job

_TYPE_COLOURS = (VERMILION, ORANGE, SKY, BLUE, GREEN, PURPLE, YELLOW, GREY)
_RUNS = {
    "base": "All scenarios",
    "without_worst": "Without the worst scenario",
    "need_based": "Need-based budgets",
    "more_suppliers": "Need-based budgets and more suppliers",
    "more_hotels": "Need-based budgets, more suppliers and more hotel rooms",
}
_SPENDING = {"procurement": "Contracts", "spot": "Spot market", "deployment": "Deployment", "operation": "Lodging"}
_MILLION = 1e6


def draw_housing(job: Job) -> None:
    gallery, tables, housing = Gallery.of(job), job.tables, Housing.of(job.study)
    colours = dict(zip([*housing.lodging, *housing.units], cycle(_TYPE_COLOURS)))
    solved = set(tables.read("housing_runs").run)
    runs = {run: title for run, title in _RUNS.items() if run in solved}
    if "more_hotels" in runs and "more_suppliers" not in runs:
        runs["more_hotels"] = "Need-based budgets and more hotel rooms"
    _preferences(gallery, housing, colours)
    draw_maps(gallery, tables)
    _stock(gallery, tables, runs, colours)
    _spending(gallery, tables.read("housing_spending", run="base"))
    for run, title in runs.items():
        _mix(gallery, tables, run, title, colours)
    if "housing_tradeoff" in tables:
        _tradeoff(gallery, tables.read("housing_tradeoff"), tables.read("housing_runs", run="base").budget_before[0])


def _preferences(gallery: Gallery, housing: Housing, colours: dict[str, str]) -> None:
    with gallery.figure("housing_utility", "What a home is worth to a household", (9.5, 3.8)) as figure:
        left, right = figure.subplots(1, 2)
        days = np.cumsum([0, *housing.phase_days])
        kinds: dict[str, Lodging | Unit] = {**housing.lodging, **housing.units}
        for name, kind in kinds.items():
            left.stairs(kind.utility, days, baseline=None, color=colours[name], linewidth=2, label=name)
        left.set(xlabel="Days after the disaster", ylabel="Base utility", xticks=days, ylim=(0, None))
        left.set_title("By type and phase", loc="left")
        decay = housing.distance_decay
        miles = np.linspace(0, max(2.5 * decay.midpoint_miles, 50), 200)
        right.plot(miles, closeness(Preferences(miles, **dict(decay), upgrade=0, downgrade=0), miles), color="black")
        right.set(xlabel="Distance from home (miles)", ylabel="Share of base utility", ylim=(0, 1.02), xlim=(0, None))
        right.set_title("By distance", loc="left")
        legend_below(figure, 6)


def _stacked(axes: Axes, table: pd.DataFrame, colours: dict[str, str]) -> None:
    """One horizontal bar for each row, the first on top."""
    at, left = np.arange(len(table)), np.zeros(len(table))
    for name in table:
        axes.barh(at, table[name], 0.7, left, color=colours[name], label=name)
        left += table[name].to_numpy()
    axes.set_yticks(at, table.index)
    axes.set_ylim(len(table) - 0.4, -0.6)
    axes.xaxis.set_major_formatter("{x:,g}")


def _stock(gallery: Gallery, tables: Store, runs: dict[str, str], colours: dict[str, str]) -> None:
    rows = tables.read("housing_stock")
    stock = rows.pivot(index="run", columns="type", values="units").loc[list(runs), rows.type.unique()]
    utility = tables.read("housing_runs").set_index("run").expected_utility[list(runs)]
    with gallery.figure("housing_stock", "The stock under each policy", (10, 1.6 + 0.45 * len(runs))) as figure:
        left, right = figure.subplots(1, 2, width_ratios=(2, 1))
        _stacked(left, stock.rename(index=lambda run: textwrap.fill(runs[run], 32)), colours)
        left.set_xlabel("Units")
        right.bar_label(right.barh(range(len(runs)), utility, 0.7, color=GREY), fmt="{:,.0f}", padding=3)
        right.set(xlabel="Expected utility", yticks=[], xticks=[], ylim=left.get_ylim())
        right.margins(x=0.2)
        legend_below(figure, 6)


def _spending(gallery: Gallery, spending: pd.DataFrame) -> None:
    table = spending.set_index("scenario")[list(_SPENDING)].rename(columns=_SPENDING) / _MILLION
    with gallery.figure("housing_spending", "Spending after each disaster", (7.5, 1.7 + 0.32 * len(table))) as figure:
        axes = figure.subplots()
        _stacked(axes, table, dict(zip(table, (BLUE, PURPLE, SKY, ORANGE), strict=True)))
        axes.scatter(
            spending.budget / _MILLION, range(len(table)), 200, "black", marker="|", label="Budget", clip_on=False
        )
        axes.set(xlabel=f"Million {unit_name(UNIT)}", xlim=(0, 1.03 * spending.budget.max() / _MILLION or 1))
        legend_below(figure, 5)


def _mix(gallery: Gallery, tables: Store, run: str, title: str, colours: dict[str, str]) -> None:
    mix, outcomes = tables.read("housing_mix", run=run), tables.read("housing_outcomes", run=run)
    phases = mix.phase.max()
    bars = pd.MultiIndex.from_product([outcomes.scenario, range(1, phases + 1)])
    shares = mix.pivot(index=["scenario", "phase"], columns="type", values="housed_percent").reindex(bars).fillna(0)
    at = np.arange(len(bars)) + 0.7 * (np.arange(len(bars)) // phases)
    size = (float(np.clip(1 + 0.42 * len(bars), 7.5, 40)), 4.4)
    with gallery.figure(f"housing_mix_{run}", f"Housing by phase: {title[0].lower()}{title[1:]}", size) as figure:
        axes, bottom = figure.subplots(), np.zeros(len(bars))
        for name, colour in colours.items():
            axes.bar(at, shares[name], 0.9, bottom, color=colour, label=name)
            bottom += shares[name].to_numpy()
        axes.set_xticks(at, bars.get_level_values(1))
        names = [f"{row.scenario}\n{row.housed:,.0f} of {row.households:,.0f}" for row in outcomes.itertuples()]
        below = axes.secondary_xaxis(-0.08)
        below.set_xticks(at.reshape(-1, phases).mean(axis=1), names)
        below.set_xlabel("Phase, scenario, and households housed of those in need")
        below.tick_params(length=0)
        below.spines["bottom"].set_visible(False)
        axes.set(ylabel="Households housed (%)", ylim=(0, 100), xlim=(-0.8, at[-1] + 0.8))
        legend_below(figure, 6)


def _tradeoff(gallery: Gallery, rows: pd.DataFrame, own_budget: float) -> None:
    total = (rows.budget_before + rows.budget_after).iloc[0] / _MILLION
    with gallery.figure(
        "housing_tradeoff", f"Splitting {prefix()}{total:,g} million between before and after", (9.5, 4)
    ) as figure:
        left, right = figure.subplots(1, 2, sharex=True)
        for scenarios, label, colour in (
            ("all", _RUNS["base"], BLUE),
            ("without_worst", _RUNS["without_worst"], ORANGE),
        ):
            if len(own := rows[rows.scenarios == scenarios]):
                left.plot(own.budget_before / _MILLION, own.expected_utility, "o-", color=colour, label=label)
                right.plot(own.budget_before / _MILLION, own.gain_per_million, "o-", color=colour)
        right.axhline(0, color="black", linewidth=0.5)
        for axes, label in (
            (left, "Expected utility"),
            (right, f"Gain per {money(1)} million moved, in the last step"),
        ):
            axes.axvline(own_budget / _MILLION, color=GREY, linestyle=":", label="The study's split")
            axes.set(xlabel=f"Budget before the disaster (million {unit_name(UNIT)})", ylabel=label)
            axes.yaxis.set_major_formatter("{x:,g}")
        legend_below(figure)
