"""The `backup_figures` stage: the map of flows, the paper's Figure 1, and the experiments."""

import textwrap

import numpy as np
import pandas as pd
import shapely
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.ticker import PercentFormatter
from pyproj import Transformer

from highground.drawing.figures import BLUE, GREEN, GREY, ORANGE, VERMILION, Gallery
from highground.drawing.maps import draw_outlines, frame_map, legend_below
from highground.money import sign
from highground.storage.store import Store
from highground.workflow.job import Job

_KM = "Distance per person (km)"
_MOST_JURISDICTIONS = 25


def draw_backup(job: Job) -> None:
    gallery = Gallery.of(job)
    if job.options.get("generated"):
        gallery = Gallery(gallery.folder, synthetic=True)
    _flows(gallery, job.tables, job.options.get("level"))
    if not job.tables.read("backup_runs", run="base").people_placed[0]:
        # There is no distance per person to compare.
        return
    _uncertainty(gallery, job.tables.read("backup_uncertainty").set_index("measure"))
    _cooperation(gallery, job.tables.read("backup_cooperation"))
    _own_share(gallery, job.tables.read("backup_own_share"))
    _trade_off(gallery, job.tables.read("backup_trade_off"))


def _flows(gallery: Gallery, tables: Store, level: str | None) -> None:
    areas, shelters, walks, rides, opened, unplaced, failures = (
        tables.read(f"backup_{name}")
        for name in ("areas", "shelters", "assignments", "transfers", "open_shelters", "unplaced", "failures")
    )
    local = f"+proj=aeqd +lon_0={shelters.lon[0]} +lat_0={shelters.lat[0]} +R=6371000"
    crs = tables.read("region").crs[0] if "region" in tables else local
    to_metres = Transformer.from_crs("EPSG:4326", crs, always_xy=True)

    def xy(rows: pd.DataFrame, end: str = "") -> np.ndarray:
        return np.array(to_metres.transform(rows[f"{end}lon"].tolist(), rows[f"{end}lat"].tolist())).T

    def lines(axes: Axes, rows: pd.DataFrame, colour: str, label: str) -> None:
        if len(rows):
            widths = 0.3 + 2 * np.sqrt(scale) * rows.people.to_numpy(dtype=float) / walks.people.max()
            ends = list(np.stack([xy(rows, "from_"), xy(rows, "to_")], axis=1))
            axes.add_collection(LineCollection(ends, colors=colour, linewidths=widths, rasterized=len(rows) > 500))
            axes.plot([], [], color=colour, label=label)

    def points(axes: Axes, rows: pd.DataFrame, size: float, marker: str, colour: str, label: str) -> None:
        if len(rows):
            x, y = xy(rows).T
            axes.scatter(x, y, size * scale, colour, marker=marker, linewidths=0, label=label, zorder=4)

    scale = float(np.clip(np.sqrt(60 / len(shelters)), 0.2, 1))
    borders = shapely.from_wkt(tables.read("areas", level=level).outline if level else [])
    every = np.vstack([xy(areas), xy(shelters), shapely.get_coordinates(borders)])
    (left, bottom), (right, top) = every.min(axis=0) - 300, every.max(axis=0) + 300
    worst = rides.groupby("scenario").people.sum().idxmax() if len(rides) else None
    fails = opened.shelter_id.isin(failures.shelter_id[failures.scenario == worst])
    size = 11, 1.7 + 5.3 * float(np.clip((top - bottom) / (right - left), 0.35, 1.2))
    with gallery.figure("backup_flows", "Where people go, and where they go next", size) as figure:
        before, after = figure.subplots(1, 2)
        for axes in (before, after):
            if level:
                draw_outlines(axes, borders, colors="#BBBBBB", linewidths=0.8, zorder=0, label="Border")
            frame_map(axes, (left, bottom, right, top))
        for axes, rows, other in ((before, walks, "shelter"), (after, rides[rides.scenario == worst], "backup")):
            crosses = rows.jurisdiction != rows[f"{other}_jurisdiction"]
            lines(axes, rows[~crosses], BLUE, "Within a jurisdiction (wider is more people)")
            lines(axes, rows[crosses], ORANGE, "Across a border")
        points(before, areas[~areas.area_id.isin(unplaced.area_id)], 9, "o", GREY, "Area")
        points(before, unplaced, 16, "o", "black", "Area with people left out")
        points(before, opened, 36, "^", GREEN, "Open shelter")
        points(after, opened[~fails], 36, "^", GREEN, "Open shelter")
        points(after, opened[fails], 46, "X", VERMILION, "Failed shelter")
        before.set_title("From home to a shelter", loc="left")
        title = f"By bus in the worst scenario, '{worst}'" if worst else "No scenario needs a bus"
        after.set_title(textwrap.fill(title, 70), loc="left")
        legend_below(figure, 4)


def _cost_label() -> str:
    return f"Highest cost per person ({sign()})"


def _bars(axes: Axes, values: pd.Series, label: str) -> None:
    bars = axes.barh(values.index, values.fillna(0), color=[BLUE if name == "RP" else GREY for name in values.index])
    axes.bar_label(bars, ["no plan" if np.isnan(value) else f"{value:,.2f}" for value in values], padding=3)
    axes.set(xlabel=label, xlim=(0, 1.2 * (values.fillna(0).max() or 1)))


def _uncertainty(gallery: Gallery, rows: pd.DataFrame) -> None:
    words = {"WS": "Knowing the scenario (WS)", "RP": "This plan (RP)", "EV": "If the average came true (EV)"}
    words |= {"EEV": "Planning for the average (EEV)", "EEV, shelters freed": "The same, with more shelters"}
    shown = [name for name in words if name in rows.index]
    with gallery.figure("backup_uncertainty", "What uncertainty costs", (9, 3.2)) as figure:
        panels = figure.subplots(1, 2, sharey=True)
        for axes, name, label in zip(panels, ("km_per_person", "cost_per_person"), (_KM, _cost_label()), strict=True):
            _bars(axes, rows[name][shown], label)
            gains = rows[name][["EVPI", "VSS"]].map(lambda value: "not finite" if np.isnan(value) else f"{value:,.2f}")
            axes.set_title(f"EVPI {gains.EVPI}, VSS {gains.VSS}", loc="left")
        panels[0].set_yticks(range(len(shown)), [words[name] for name in shown])
        panels[0].set(yinverted=True)


def _cooperation(gallery: Gallery, rows: pd.DataFrame) -> None:
    names = rows.groupby("jurisdiction").people_placed.max().nlargest(_MOST_JURISDICTIONS).sort_index().index
    size = 11, 2 + 0.45 * len(names)
    with gallery.figure("backup_coordination", "What cooperating changes for each jurisdiction", size) as figure:
        panels = figure.subplots(1, 3, sharey=True)
        labels = {
            "people_placed": "People placed",
            "km_per_person": _KM,
            "cost_per_person": f"Cost per person ({sign()})",
        }
        for axes, (column, label) in zip(panels, labels.items(), strict=True):
            for step, (mode, colour) in enumerate({"total": BLUE, "partial": ORANGE, "none": GREY}.items()):
                values = rows[rows["mode"] == mode].set_index("jurisdiction")[column].astype(float)
                words = f"{'No' if mode == 'none' else mode.capitalize()} coordination" + " (infeasible)" * values.empty
                at = np.arange(len(names)) + 0.27 * (step - 1)
                axes.barh(at, values.reindex(names).fillna(0), 0.27, color=colour, label=words)
            axes.set(xlabel=label, xlim=(0, None))
            axes.locator_params(axis="x", nbins=5)
        panels[0].set_yticks(range(len(names)), [textwrap.shorten(name, 40, placeholder=" ...") for name in names])
        panels[0].set(yinverted=True)
        legend_below(figure)


def _own_share(gallery: Gallery, rows: pd.DataFrame) -> None:
    labels = {"km_per_person": _KM, "cost_per_person": _cost_label()}
    if rows.people_placed.nunique() > 1:
        labels["people_placed"] = "People placed"
    title = "What keeping people in their own jurisdiction changes"
    with gallery.figure("backup_own_share", title, (3.7 * len(labels), 3.6)) as figure:
        for axes, (column, label) in zip(figure.subplots(1, len(labels)), labels.items(), strict=True):
            axes.plot(rows.own_share, rows[column].astype(float), marker="o", clip_on=False)
            if len(none := rows.own_share[rows.people_placed.isna()]):
                axes.plot(none, 0 * none, "x", color=VERMILION, clip_on=False, label="Infeasible")
                axes.legend()
            axes.set(title=label, xlabel="Share kept at home", xlim=(0, 1))
            axes.set_ylim(0, 1.1 * (rows[column].astype(float).fillna(0).to_numpy().max(initial=0) or 1))
            axes.xaxis.set_major_formatter(PercentFormatter(1))


def _trade_off(gallery: Gallery, rows: pd.DataFrame) -> None:
    with gallery.figure("backup_trade_off", "Distance against cost", (6.5, 4)) as figure:
        axes = figure.subplots()
        axes.plot(rows.km_per_person, rows.cost_per_person, "o", label="Best plan found", clip_on=False)
        bound = rows.cost_per_person * (1 - rows.cost_gap)
        if (rows.cost_gap > 1e-3).any():
            axes.vlines(rows.km_per_person, bound, rows.cost_per_person, GREY, label="Range of the optimum")
        for (km, cost), same in rows.round(6).groupby(["km_per_person", "cost_per_person"]):
            allowed = ", ".join(f"{100 * tolerance:g}%" for tolerance in same.distance_tolerance)
            axes.annotate(allowed, (km, cost), (5, 5), textcoords="offset points")
        axes.set(xlabel=_KM, ylabel=_cost_label(), ylim=(0, 1.15 * (rows.cost_per_person.max() or 1)))
        flat = ". None of them buys a lower cost" * bool(len(rows) > 1 and rows.cost_per_person.round(6).nunique() == 1)
        axes.set_title(f"Each label is the extra distance allowed{flat}", loc="left")
        axes.margins(x=0.15)
        axes.legend(loc="lower left")
