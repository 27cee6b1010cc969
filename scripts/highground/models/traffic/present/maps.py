"""Maps of a road network, with its links' saturation and its shelters' loads."""

from dataclasses import dataclass
from typing import Any, Self

import numpy as np
import pandas as pd
import shapely
from matplotlib.axes import Axes
from matplotlib.patheffects import withStroke
from scipy.sparse import coo_array
from scipy.sparse.csgraph import dijkstra

from highground.drawing.figures import BLUE, GREY, SKY, VERMILION
from highground.drawing.maps import frame_map
from highground.storage.store import Store

# Each class of saturation: its upper end, label, colour and line width.
CLASSES = (
    (0.25, "Up to 25% of capacity", "#F2C14E", 0.9),
    (0.5, "25 to 50%", "#F08A3C", 1.4),
    (0.75, "50 to 75%", "#D6404E", 2.0),
    (1.0, "75 to 100%", "#8C2380", 2.6),
    (np.inf, "Over capacity", "#000000", 3.2),
)
_LANDMARKS = 40
_MOST_NAMED = 24
# As shares of the map's width. Of shelters whose labels would overlap, the fullest is named.
_LABEL_SIZE = (0.11, 0.05)


@dataclass(frozen=True)
class RoadMap:
    """`positions` is indexed by node, and `shapes` and `closed` by link."""

    positions: pd.DataFrame
    shapes: pd.Series
    closed: pd.Series
    in_metres: bool
    bounds: tuple[float, float, float, float]

    @classmethod
    def of(cls, tables: Store) -> Self:
        positions = tables.read("traffic_nodes").set_index("node")[["x", "y"]]
        links = tables.read("traffic_links").set_index("link")
        if positions.x.isna().any():
            positions[["x", "y"]] = _schematic(positions.index, links)
        if "traffic_shapes" in tables:
            shapes = shapely.from_wkt(tables.read("traffic_shapes").wkt.to_numpy())
        else:
            shapes = shapely.linestrings(
                np.stack([positions.loc[links[end]] for end in ("from_node", "to_node")], axis=1)
            )
        # The view is on the part of the network that is in use.
        used = "SELECT link FROM traffic_flows WHERE vehicles >= 0.5"
        shown = shapes[links.index.isin(tables.query(used).link)]
        places = [tables.read(table).node for table in ("traffic_origins", "traffic_sites") if table in tables]
        points = [shapely.points(positions.loc[nodes].to_numpy()) for nodes in places]
        box = shapely.total_bounds(np.concatenate([shown if len(shown) else shapes, *points]))
        left, bottom, right, top = box + 0.07 * max(box[2] - box[0], box[3] - box[1]) * np.array([-1, -1, 1, 1])
        in_metres = bool(tables.read("traffic_network").crs.notna().all())
        return cls(positions, pd.Series(shapes, index=links.index), links.closed, in_metres, (left, bottom, right, top))

    def size(self, columns: int, rows: int) -> tuple[float, float]:
        left, bottom, right, top = self.bounds
        width = 7.5 if columns == 1 else 11
        return width, 1.3 + rows * (
            0.3 + float(np.clip((top - bottom) / (right - left or 1), 0.3, 1.1)) * width / columns
        )

    def base(self, axes: Axes) -> Axes:
        _lines(axes, self.shapes[~self.closed], color="#CCCCCC", linewidth=0.5, label="Road")
        _lines(axes, self.shapes[self.closed], color=SKY, linewidth=0.7, label="Closed by the flood")
        if self.in_metres:
            frame_map(axes, self.bounds)
        else:
            left, bottom, right, top = self.bounds
            axes.set(xlim=(left, right), ylim=(bottom, top), aspect="equal")
            axes.set_axis_off()
            axes.text(0, 0, "Schematic, not to scale", transform=axes.transAxes, color=GREY, fontsize=8)
        return axes

    def saturation(self, axes: Axes, loads: pd.DataFrame) -> None:
        """Of a road's two directions, the fuller one is drawn on top."""
        loads = loads[loads.vehicles >= 0.5]
        classes = np.searchsorted([upper for upper, *_ in CLASSES], loads.saturation.round(4))
        thinner = 1 if len(loads) < 1000 else 0.55
        for number, (_, label, colour, width) in enumerate(CLASSES):
            shapes = self.shapes[loads.link[classes == number]]
            axes.plot([], [], color=colour, linewidth=width, label=label)
            _lines(axes, shapes, color=colour, linewidth=width * thinner, zorder=3, solid_capstyle="round")

    def origins(self, axes: Axes, origins: pd.DataFrame, largest: float) -> None:
        origins = origins.join(self.positions, on="node").assign(size=2 + 60 * origins.vehicles / largest)
        served, cut = origins[~origins.cut_off], origins[origins.cut_off]
        axes.scatter(served.x, served.y, served["size"], GREY, linewidths=0, zorder=3, label="Origin")
        if len(cut):
            axes.scatter(
                cut.x, cut.y, 8 + cut["size"], "black", marker="D", linewidths=0, zorder=4, label="Origin cut off"
            )

    def shelters(self, axes: Axes, shelters: pd.DataFrame, with_loads: bool) -> None:
        """With loads, a ring's area is the capacity and its disc's the load."""
        sites = shelters.join(self.positions, on="node")
        shut, opened = sites[~sites.open], sites[sites.open]
        axes.scatter(shut.x, shut.y, 22, GREY, marker="x", linewidths=1, zorder=4, label="Site left closed")
        if not with_loads:
            axes.scatter(opened.x, opened.y, 45, BLUE, marker="^", edgecolors="white", zorder=5, label="Open shelter")
            return
        scale, over = 330 / max(opened.capacity.max(), opened.vehicles.max()), opened.vehicles > opened.capacity + 0.01
        for rows, colour, label in (
            (opened[~over], BLUE, "Vehicles that arrive"),
            (opened[over], VERMILION, "Overflowing"),
        ):
            if len(rows):
                axes.scatter(rows.x, rows.y, scale * rows.vehicles, colour, linewidths=0, zorder=4, label=label)
        axes.scatter(
            opened.x, opened.y, scale * opened.capacity, "none", edgecolors="black", zorder=5, label="Capacity"
        )
        named = np.empty((0, 2))
        for _, site in opened.loc[(opened.vehicles / opened.capacity).nlargest(_MOST_NAMED).index].iterrows():
            here = np.array([site.x, site.y]) / (self.bounds[2] - self.bounds[0] or 1)
            if (np.abs(named - here) < _LABEL_SIZE).all(axis=1).any():
                continue
            named = np.vstack([named, here])
            axes.annotate(
                f"{site['name']:.28}\n{site.vehicles:,.0f}",
                (site.x, site.y),
                (0, 11),
                textcoords="offset points",
                ha="center",
                fontsize=7,
                zorder=6,
                path_effects=[withStroke(linewidth=2, foreground="white")],
            )


def _lines(axes: Axes, shapes: pd.Series, **style: Any) -> None:
    """As one line with breaks, which draws many times faster than a collection."""
    if len(shapes):
        points, line = shapely.get_coordinates(shapes.to_numpy(), return_index=True)
        broken = np.insert(points, np.flatnonzero(np.diff(line)) + 1, np.nan, axis=0)
        axes.plot(*broken.T, rasterized=len(shapes) > 2000, **style)


def _schematic(nodes: pd.Index, links: pd.DataFrame) -> np.ndarray:
    """Positions whose distances follow the counts of links between nodes, by scaling from a few landmarks."""
    ends = tuple(nodes.get_indexer(pd.Index(links[end])) for end in ("from_node", "to_node"))
    graph = coo_array((np.ones(len(links)), ends), shape=(len(nodes), len(nodes))).tocsr()
    landmarks = np.unique(np.linspace(0, len(nodes) - 1, _LANDMARKS).astype(int))
    hops = dijkstra(graph, directed=False, unweighted=True, indices=landmarks).T
    squares = np.minimum(hops, hops[np.isfinite(hops)].max() + 1) ** 2
    centred = squares - squares.mean(axis=0) - squares.mean(axis=1, keepdims=True) + squares.mean()
    vectors, values, _ = np.linalg.svd(centred, full_matrices=False)
    positions = np.zeros((len(nodes), 2))
    positions[:, : len(values)] = (vectors * np.sqrt(values))[:, :2]
    return positions
