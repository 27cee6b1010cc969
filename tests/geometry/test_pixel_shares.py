import numpy as np
import pytest
import shapely

from highground.geometry.pixel_shares import pixel_shares
from highground.geometry.squares import clip, squares

CORNER, HEIGHT, WIDTH = (1000, 40), 9, 13


def shares_of(shapes, wanted=None):
    wanted = np.ones((HEIGHT, WIDTH), dtype=bool) if wanted is None else wanted
    shape, pixel, share = pixel_shares(np.array(shapes), CORNER, wanted)
    found = np.zeros((len(shapes), wanted.size))
    np.add.at(found, (shape, pixel), share)
    return found


def by_overlay(shapes):
    row, column = np.mgrid[:HEIGHT, :WIDTH].reshape(2, -1)
    pixels = squares(column + CORNER[0] + 0.5, row + CORNER[1] + 0.5, 1)
    return shapely.area(shapely.intersection(np.array(shapes)[:, None], pixels))


@pytest.mark.parametrize("on_edges", [False, True])
def test_shares_equal_an_overlay_of_polygons(on_edges):
    random, shapes = np.random.default_rng(1), []
    for size in [0.01, 0.7, 3, 12] * 12:
        xy = CORNER + random.uniform(-2, 14, 2) + random.uniform(-size, size, (9, 2))
        # A tangle gives holes, several parts, both directions of turning, and stray lines.
        shapes.append(shapely.make_valid(shapely.Polygon((2 * xy).round() / 2 if on_edges else xy)))
    frame = shapely.box(990, 30, 1020, 60) - shapely.box(1002.5, 42, 1005, 44.25)
    shapes += [frame, shapely.reverse(frame), shapely.Polygon()]
    wanted = random.random((HEIGHT, WIDTH)) < 0.8
    found, expected = shares_of(shapes, wanted), by_overlay(shapes) * wanted.ravel()
    np.testing.assert_allclose(found, expected, rtol=1e-6, atol=1e-9)
    assert not found[expected == 0].any() and (expected > 0).sum() > 400


def test_a_hairline_slit_loses_no_pixel():
    # Neighbouring districts leave such slits in a boundary, and a projection closes them.
    mouth, tip = (1001.88, 40.5149), (1001.81, 41.1)
    slit = [(1002.78, 40.512), (1002.79, 42.51), (1000.79, 42.52), (1000.78, 40.519), mouth, tip, mouth]
    expected = by_overlay([shapely.Polygon(slit[:5])])
    np.testing.assert_allclose(shares_of([shapely.Polygon(slit)]), expected, atol=1e-7)


def test_clipping_runs_of_squares_equals_clipping_each():
    boundary = shapely.Point(0, 0).buffer(20) - shapely.Point(3, 3).buffer(0.3) | shapely.box(24.2, 0.1, 24.4, 0.2)
    shapes = np.append(squares(*np.mgrid[-30:30, -30:30].reshape(2, -1), 1), [shapely.Polygon()] * 30)
    expected = shapely.area(shapely.intersection(shapes, boundary))
    np.testing.assert_allclose(shapely.area(clip(shapes, boundary)), expected, atol=1e-12)
    assert not len(clip(shapes[:0], boundary))
