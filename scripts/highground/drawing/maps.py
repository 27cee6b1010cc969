"""Maps in metres: cell values, outlines, roads, a legend and a scale bar."""

import textwrap
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import pandas as pd
import shapely
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import ListedColormap
from matplotlib.figure import Figure
from mpl_toolkits.axes_grid1.anchored_artists import AnchoredSizeBar

from highground.storage.store import Store


def frame_map(axes: Axes, bounds: tuple[float, float, float, float]) -> None:
    """Sets the view to these bounds in metres, with a scale bar below it."""
    left, bottom, right, top = bounds
    span = max(right - left, top - bottom, 1)
    axes.set(xlim=(left - span / 50, right + span / 50), ylim=(bottom - span / 12, top + span / 50), aspect="equal")
    axes.set_axis_off()
    power = 10 ** np.floor(np.log10(span / 4))
    length_m = max(step * power for step in (1, 2, 5) if step * power <= span / 4)
    label = f"{length_m / 1000:g} km" if length_m >= 1000 else f"{length_m:g} m"
    axes.add_artist(
        AnchoredSizeBar(axes.transData, length_m, label, "lower left", frameon=False, size_vertical=span / 250, pad=0)
    )


def draw_outlines(axes: Axes, shapes: Any, **style: Any) -> None:
    rings = shapely.get_rings(shapely.get_parts(shapes))
    axes.add_collection(LineCollection([shapely.get_coordinates(ring) for ring in rings], **style))


def number_places(axes: Axes, places: pd.DataFrame) -> None:
    """Numbers each x and y, at a different corner from its neighbours in the list, and puts its name in the legend."""
    halo = {"boxstyle": "round,pad=0.1", "facecolor": "white", "linewidth": 0, "alpha": 0.85}
    for number, (name, x, y) in enumerate(places[["name", "x", "y"]].to_numpy(), start=1):
        offset = ((-6, 6), (6, 6), (-6, -13), (6, -13))[number % 4]
        align = "left" if offset[0] > 0 else "right"
        axes.annotate(str(number), (x, y), offset, textcoords="offset points", ha=align, bbox=halo, zorder=6)
        axes.plot([], [], " ", label=f"{number}  {textwrap.shorten(name, 48, placeholder=' ...')}")


def legend_below(figure: Figure, columns: int = 3) -> None:
    """One entry per label, over all the figure's axes."""
    entries = {
        label: handle for axes in figure.axes for handle, label in zip(*axes.get_legend_handles_labels(), strict=True)
    }
    figure.legend(entries.values(), entries.keys(), loc="outside lower center", ncols=columns)


@dataclass(frozen=True)
class Atlas:
    """Draws the stored region. `cells` is indexed by cell_id."""

    boundary: shapely.Geometry
    cell_size_m: float
    cells: pd.DataFrame
    tables: Store

    @classmethod
    def of(cls, tables: Store) -> Self:
        region = tables.read("region").iloc[0]
        boundary = shapely.from_wkt(region.boundary).simplify(region.cell_size_m / 25)
        return cls(boundary, region.cell_size_m, tables.read("cells").set_index("cell_id"), tables)

    @property
    def bounds(self) -> tuple[float, float, float, float]:
        x, y, half = self.cells.x, self.cells.y, self.cell_size_m / 2
        return x.min() - half, y.min() - half, x.max() + half, y.max() + half

    def size(self, columns: int = 1, rows: int = 1) -> tuple[float, float]:
        """Inches for a figure with this many maps."""
        left, bottom, right, top = self.bounds
        width = 7.5 if columns == 1 else 11
        return width, 1.4 + rows * float(np.clip((top - bottom) / (right - left), 0.35, 1.1)) * (width - 1) / columns

    def base(self, axes: Axes) -> Axes:
        # Slivers between the boundary's polygons would show as specks.
        rings = shapely.polygons(shapely.get_rings(shapely.get_parts(self.boundary)))
        visible = rings[shapely.area(rings) > self.boundary.area * 1e-4]
        draw_outlines(axes, visible, colors="black", linewidths=0.8, zorder=3, label="Boundary")
        frame_map(axes, self.bounds)
        return axes

    def _image(self, axes: Axes, values: pd.Series, **style: Any) -> Any:
        left, bottom, right, top = self.bounds
        cells, size_m = self.cells.loc[values.index], self.cell_size_m
        image = np.full((round((top - bottom) / size_m), round((right - left) / size_m)), np.nan)
        image[((cells.y - bottom) // size_m).astype(int), ((cells.x - left) // size_m).astype(int)] = values
        return axes.imshow(image, extent=(left, right, bottom, top), origin="lower", interpolation="none", **style)

    def values(self, axes: Axes, values: pd.Series, label: str | None, cmap: str = "viridis", **style: Any) -> Any:
        """Colours cells by `values`, indexed by cell_id. `label` goes on the colour bar; None leaves that out."""
        image = self._image(axes, values, cmap=cmap, **style)
        if label:
            axes.figure.colorbar(image, ax=axes, label=label, shrink=0.6)
        return image

    def classes(self, axes: Axes, values: pd.Series, colours: Mapping[str, str]) -> None:
        """Colours cells by the class that `values` names."""
        codes = values.map({name: code for code, name in enumerate(colours)})
        self._image(axes, codes, cmap=ListedColormap(list(colours.values())), vmin=-0.5, vmax=len(colours) - 0.5)
        for name, colour in colours.items():
            axes.fill([], [], facecolor=colour, edgecolor="grey", linewidth=0.3, label=name)

    def roads(self, axes: Axes, colour: str = "#999999", width: float = 0.35) -> None:
        xy, arcs = self.tables.read("road_nodes")[["x", "y"]].to_numpy(), self.tables.read("road_arcs")
        if len(arcs):
            path = np.stack([xy[arcs.from_node], xy[arcs.to_node], np.full((len(arcs), 2), np.nan)], axis=1)
            axes.plot(*path.reshape(-1, 2).T, color=colour, linewidth=width, label="Road", rasterized=True, zorder=2)
