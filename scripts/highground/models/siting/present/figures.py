"""The `siting_figures` stage: the thesis's Figures 1.2 to 1.8 for this study, the plan and the sweeps."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.ticker import MaxNLocator

from highground.drawing.figures import BLUE, GREEN, GREY, ORANGE, SKY, VERMILION, Gallery
from highground.drawing.maps import Atlas, draw_outlines, legend_below, number_places
from highground.geometry.squares import squares
from highground.storage.store import Store
from highground.study.risk import HazardClasses, Walking
from highground.workflow.job import Job

_INDICATORS = {
    "population_risk": "Population risk covered (PR, 0 to 1)",
    "shelter_risk": "Shelter risk (SR, 0 to 1)",
    "evacuation_risk": "Evacuation risk (ER, 0 to 1)",
    "covered_percent": "People in need covered (%)",
}
_MOST_NAMED = 20


def draw_siting(job: Job) -> None:
    gallery = Gallery.of(job)
    _sweeps(gallery, job.tables)
    if "siting_floods" in job.tables:
        _floods(gallery, job.tables.read("siting_floods"))
    if "region" in job.tables:
        atlas = Atlas.of(job.tables)
        _speed(gallery, job.study.walking)
        _hazard(gallery, atlas, job.study.risk.hazard_classes)
        _input_maps(gallery, atlas)
        _plan_maps(gallery, atlas)


def _speed(gallery: Gallery, walking: Walking) -> None:
    stop_m = walking.dry_speed_kmh / walking.slowing_kmh_per_m if walking.slowing_kmh_per_m else np.inf
    depth_m = np.array([0, stop_m, 1.2 * stop_m]) if np.isfinite(stop_m) else np.array([0, 3.0])
    with gallery.figure("siting_walking_speed", "Walking speed in flood water", (6, 3.6)) as figure:
        axes = figure.subplots()
        axes.plot(depth_m, np.maximum(walking.dry_speed_kmh - walking.slowing_kmh_per_m * depth_m, 0), clip_on=False)
        axes.annotate(
            f"no progress from {stop_m:.2f} m",
            (stop_m, 0),
            (-25, 45),
            textcoords="offset points",
            arrowprops={"arrowstyle": "-"},
        )
        axes.set(xlabel="Water depth (m)", ylabel="Speed (km/h)", xlim=(0, None), ylim=(0, None))


def _hazard(gallery: Gallery, atlas: Atlas, limits: HazardClasses) -> None:
    grid = atlas.tables.read("grid").set_index("cell_id")
    wide, deep = grid.flooded_area_m2 / atlas.cell_size_m**2 > limits.flooded_share, grid.flood_depth_m > limits.depth_m
    share, depth = f"{limits.flooded_share:.0%} flooded", f"{limits.depth_m:g} m deep"
    colours = {
        f"Safe: up to {share}, up to {depth}": "#F2F2F2",
        f"Low: up to {share}, over {depth}": "#BDD7E7",
        f"Medium: over {share}, up to {depth}": "#4292C6",
        f"High: over {share}, over {depth}": "#08306B",
    }
    classes = (2 * wide + deep).map(dict(enumerate(colours)))
    if (unknown := (grid.modelled_share < 0.5) & ~(wide | deep)).any():
        classes[unknown], colours["Not modelled"] = "Not modelled", "#D9C9A3"
    with gallery.figure("siting_hazard", "Flood hazard", atlas.size()) as figure:
        atlas.classes(atlas.base(figure.subplots()), classes, colours)
        legend_below(figure, 2)


def _input_maps(gallery: Gallery, atlas: Atlas) -> None:
    cells, risks = atlas.cells, atlas.tables.read("cell_risks").set_index("cell_id")
    with gallery.figure("siting_grid", "The grid", atlas.size()) as figure:
        axes = atlas.base(figure.subplots())
        label = f"{len(cells):,} cells of {atlas.cell_size_m:g} m"
        shapes = squares(cells.x, cells.y, atlas.cell_size_m)
        draw_outlines(axes, shapes, colors=SKY, linewidths=0.4, label=label, rasterized=True)
        legend_below(figure)
    for name, title, values, label in (
        ("population", "Population", cells.population[cells.population > 0], "People per cell"),
        ("vulnerability", "Social vulnerability, from wealth", risks.vulnerability, "Vulnerability (higher is poorer)"),
        ("population_risk", "Population risk", risks.risk, "Normalised risk (0 to 1)"),
    ):
        with gallery.figure(f"siting_{name}", title, atlas.size()) as figure:
            axes = atlas.base(figure.subplots())
            atlas.values(axes, values, label, "YlOrBr", vmin=0, vmax=values.max() or 1)
            axes.fill([], [], facecolor="white", edgecolor="grey", linewidth=0.3, label="Nobody lives here")
            if name == "vulnerability" and (values == 1).all():
                axes.set_title("There is no wealth layer, so it is 1 everywhere.", loc="left")
            legend_below(figure)
    with gallery.figure("siting_roads", "The walking network", atlas.size()) as figure:
        axes, network = atlas.base(figure.subplots()), atlas.tables.read("network").iloc[0]
        atlas.roads(axes, BLUE, 0.5)
        size = f"{network.nodes:,} nodes and {network.arcs:,} arcs"
        axes.set_title(size if network.arcs else "There is no road layer: walks are straight lines.", loc="left")
        legend_below(figure)
    with gallery.figure("siting_sites", "Candidate sites and existing shelters", atlas.size()) as figure:
        axes = atlas.base(figure.subplots())
        atlas.roads(axes, "#CCCCCC")
        sites = atlas.tables.query("FROM sites JOIN site_access USING (site_id) ORDER BY site_id")
        existing, area = sites.kind == "existing", 22 if len(sites) < 600 else 5
        for rows, label, marker, colour in (
            (sites[existing & sites.usable], "Existing shelter", "s", BLUE),
            (sites[~existing & sites.usable], "Candidate site", "^", ORANGE),
            (sites[~sites.usable], "With no path", "x", "black"),
        ):
            if len(rows):
                axes.scatter(rows.x, rows.y, area, colour, marker=marker, label=f"{label} ({len(rows):,})", zorder=4)
        legend_below(figure)


def _new_shelters(tables: Store, run: str) -> pd.DataFrame:
    query = "SELECT site_id, sites.name, x, y FROM siting_shelters JOIN sites USING (site_id) "
    return tables.query(query + "WHERE run = ? AND sites.kind = 'candidate' ORDER BY x, site_id", [run])


def _draw_plan(axes: Axes, atlas: Atlas, run: str, bar: bool) -> pd.DataFrame:
    risk = atlas.tables.read("cell_risks").set_index("cell_id").risk
    atlas.values(
        atlas.base(axes), risk, "Population risk (0 to 1)" if bar else None, "Blues", vmin=0, vmax=1, alpha=0.7
    )
    atlas.roads(axes, "#AAAAAA", 0.3)
    shelters = _new_shelters(atlas.tables, run)
    flows = atlas.tables.read("siting_assignments", run=run).merge(shelters, on="site_id")
    lines = np.stack([atlas.cells.loc[flows.cell_id, ["x", "y"]], flows[["x", "y"]]], axis=1)
    axes.add_collection(
        LineCollection(list(lines), colors="black", linewidths=0.7, label="Cell to its shelter", zorder=4)
    )
    axes.scatter(shelters.x, shelters.y, 70, ORANGE, marker="^", edgecolors="black", label="New shelter", zorder=5)
    return shelters


def _plan_maps(gallery: Gallery, atlas: Atlas) -> None:
    width, height = atlas.size()
    shelters = _new_shelters(atlas.tables, "base")
    named = shelters if len(shelters) <= _MOST_NAMED else shelters[:0]
    with gallery.figure("siting_plan", "Where to build", (width, height + 0.1 * len(named))) as figure:
        axes = figure.subplots()
        _draw_plan(axes, atlas, "base", bar=True)
        number_places(axes, named)
        legend_below(figure, 2)
    with gallery.figure("siting_comparison", "A chosen list of sites beside the optimum", atlas.size(2)) as figure:
        plans = atlas.tables.read("siting_comparison")
        for axes, plan in zip(figure.subplots(1, 2), plans.itertuples(), strict=True):
            _draw_plan(axes, atlas, plan.run, bar=False)
            score = "infeasible" if pd.isna(plan.total_risk) else f"total risk {plan.total_risk:,.1f}"
            axes.set_title(f"{plan.plan}: {score} (lower is better)")
        figure.colorbar(axes.images[0], ax=figure.axes, label="Population risk (0 to 1)", shrink=0.6)
        legend_below(figure, 4)


def _sweeps(gallery: Gallery, tables: Store) -> None:
    counts, weights = tables.read("siting_counts"), tables.read("siting_weights")
    if len(counts):
        with gallery.figure("siting_counts", "What more shelters change", (8, 5.2)) as figure:
            for axes, (name, label) in zip(figure.subplots(2, 2, sharex=True).flat, _INDICATORS.items(), strict=True):
                axes.plot(counts.shelters_allowed, counts[name], marker="o", clip_on=False)
                axes.set(title=label, ylim=(0, None if name == "covered_percent" else 1))
                axes.xaxis.set_major_locator(MaxNLocator(integer=True))
            figure.supxlabel("New shelters allowed", fontsize=9)
    weights = weights[weights.weights.str.startswith("(")]
    if len(weights):
        size = (11, 2 + 0.2 * weights.weights.nunique())
        with gallery.figure("siting_weights", "What the weights change", size) as figure:
            panels = figure.subplots(1, 4, sharey=True)
            for axes, (name, label) in zip(panels, _INDICATORS.items(), strict=True):
                for number, (count, rows) in enumerate(weights.groupby("shelters_allowed")):
                    style = {"marker": "ox+^"[number % 4], "color": (BLUE, VERMILION, GREEN, GREY)[number % 4]}
                    axes.plot(rows[name], rows.weights, " ", label=f"{count} shelters", clip_on=False, **style)
                axes.set(xlabel=label, xlim=(0, None if name == "covered_percent" else 1))
                axes.grid(axis="y", color="#EEEEEE")
            panels[0].set(ylabel="Weights (population, shelter, evacuation)", yinverted=True)
            legend_below(figure)


def _floods(gallery: Gallery, scores: pd.DataFrame) -> None:
    plans, floods = list(scores.plan.unique()), list(scores.flood.unique())
    with gallery.figure("siting_floods", "What each plan loses in each flood", (7, 1.6 + 0.2 * len(scores))) as figure:
        axes, height = figure.subplots(), 0.8 / len(floods)
        for number, flood in enumerate(floods):
            regret = scores[scores.flood == flood].regret
            bars = axes.barh(np.arange(len(plans)) + number * height, regret, height, label=f"Flood '{flood}'")
            axes.bar_label(bars, fmt="{:,.1f}", padding=3)
        axes.set_yticks(np.arange(len(plans)) + 0.4 - height / 2, plans)
        axes.set(xlabel="Regret: total risk above that flood's best plan", yinverted=True, xmargin=0.12)
        axes.set_xlim(left=0)
        legend_below(figure, 4)
