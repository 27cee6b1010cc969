"""Square cells on multiples of their size, and square buffers."""

import numpy as np
import pandas as pd
import shapely
from numpy.typing import ArrayLike

from highground.limits import GRID_CELLS

# A cell that shares less of its area with the boundary only touches it.
_TOUCHING_SHARE = 1e-9
_BATCH, _RUN = 32, 12


def squares(x: ArrayLike, y: ArrayLike, side_m: ArrayLike) -> np.ndarray:
    x, y, half = np.asarray(x), np.asarray(y), np.asarray(side_m) / 2
    return shapely.box(x - half, y - half, x + half, y + half)


def clip(shapes: np.ndarray, boundary: shapely.Geometry) -> np.ndarray:
    """The polygonal part of each shape inside the boundary."""
    shapely.prepare(boundary)
    parts, bounds, starts = shapes.copy(), shapely.bounds(shapes), np.arange(0, len(shapes), _RUN)
    # The box around a run of neighbours answers for them all, unless the boundary crosses it.
    runs = shapely.box(*np.fmin.reduceat(bounds[:, :2], starts).T, *np.fmax.reduceat(bounds[:, 2:], starts).T)
    near = np.flatnonzero(np.repeat(~shapely.contains_properly(boundary, runs), _RUN)[: len(shapes)])
    meets = shapely.intersects(boundary, runs)[near // _RUN]
    meets[meets] = shapely.intersects(boundary, shapes[near[meets]])
    parts[near[~meets]] = shapely.Polygon()
    edge = near[meets][~shapely.contains(boundary, shapes[near[meets]])]
    # Neighbours are cut from a local piece of the boundary, which is far quicker than from the whole.
    for start in range(0, len(edge), _BATCH):
        batch = edge[start : start + _BATCH]
        local = boundary.intersection(shapely.box(*shapely.total_bounds(shapes[batch])).buffer(1, join_style="mitre"))
        parts[batch] = shapely.intersection(shapes[batch], local)
    mixed = shapely.get_type_id(parts) == shapely.GeometryType.GEOMETRYCOLLECTION
    parts[mixed] = shapely.buffer(parts[mixed], 0)
    return parts


def lay_grid(boundary: shapely.Geometry, size_m: float) -> tuple[pd.DataFrame, np.ndarray]:
    """Every cell that meets the boundary (cell_id, x, y, inside_m2), and the part of each that is inside."""
    left, bottom, right, top = np.floor(np.array(boundary.bounds) / size_m).astype(int)
    remedy = "Raise the cell size, or check that the boundary holds no stray polygon far from the rest."
    GRID_CELLS.require(float(right - left + 1) * float(top - bottom + 1), "The study", "region.cell_size_m", remedy)
    column, row = np.mgrid[left : right + 1, bottom : top + 1].reshape(2, -1)
    x, y = (column + 0.5) * size_m, (row + 0.5) * size_m
    inside = clip(squares(x, y, size_m), boundary)
    kept = shapely.area(inside) > _TOUCHING_SHARE * size_m**2
    ids = [f"x{east}y{north}" for east, north in zip(column[kept].tolist(), row[kept].tolist(), strict=True)]
    cells = pd.DataFrame({"cell_id": ids, "x": x[kept], "y": y[kept], "inside_m2": shapely.area(inside[kept])})
    return cells, inside[kept]
