"""The limit on pairs of cells and sites."""

import numpy as np
from scipy.spatial import cKDTree

from highground.limits import PAIRS


def require_few_pairs(cells_xy: np.ndarray, sites_xy: np.ndarray, radius_m: float) -> None:
    """Counts the pairs within the radius without listing them."""
    remedy = "Lower it, raise region.cell_size_m, or keep fewer sites with `where`."
    count = cKDTree(sites_xy).count_neighbors(cKDTree(cells_xy), radius_m)
    PAIRS.require(count, "The study", "walking.radius_m", remedy)
