"""Lays out the map of the region and each shelter's. The template draws them."""

from dataclasses import dataclass, field

import numpy as np
import shapely

from highground.drawing.brief_parts import Places, Sheet, Sketch
from highground.drawing.language import Language
from highground.report.brief.backdrop import Backdrop
from highground.report.brief.lettering import Label, Lettering
from highground.report.brief.paper import Paper
from highground.workflow.job import present

# In tenths of a millimetre.
_REGION, _CATCHMENT = (1420, 1180), (1850, 1580)
_NUMBER, _LINE, _SMALL_CELL = 46, 50, 45
_SMALLEST_VIEW_M = 450
# More would hide all else on the region's map.
_MOST_ROAD_POINTS, _MOST_NAMED_AREAS = 25_000, 12


@dataclass
class Map:
    """`paths` and `marks` are in drawing order, and each has the name of its look first, as has each row of `key`."""

    paper: Paper
    scale: tuple[int, str]
    paths: list[tuple[str, str]] = field(default_factory=list)
    marks: list[tuple[str, int, int, str]] = field(default_factory=list)
    labels: list[Label] = field(default_factory=list)
    key: list[tuple[str, str, str]] = field(default_factory=list)

    def add(self, shape: str, kind: str, label: str, path: str) -> None:
        if path:
            self.paths.append((f"{shape} {kind}", path))
            self.key += [(shape, kind, label)] if label else []


def region_map(sketch: Sketch, ground: Backdrop, words: Language) -> Map:
    bounds = shapely.total_bounds(ground.boundary)
    across, up = bounds[2:] - bounds[:2]
    height = int(np.clip(_REGION[0] * up / across + 120, 800, _REGION[1]))
    drawn, lettering = _begin(Paper.around(bounds, _REGION[0], height, 75), sketch, ground, words)
    paper = drawn.paper
    if shapely.get_num_coordinates(roads := ground.roads_in(paper.bounds)[0]).sum() <= _MOST_ROAD_POINTS:
        drawn.add("line", "road fine", words.say("Road"), paper.lines(roads))
    levels = sorted((rows for _, rows in ground.areas.groupby("level") if len(rows) > 1), key=len)
    if levels:
        outlines = shapely.get_rings(shapely.get_parts(levels[0]["shape"].to_numpy()))
        once = shapely.line_merge(shapely.union_all(outlines))
        drawn.add("line", "border", words.say("Edge of an area"), paper.lines(shapely.get_parts(once)))
    drawn.add("line", "boundary", "", paper.lines(ground.boundary))
    _mark(drawn, lettering, sketch.sites)
    if levels and len(levels[0]) <= _MOST_NAMED_AREAS:
        named = levels[0][~shapely.is_empty(levels[0]["shape"].to_numpy())]
        lettering.name_areas(list(named.area), named["shape"].to_numpy())
    return drawn


def catchment_map(sheet: Sheet, ground: Backdrop, words: Language) -> Map:
    sketch = present(sheet.sketch)
    routes, lines = present(sketch.routes), len(sheet.warnings) + max(len(sheet.served.rows), 2 * len(sheet.notes))
    cells = np.vstack([each.xy for each in sketch.cells])
    xy = np.vstack([shapely.get_coordinates(routes), cells - ground.cell_m / 2, cells + ground.cell_m / 2])
    low, high = xy.min(axis=0), xy.max(axis=0)
    wider = np.maximum(_SMALLEST_VIEW_M - (high - low), 0) / 2
    paper = Paper.around(np.concatenate([low - wider, high + wider]), _CATCHMENT[0], _CATCHMENT[1] - _LINE * lines, 70)
    drawn, lettering = _begin(paper, sketch, ground, words)
    roads, names = ground.roads_in(paper.bounds)
    drawn.add("line", "road", words.say("Road"), paper.lines(roads))
    xy, route = shapely.get_coordinates(routes, return_index=True)
    stretches = np.unique(np.stack([xy[:-1], xy[1:]], axis=1)[np.diff(route) == 0], axis=0)
    on_road = ground.along_roads(stretches)
    # A dot and a thick line from each of many small squares would hide them all.
    crowded = ground.cell_m * paper.scale < _SMALL_CELL
    straight = words.say("Straight line, where no road is mapped")
    drawn.add("line", "leg fine" if crowded else "leg", straight, paper.stretches(stretches[~on_road]))
    drawn.add("line", "route", words.say("Route to the shelter"), paper.stretches(stretches[on_road]))
    if not crowded:
        starts = paper.at(xy[np.diff(route, prepend=-1) != 0]).tolist()
        drawn.add("dot", "start", words.say("Start of a walk"), "".join(f"M{x} {y}h0" for x, y in starts))
    _mark(drawn, lettering, sketch.sites)
    lettering.name_streets(roads, names, sketch.streets, routes)
    for places in reversed(sketch.sites):
        lettering.name_sites(places.xy, places.names)
    return drawn


def _begin(paper: Paper, sketch: Sketch, ground: Backdrop, words: Language) -> tuple[Map, Lettering]:
    most_m = paper.width / 5 / paper.scale
    power = 10 ** np.floor(np.log10(most_m))
    length_m = max(step * power for step in (1, 2, 5) if step * power <= most_m)
    text = words.say("{n} km", n=words.short(length_m / 1000))
    scale = round(length_m * paper.scale), text if length_m >= 1000 else words.say("{n} m", n=words.short(length_m))
    lettering = Lettering(paper)
    lettering.keep_clear(0, paper.height - 70, scale[0] + 170, paper.height)
    lettering.keep_clear(paper.width - 80, 0, paper.width, 130)
    drawn = Map(paper, scale, labels=lettering.labels)
    under = [
        Places("flooded", words.say("Mostly flooded"), ground.flooded),
        Places("unknown", words.say("Not on the flood map"), ground.unknown),
    ]
    for cells in (*under, *sketch.cells):
        drawn.add("patch", cells.kind, cells.label, paper.squares(cells.xy, ground.cell_m))
    return drawn, lettering


def _mark(drawn: Map, lettering: Lettering, sites: list[Places]) -> None:
    """A mark with a number moves aside from another, and a line leads to its place."""
    leads, marked = [], []
    for places in sites:
        shown = drawn.paper.shows(places.xy)
        drawn.key += [("mark", places.kind, places.label)] if shown.any() else []
        for index, (x, y) in zip(
            np.flatnonzero(shown).tolist(), drawn.paper.at(places.xy[shown]).tolist(), strict=True
        ):
            at = lettering.spot_near(x, y, _NUMBER) if places.texts else (x, y)
            leads += [f"M{x} {y}L{at[0]} {at[1]}"] if at != (x, y) else []
            drawn.marks.append((places.kind, at[0], at[1], places.texts[index] if places.texts else ""))
            marked.append((x, y, 50 if places.kind == "here" else 14))
    for x, y, half in marked:
        lettering.keep_clear(x - half, y - half, x + half, y + half)
    drawn.add("line", "leader", "", "".join(leads))
