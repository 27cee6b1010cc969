"""The parts that two sets of shapes have in common."""

import numpy as np
import shapely


def overlay(zones: np.ndarray, features: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray]:
    """For each part: its zone, its feature, its shape, and its share of the feature.

    Features are polygons or points. A point on the line between two zones goes to the first.
    """
    shapely.prepare(features)
    feature, zone = shapely.STRtree(zones).query(features, predicate="intersects")
    order = np.lexsort((zone, feature))
    zone, feature, areas = zone[order], feature[order], shapely.area(features)
    is_point, parts = areas[feature] == 0, zones[zone]
    parts[is_point] = features[feature[is_point]]
    cut = ~is_point & ~shapely.contains(features[feature], parts)
    parts[cut] = shapely.intersection(parts[cut], features[feature[cut]])
    mixed = shapely.get_type_id(parts) == shapely.GeometryType.GEOMETRYCOLLECTION
    parts[mixed] = shapely.buffer(parts[mixed], 0)
    first = (np.diff(feature, prepend=-1) != 0).astype(float)
    share = np.divide(shapely.area(parts), areas[feature], out=first, where=~is_point)
    kept = share > 0
    return zone[kept], feature[kept], parts[kept], share[kept]
