import numpy as np
import pyproj
import pytest

from highground.geometry.sphere import all_pairs_km, great_circle_km


def test_distances_agree_with_proj_on_the_same_sphere():
    random = np.random.default_rng(1)
    lon, lat = random.uniform(-180, 180, (2, 200)), random.uniform(-90, 90, (2, 200))
    metres = pyproj.Geod(a=6_371_000, b=6_371_000).inv(lon[0], lat[0], lon[1], lat[1])[2]
    assert great_circle_km(lon[0], lat[0], lon[1], lat[1]) == pytest.approx(metres / 1000, rel=1e-9)


def test_all_pairs_cross_the_date_line_and_reach_the_antipode():
    km = all_pairs_km([179.5], [0], [179.5, -179.5, -0.5], [0, 0, 0])
    assert km == pytest.approx(np.array([[0, 1, 180]]) * 6371 * np.pi / 180)
