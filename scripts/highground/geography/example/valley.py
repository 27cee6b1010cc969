"""The synthetic valley's ground: rivers, hills and the floods that follow them. Coordinates are local metres."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely
from scipy.ndimage import gaussian_filter, map_coordinates

from highground.study.schema import Example

# The open South Atlantic, so that the valley cannot be taken for a real place.
CRS = "EPSG:32727"
ORIGIN = np.array([500_000.0, 7_000_000.0])
_VALLEY_SPACING_M = 9000
_NOISE_STEP_M = 250


@dataclass(frozen=True)
class Valley:
    settings: Example

    @property
    def width_m(self) -> float:
        return 1000 * self.settings.width_km

    @property
    def height_m(self) -> float:
        return 1000 * self.settings.height_km

    @property
    def rivers(self) -> int:
        return max(1, round(self.height_m / _VALLEY_SPACING_M))

    @property
    def spacing_m(self) -> float:
        return self.height_m / self.rivers

    def random(self, purpose: str) -> np.random.Generator:
        """A stream of its own for each purpose, so that adding a layer changes no other."""
        return np.random.default_rng([self.settings.seed, *purpose.encode()])

    @cached_property
    def _noise(self) -> np.ndarray:
        shape = (3, int(self.height_m / _NOISE_STEP_M) + 2, int(self.width_m / _NOISE_STEP_M) + 2)
        fields = gaussian_filter(self.random("noise").normal(size=shape), (0, 3, 3))
        return fields / fields.std()

    def noise(self, field: int, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        """One of three smooth fields with a standard deviation near 1."""
        rows, columns = np.broadcast_arrays(y / _NOISE_STEP_M, x / _NOISE_STEP_M)
        return map_coordinates(self._noise[field], [rows, columns], order=1, mode="nearest")

    def axis_y(self, river: float | np.ndarray, x: np.ndarray) -> np.ndarray:
        """The middle of a valley, which roads follow."""
        return (river + 0.5) * self.spacing_m + 700 * np.sin(x / 2900 + self.settings.seed)

    def river_y(self, river: int | np.ndarray, x: np.ndarray) -> np.ndarray:
        return self.axis_y(river, x) + 260 * np.sin(x / 520 + river) + 120 * np.sin(x / 230)

    def river_distance_m(self, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        nearest = np.clip((y - self.axis_y(-0.5, x)) // self.spacing_m, 0, self.rivers - 1)
        return np.abs(y - self.river_y(nearest, x))

    def above_river_m(self, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        """A channel, a flood plain that widens downstream to the east, and hills."""
        distance_m = self.river_distance_m(x, y)
        plain_m = (900 + 900 * np.clip(x / self.width_m, 0, 1)) * np.exp(0.3 * self.noise(0, x, y))
        hills_m = 45 * (np.maximum(distance_m - plain_m, 0) / 1000) ** 1.4
        return 1.2 * np.minimum(distance_m / 50, 1) + 2.0 * distance_m / plain_m + hills_m

    def elevation_m(self, x: np.ndarray, y: np.ndarray) -> np.ndarray:
        return 12 + 0.0015 * (self.width_m - x) + self.above_river_m(x, y)

    def depth_m(self, x: np.ndarray, y: np.ndarray, stage_m: float) -> np.ndarray:
        """Depth when the rivers stand this far above their beds."""
        return np.maximum(stage_m - self.above_river_m(x, y), 0)

    @cached_property
    def boundary(self) -> shapely.Polygon:
        angle = np.linspace(0, 2 * np.pi, 240, endpoint=False)
        radius = (np.cos(angle) ** 4 + np.sin(angle) ** 4) ** -0.25
        radius *= 0.95 + 0.025 * np.sin(5 * angle + self.settings.seed) + 0.015 * np.sin(11 * angle)
        x, y = 1 + radius * np.cos(angle), 1 + radius * np.sin(angle)
        return shapely.Polygon(np.column_stack([x * self.width_m / 2, y * self.height_m / 2]))
