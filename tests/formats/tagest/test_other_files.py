"""Masks."""

import numpy as np
import pytest

from tagsolver.domain.grid import Grid
from tagview.formats.io.errors import FileError
from tagview.formats.tagest.maps import format_mask_csv, read_mask_csv

GRID = Grid(178, -2, 4, 3)


def test_a_mask_round_trips_and_keeps_to_its_corner(tmp_path):
    regions = np.arange(12).reshape(3, 4)
    (path := tmp_path / "mask.csv").write_text(format_mask_csv(GRID, regions))
    np.testing.assert_array_equal(read_mask_csv(path, GRID).value, regions)
    for other in (Grid(170, -2, 4, 3), Grid(178, -2, 4, 3, 30, 30)):
        with pytest.raises(FileError, match="corner"):
            read_mask_csv(path, other)
