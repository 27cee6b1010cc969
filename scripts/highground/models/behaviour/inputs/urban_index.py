"""The Urban Index of Appendix B, and the kinds of settlement that it tells apart."""

import numpy as np
import pandas as pd
import shapely

from highground.geography.risk import normalise
from highground.geography.walks import Ground
from highground.geometry.squares import squares
from highground.models.behaviour.settings import Trigger


def urban_index(ground: Ground, size_m: float, fence: float, trigger: Trigger) -> pd.DataFrame:
    """road_m, urban_index (C.1) and settlement, with the index of the cells."""
    road_m = _road_lengths(ground, size_m)
    index = normalise(ground.cells.population, fence) * normalise(road_m, fence)
    suburban, urban = np.quantile(index[index > 0] if index.any() else 0, [trigger.suburban_from, trigger.urban_from])
    # Winsorising makes the densest cells equal, and they are urban however many they are.
    kinds = {"remote": index == 0, "urban": index >= urban, "suburban": index >= suburban}
    settlement = np.select(list(kinds.values()), list(kinds), "rural")
    return pd.DataFrame({"road_m": road_m, "urban_index": index, "settlement": settlement}, ground.cells.index)


def _road_lengths(ground: Ground, size_m: float) -> np.ndarray:
    xy = ground.nodes[["x", "y"]].to_numpy(dtype=float)
    lines = shapely.linestrings(xy[ground.arcs[["from_node", "to_node"]].to_numpy(dtype=int)])
    shapes = squares(ground.cells.x, ground.cells.y, size_m)
    cell, line = shapely.STRtree(lines).query(shapes)
    return np.bincount(cell, shapely.length(shapely.intersection(shapes[cell], lines[line])), len(shapes)).astype(float)
