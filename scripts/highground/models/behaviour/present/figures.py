"""The `behaviour_figures` stage: the thesis's Figures 2.4 to 2.9 for this study, the terrain and the plan."""

import math

import numpy as np
import pandas as pd
import shapely
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from highground.drawing.figures import BLUE, GREEN, GREY, ORANGE, SKY, VERMILION, Gallery
from highground.drawing.maps import Atlas, draw_outlines, legend_below, number_places
from highground.models.behaviour.settings import Behaviour
from highground.models.behaviour.utility import ability, trigger
from highground.storage.store import Store
from highground.workflow.job import Job

_SETTLEMENTS = {"urban": VERMILION, "suburban": ORANGE, "rural": GREEN, "remote": "#BBBBBB"}
_TERRAIN = {
    "elevation_m": ("Elevation", "m", "cividis"),
    "slope_degrees": ("Slope", "degrees", "YlOrBr"),
    "precipitation": ("Precipitation", "the layer's unit", "Blues"),
    "land_cover_class": ("Land cover", "2 (slow) to 10 (fast)", "YlGn_r"),
    "stream_distance_m": ("Distance to a stream", "m", "Blues_r"),
}
_MOST_NAMED = 20


def draw_behaviour(job: Job) -> None:
    gallery, tables = Gallery.of(job), job.tables
    settings = Behaviour.of(job.study)
    _counts(gallery, tables.read("behaviour_counts"))
    _departures(gallery, tables, settings.periods)
    if "behaviour_cells" in tables:
        atlas = Atlas.of(tables)
        _plan(gallery, atlas)
        _indexes(gallery, atlas)
        _functions(gallery, settings)
        _warnings(gallery, tables.read("behaviour_warnings"))
        _balanced(gallery, atlas)
        _standards(gallery, tables.read("behaviour_standards"))


def _counts(gallery: Gallery, counts: pd.DataFrame) -> None:
    with gallery.figure("behaviour_counts", "What planning for people's own choices is worth", (10, 4)) as figure:
        removed, improvement = figure.subplots(1, 2)
        count = counts.shelters_allowed.astype(float)
        removed.plot(count, counts.centralised_hoped_for, ":", color=GREY, label="If people did as they were told")
        removed.plot(count, counts.risk_removed, "o-", color=BLUE, markersize=4, label="Sited for their own choices")
        removed.plot(
            count,
            counts.centralised_risk_removed,
            "s--",
            color=ORANGE,
            markersize=3,
            label="Sited as if they did as told",
        )
        removed.set(ylabel="Risk removed (people × risk)", ylim=(min(0, removed.get_ylim()[0]), None))
        improvement.bar(count, counts.improvement, color=BLUE)
        improvement.set(ylabel="Extra risk removed (%)")
        for axes in (removed, improvement):
            axes.set_xlabel("Shelters allowed")
            axes.xaxis.set_major_locator(MaxNLocator(integer=True))
        legend_below(figure)


def _departures(gallery: Gallery, tables: Store, periods: int) -> None:
    flows, colours = tables.read("behaviour_flows", run="base").assign(settlement="all"), {"all": BLUE}
    if "behaviour_cells" in tables:
        flows = flows.drop(columns="settlement").merge(tables.read("behaviour_cells"), on="cell_id")
        colours = _SETTLEMENTS
    with gallery.figure("behaviour_departures", "When people leave for the new shelters", (6, 3.6)) as figure:
        axes, below = figure.subplots(), np.zeros(periods)
        for kind, colour in colours.items():
            own = flows[flows.settlement == kind]
            people = np.bincount(own.period.to_numpy(dtype=int) - 1, own.people, periods)
            axes.bar(np.arange(1, periods + 1), people, bottom=below, color=colour, label=kind.capitalize())
            below += people
        axes.set(xlabel="Period", ylabel="People", ylim=(0, 1.05 * below.max() or 1))
        axes.xaxis.set_major_locator(MaxNLocator(integer=True))
        if len(colours) > 1:
            legend_below(figure, 4)


def _draw_shelters(axes: Axes, atlas: Atlas, run: str, bar: bool) -> pd.DataFrame:
    risk = atlas.tables.read("cell_risks").set_index("cell_id").risk
    atlas.values(
        atlas.base(axes), risk, "Population risk (0 to 1)" if bar else None, "Blues", vmin=0, vmax=1, alpha=0.7
    )
    query = "SELECT site_id, sites.name, x, y FROM behaviour_shelters JOIN sites USING (site_id) "
    shelters = atlas.tables.query(query + "WHERE run = ? ORDER BY x, site_id", [run])
    axes.scatter(shelters.x, shelters.y, 70, ORANGE, marker="^", edgecolors="black", label="New shelter", zorder=5)
    return shelters


def _plan(gallery: Gallery, atlas: Atlas) -> None:
    (width, height), count = atlas.size(), len(atlas.tables.read("behaviour_shelters", run="base"))
    named = count * (count <= _MOST_NAMED)
    title = "Where to build if people choose for themselves"
    with gallery.figure("behaviour_plan", title, (width, height + 0.1 * named)) as figure:
        axes = figure.subplots()
        shelters = _draw_shelters(axes, atlas, "base", bar=True)
        atlas.roads(axes, "#AAAAAA", 0.3)
        flows = atlas.tables.read("behaviour_flows", run="base").merge(shelters, on="site_id")
        lines = list(np.stack([atlas.cells.loc[flows.cell_id, ["x", "y"]], flows[["x", "y"]]], axis=1))
        axes.add_collection(LineCollection(lines, colors="black", linewidths=0.7, label="Who goes there", zorder=4))
        number_places(axes, shelters[:named])
        legend_below(figure, 2)


def _panels(figure: Figure, count: int) -> list[Axes]:
    columns = min(count, 2)
    return [figure.add_subplot(math.ceil(count / columns), columns, number + 1) for number in range(count)]


def _indexes(gallery: Gallery, atlas: Atlas) -> None:
    cells = atlas.tables.read("behaviour_cells").set_index("cell_id")
    known = [column for column in _TERRAIN if cells[column].notna().all()]
    size = atlas.size(min(len(known), 2), math.ceil(len(known) / 2)) if known else (7.5, 1.2)
    with gallery.figure("behaviour_terrain", "The terrain behind the Flood Evolution Index", size) as figure:
        for axes, column in zip(_panels(figure, len(known)), known, strict=True):
            title, unit, ramp = _TERRAIN[column]
            atlas.values(atlas.base(axes), cells[column], unit, ramp)
            axes.set_title(title, loc="left")
        if not known:
            figure.text(0.01, 0.4, "The study has no elevation, precipitation or land-cover layer.")
    with gallery.figure("behaviour_flood_evolution", "Flood Evolution Index", atlas.size()) as figure:
        axes = atlas.base(figure.subplots())
        atlas.values(axes, cells.flood_evolution_index, "2 (water rises slowly) to 10 (fast)", "PuBu", vmin=2, vmax=10)
        if not known:
            axes.set_title("There is no terrain layer, so it is 6 everywhere.", loc="left")
    with gallery.figure("behaviour_settlement", "Kinds of settlement, by the Urban Index", atlas.size()) as figure:
        colours = {kind.capitalize(): colour for kind, colour in _SETTLEMENTS.items()}
        atlas.classes(atlas.base(figure.subplots()), cells.settlement.str.capitalize(), colours)
        legend_below(figure, 5)


def _functions(gallery: Gallery, settings: Behaviour) -> None:
    period = np.linspace(1, settings.periods, 200)
    with gallery.figure("behaviour_trigger", "The effect of warnings over time", (10, 3.6)) as figure:
        usual, earlier = figure.subplots(1, 2, sharey=True)
        for kind, peak in settings.trigger.peaks:
            curve = trigger(period, peak, settings.trigger)
            for axes in (usual, earlier) if kind == "remote" else (usual,):
                axes.plot(period, curve, color=_SETTLEMENTS[kind], label=kind.capitalize())
        for number, peak in enumerate(dict.fromkeys(settings.sweeps.warning_peaks)):
            style = {"color": BLUE, "linestyle": ("-", "--", ":", "-.")[number % 4]}
            earlier.plot(period, trigger(period, peak, settings.trigger), label=f"Remote, peak at {peak:g}", **style)
        for axes, title in ((usual, "As they are"), (earlier, "Brought forward in remote cells")):
            axes.set(xlabel="Period", ylim=(0, 1.05 * settings.trigger.height))
            axes.set_title(title, loc="left")
            axes.xaxis.set_major_locator(MaxNLocator(integer=True))
        usual.set_ylabel("Trigger")
        legend_below(figure, 7)
    km = np.linspace(0, settings.ability.max_km, 241)
    with gallery.figure("behaviour_ability", "Ability to walk, under each distance standard", (6.5, 4)) as figure:
        axes = figure.subplots()
        for threshold in dict.fromkeys([settings.ability.threshold_km, *settings.sweeps.thresholds_km]):
            walkers = settings.ability.model_copy(update={"threshold_km": threshold})
            axes.plot(km, ability(1000 * km, walkers), label=f"{threshold:g} km")
        axes.set(xlabel="Effective distance (km)", ylabel="Ability", xlim=(0, km[-1]), ylim=(0, None))
        legend_below(figure, 6)


def _bars(axes: Axes, labels: list[str], series: dict[str, tuple[pd.Series, str]]) -> None:
    """Labelled bars side by side. `series` maps each name to its values, in percent, and its colour."""
    width = 0.8 / len(series)
    for number, (name, (values, colour)) in enumerate(series.items()):
        x = np.arange(len(labels)) - 0.4 + width * (number + 0.5)
        bars = axes.bar(x, values.fillna(0), width, color=colour, label=name)
        axes.bar_label(
            bars, ["n/a" if pd.isna(value) else f"{round(value, 1) + 0:.1f}" for value in values], fontsize=8
        )
    axes.set_xticks(range(len(labels)), labels)
    axes.axhline(0, color="black", linewidth=0.6)
    low, high = axes.get_ylim()
    axes.set_ylim(1.1 * low, max(1.1 * high, -0.1 * low, 1))


def _warnings(gallery: Gallery, warnings: pd.DataFrame) -> None:
    tried, usual = warnings[warnings.run != "base"], warnings.warning_peak[warnings.run == "base"].iloc[0]
    kept, replanned = tried[tried.same_sites], tried[~tried.same_sites]
    with gallery.figure("behaviour_warnings", "Earlier warnings in some remote cells", (10, 4)) as figure:
        for axes, column, label in zip(
            figure.subplots(1, 2),
            ("earlier_percent", "evacuation_risk_change"),
            ("Remote evacuees who leave earlier (%)", "Change in total evacuation risk (%)"),
            strict=True,
        ):
            series = {"At the plan's sites": (kept[column], SKY), "With sites chosen anew": (replanned[column], BLUE)}
            _bars(axes, [f"{peak:g}" for peak in kept.warning_peak], series)
            axes.set(xlabel=f"Period of the warning's peak (usually {usual:g})", ylabel=label)
        if not warnings.remote_people.any():
            figure.axes[0].set_title("No evacuee comes from a remote cell.", loc="left")
        legend_below(figure)


def _balanced(gallery: Gallery, atlas: Atlas) -> None:
    rows = atlas.tables.read("behaviour_balanced")
    size = atlas.size(min(len(rows), 2), math.ceil(len(rows) / 2))
    with gallery.figure("behaviour_balanced", "Shelters shared out by population", size) as figure:
        for axes, (_, row) in zip(_panels(figure, len(rows)), rows.iterrows(), strict=True):
            _draw_shelters(axes, atlas, row.run, bar=False)
            title = "No limit per area"
            if row.run != "base":
                areas = atlas.tables.read("areas", level=row.level)
                draw_outlines(axes, shapely.from_wkt(areas.outline), colors=GREY, linewidths=0.5, label="Area")
                lost = (
                    "no plan"
                    if row.status == "infeasible"
                    else f"{np.nan_to_num(row.total_risk_change):.1f}% less risk removed"
                )
                title = f"By {row.level} ({row.areas} areas): {lost}"
            axes.set_title(title, loc="left")
        figure.axes[0].fill([], [], color="#4292C6", alpha=0.7, label="Population risk (darker is higher)")
        legend_below(figure, 4)


def _standards(gallery: Gallery, standards: pd.DataFrame) -> None:
    own, tried = standards[standards.run == "base"].iloc[0], standards[standards.run != "base"]
    with gallery.figure("behaviour_standards", "Other standards for the walking distance") as figure:
        axes = figure.subplots()
        series = {
            "Population risk covered": (tried.population_risk_change, BLUE),
            "Evacuation risk": (tried.evacuation_risk_change, ORANGE),
        }
        _bars(axes, [f"{km:g}" for km in tried.threshold_km], series)
        axes.set(xlabel="Threshold (km)", ylabel=f"Change from the plan at {own.threshold_km:g} km (%)")
        legend_below(figure)
