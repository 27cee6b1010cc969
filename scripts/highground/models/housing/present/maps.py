"""Maps of the jurisdictions, one for each scenario: the thesis's Figure 3.5, and who is left out."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import pandas as pd
import shapely
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import PatchCollection
from matplotlib.colors import LogNorm, Normalize
from matplotlib.patches import PathPatch
from matplotlib.path import Path

from highground.drawing.figures import BLUE, Gallery
from highground.drawing.maps import frame_map, legend_below
from highground.geometry.transforms import WGS84, reproject
from highground.storage.store import Store

_PANELS_ACROSS = 4
_UNTOUCHED = "#F2F2F2"


@dataclass(frozen=True)
class _Map:
    """`shapes` are polygons, or else centres, in metres and indexed by jurisdiction_id."""

    shapes: pd.Series
    tracks: dict[str, np.ndarray]

    @classmethod
    def of(cls, tables: Store) -> Self:
        places = tables.read("housing_jurisdictions").set_index("jurisdiction_id")
        crs = f"+proj=aeqd +lon_0={places.lon.quantile(0.5, 'nearest')} +lat_0={places.lat.median()} +datum=WGS84"
        shapes = shapely.points(places.lon, places.lat)
        if "housing_outlines" in tables:
            outlines = tables.read("housing_outlines").set_index("jurisdiction_id").outline[places.index]
            shapes = shapely.from_wkt(outlines.to_numpy())
        shapes = reproject(shapes, WGS84, crs)
        shapes = shapely.orient_polygons(shapely.simplify(shapes, np.ptp(shapely.total_bounds(shapes)[::2]) / 1000))
        rows = tables.read("housing_tracks").itertuples() if "housing_tracks" in tables else ()
        tracks = {row.scenario: reproject(shapely.from_wkt(row.positions), WGS84, crs) for row in rows}
        return cls(pd.Series(shapes, places.index), {name: shapely.get_coordinates(at) for name, at in tracks.items()})

    def draw(self, axes: Axes, scenario: str, values: pd.Series, colours: ScalarMappable) -> None:
        shapes, values = self.shapes.to_numpy(), values.reindex(self.shapes.index)
        faces = colours.to_rgba(np.ma.masked_invalid(values.to_numpy(dtype=float)))
        faces[values.isna().to_numpy()] = 0.95, 0.95, 0.95, 1
        left, bottom, right, top = shapely.total_bounds(shapes)
        if shapes[0].geom_type == "Point":
            axes.scatter(shapely.get_x(shapes), shapely.get_y(shapes), 45, faces, edgecolors="grey", linewidths=0.4)
        else:
            rings = [shapely.get_rings(shapely.get_parts(shape)) for shape in shapes]
            paths = [Path.make_compound_path(*(Path(ring.coords, closed=True) for ring in each)) for each in rings]
            patches = [PathPatch(path) for path in paths]
            axes.add_collection(PatchCollection(patches, facecolors=faces, edgecolors="grey", linewidths=0.3))
        if scenario in self.tracks:
            axes.plot(*self.tracks[scenario].T, color=BLUE, linewidth=1.5, label="Storm track")
        axes.fill([], [], facecolor=_UNTOUCHED, edgecolor="grey", linewidth=0.3, label="No demand")
        margin = max(right - left, top - bottom, 20_000) / 25
        frame_map(axes, (left - margin, bottom - 2 * margin, right + margin, top + margin))


def draw_maps(gallery: Gallery, tables: Store) -> None:
    atlas, outcomes = _Map.of(tables), tables.read("housing_outcomes", run="whole_units")
    rows = tables.read("housing_coverage", run="whole_units")
    rows = rows.assign(unhoused_percent=100 * rows.unhoused / rows.households)

    def panels(name: str, title: str, heads: dict[str, str], column: str, colours: ScalarMappable, label: str) -> None:
        across = min(len(heads), _PANELS_ACROSS)
        down, (left, bottom, right, top) = -(-len(heads) // across), shapely.total_bounds(atlas.shapes.to_numpy())
        width, tall = min(11, 2.5 + 4.5 * across), np.clip((top - bottom + 1) / (right - left + 1), 0.4, 1.4)
        with gallery.figure(name, title, (width, 0.9 + down * (0.7 + tall * (width - 1.5) / across))) as figure:
            grid = [figure.add_subplot(down, across, number + 1) for number in range(len(heads))]
            for axes, (scenario, head) in zip(grid, heads.items(), strict=True):
                atlas.draw(
                    axes, scenario, rows[rows.scenario == scenario].set_index("jurisdiction_id")[column], colours
                )
                axes.set_title(head)
            bar = figure.colorbar(colours, ax=grid, label=label, shrink=0.8, format="{x:,.0f}")
            bar.minorticks_off()
            legend_below(figure)

    heads = {row.scenario: f"{row.scenario}: {row.households:,.0f} households" for row in outcomes.itertuples()}
    scale = ScalarMappable(LogNorm(1, max(rows.households.max() if len(rows) else 0, 10)), "YlOrRd")
    panels("housing_demand", "Households in need of housing", heads, "households", scale, "Households")
    short = outcomes[outcomes.unhoused >= 0.5]
    if heads := {row.scenario: f"{row.scenario}: {row.unhoused:,.0f} not housed" for row in short.itertuples()}:
        scale = ScalarMappable(Normalize(0, 100), "YlOrRd")
        panels("housing_unhoused", "Who is not housed", heads, "unhoused_percent", scale, "Households in need (%)")
