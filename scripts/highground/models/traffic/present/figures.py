"""The `traffic_figures` stage: Table 1, maps of saturation and shelter loads, bottlenecks and convergence."""

import textwrap
from collections.abc import Iterator

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator, NullFormatter, PercentFormatter

from highground.drawing.figures import BLUE, COLOURS, GREY, VERMILION, Gallery
from highground.drawing.maps import legend_below
from highground.models.traffic.present.maps import RoadMap
from highground.storage.store import Store
from highground.workflow.job import Job

_MOST_PANELS = 6
_MOST_COLUMNS = 20
_MOST_LINES = 8
_NO_PLAN = "NOT A PLAN: the least bad set"


def draw_traffic(job: Job) -> None:
    gallery, tables = Gallery.of(job), job.tables
    runs = tables.read("traffic_runs")
    if runs.empty:
        return
    base = runs[runs.run == "base"]
    # When no one plan fits every scenario, their own plans are what there is to show.
    own = runs[runs.run != "base"]
    shown = own if base.empty or ((base.status == "infeasible").all() and len(own)) else base
    shown = shown.loc[shown.vehicles.nlargest(_MOST_PANELS).index].sort_index()
    _maps(gallery, tables, shown)
    _bottlenecks(gallery, tables, shown)
    _convergence(gallery, tables, shown)
    if "traffic_sites" in tables:
        _table_one(gallery, tables, runs if len(base) != 1 else base)


def _label(row: pd.Series) -> str:
    if row.run == "base":
        return "Base plan" if row.scenario == "base" else f"{row.scenario}, base plan"
    return f"{row.scenario}, its own plan"


def _heading(row: pd.Series) -> str:
    if not row.open_shelters:
        return "Over traffic.max_saturation" if row.status == "infeasible" else ""
    if row.status != "infeasible":
        return _label(row)
    return f"{row.scenario}. {_NO_PLAN}" + " across scenarios" * (row.run != row.scenario)


def _grid(shown: pd.DataFrame) -> tuple[int, int]:
    return min(len(shown), 2), (len(shown) + 1) // 2


def _panels(figure: Figure, shown: pd.DataFrame) -> Iterator[tuple[Axes, dict[str, str]]]:
    columns, rows = _grid(shown)
    for number, (_, row) in enumerate(shown.iterrows(), start=1):
        axes = figure.add_subplot(rows, columns, number)
        axes.set_title(_heading(row), color=VERMILION if row.status == "infeasible" else "black")
        yield axes, {"run": row.run, "scenario": row.scenario}


def _maps(gallery: Gallery, tables: Store, shown: pd.DataFrame) -> None:
    roads, evacuating = RoadMap.of(tables), "traffic_sites" in tables
    with gallery.figure("traffic_saturation", "How full the roads are", roads.size(*_grid(shown))) as figure:
        for axes, key in _panels(figure, shown):
            roads.saturation(roads.base(axes), tables.read("traffic_link_loads", **key))
            if evacuating:
                roads.shelters(axes, tables.read("traffic_shelters", **key), with_loads=False)
        legend_below(figure, 3 if len(shown) == 1 else 5)
    if not evacuating:
        return
    origins = tables.query(
        "SELECT scenario, node, cut_off, sum(vehicles) AS vehicles FROM traffic_origins GROUP BY ALL ORDER BY ALL"
    )
    with gallery.figure("traffic_shelter_loads", "Vehicles at each shelter", roads.size(*_grid(shown))) as figure:
        for axes, key in _panels(figure, shown):
            roads.origins(roads.base(axes), origins[origins.scenario == key["scenario"]], origins.vehicles.max())
            roads.shelters(axes, tables.read("traffic_shelters", **key), with_loads=True)
        legend_below(figure, 3 if len(shown) == 1 else 6)


def _bottlenecks(gallery: Gallery, tables: Store, shown: pd.DataFrame) -> None:
    columns, rows = _grid(shown)
    with gallery.figure("traffic_bottlenecks", "The fullest roads", (2 + 4.5 * columns, 0.7 + 2.7 * rows)) as figure:
        for axes, key in _panels(figure, shown):
            roads = tables.read("traffic_bottlenecks", **key)
            colours = np.where(roads.saturation.round(4) > 1, VERMILION, BLUE)
            axes.barh(roads["rank"], roads.saturation, color=colours, height=0.7)
            axes.axvline(1, color=GREY, linewidth=0.8, linestyle=":")
            axes.set_yticks(roads["rank"], [f"{name:.45}" for name in roads["name"]])
            axes.set(xlabel="Volume, as a share of capacity", xlim=(0, 1.05 * max(1, shown.highest_saturation.max())))
            axes.invert_yaxis()
            axes.xaxis.set_major_formatter(PercentFormatter(1))


def _convergence(gallery: Gallery, tables: Store, shown: pd.DataFrame) -> None:
    search = tables.read("traffic_search").merge(
        tables.query("SELECT DISTINCT run, sets_solved AS last FROM traffic_runs")
    )
    search = search[search.overflow == 0]
    search = search[search.duplicated("run", keep=False)]
    colours = dict(zip(shown.scenario, COLOURS, strict=False)) | {"base": "black"}
    with gallery.figure("traffic_convergence", "Convergence", (10 if len(search) else 6, 3.9)) as figure:
        panels = figure.subplots(1, 2 if len(search) else 1, squeeze=False)[0]
        for _, row in shown.iterrows():
            rounds = tables.read("traffic_convergence", run=row.run, scenario=row.scenario)
            panels[0].semilogy(
                rounds["round"], rounds.gap.clip(1e-16), ".-", color=colours[row.scenario], label=row.scenario
            )
        panels[0].yaxis.set_major_formatter("{x:.0e}")
        panels[0].yaxis.set_minor_formatter(NullFormatter())
        panels[0].set(title="The equilibrium, from an empty network", xlabel="Round", ylabel="Relative gap")
        for run, steps in list(search.groupby("run", sort=False))[-_MOST_LINES:]:
            above = (steps.vehicle_hours / (steps.vehicle_hours.iloc[-1] or 1) - 1).clip(0)
            sets = [*steps.sets_solved, steps["last"].iloc[0]]
            panels[1].step(
                sets, [*100 * above, 0], where="post", marker=".", label=run, color=colours.get(str(run), GREY)
            )
            panels[1].set(
                title="The search for shelters", xlabel="Sets solved", ylabel="Time above the final plan's (%)"
            )
        for axes in panels:
            axes.xaxis.set_major_locator(MaxNLocator(integer=True))
            axes.legend(axes.lines, [line.get_label() for line in axes.lines])


def _table_one(gallery: Gallery, tables: Store, runs: pd.DataFrame) -> None:
    shelters, sites = tables.read("traffic_shelters"), tables.read("traffic_sites").set_index("shelter_id")
    busiest = shelters.groupby("shelter_id").vehicles.max().nlargest(_MOST_COLUMNS).index
    left_out, sites = len(sites) - len(busiest), sites[sites.index.isin(busiest)]
    loads = shelters[shelters.open].pivot(index=["run", "scenario"], columns="shelter_id", values="vehicles")
    loads = loads.reindex(index=pd.MultiIndex.from_frame(runs[["run", "scenario"]]), columns=sites.index)
    size = (max(7, 4.2 + 0.85 * len(sites)), 1.7 + 0.33 * len(runs))
    with gallery.figure("traffic_attraction", "Vehicles that each shelter draws", size) as figure:
        axes = figure.subplots()
        axes.imshow(loads / sites.capacity, cmap="Blues", vmin=0, vmax=2, aspect="auto", interpolation="none")
        for number, (_, run) in enumerate(runs.iterrows()):
            cells = [*loads.iloc[number], run.vehicle_hours, run.final_evacuation_min]
            for column, value in enumerate(cells):
                colour = "white" if column < len(sites) and value > 1.3 * sites.capacity.iloc[column] else "black"
                axes.text(
                    column, number, "–" if pd.isna(value) else f"{value:,.0f}", ha="center", va="center", color=colour
                )
        names = [*sites["name"], "Total time (veh-h)", "Final time (min)"]
        axes.set_xticks(range(len(names)), [textwrap.fill(name, 11, max_lines=3, placeholder="…") for name in names])
        labels = [_heading(run) for _, run in runs.iterrows()]
        axes.set_yticks(range(len(runs)), labels)
        axes.set_xlim(-0.5, len(names) - 0.5)
        axes.set_xlabel(
            "A dash is a closed site. Darker is fuller." + f" {left_out} quieter sites are left out." * bool(left_out)
        )
        axes.tick_params(length=0, labeltop=True, labelbottom=False, labelsize=8)
        axes.spines[:].set_visible(False)
