"""The maps of who has a place, and of when to leave."""

import pandas as pd
from matplotlib.axes import Axes

from highground.drawing.figures import Gallery
from highground.drawing.maps import Atlas, legend_below
from highground.models.coverage.present.standings import COLOURS, STANDINGS, People, runs_to_show
from highground.storage.store import Store

_MOST_NUMBERED, _CROWDED = 20, 300


def draw_maps(gallery: Gallery, tables: Store) -> None:
    atlas, runs = Atlas.of(tables), runs_to_show(tables)
    flood = tables.read("coverage_floods", planning=True).flood[0]
    sites = tables.read("coverage_sites", flood=flood).merge(tables.read("sites")[["site_id", "x", "y"]])
    for run, name in runs.items():
        file = "coverage_map" if run == "base" else "coverage_map_today"
        with gallery.figure(file, f"{name}: who has a place, and why not", atlas.size()) as figure:
            standing, axes = People.of(tables, run).main_standing(), atlas.base(figure.subplots())
            colours = {STANDINGS[each].label: colour for each, colour in COLOURS.items() if (standing == each).any()}
            atlas.classes(axes, standing.map(lambda each: STANDINGS[each].label), colours)
            _shelters(axes, atlas, sites, run)
            axes.set_title("Each cell has the colour of most of its people in need.", loc="left")
            legend_below(figure, 4)
    cells = tables.read("coverage_cells", run="base").set_index("cell_id")
    if cells.leave_by_minutes.notna().any():
        with gallery.figure(
            "coverage_map_leave_by", "The latest safe start to any open shelter", atlas.size()
        ) as figure:
            axes = atlas.base(figure.subplots())
            atlas.values(axes, cells.leave_by_minutes.dropna(), "Minute on the flood's clock", "plasma")
            others = {"stays open": ("A way stays open", "#BBBBBB"), "none": ("No way to a shelter", "black")}
            if shown := {state: each for state, each in others.items() if (cells.way_out == state).any()}:
                atlas.classes(
                    axes, cells.way_out.map({state: each[0] for state, each in shown.items()}), dict(shown.values())
                )
            _shelters(axes, atlas, sites, "base")
            legend_below(figure, 4)


def _shelters(axes: Axes, atlas: Atlas, sites: pd.DataFrame, run: str) -> None:
    atlas.roads(axes, width=0.15 if len(sites) > _CROWDED else 0.35)
    existing, size = sites[sites.kind == "existing"], 4 if len(sites) > _CROWDED else 30
    new = atlas.tables.read("coverage_shelters", run=run, kind="candidate")[["site_id", "build_order"]].merge(sites)
    numbered = len(new) <= _MOST_NUMBERED
    kinds: dict[str, tuple[pd.DataFrame, dict]] = {
        "Existing shelter": (existing[existing.safe], {"marker": "s", "s": size, "c": "white", "edgecolors": "black"}),
        "Unsafe existing shelter": (existing[~existing.safe], {"marker": "x", "s": size, "c": "black"}),
        "New shelter" + ", in build order" * numbered: (
            new,
            {"s": 130 if numbered else 16, "c": "#FFE9BF", "edgecolors": "black"},
        ),
    }
    for name, (rows, style) in kinds.items():
        if len(rows):
            axes.scatter(rows.x, rows.y, linewidths=0.4 if len(sites) > _CROWDED else 1, zorder=5, label=name, **style)
    for site in new.itertuples() if numbered else ():
        axes.annotate(str(site.build_order), (site.x, site.y), ha="center", va="center_baseline", size=7, zorder=6)
