"""Telling land from sea, for a new mask."""

from typing import NamedTuple

from tagsolver.arrays import Bools
from tagsolver.grid import Grid
from tagsolver.parameters import check_range
from tagview.geo.coast import coastline_land
from tagview.geo.relief import relief_land

# Minutes. In finer cells it shows that the relief's points lie up to 5 minutes off, and small islands land beside
# their coasts.
FINEST_FOR_RELIEF = 30


class LandRule(NamedTuple):
    coastline: bool | None = None  # or else the relief; None to choose by the size of the cells
    threshold: float = 0.0  # metres
    share: float = 0.25

    def uses_coastline(self, grid: Grid) -> bool:
        return min(grid.dx, grid.dy) < FINEST_FOR_RELIEF if self.coastline is None else self.coastline

    def land(self, grid: Grid) -> Bools:
        check_range("the share of land", self.share, 0, 1)
        if self.uses_coastline(grid):
            return coastline_land(grid, self.share)
        return relief_land(grid, self.threshold, self.share)
