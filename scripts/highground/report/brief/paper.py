"""Puts places on paper, as SVG paths in whole tenths of a millimetre."""

from dataclasses import dataclass
from typing import Self

import numpy as np
import shapely


@dataclass(frozen=True)
class Paper:
    """`left` and `top` are in metres, and `scale` in tenths of a millimetre for each."""

    width: int
    height: int
    left: float
    top: float
    scale: float

    @classmethod
    def around(cls, bounds: np.ndarray, width: int, height: int, margin: int) -> Self:
        (left, bottom), (right, top) = bounds[:2], bounds[2:]
        scale = min((width - 2 * margin) / (right - left), (height - 2 * margin) / (top - bottom))
        return cls(width, height, (left + right - width / scale) / 2, (bottom + top + height / scale) / 2, scale)

    @property
    def bounds(self) -> tuple[float, float, float, float]:
        return self.left, self.top - self.height / self.scale, self.left + self.width / self.scale, self.top

    def at(self, xy: np.ndarray) -> np.ndarray:
        return np.rint((xy - (self.left, self.top)) * (self.scale, -self.scale)).astype(int)

    def shows(self, xy: np.ndarray, margin_m: float = 0) -> np.ndarray:
        left, bottom, right, top = self.bounds
        x, y = xy.T
        return (x > left - margin_m) & (x < right + margin_m) & (y > bottom - margin_m) & (y < top + margin_m)

    def lines(self, lines: np.ndarray) -> str:
        xy, line = shapely.get_coordinates(
            shapely.simplify(lines, 1 / self.scale, preserve_topology=False), return_index=True
        )
        points, starts = self.at(xy), np.diff(line, prepend=-1) != 0
        steps = np.diff(points, axis=0, prepend=[[0, 0]]).tolist()
        # After `m`, further pairs are lines. Each is relative to the last, which keeps the numbers short.
        return "".join(f"{'m' if start else ' '}{x} {y}" for start, (x, y) in zip(starts.tolist(), steps, strict=True))

    def stretches(self, ends: np.ndarray) -> str:
        """Straight lines, each given by its two ends."""
        if not len(ends):
            return ""
        whole = shapely.multilinestrings(shapely.linestrings(ends))
        return self.lines(shapely.get_parts(shapely.line_merge(whole)))

    def squares(self, xy: np.ndarray, side_m: float) -> str:
        """Those in view. Neighbours in a row are one rectangle."""
        if not len(xy := xy[self.shows(xy, side_m / 2)]):
            return ""
        xy = xy[np.lexsort(xy.T)]
        apart = (np.abs(np.diff(xy, axis=0) - (side_m, 0)) > side_m / 2).any(axis=1)
        half = np.array([side_m, -side_m]) / 2
        first, last = self.at(xy[np.append(True, apart)] - half), self.at(xy[np.append(apart, True)] + half)
        return "".join(f"M{x} {y}H{to_x}V{to_y}H{x}z" for x, y, to_x, to_y in np.hstack([first, last]).tolist())
