"""The exact share of each pixel that a polygon covers, for many polygons at once."""

import numba
import numpy as np
import shapely

# A polygon that covers less of a pixel, or of its own area, has only met the rounding of an edge.
_NOISE = 1e-9


def pixel_shares(shapes: np.ndarray, corner: tuple[int, int], wanted: np.ndarray) -> tuple[np.ndarray, ...]:
    """The shape, the pixel's place in the flattened `wanted`, and the share, for each wanted pixel under a shape.

    Shapes are in (column, row) coordinates, in which `wanted` starts at `corner`.
    """
    kind = shapely.get_type_id(shapes)
    plain = (kind == shapely.GeometryType.POLYGON) & (shapely.get_num_interior_rings(shapes) == 0)
    shapes, other = shapes.copy(), ~plain & (kind != shapely.GeometryType.POLYGON)
    other &= kind != shapely.GeometryType.MULTIPOLYGON
    shapes[other] = shapely.buffer(shapes[other], 0)
    shapes[~plain] = shapely.orient_polygons(shapes[~plain])
    counts = shapely.get_num_coordinates(shapes)
    xy, rings = shapely.get_coordinates(shapes) - corner, shapely.get_rings(shapely.get_parts(shapes[~plain]))
    ends_ring = np.zeros(len(xy), dtype=bool)
    ends_ring[np.flatnonzero(np.repeat(~plain, counts))[np.cumsum(shapely.get_num_coordinates(rings)) - 1]] = True
    boxes = np.floor(np.nan_to_num(shapely.bounds(shapes), nan=-np.inf)) - [*corner, *corner] + [0, 0, 1, 1]
    boxes = np.clip(boxes, 0, wanted.shape[::-1] * 2).astype(np.int64)
    given = xy, ends_ring, np.append(0, np.cumsum(counts)), boxes, shapely.area(shapes), np.ascontiguousarray(wanted)
    # Enough unless shapes overlap. Memory that is never written costs nothing.
    room, size = 0, wanted.size + 8 * len(xy)
    while size > room:
        room, found = size, (np.empty(size, np.int64), np.empty(size, np.int64), np.empty(size))
        size = _cover(*given, np.empty(np.prod(boxes[:, 2:] - boxes[:, :2], axis=1).max(initial=0)), *found)
    return tuple(each[:size] for each in found)


@numba.njit(cache=True, error_model="numpy")
def _cover(
    xy: np.ndarray,
    ends_ring: np.ndarray,
    first: np.ndarray,
    boxes: np.ndarray,
    areas: np.ndarray,
    wanted: np.ndarray,
    steps: np.ndarray,
    owners: np.ndarray,
    pixels: np.ndarray,
    shares: np.ndarray,
) -> int:
    """Fills the last three as far as they go, and returns the length that they need.

    Each edge adds the area to its right if it runs down, and takes it away if it runs up. `steps` holds how much
    that sum changes from one pixel of the shape's box to the next in its row.
    """
    size = 0
    for shape in range(len(boxes)):
        left, top, right, bottom = boxes[shape, 0], boxes[shape, 1], boxes[shape, 2], boxes[shape, 3]
        width, needed = right - left, False
        for row in range(top, bottom):
            for column in range(left, right):
                needed |= wanted[np.uint64(row), np.uint64(column)]
        if not needed:
            continue
        for place in range(width * (bottom - top)):
            steps[place] = 0.0
        for k in range(first[shape], first[shape + 1] - 1):
            x0, y0, x1, y1 = xy[k, 0] - left, xy[k, 1] - top, xy[k + 1, 0] - left, xy[k + 1, 1] - top
            if ends_ring[k] or y0 == y1:
                continue
            for row in range(int(max(min(y0, y1), 0.0)), min(int(np.ceil(max(y0, y1))), bottom - top)):
                enters, leaves = min(max(y0, row), row + 1.0), min(max(y1, row), row + 1.0)
                xa, xb = x0 + (enters - y0) / (y1 - y0) * (x1 - x0), x0 + (leaves - y0) / (y1 - y0) * (x1 - x0)
                west, east, before = min(xa, xb), max(xa, xb), 0.0
                for column in range(int(max(west, 0.0)), min(int(max(east, 0.0)) + 2, width)):
                    # The mean, along the edge, of the pixel's width that lies to its right.
                    least, most = column + 1 - east, column + 1 - west
                    low, high = min(max(least, 0.0), 1.0), min(max(most, 0.0), 1.0)
                    whole = max(most - max(least, 1.0), 0.0)
                    mean = ((high - low) * (high + low) / 2 + whole) / (most - least) if most > least else low
                    steps[row * width + column] += (mean - before) * (leaves - enters)
                    before = mean
        noise = _NOISE * min(areas[shape], 1.0)
        for row in range(top, bottom):
            total = 0.0
            for column in range(left, right):
                total += steps[(row - top) * width + column - left]
                if wanted[row, column] and abs(total) > noise > 0:
                    if size < len(shares):
                        # In single precision, shares that differ only by a projection's rounding are equal.
                        within_one = width * (bottom - top) == 1 and abs(abs(total) - areas[shape]) <= noise
                        shares[size] = areas[shape] if within_one else np.float32(abs(total))
                        owners[size], pixels[size] = shape, row * wanted.shape[1] + column
                    size += 1
    return size
