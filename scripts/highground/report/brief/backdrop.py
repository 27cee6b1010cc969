"""The ground under the brief's maps: the boundary, areas, roads and flooded cells."""

import numpy as np
import pandas as pd
import shapely

from highground.drawing.depths import not_modelled
from highground.drawing.shelf import Shelf

# Routes and roads are both simplified for drawing.
_DRAWING_ERROR_M = 4


class Backdrop:
    def __init__(self, shelf: Shelf) -> None:
        region, cells = shelf.rows("region").iloc[0], shelf.rows("cells").merge(shelf.rows("grid"), on="cell_id")
        self.cell_m = float(region.cell_size_m)
        shape = shapely.from_wkt(region.boundary)
        # Slivers between the boundary's polygons would show as specks.
        rings = shapely.get_rings(shapely.get_parts(shape))
        self.boundary = rings[shapely.area(shapely.polygons(rings)) > shape.area * 1e-4]
        self.flooded = cells[cells.flooded_area_m2 >= self.cell_m**2 / 2][["x", "y"]].to_numpy(float)
        self.unknown = cells[not_modelled(cells)][["x", "y"]].to_numpy(float)
        areas = shelf.rows("areas")
        self.areas = areas.assign(shape=shapely.from_wkt(areas.outline.to_numpy(object)))
        self._roads, self._names = _roads(shelf.rows("road_nodes"), shelf.rows("road_arcs"))
        self._tree = shapely.STRtree(self._roads)

    def roads_in(self, bounds: tuple[float, float, float, float]) -> tuple[np.ndarray, np.ndarray]:
        """The roads cut to these bounds, and their names, which are empty where there are none."""
        near = np.sort(self._tree.query(shapely.box(*bounds)))
        lines, of = shapely.get_parts(shapely.clip_by_rect(self._roads[near], *bounds), return_index=True)
        return lines, self._names[near][of]

    def along_roads(self, stretches: np.ndarray) -> np.ndarray:
        """Which straight lines, each given by its two ends, keep to a road."""
        shares = np.array([0.25, 0.5, 0.75])[:, None, None]
        points = shapely.points(stretches[:, 0] + shares * (stretches[:, 1] - stretches[:, 0]))
        near = np.zeros(points.size, bool)
        near[self._tree.query(points.ravel(), "dwithin", _DRAWING_ERROR_M)[0]] = True
        return np.asarray(near.reshape(points.shape).all(axis=0))


def _roads(nodes: pd.DataFrame, arcs: pd.DataFrame) -> tuple[np.ndarray, np.ndarray]:
    """Arcs of one name joined into long lines, which are far shorter to write."""
    if arcs.empty:
        return np.array([], object), np.array([], object)
    xy = nodes[["x", "y"]].to_numpy()
    codes, names = pd.factorize(arcs.reindex(columns=["name"])["name"].astype(object).fillna(""))
    order = np.argsort(codes, kind="stable")
    pieces = shapely.linestrings(np.stack([xy[arcs.from_node], xy[arcs.to_node]], axis=1)[order])
    joined = shapely.line_merge(shapely.multilinestrings(pieces, indices=codes[order]))
    lines, of = shapely.get_parts(joined, return_index=True)
    return shapely.simplify(lines, 1), np.asarray(names, object)[of]
