"""The `coverage_figures` stage."""

import textwrap

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.ticker import FuncFormatter, MaxNLocator

from highground.drawing.figures import BLUE, GREY, Gallery
from highground.drawing.maps import legend_below
from highground.drawing.wording import label, number
from highground.models.coverage.present.maps import draw_maps
from highground.models.coverage.present.standings import COLOURS, STANDINGS, areas_of_cells, runs_to_show
from highground.models.coverage.settings import Coverage
from highground.models.coverage.words import CAUSES
from highground.money import money
from highground.storage.store import Store
from highground.workflow.job import Job

_MOST_AREAS = 14
_TRIALS = {"limit": "Walking limit", "speed": "Walking speed", "start": "Setting off", "flood": "Flood"}


def draw_coverage(job: Job) -> None:
    gallery, tables, settings = Gallery.of(job), job.tables, Coverage.of(job.study)
    base = tables.read("coverage_runs", run="base").iloc[0]
    if not base.in_need:
        return
    _gap(gallery, tables)
    _trials(gallery, tables.read("coverage_trials"))
    if len(curve := tables.read("coverage_curve")) > 1:
        _curve(gallery, curve, base)
    if base.in_existing + base.in_new:
        _minutes(gallery, tables, settings.max_minutes, base.in_need)
    if (cells := tables.read("coverage_cells", run="base")).leave_by_minutes.notna().any():
        _leave_by(gallery, cells, settings.leave)
    if "region" in tables:
        draw_maps(gallery, tables)


def _in_people(axis: Axis) -> None:
    axis.set(major_formatter=FuncFormatter(lambda value, _: number(value)), major_locator=MaxNLocator(5, integer=True))


def _stack(axes: Axes, rows: pd.DataFrame, colours: dict[str, str], labels: dict[str, str]) -> None:
    """One bar for each row, the first on top."""
    left = np.zeros(len(rows))
    for name, colour in colours.items():
        if rows[name].any():
            axes.barh(range(len(rows)), rows[name], 0.7, left, color=colour, label=labels[name])
            left += rows[name].to_numpy()
    axes.set_yticks(range(len(rows)), [textwrap.shorten(str(name), 30, placeholder=" ...") for name in rows.index])
    axes.set_ylim(len(rows) - 0.4, -0.6)
    _in_people(axes.xaxis)


def _gap(gallery: Gallery, tables: Store) -> None:
    runs, areas, cells = runs_to_show(tables), areas_of_cells(tables), tables.read("coverage_cells")
    labels, title = {name: standing.label for name, standing in STANDINGS.items()}, "Who has a place, and why not"
    counts = areas[areas.cell_id.isin(cells.cell_id)].groupby("level").area.nunique().loc[lambda count: count > 1]
    if counts.empty:
        with gallery.figure("coverage_gap", title, (7, 1.6 + 0.4 * len(runs))) as figure:
            _stack(
                axes := figure.subplots(),
                cells.groupby("run")[list(COLOURS)].sum().loc[list(runs)].rename(runs),
                COLOURS,
                labels,
            )
            axes.set_xlabel("People in need")
            legend_below(figure, 5)
        return
    level = str(counts.idxmin())
    people = cells.merge(areas[areas.level == level]).groupby(["run", "area"])[list(COLOURS)].sum()
    worst = people.loc["existing"][CAUSES].sum(axis=1).nlargest(_MOST_AREAS).index
    title += f", by {level}" if counts[level] <= _MOST_AREAS else f": the {len(worst)} largest gaps by {level}"
    with gallery.figure("coverage_gap", title, (8, 1.9 + 0.28 * len(worst))) as figure:
        panels = figure.subplots(1, len(runs), sharex=True, sharey=True, squeeze=False)[0]
        for name in people.columns[people.any()]:
            panels[0].fill([], [], color=COLOURS[name], label=labels[name])
        for axes, (run, name) in zip(panels, runs.items(), strict=True):
            _stack(axes, people.loc[run].loc[worst], COLOURS, labels)
            axes.set(title=name, xlabel="People in need")
        legend_below(figure, 5)


def _curve(gallery: Gallery, curve: pd.DataFrame, base: pd.Series) -> None:
    with gallery.figure("coverage_curve", "What each budget buys") as figure:
        axes = figure.subplots()
        axes.plot(
            curve.budget,
            curve.people,
            "o-",
            color=BLUE,
            markersize=4,
            clip_on=False,
            label="The best plan for a budget",
        )
        if (curve.at_most > 1.002 * curve.people).any():
            axes.plot(curve.budget, curve.at_most, ":", color=BLUE, label="No plan does better")
        axes.plot(
            base.cost,
            base.in_existing + base.in_new,
            "*",
            color=COLOURS["in_new"],
            mec="black",
            ms=15,
            clip_on=False,
            label="This plan",
        )
        axes.axhline(base.in_need, color=GREY, linestyle="--", label="Everyone in need")
        axes.set(xlabel="Budget", ylabel="People with a place", xlim=(0, None), ylim=(0, 1.05 * base.in_need))
        axes.xaxis.set(major_formatter=FuncFormatter(lambda value, _: money(value)), major_locator=MaxNLocator(4))
        _in_people(axes.yaxis)
        legend_below(figure, 4)


def _minutes(gallery: Gallery, tables: Store, max_minutes: float, in_need: float) -> None:
    with gallery.figure("coverage_minutes", "How long people walk") as figure:
        axes = figure.subplots()
        for run, name in runs_to_show(tables).items():
            walks = tables.read("coverage_assignments", run=run).sort_values("minutes")
            colour = COLOURS["in_existing" if name == "Today" else "in_new"]
            people = [0, *walks.people.cumsum(), walks.people.sum()]
            axes.step([0, *walks.minutes, max_minutes], people, where="post", color=colour, linewidth=2, label=name)
        axes.axhline(in_need, color=GREY, linestyle="--", label="Everyone in need")
        axes.set(xlabel="Minutes after setting off", ylabel="People at their shelter", xlim=(0, max_minutes))
        axes.set_ylim(0, 1.05 * in_need)
        _in_people(axes.yaxis)
        legend_below(figure)


def _leave_by(gallery: Gallery, cells: pd.DataFrame, leave: str | float) -> None:
    closing, never = cells.dropna(subset="leave_by_minutes").sort_values("leave_by_minutes"), cells.way_out == "none"
    with gallery.figure("coverage_leave_by", "Who is cut off, by the minute at which they set off") as figure:
        axes, minutes = figure.subplots(), closing.leave_by_minutes
        first, last = min(minutes.min(), 0), 1.05 * max(minutes.max(), 1)
        cut = cells.in_need[never].sum() + np.concatenate([[0], closing.in_need.cumsum(), [closing.in_need.sum()]])
        axes.step(
            [first, *minutes, last],
            cut,
            where="post",
            color=COLOURS["no_safe_walk"],
            linewidth=2,
            label="No safe walk to any open shelter",
        )
        axes.axhline(cells.in_need.sum(), color=GREY, linestyle="--", label="Everyone in need")
        if not isinstance(leave, str):
            axes.axvline(leave, color="black", linestyle=":", label=f"The plan's start, minute {leave:g}")
        axes.set(xlabel="Minute on the flood's clock", ylabel="People", ylim=(0, 1.05 * cells.in_need.sum()))
        _in_people(axes.yaxis)
        legend_below(figure)


def _trials(gallery: Gallery, trials: pd.DataFrame) -> None:
    groups = {trial: rows for trial, rows in trials.groupby("trial", sort=False) if len(rows) > 1}
    if not groups:
        return
    colours = {"people": COLOURS["in_existing"]} | {name: COLOURS[name] for name in reversed(CAUSES)}
    labels = {"people": "With a place"} | {name: STANDINGS[name].label for name in CAUSES}
    heights = [len(rows) + 0.3 for rows in groups.values()]
    size = 7, 1.3 + 0.3 * len(groups) + 0.22 * sum(heights)
    with gallery.figure("coverage_trials", "The same shelters, if things go otherwise", size) as figure:
        panels = figure.subplots(len(groups), sharex=True, height_ratios=heights, squeeze=False)[:, 0]
        for axes, (trial, rows) in zip(panels, groups.items(), strict=True):
            _stack(axes, rows.set_index("case"), colours, labels)
            axes.set_title(_TRIALS.get(str(trial), label(str(trial))), loc="left")
            for tick, is_plan in zip(axes.get_yticklabels(), rows.is_plan, strict=True):
                tick.set_fontweight("bold" if is_plan else "normal")
        panels[-1].set_xlabel("People in need. The study's own settings are in bold.")
        legend_below(figure, 4)
