"""What one flood does to sites and to straight stretches of a walk."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely
from rasterio.warp import Resampling
from rasterio.windows import Window

from highground.errors import InputError
from highground.geography.need import PRECISION
from highground.geography.pixels import crossings, looking_up, resampled
from highground.geography.zonal import blocks
from highground.geometry.transforms import lon_lat_text
from highground.sources.rasters.depth_classes import METRES
from highground.sources.rasters.raster import Raster
from highground.study.floods import FloodLayer
from highground.study.risk import Walking

# Depth times speed in m2/s, and speed in m/s, beyond which people on foot are swept away.
_MOST_FLOW, _MOST_SPEED = 0.6, 2.0
_MINUTES = {"s": 1 / 60, "min": 1.0, "h": 60.0}


@dataclass(frozen=True)
class Hazard:
    """Points are rows of x and y in `crs`."""

    layer: FloodLayer
    crs: Any
    walking: Walking
    depths: Raster
    arrival: Raster | None
    velocity: Raster | None

    @property
    def timed(self) -> bool:
        return self.arrival is not None or self.depths.timed

    @property
    def _limit_m(self) -> float:
        return np.inf if self.walking.wading_limit_m is None else self.walking.wading_limit_m

    def _depth_m(self, window: Window) -> np.ndarray:
        return np.fmax(self.depths.read(window), 0) * METRES[self.layer.unit]

    def _too_fast(self, window: Window, depth_m: np.ndarray) -> np.ndarray:
        if not self.velocity:
            return np.zeros(depth_m.shape, dtype=bool)
        read = self.velocity.read
        speed = np.nan_to_num(
            resampled(self.velocity, lambda part: abs(read(part)), self.depths, window, Resampling.max)
        )
        return (depth_m > 0) & ((speed * depth_m > _MOST_FLOW * PRECISION) | (speed > _MOST_SPEED * PRECISION))

    def _slowing(self, window: Window) -> np.ndarray:
        """The time to cross each pixel at the peak, over the time when dry. Infinite where it bars the way."""
        depth_m, walking = self._depth_m(window), self.walking
        speed = walking.dry_speed_kmh - walking.slowing_kmh_per_m * depth_m
        passable = (speed > 0) & (depth_m <= self._limit_m * PRECISION) & ~self._too_fast(window, depth_m)
        return np.divide(walking.dry_speed_kmh, speed, out=np.full(speed.shape, np.inf), where=passable)

    def _closing_minutes(self, window: Window) -> np.ndarray:
        """Infinite where the ground never closes, and NaN where it does and the arrival map says nothing."""
        depth_m = self._depth_m(window)
        too_fast = self._too_fast(window, depth_m)
        if self.arrival and self.layer.arrival:
            times = resampled(self.arrival, self.arrival.read, self.depths, window, Resampling.min)
            closes = too_fast | (depth_m > self._limit_m * PRECISION)
            return np.where(closes, np.where(times >= 0, times, np.nan) * _MINUTES[self.layer.arrival.unit], np.inf)
        minutes = self.depths.open_until(window, self._limit_m)
        # The speed is known only at its peak, so such ground counts as closed from its first wetting.
        return np.where(too_fast, self.depths.open_until(window, 0), minutes) if too_fast.any() else minutes

    def require_arrival_times(self, zones: np.ndarray) -> None:
        """An error when ground in the zones closes, and the arrival map does not say when."""
        if not self.layer.arrival:
            return
        for block in blocks(self.depths, zones, self.crs):
            unknown = np.isnan(self._closing_minutes(block.window))
            if unknown.any() and (touched := block.sums(unknown)[0] > 1e-6).any():
                centre = zones[block.zones[touched][0]].centroid
                raise InputError(
                    self.layer.arrival.path,
                    f"near {lon_lat_text(centre.x, centre.y, self.crs)}",
                    "it has no arrival time for ground that the flood makes impassable",
                    "Give the arrival map of the same simulation as the depths, and check its `nodata`.",
                )

    def deepest_m(self, xy: np.ndarray, outlines: np.ndarray) -> np.ndarray:
        """The deepest water inside each outline or, where that is None or has no area, at its point."""
        depth_m = looking_up(self.depths, self._depth_m, 0.0)(self.depths.positions(xy, self.crs))
        outlines = shapely.make_valid(outlines, method="structure", keep_collapsed=False)
        mapped = np.flatnonzero(shapely.area(outlines) > 0)
        depth_m[mapped] = 0
        for block in blocks(self.depths, outlines[mapped], self.crs):
            zone, row, column, _ = block.under()
            met_m = np.fmax(block.values[row, column], 0) * METRES[self.layer.unit]
            np.maximum.at(depth_m, mapped[block.zones[zone]], met_m)
        return depth_m

    def _ends(self, *points: np.ndarray) -> list[np.ndarray]:
        return [self.depths.positions(xy, self.crs) for xy in points]

    def crosses_permanent_water(self, start: np.ndarray, end: np.ndarray) -> np.ndarray:
        """The pixels of its two ends do not count, since a coarse mask takes in the banks."""
        crosses = np.zeros(len(start), dtype=bool)
        if self.layer.permanent_water:
            is_water = looking_up(self.depths, self.depths.permanent_water, False)
            for cut in crossings(*self._ends(start, end)):
                between = (cut.enters > 1e-9) & (cut.leaves < 1 - 1e-9)
                crosses[cut.segments] = cut.reduce(np.logical_or, is_water(cut.middle) & between)
        return crosses

    def wading_factors(self, start: np.ndarray, end: np.ndarray) -> np.ndarray:
        """Each stretch's time at the flood's peak over its time when dry; infinite where it is barred."""
        factors, slowing = np.ones(len(start)), looking_up(self.depths, self._slowing, 1.0)
        for cut in crossings(*self._ends(start, end)):
            factors[cut.segments] = 1 + cut.reduce(np.add, (slowing(cut.middle) - 1) * (cut.leaves - cut.enters))
        return factors

    def latest_entries(self, start: np.ndarray, end: np.ndarray, speeds_kmh: list[float]) -> np.ndarray:
        """For each speed and stretch, the last minute to enter it and leave each pixel before that closes."""
        latest, length_m = np.full((len(speeds_kmh), len(start)), np.inf), np.hypot(*(end - start).T)
        closing = looking_up(self.depths, self._closing_minutes, np.inf)
        for cut in crossings(*self._ends(start, end)):
            # Ground that is closed at the first step, or at no known time, counts as closed from minute 0.
            closes = np.nan_to_num(closing(cut.middle), nan=0, posinf=np.inf, neginf=0)
            for row, speed_kmh in enumerate(speeds_kmh):
                behind = cut.leaves * np.maximum(length_m[cut.owner], 1e-3) * 0.06 / speed_kmh
                latest[row, cut.segments] = cut.reduce(np.minimum, closes - behind)
        return latest


@contextmanager
def open_hazard(layer: FloodLayer, crs: Any, walking: Walking) -> Iterator[Hazard]:
    with ExitStack() as closing:
        extras = (closing.enter_context(Raster(each)) if each else None for each in (layer.arrival, layer.velocity))
        yield Hazard(layer, crs, walking, closing.enter_context(Raster(layer)), *extras)
