"""The `need` stage: who is exposed to one flood, how many of them need a shelter, and where they set off."""

from contextlib import ExitStack
from typing import Any

import numpy as np
import pandas as pd
import shapely
from rasterio.warp import Resampling
from rasterio.windows import Window

from highground.errors import Caution
from highground.geography.outline import stored_outline
from highground.geography.overlay import overlay
from highground.geography.pixels import resampled
from highground.geography.population import people_per_pixel
from highground.geography.zonal import Block, blocks
from highground.geometry.squares import clip, squares
from highground.geometry.transforms import transform_xy
from highground.sources.rasters.depth_classes import METRES
from highground.sources.rasters.raster import Raster
from highground.sources.vectors.people import people_features
from highground.study.floods import FloodLayer
from highground.study.region import PopulationLayer
from highground.workflow.job import Frames, Job, present
from highground.workflow.notices import notify

# Files hold single precision, in which a depth of 0.1 is a little more than 0.1.
PRECISION = 1 + 1e-6
_POINT_M = 0.001
_NOBODY = 1e-6
_LARGE_M2 = 2e6
_SPREAD_EVENLY = (
    "People are counted by large areas, of over 2 km2, and spread evenly over each, fields and lakes too. So the "
    "number in the flood may be far off. Use a population raster with these counts as its `totals`, and give the flood "
    "its `permanent_water`."
)


def build_need(job: Job) -> Frames:
    flood, risk = job.options["flood"], job.study.risk
    outline, size_m = stored_outline(job.tables)
    cells = job.tables.read("cells").merge(job.tables.read("cell_floods", flood=flood)).query("population > 0")
    cells = cells[(cells.flooded_area_m2 > 0) | (risk.need_among == "everyone")].reset_index(drop=True)
    shapes, wet = clip(squares(cells.x, cells.y, size_m), outline.shape), cells.flooded_area_m2.to_numpy() > 0
    layers = job.options[f"region.floods.{flood}"], present(job.study.region).population
    found = exposure(*layers, shapes[wet], outline.crs, risk.exposed_depth_m)
    found = found.set_axis(cells.index[wet][found.index]).reindex(cells.index)
    exposed = (cells.population * found.share).where(lambda people: people > _NOBODY, 0.0)
    middle = shapely.get_coordinates(shapely.point_on_surface(shapes))
    rows = pd.DataFrame({"flood": flood, "cell_id": cells.cell_id, "exposed": exposed}).assign(
        in_need=risk.share_in_need * (cells.population if risk.need_among == "everyone" else exposed),
        depth_m=found.depth_m.where(exposed > 0, 0.0),
        x=found.x.where(exposed > 0, middle[:, 0]),
        y=found.y.where(exposed > 0, middle[:, 1]),
    )
    return {"cell_need": rows[rows.exposed + rows.in_need > 0]}


def exposure(flood: FloodLayer, people: PopulationLayer, shapes: np.ndarray, crs: Any, over_m: float) -> pd.DataFrame:
    """For each zone with people in deeper water than `over_m`: their share, their mean depth_m, and their x and y.

    That is their weighted centre or, where it is not exposed ground, the nearest spot of theirs that is.
    """
    features = people_features(people, shapely.box(*shapely.total_bounds(shapes)), crs) if len(shapes) else None
    zone, parts, weight = np.arange(len(shapes)), shapes, np.ones(len(shapes))
    if features is not None:
        zone, feature, parts, share = overlay(shapes, features.geometry.to_numpy())
        weight = features.people.to_numpy()[feature] * share
        if weight[features.area.to_numpy()[feature] > _LARGE_M2].sum() > weight.sum() / 2:
            notify(Caution(_SPREAD_EVENLY))
        points = shapely.area(parts) == 0
        x, y = shapely.get_coordinates(shapely.centroid(parts[points])).T
        parts[points] = squares(x, y, _POINT_M)
    frames = [pd.DataFrame(columns=["share", "depth_m", "x", "y"], dtype=float)]
    if not len(parts):
        return frames[0]
    everyone = np.bincount(zone, weight)
    with ExitStack() as closing:
        water = closing.enter_context(Raster(flood))
        counts = closing.enter_context(Raster(people)) if features is None else None
        # The finer of the two gives the pixels. The other is resampled only to weight or class them.
        fine = min(
            filter(None, (water, counts)),
            key=lambda each: -shapely.area(each.to_pixels(parts[0], crs)) * (2 if each is water else 1),
        )
        # A zone's parts stay together, so that its centre is found among all of them.
        for block in blocks(fine, shapes, crs):
            own = np.flatnonzero(np.isin(zone, block.zones))
            if not len(own):
                continue
            depth_m, density = _on_pixels(block, fine, water, counts, flood, people)
            exposed = depth_m > over_m * PRECISION
            pixels = block.shapes if features is None else fine.to_pixels(parts[own], crs)
            own = block.zones if features is None else own
            spots = _spots(
                Block(own, pixels, block.window, density), weight[own] / everyone[zone[own]].clip(1e-300), exposed
            )
            spots["depth_m"], spots["zone"] = depth_m[spots.row, spots.column], zone[own][spots.part]
            found = _centres(spots, block, exposed)
            x, y = fine.grid.of(block.window) @ (found.x.to_numpy(), found.y.to_numpy())
            x, y = transform_xy(x, y, fine.crs, crs)
            frames.append(found.assign(x=x, y=y))
    return pd.concat(frames).sort_index()


def _on_pixels(
    block: Block, fine: Raster, water: Raster, counts: Raster | None, flood: FloodLayer, people: PopulationLayer
) -> tuple[np.ndarray, np.ndarray]:
    """The depth in metres and the relative density of people, on the block's pixels."""

    def read_people(window: Window) -> np.ndarray:
        return np.maximum(people_per_pixel(present(counts), people, window, present(counts).read(window)), 0)

    depth = block.values if fine is water else resampled(water, water.read, fine, block.window, Resampling.nearest)
    density = resampled(counts, read_people, fine, block.window, Resampling.average) if counts else np.ones(depth.shape)
    return np.fmax(depth, 0) * METRES[flood.unit], np.nan_to_num(density)


def _spots(block: Block, weight: np.ndarray, exposed: np.ndarray) -> pd.DataFrame:
    """Each exposed, peopled pixel of each part, with its share of its zone's people and its middle in the window."""
    part, row, column, covered = block.under()
    count = len(block.zones)
    people = covered * block.values[row, column]
    # People beyond the raster's edge are not known to be exposed.
    on_map = np.minimum(np.bincount(part, covered, count) / shapely.area(block.shapes) * (1 + 1e-5), 1)
    total = np.bincount(part, people, count)
    kept = exposed[row, column] & (people > 0)
    part, row, column = part[kept], row[kept], column[kept]
    corner = np.column_stack([column, row])
    box = shapely.bounds(block.shapes)[part] - [block.window.col_off, block.window.row_off] * 2
    x, y = (np.maximum(corner, box[:, :2]) + np.minimum(corner + 1, box[:, 2:])).T / 2
    share = people[kept] / total[part] * (on_map * weight)[part]
    return pd.DataFrame({"part": part, "row": row, "column": column, "x": x, "y": y, "share": share})[share > 0]


def _centres(spots: pd.DataFrame, block: Block, exposed: np.ndarray) -> pd.DataFrame:
    share = spots.groupby("zone").share.sum()
    found = spots[["depth_m", "x", "y"]].mul(spots.share, axis=0).groupby(spots.zone).sum().div(share, axis=0)
    shapes = block.shapes[pd.Index(block.zones).get_indexer(found.index)]
    inside = shapely.intersects_xy(shapes, found.x + block.window.col_off, found.y + block.window.row_off)
    astray = found.index[~(inside & exposed[found.y.astype(int), found.x.astype(int)])]
    near = spots[spots.zone.isin(astray)]
    distance = np.hypot(*(near[["x", "y"]].to_numpy() - found.loc[near.zone, ["x", "y"]].to_numpy()).T)
    nearest = near.iloc[np.argsort(distance.round(9), kind="stable")].drop_duplicates("zone")
    found.loc[nearest.zone, ["x", "y"]] = nearest[["x", "y"]].to_numpy()
    return found.assign(share=share.clip(upper=1))
