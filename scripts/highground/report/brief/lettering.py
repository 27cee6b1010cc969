"""Finds room on a map for names and numbers, so that none covers another. Sizes are in tenths of a millimetre."""

import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import shapely

from highground.drawing.language import name
from highground.report.brief.paper import Paper

_HEIGHT, _LETTER = 32, 15
_MOST_STREETS, _MOST_SITES, _TRIES = 22, 6, 4


@dataclass(frozen=True)
class Label:
    text: str
    x: int
    y: int
    angle: int = 0
    look: str = ""


def width_of(text: str) -> float:
    """No font is known here, so this errs on the wide side."""
    return _LETTER * sum(2 if unicodedata.east_asian_width(each) in "WF" else 1 + 0.3 * each.isupper() for each in text)


class Lettering:
    def __init__(self, paper: Paper) -> None:
        self._paper, self._taken = paper, list[shapely.Geometry]()
        self.labels: list[Label] = []

    def keep_clear(self, left: float, top: float, right: float, bottom: float) -> None:
        self._taken.append(shapely.box(left, top, right, bottom))

    def _take(self, x: float, y: float, width: float, height: float, radians: float = 0) -> bool:
        cos, sin = np.cos(radians), np.sin(radians)
        corners = np.array([[-1, -1], [1, -1], [1, 1], [-1, 1]]) * (width / 2, height / 2) @ [[cos, sin], [-sin, cos]]
        corners += (x, y)
        if (corners < 0).any() or (corners > (self._paper.width, self._paper.height)).any():
            return False
        if shapely.intersects(shape := shapely.polygons(corners), self._taken).any():
            return False
        self._taken.append(shape)
        return True

    def spot_near(self, x: int, y: int, side: int) -> tuple[int, int]:
        """The nearest free place for a square mark."""
        for ring in range(4):
            for turn in np.arange(8 if ring else 1) * np.pi / 4:
                to_x, to_y = round(x + 1.3 * side * ring * np.cos(turn)), round(y + 1.3 * side * ring * np.sin(turn))
                if self._take(to_x, to_y, side, side):
                    return to_x, to_y
        return x, y

    def _write(self, text: str, spots: np.ndarray, look: str) -> None:
        """At the first of the spots that has room."""
        for x, y in spots.round().astype(int).tolist():
            if self._take(x, y, width_of(text), _HEIGHT):
                self.labels.append(Label(text, x, y, look=look))
                return

    def name_areas(self, names: Sequence[str], shapes: np.ndarray) -> None:
        steps = np.mgrid[-4:5, -4:5].reshape(2, -1).T * _HEIGHT / self._paper.scale
        steps = steps[np.argsort(np.hypot(*steps.T), kind="stable")]
        for text, shape in zip(names, shapes, strict=True):
            xy = shapely.get_coordinates(shapely.point_on_surface(shape)) + steps
            self._write(name(text), self._paper.at(xy[shapely.contains_xy(shape, *xy.T)]), "strong")

    def name_sites(self, xy: np.ndarray, names: Sequence[str]) -> None:
        for index in np.flatnonzero(self._paper.shows(xy))[:_MOST_SITES] if names else ():
            aside = width_of(text := name(names[index])) / 2 + 18
            self._write(
                text, self._paper.at(xy[index]) + np.array([(aside, 0), (-aside, 0), (0, 34), (0, -34)]), "site"
            )

    def name_streets(self, lines: np.ndarray, names: np.ndarray, first: Sequence[str], routes: np.ndarray) -> None:
        """Along their longest straight stretches: the streets in `first` near the routes, then the others."""
        straight = shapely.simplify(lines[names != ""], 12 / self._paper.scale, preserve_topology=False)
        xy, line = shapely.get_coordinates(straight, return_index=True)
        within = np.diff(line) == 0
        starts, ends, names = xy[:-1][within], xy[1:][within], names[names != ""][line[1:][within]]
        middles, steps = (starts + ends) / 2, (ends - starts) * (self._paper.scale, -self._paper.scale)
        walked = shapely.multilinestrings(routes)
        shapely.prepare(walked)
        lengths = np.hypot(*steps.T)
        worth = lengths * np.where(shapely.dwithin(walked, shapely.points(middles), 15 / self._paper.scale), 4, 1)
        stretches: dict[str, list[int]] = {street: [] for street in first}
        for index in np.argsort(-worth, kind="stable").tolist():
            stretches.setdefault(names[index], []).append(index)
        for street, own in list(stretches.items())[: 2 * _MOST_STREETS]:
            text, is_walked = name(street), street in first
            width = width_of(text) * (1.1 if is_walked else 1)
            for index in own[:_TRIES] if len(self.labels) < _MOST_STREETS else ():
                if lengths[index] < width / (6 if is_walked else 2):
                    continue
                radians = (np.arctan2(steps[index, 1], steps[index, 0]) + np.pi / 2) % np.pi - np.pi / 2
                # Beside the street, so that the name hides no route.
                x, y = self._paper.at(middles[index]) + 26 * np.array([np.sin(radians), -np.cos(radians)])
                if self._take(x, y, width, _HEIGHT, radians):
                    self.labels.append(
                        Label(text, round(x), round(y), round(np.degrees(radians)), "strong" * is_walked)
                    )
                    break
