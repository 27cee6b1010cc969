"""The Flood Evolution Index of Appendix B: how fast the water rises in each cell."""

import numpy as np
import pandas as pd
from scipy.spatial import cKDTree

from highground.errors import InputError, listing
from highground.geography.flood import METRES
from highground.geography.gaps import fill_gaps
from highground.geography.outline import Outline, stored_outline
from highground.geography.zonal import blocks, zonal_means
from highground.geometry.squares import squares
from highground.geometry.transforms import lon_lat_text
from highground.models.behaviour.inputs.drainage import Relief
from highground.models.behaviour.settings import Behaviour, Evolution
from highground.sources.rasters.raster import Raster
from highground.study.terrain import ElevationLayer, LandCoverLayer, PrecipitationLayer
from highground.workflow.job import Job, present

# Each factor's column, and whether water rises faster where it is high. Land cover is in classes already.
_FACTORS = {
    "elevation": ("elevation_m", False),
    "slope": ("slope_degrees", False),
    "precipitation": ("precipitation", True),
    "land_cover": ("land_cover_class", None),
    "stream_distance": ("stream_distance_m", False),
}
_MIDDLE_CLASS = 6.0
# Water is followed from this far outside the region, in widths of the area that makes a stream.
_MARGIN = 5


def flood_evolution(job: Job, cells: pd.DataFrame) -> pd.DataFrame:
    """The five factors and `flood_evolution_index`, with the index of `cells`. A missing factor is empty."""
    region, settings = present(job.study.region), Behaviour.of(job.study).evolution
    outline, size_m = stored_outline(job.tables)
    shapes, xy = squares(cells.x, cells.y, size_m), cells[["x", "y"]].to_numpy()
    frame = pd.DataFrame(np.nan, cells.index, [column for column, _ in _FACTORS.values()])

    def filled(values: np.ndarray, path: str, what: str) -> np.ndarray:
        return fill_gaps(values, xy, path, what, region.max_missing_share, job.notice)

    if region.elevation:
        relief = read_relief(region.elevation, outline, settings)
        for column, values in (("elevation_m", relief.height_m), ("slope_degrees", relief.slope_degrees())):
            frame[column] = filled(
                relief.cell_means(values, xy, size_m, outline.crs), region.elevation.path, "elevation"
            )
        if len(streams := relief.streams(settings.stream_area_km2, outline.crs)):
            frame["stream_distance_m"] = cKDTree(streams).query(xy)[0]
    if region.precipitation:
        rain = mean_precipitation(region.precipitation, shapes, outline)
        frame["precipitation"] = filled(rain, region.precipitation.path, "precipitation")
    if region.land_cover:
        cover = cover_classes(region.land_cover, shapes, outline, settings)
        frame["land_cover_class"] = filled(cover, region.land_cover.path, "land cover")
    return frame.assign(flood_evolution_index=_weighted_sum(job, frame, settings))


def quintile_classes(values: pd.Series) -> pd.Series:
    """2 for the lowest fifth, up to 10 for the highest. Equal values share the class of their middle rank."""
    rounded = (values / (values.abs().max() or 1)).round(7)
    return 2 + 2 * np.floor(5 * (rounded.rank() - 0.5) / len(values))


def _weighted_sum(job: Job, frame: pd.DataFrame, settings: Evolution) -> pd.Series | float:
    wanted = {name: weight for name, weight in settings.weights if weight}
    known = {name: weight for name, weight in wanted.items() if frame[_FACTORS[name][0]].notna().all()}
    if absent := [name.replace("_", " ") for name in wanted if name not in known]:
        effect = "The other factors share the weight" if known else f"It is {_MIDDLE_CLASS:g} everywhere"
        job.notice(f"The Flood Evolution Index lacks {', '.join(absent)}: no layer gives that. {effect}.")
    total = 0.0
    for name, weight in known.items():
        column, rising = _FACTORS[name]
        classes = frame[column] if rising is None else quintile_classes(frame[column] * (1 if rising else -1))
        total += classes * weight / sum(known.values())
    return np.clip(total, 2, 10) if known else _MIDDLE_CLASS


def read_relief(layer: ElevationLayer, outline: Outline, settings: Evolution) -> Relief:
    around = outline.shape.envelope.buffer(_MARGIN * 1000 * settings.stream_area_km2**0.5)
    with Raster(layer) as raster:
        raster.covered_share(outline.shape, outline.crs)
        relief = Relief.read(raster, METRES[layer.unit], around, outline.crs)
    odd = relief.height_m[(relief.height_m < -500) | (relief.height_m > 9000)]
    if len(odd):
        problem = f"a height of {odd[0] / METRES[layer.unit]:g} {layer.unit} is found on no land"
        raise InputError(layer.path, "", problem, "Set `nodata` if that value marks a gap, and check `unit`.")
    return relief


def mean_precipitation(layer: PrecipitationLayer, shapes: np.ndarray, outline: Outline) -> np.ndarray:
    means = []
    for band in layer.bands or [layer.band]:
        with Raster(layer.model_copy(update={"band": band})) as raster:
            raster.covered_share(outline.shape, outline.crs)
            means.append(zonal_means(raster, shapes, outline.crs))
    if (negative := (np.array(means) < 0).any(axis=0)).any():
        centre = shapes[negative][0].centroid
        place = f"near {lon_lat_text(centre.x, centre.y, outline.crs)}"
        raise InputError(layer.path, place, "precipitation is negative", "Set `nodata` to the value that marks a gap.")
    return np.mean(means, axis=0)


def cover_classes(layer: LandCoverLayer, shapes: np.ndarray, outline: Outline, settings: Evolution) -> np.ndarray:
    """The mean class of each cell's pixels."""
    means = np.full(len(shapes), np.nan)
    with Raster(layer) as raster:
        raster.covered_share(outline.shape, outline.crs)
        for block in blocks(raster, shapes, outline.crs):
            classes, unknown = np.zeros(block.values.shape), np.isfinite(block.values)
            for code, cover in layer.legend.items():
                here = np.abs(block.values - code) < 1e-4
                classes[here], unknown[here] = getattr(settings.cover_classes, cover) if cover else 0, False
            total, area, unknown_area = block.sums(classes, classes > 0, unknown)
            if (touched := unknown_area > 1e-6).any():
                centre, codes = shapes[block.zones[touched][0]].centroid, np.unique(block.values[unknown])
                raise InputError(
                    layer.path,
                    f"near {lon_lat_text(centre.x, centre.y, outline.crs)}",
                    f"land-cover code {listing(f'{code:g}' for code in codes)} is not in the legend",
                    f"The legend has {listing((f'{code:g}' for code in layer.legend), 20)}. "
                    "Name the right one in region.land_cover.legend, or map each code to its cover there.",
                )
            means[block.zones[area > 0]] = total[area > 0] / area[area > 0]
    return np.clip(means, 2, 10)
