import numpy as np
import pytest
import shapely

from tagsolver.domain.grid import Grid
from tagview.formats.tagest.maps import format_mask_csv
from tagview.geo.coast import coastline_land, land_in
from tagview.geo.positions import great_circle, longitude_label
from tagview.geo.relief import relief_land
from tests.support import SHARED, needs_shared


@needs_shared
@pytest.mark.parametrize("threshold", [0, -10, -100])
def test_masks_are_makemaps(threshold):
    grid = Grid(115, -20, 80, 35)
    original = (SHARED / "ssap" / "makemap" / f"landmask{threshold}.csv").read_text()
    assert format_mask_csv(grid, 1 * ~relief_land(grid, threshold)) == original


@pytest.mark.parametrize("grid", [Grid(-20, 0, 40, 40), Grid(165, 55, 40, 20)], ids=["across 0", "across 180"])
def test_relief_and_coastline_agree(grid):
    relief, coast = relief_land(grid, share=0.5), coastline_land(grid, 0.5)
    assert 0.2 < relief.mean() < 0.8
    assert np.mean(relief != coast) < 0.05


def test_fiji_is_whole_across_180():
    (vanua_levu,) = [
        land for land in land_in((176.0, 184.0, -20.0, -15.0)) if land.contains(shapely.Point(179.3, -16.6))
    ]
    assert vanua_levu.bounds[2] > 180


def test_labels_and_distances():
    assert list(map(longitude_label, (190, 180, 360, -0.5, 12.25))) == ["170°W", "180°", "0°", "0.5°W", "12.25°E"]
    assert great_circle(179, 0, -179, 0) == pytest.approx(120)
