"""Smooth shading, against what a Catmull-Rom spline must do."""

import numpy as np
import pytest

from tagview.views.earth.field_image import Points, sea_beside, shaded
from tagview.views.paint.theme import LEVELS


@pytest.mark.parametrize("shape", [(1, 1), (1, 7), (23, 61), (130, 2)])
@pytest.mark.parametrize("factor", [1, 3, 11])
def test_it_passes_through_every_cell(shape, factor):
    level = np.random.default_rng(1).integers(0, LEVELS, shape)
    share = ((level + 0.5) / LEVELS).astype(np.float32)
    picture = shaded(share, *(Points(0, cells, cells * factor) for cells in shape))
    assert np.array_equal(picture[factor // 2 :: factor, factor // 2 :: factor], level)


@pytest.mark.parametrize("parts", [7, 48, 49, 500])
def test_a_quadratic_is_exact_in_any_window_and_either_direction(parts):
    def surface(y, x):
        return 0.1 + (x / 90) ** 2 + 0.01 * y - x * y / 9000

    def middles(points):
        return np.linspace(points.start, points.end, 2 * points.parts + 1)[1::2]

    share = surface(np.arange(30)[:, None] + 0.5, np.arange(70) + 0.5).astype(np.float32)
    up, across = Points(27.9, 2.2, parts + 3), Points(11.3, 66.4, parts)
    lost = LEVELS * surface(middles(up)[:, None], middles(across)) - shaded(share, up, across)
    assert lost.min() > -0.01 and lost.max() < 1


@pytest.mark.parametrize(("share", "level"), [(-0.2, 0), (0, 0), (0.5, 128), (1, 255), (1.1, 255)])
def test_a_flat_field_has_one_colour_right_to_its_edges(share, level):
    picture = shaded(np.full((5, 9), share, dtype=np.float32), Points(5.1, -0.1, 83), Points(-3, 12, 141))
    assert np.unique(picture).tolist() == [level]


def test_land_is_shaded_as_the_sea_beside_it():
    assert sea_beside(np.array([[False, True, True, False, False]])).tolist() == [[1, 1, 2, 2, 2]]
