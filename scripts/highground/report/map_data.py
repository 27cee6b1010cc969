"""What the interactive map draws, as plain data. Places are whole metres from the grid's south-west corner."""

from dataclasses import asdict, dataclass, replace
from typing import Any, Self

import numpy as np
import pandas as pd
import shapely
from pyproj import Transformer

from highground.drawing.depths import depth_text, known_depths
from highground.drawing.map_plans import MapPlans, Theme
from highground.drawing.overlays import Overlay
from highground.drawing.shelf import Shelf
from highground.drawing.wording import label, number
from highground.geometry.transforms import WGS84
from highground.models.listed import parts
from highground.money import money
from highground.report.map_background import background

_LINE_TOLERANCE_M = 3
# Around a map that has no grid.
_MARGIN_M = 500


@dataclass(frozen=True)
class Sheet:
    """The map's frame of reference."""

    origin: np.ndarray
    cell_size_m: float

    @classmethod
    def around(cls, cells: pd.DataFrame, cell_size_m: float) -> Self:
        return cls(cells[["x", "y"]].to_numpy().min(axis=0) - cell_size_m / 2, cell_size_m)

    def points(self, xy: Any) -> np.ndarray:
        return np.rint(np.asarray(xy, dtype=float) - self.origin).astype(int)

    def lines(self, shapes: Any, tolerance_m: float = _LINE_TOLERANCE_M) -> list[list[int]]:
        """Each line as its first point and then the steps from it, which are short to write."""
        xy, line = shapely.get_coordinates(shapely.simplify(shapes, tolerance_m), return_index=True)
        if not len(xy):
            return []
        points, starts = self.points(xy), np.flatnonzero(np.diff(line, prepend=-1))
        steps = np.diff(points, axis=0, prepend=0)
        steps[starts] = points[starts]
        return [part.ravel().tolist() for part in np.split(steps, starts[1:])]

    def outlines(self, wkt: Any) -> list[list[int]]:
        rings = shapely.polygons(shapely.get_rings(shapely.get_parts(shapely.from_wkt(wkt))))
        # Slivers between polygons would show as specks.
        visible = rings[shapely.area(rings) > shapely.area(rings).sum() * 1e-5]
        return self.lines(shapely.get_exterior_ring(visible), self.cell_size_m / 50)


def map_data(shelf: Shelf) -> dict[str, Any] | None:
    """None for a study of which nothing has a place."""
    overlays = _of_models("overlay", shelf)
    if "grid" not in shelf.tables and not overlays:
        return None
    regions, cells, sites = shelf.rows("region"), shelf.rows("cells"), _sites(shelf)
    crs = regions.crs[0] if len(regions) else _local_crs(overlays[0])
    overlays = [_projected(overlay, crs) for overlay in overlays]
    sheet = Sheet.around(cells, regions.cell_size_m[0]) if len(cells) else Sheet(np.zeros(2), _MARGIN_M)
    shapes = [shapely.points(cells[["x", "y"]].to_numpy(float)), *(overlay.rows["shape"] for overlay in overlays)]
    bounds = shapely.total_bounds(np.concatenate(shapes)) + sheet.cell_size_m / 2 * np.array([-1, -1, 1, 1])
    frame = sheet.points(bounds.reshape(2, 2)).ravel()
    cell_ids, site_ids, areas = pd.Index(cells.cell_id), pd.Index(sites.site_id), shelf.rows("areas")
    drawn = _of_models("plans", shelf) if len(cells) else []
    limit_m = shelf.settings.get("walking.wading_limit_m")
    return {
        "frame": frame.tolist(),
        "cellSize": sheet.cell_size_m,
        "cells": _cells(shelf, sheet, cells),
        "boundary": sheet.outlines(regions.boundary.to_numpy(object)),
        "areas": {label(str(level)): sheet.outlines(rows.outline.to_numpy()) for level, rows in areas.groupby("level")},
        "roads": _roads(shelf, sheet),
        "sites": _site_records(shelf, sheet, sites),
        "models": [_model(plans, sheet, cell_ids, site_ids, limit_m) for plans in drawn],
        "overlays": [_overlay(overlay, sheet) for overlay in overlays],
        "background": background(crs, sheet.origin, frame),
    }


def _of_models(function: str, shelf: Shelf) -> list[Any]:
    made = (getattr(module, function)(shelf) for module in parts("present.on_map") if hasattr(module, function))
    return list(filter(None, made))


def _local_crs(overlay: Overlay) -> str:
    lon, lat = shapely.get_coordinates(_projected(overlay, WGS84).rows["shape"])[0]
    return f"+proj=stere +lon_0={lon} +lat_0={lat} +datum=WGS84"


def _projected(overlay: Overlay, crs: str) -> Overlay:
    transform = Transformer.from_crs(overlay.crs, crs, always_xy=True).transform
    shapes = shapely.transform(overlay.rows["shape"].to_numpy(), transform, interleaved=False)
    return replace(overlay, rows=overlay.rows.assign(shape=shapes), crs=crs)


def _overlay(overlay: Overlay, sheet: Sheet) -> dict[str, Any]:
    """A feature's name and shape are written once, however many scenarios have it."""
    rows, features = overlay.rows, dict[tuple[str, tuple[int, ...]], int]()
    named = zip(rows.name, map(tuple, sheet.lines(rows["shape"].to_numpy())), strict=True)
    rows = rows.assign(feature=[features.setdefault(each, len(features)) for each in named])
    facts = [name for name in overlay.rows if name not in ("scenario", "name", "shape", "look")]
    return {
        "key": overlay.key,
        "title": overlay.title,
        "note": overlay.note,
        "looks": [asdict(look) for look in overlay.looks],
        "facts": facts,
        "features": list(features),
        "scenarios": [
            {"name": name, "rows": own[["feature", "look", *facts]].fillna("").to_numpy(object).tolist()}
            for name, own in rows.groupby("scenario", sort=False)
        ],
    }


def _listed(values: Any, decimals: int) -> list[float | None]:
    """Whole numbers lose their `.0`."""
    rounded = (None if pd.isna(value) else round(float(value), decimals) for value in values)
    return [int(value) if value is not None and value.is_integer() else value for value in rounded]


def _cells(shelf: Shelf, sheet: Sheet, cells: pd.DataFrame) -> dict[str, Any]:
    def by_cell(rows: pd.DataFrame) -> pd.DataFrame:
        return rows.set_index("cell_id").reindex(cells.cell_id)

    column, row = ((cells[["x", "y"]].to_numpy(float) - sheet.origin) // sheet.cell_size_m).astype(int).T
    risks = by_cell(shelf.rows("cell_risks"))
    floods = [
        {
            "name": name,
            # A trace of water is not rounded to dry.
            "depth": _listed(known_depths(by_cell(rows)).pipe(lambda depth: depth.clip(lower=0.01 * (depth > 0))), 2),
            "share": _listed(by_cell(rows).flooded_area_m2 / sheet.cell_size_m**2, 3),
        }
        for name, rows in shelf.rows("cell_floods").groupby("flood", sort=False)
    ]
    return {
        "id": list(cells.cell_id),
        "column": column.tolist(),
        "row": row.tolist(),
        "people": _listed(cells.population, 0),
        "need": _listed(risks.demand, 1),
        "risk": _listed(risks.risk, 2) if "cell_risks" in shelf.tables else None,
        "floods": floods,
    }


def _roads(shelf: Shelf, sheet: Sheet) -> list[list[int]]:
    arcs = shelf.rows("road_arcs")
    if arcs.empty:
        return []
    xy = shelf.rows("road_nodes").set_index("node")[["x", "y"]]
    segments = shapely.linestrings(np.stack([xy.loc[arcs.from_node], xy.loc[arcs.to_node]], axis=1))
    return sheet.lines(shapely.get_parts(shapely.line_merge(shapely.multilinestrings(segments))))


def _sites(shelf: Shelf) -> pd.DataFrame:
    """Candidates far from a road are on the map too, since a reader will ask after them."""
    sites, far = shelf.rows("sites"), shelf.rows("sites_far_from_roads")
    if len(far):
        x, y = Transformer.from_crs(4326, shelf.rows("region").crs[0], always_xy=True).transform(far.lon, far.lat)
        # One of them may share its id with an existing shelter.
        far = far.assign(x=x, y=y, kind="far", shown_id=far.site_id, site_id="\0" + far.site_id)
        sites = pd.concat([sites.assign(shown_id=sites.site_id), far], ignore_index=True)
    return sites if "shown_id" in sites else sites.assign(shown_id=sites.site_id)


def _site_records(shelf: Shelf, sheet: Sheet, sites: pd.DataFrame) -> list[dict[str, Any]]:
    facts: dict[str, list[tuple[str, str]]] = {site_id: [] for site_id in sites.site_id}
    for row in shelf.rows("site_areas").itertuples():
        facts[row.site_id].append((label(row.level), row.area))
    for row in shelf.rows("sites").itertuples():
        facts[row.site_id].append(("Places", number(row.capacity)))
    for row in shelf.rows("site_risks").itertuples():
        facts[row.site_id] += [("Cost", money(row.cost))] if row.kind == "candidate" else []
        facts[row.site_id].append(("Shelter risk, 0 to 1", number(row.risk, 2)))
    for row in shelf.rows("site_floods").assign(depth_m=known_depths).itertuples():
        facts[row.site_id].append((f"Flood “{row.flood}”", depth_text(row.depth_m)))
    records = []
    for site, (x, y) in zip(sites.itertuples(), sheet.points(sites[["x", "y"]]).tolist(), strict=True):
        record = {
            "id": site.shown_id,
            "name": site.name,
            "kind": site.kind,
            "x": x,
            "y": y,
            "facts": facts[site.site_id],
        }
        if site.kind == "far":
            record["why"] = (
                f"It lies {number(site.road_distance_m)} m from a road, beyond shelters.max_road_distance_m, "
                "so no plan considers it."
            )
        else:
            record["places"] = number(site.capacity)
        records.append(record)
    return records


def _model(
    plans: MapPlans, sheet: Sheet, cell_ids: pd.Index, site_ids: pd.Index, limit_m: float | None
) -> dict[str, Any]:
    """Cells and sites are named by their place in the map's lists."""
    runs = {run.run: {"label": run.label, "about": run.about, "shelters": {}} for run in plans.runs.itertuples()}
    shelters = plans.shelters[plans.shelters.run.isin(runs)]
    shelters = shelters.sort_values([key for key in ("build_order", "name", "site_id") if key in shelters])
    for order, (run, site, people) in enumerate(
        zip(shelters.run, site_ids.get_indexer(shelters.site_id).tolist(), shelters.people, strict=True)
    ):
        runs[run]["shelters"][site] = {
            "order": order,
            "people": None if pd.isna(people) else number(people),
            "flows": [],
        }
    flows = plans.flows[plans.flows.run.isin(runs)].sort_values("people", ascending=False, kind="stable")
    cells, sites = cell_ids.get_indexer(flows.cell_id).tolist(), site_ids.get_indexer(flows.site_id).tolist()
    for run, site, *flow in zip(
        flows.run, sites, cells, _listed(flows.people, 1), _listed(60 * flows.hours, 0), strict=True
    ):
        runs[run]["shelters"][site]["flows"].append(flow)
    routes = plans.routes
    pairs = zip(cell_ids.get_indexer(routes.cell_id), site_ids.get_indexer(routes.site_id), strict=True)
    lines = sheet.lines(shapely.from_wkt(routes.route.to_numpy(dtype=object)))
    wades = (routes.deepest_m.astype(float) > (np.inf if limit_m is None else limit_m)).astype(int).tolist()
    return {
        "key": plans.key,
        "title": plans.title,
        "series": [
            {"title": title, "runs": [runs[run] for run in rows.run]}
            for title, rows in plans.runs.groupby("series", sort=False)
        ],
        "routes": {
            f"{cell} {site}": route
            for (cell, site), *route in zip(pairs, _listed(routes.deepest_m, 2), wades, lines, strict=True)
        },
        "notes": {site_ids.get_loc(site_id): notes for site_id, notes in plans.notes.items()},
        "left": _listed(plans.left.reindex(cell_ids), 1),
        "themes": [_theme(theme, cell_ids) for theme in plans.themes],
        "unsafe": site_ids.get_indexer(list(plans.unsafe)).tolist(),
    }


def _theme(theme: Theme, cell_ids: pd.Index) -> dict[str, Any]:
    if not theme.colours:
        return {"title": theme.title, "values": _listed(theme.values.reindex(cell_ids), 1)}
    shown = {name: colour for name, colour in theme.colours.items() if (theme.values == name).any()}
    codes = theme.values.map({name: code for code, name in enumerate(shown)}).reindex(cell_ids)
    return {"title": theme.title, "values": _listed(codes, 0), "classes": list(shown), "colours": list(shown.values())}
