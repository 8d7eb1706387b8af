"""Telling land from sea, for a new mask and for the sea beyond the map."""

from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from tagsolver.arrays import Bools
from tagsolver.beyond import Beyond
from tagsolver.grid import Edges, Grid
from tagsolver.limits import check_range
from tagview.geo.coast import coastline_land
from tagview.geo.relief import land_shares, relief_land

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


@lru_cache(maxsize=4)
def sea_beyond(grid: Grid, edges: Edges) -> Beyond:
    """Its coasts are those of the relief, with the share of land that makes a new map's cell land."""
    beyond = Beyond.all_sea(grid, edges)
    outside = ((beyond.up[:-1] < 0) | (beyond.up[1:] > grid.rows))[:, None]
    rows, columns = np.nonzero(outside | (beyond.across[:-1] < 0) | (beyond.across[1:] > grid.columns))
    lon, lat, sea = grid.west + beyond.across * grid.dx / 60, grid.south + beyond.up * grid.dy / 60, beyond.sea.copy()
    shares = land_shares(lon[columns], lat[rows], np.diff(lon)[columns], np.diff(lat)[rows])
    sea[rows, columns] = shares < LandRule().share
    return replace(beyond, sea=sea)
