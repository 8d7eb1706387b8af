"""Telling land from sea, for a new mask and for the sea beyond the map.

In a new study, water that has records in it is sea, though it is a lake or too narrow for the cells. So is a
strait that a track goes through.
"""

import math
from collections import deque
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property, lru_cache
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from tagsolver.arrays import Bools, Floats, Ints, grouped
from tagsolver.domain.grid import Beyond, Edges, Grid
from tagsolver.domain.tracks import Track
from tagsolver.limits import check_range
from tagsolver.tracks.open_sea import likely_places
from tagview.formats.records import Records
from tagview.geo.coast import clipped, coastline_land, lakes, land_in, land_share
from tagview.geo.relief import land_shares, relief_land
from tagview.study.brushes import patches

# Minutes. In finer cells it shows that the relief's points lie up to 5 minutes off, and small islands land beside
# their coasts.
FINEST_FOR_RELIEF = 30

MANY = 0.1  # of a kind of record: to shift more than this would change the study
LAKE_SHARE = 0.05  # of a kind of record; fewer in a lake are more likely wrong positions
SHORE = 0.02  # degrees by which the coastline, or a position, may be off
INLAND = 1.0  # degrees of land all round a position that cannot be on the coast
SMALL_WATER, FEWEST_PLACES = 3.0, 5  # degrees across water that no map of ours shows, and the positions that show it
LONGEST_LINK = 8  # cells of water with no records, that are opened to join water that has some
DETOUR = 2.0  # degrees to either side of a track, within which it may have found a way past land
ALL_BUT_DRY = 0.9  # the share of land in a cell
RING = np.array([(0, 1, 1, 1, 0, -1, -1, -1), (1, 1, 0, -1, -1, -1, 0, 1)])  # the neighbours in turn, from a face
FACES = ((0, 1), (0, -1), (1, 0), (-1, 0))
Cell = tuple[int, int]  # row and column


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


class Mask(NamedTuple):
    land: Bools
    too_coarse: bool  # whether opening the water that has records also let fish through land


def mask_for(
    grid: Grid, kinds: Sequence[tuple[Records, bool]], tracks: Sequence[Track] = (), shores: bool = False
) -> Mask:
    """With each kind of record comes whether its rows weigh as much as their amounts.

    With `shores` the sea reaches the real coast, as it must to hold a single fish that swims along it.
    """
    land, kinds = LandRule().land(grid), [(records.take(records.complete), weighted) for records, weighted in kinds]
    land = _without_shores(land, _wet_shores(grid, tracks)) if shores else land
    kinds = [(records, weighted) for records, weighted in kinds if len(records) and land.any()]
    opener = _Opener(grid, land, [lake for records, _ in kinds for lake in _lakes_of(records)[0]])
    if opener.lakes:
        opener.open_lakes()
    breached = [opener.open_for(own, own.amount if weighted else np.ones(len(own))) for own, weighted in kinds]
    for lat, lon in likely_places(tuple(tracks)) if tracks and land.any() else ():
        opener.open_straits(grid.locate(lon, lat))
    return Mask(opener.land, any(breached))


def _wet_shores(grid: Grid, tracks: Sequence[Track]) -> Bools:
    """The cells that are mostly water, and those with any to speak of that hold a release or an exact fix.

    To open more would move the coast inland, and a fit would keep its fish from there by a false drift.
    """
    most = np.full(grid.size + 1, 0.5)  # the last is for places off the map
    for own in tracks:
        exact = np.hypot(own.error_east, own.error_north) < min(grid.dx, grid.dy) / 4
        exact[0] |= np.isnan(own.error_east[0])
        most[grid.locate(own.lon[exact], own.lat[exact])] = ALL_BUT_DRY
    return land_share(grid) < most[:-1].reshape(grid.shape)


def _without_shores(land: Bools, wet: Bools) -> Bools:
    """Open the `wet` cells beside the sea, but join no waters that were apart, and shorten no island or headland."""
    before = np.pad(land, 1, mode="edge")
    after = before.copy()

    def opens(mask: Bools, row: int, column: int) -> bool:
        ring = mask[row + RING[0], column + RING[1]]
        return bool((ring != np.roll(ring, 1)).sum() == 2 and not ring[::2].all() and ring.sum() > 2)

    for row, column in (np.argwhere(land & wet) + 1).tolist():
        after[row, column] = not (opens(before, row, column) and opens(after, row, column))
    return after[1:-1, 1:-1]


class _Opener:
    """A mask, and the real water that its cells may be opened along."""

    def __init__(self, grid: Grid, land: Bools, fished_lakes: Sequence[Any]) -> None:
        self.grid, self.land, self.lakes = grid, land.copy(), fished_lakes

    @cached_property
    def _lake_water(self) -> Any:
        import shapely

        def placed(lake: Any) -> Any:
            east = float(self.grid.unwrap(lake.centroid.x)) - lake.centroid.x
            return shapely.transform(lake, lambda points: np.add(points, (east, 0)))

        return shapely.union_all([placed(lake) for lake in self.lakes])

    @cached_property
    def water(self) -> Any:
        import shapely

        grid = self.grid
        ashore = shapely.union_all(shapely.make_valid(land_in((grid.west, grid.east, grid.south, grid.north))))
        water = shapely.box(grid.west, grid.south, grid.east, grid.north).difference(ashore).union(self._lake_water)
        shapely.prepare(water)
        return water

    def open_lakes(self) -> None:
        """The cells that are at least half in one."""
        import shapely

        grid, steps = self.grid, np.array([-3, -1, 1, 3]) / 8 / 60
        lon, lat = grid.longitudes[:, None] + steps * grid.dx, grid.latitudes[:, None] + steps * grid.dy
        wet = shapely.contains_xy(self._lake_water, lon[None, None], lat[:, :, None, None])
        self.land &= wet.mean(axis=(1, 3)) < 0.5

    def _bounds(self, cell: Cell, margin: float = 0) -> tuple[float, float, float, float]:
        grid, (row, column) = self.grid, cell
        across, up = (np.array([at - margin, at + 1 + margin]) / 60 for at in (column, row))
        (west, east), (south, north) = grid.west + across * grid.dx, grid.south + up * grid.dy
        return west, south, east, north

    def beside(self, cell: Cell) -> Iterator[Cell]:
        for north, east in FACES:
            if 0 <= cell[0] + north < self.grid.rows and 0 <= cell[1] + east < self.grid.columns:
                yield cell[0] + north, cell[1] + east

    def breaches(self, cell: Cell, place: Any) -> bool:
        """Whether a sea cell next to this one lies across land from the water at this place in it."""
        import shapely

        waters = shapely.get_parts(clipped(self.water, *self._bounds(cell, 1.5)))
        if not len(waters):
            return False
        own = waters[shapely.distance(waters, place).argmin()]
        seas = (other for other in self.beside(cell) if not self.land[other])
        return any(not own.intersects(shapely.box(*self._bounds(other))) for other in seas)

    def _passable(self, one: Cell, two: Cell, water: Any) -> bool:
        import shapely

        corners = np.array([self._bounds(one), self._bounds(two)])
        return bool(water.intersects(shapely.LineString([corners[:, :2].max(axis=0), corners[:, 2:].min(axis=0)])))

    def _link(self, water_body: Bools, goal: Bools, water: Any) -> list[Cell]:
        """The fewest cells that lead from this sea to the `goal`: along the `water`, or with None, anywhere."""
        ways: dict[Cell, list[Cell]] = {(row, column): [] for row, column in np.argwhere(water_body).tolist()}
        queue = deque(ways)
        while queue:
            for other in self.beside(cell := queue.popleft()):
                near = other not in ways and len(ways[cell]) <= LONGEST_LINK
                if near and (water is None or self._passable(cell, other, water)):
                    if goal[other]:
                        return ways[cell]
                    ways[other] = [*ways[cell], other]
                    queue.append(other)
        return []

    def join(self, cells: Sequence[Cell], anywhere: bool) -> None:
        """Fish cross only faces, so cells along a strait must share those. The largest sea is left as it is."""
        numbers, alone = patches(~self.land), set[Cell]()
        for cell in cells:
            while cell not in alone and numbers[cell] != np.bincount(numbers[numbers > 0]).argmax():
                if link := self._link(
                    water_body := numbers == numbers[cell], ~self.land, None if anywhere else self.water
                ):
                    self.land[tuple(zip(*link, strict=True))] = False
                    numbers = patches(~self.land)
                else:
                    alone.update((row, column) for row, column in np.argwhere(water_body).tolist())

    def open_straits(self, cells: Ints) -> None:
        """Where a path through these cells crosses land with no way round nearby, open any real water that is one."""
        cells = cells[(cells >= 0) & ~self.land.take(cells)]
        reach = math.ceil(DETOUR * 60 / min(self.grid.dx, self.grid.dy))
        for one, two in dict.fromkeys(pairwise(divmod(cell, self.grid.columns) for cell in cells.tolist())):
            low, high = np.minimum(one, two), np.maximum(one, two) + 1
            if not self.land[low[0] : high[0], low[1] : high[1]].any():
                continue
            near = np.zeros_like(self.land)
            near[tuple(map(slice, (low - reach).clip(0), high + reach))] = True
            numbers = patches(near & ~self.land)
            if numbers[one] != numbers[two] and (water := self._water_between(one, two, reach)):
                for cell in self._link(numbers == numbers[one], numbers == numbers[two], water):
                    self.land[cell] = False

    def _water_between(self, one: Cell, two: Cell, reach: int) -> Any:
        """The stretch of real water that joins two cells within so many others of them, or None."""
        import shapely

        corners = np.array([self._bounds(one, reach), self._bounds(two, reach)])
        waters = shapely.get_parts(clipped(self.water, *corners[:, :2].min(axis=0), *corners[:, 2:].max(axis=0)))
        ends = [shapely.box(*self._bounds(cell)) for cell in (one, two)]
        return next((water for water in waters if shapely.intersects(water, ends).all()), None)

    def open_for(self, records: Records, weights: Floats) -> bool:
        """Open the cells of records that are in water, and say whether that breached land.

        A few records beside the sea are left to be shifted to it.
        """
        grid, cells = self.grid, self.grid.locate(records.lon, records.lat)
        dry = (cells >= 0) & self.land.take(cells) & (records.width * 60 <= grid.dx + 1e-9)
        if not dry.any():
            return False
        many = MANY * weights.sum()
        if weights[dry].sum() <= many:
            sea = np.pad(~self.land, 1)
            coastal = np.lib.stride_tricks.sliding_window_view(sea, (3, 3)).any(axis=(2, 3))
            if not (dry := dry & ~coastal.take(cells)).any():
                return False
        import shapely

        first, place = grouped(records.lon[dry], records.lat[dry])
        own, unmapped = records.take(np.flatnonzero(dry)[first]), _in_unmapped_water(records)
        lon, reach = grid.unwrap(own.lon), np.maximum(own.width / 2, SHORE)
        places = shapely.box(lon - reach, own.lat - reach, lon + reach, own.lat + reach)
        wet, cell_of = shapely.intersects(self.water, places) | unmapped, cells[dry][first]
        weight = np.bincount(cell_of[place], weights[dry] * wet[place], grid.size)
        sample = dict(zip(cell_of[wet].tolist(), places[wet], strict=True))
        opened, barred = list[Cell](), list[Cell]()
        for at in sorted(sample, key=lambda at: -weight[at]):
            cell = divmod(at, grid.columns)
            self.land[cell] = not unmapped and self.breaches(cell, sample[at])
            (barred if self.land[cell] else opened).append(cell)
        if breached := bool(sum(weight.reshape(grid.shape)[cell] for cell in barred) > many):
            self.land[tuple(zip(*barred, strict=True))] = False
        self.join(opened + barred if breached else opened, unmapped)
        return breached


def _in_unmapped_water(records: Records) -> bool:
    """Whether the records keep to a small stretch of land, and are not just longitudes that count westward."""
    dry = records.take(_all_land(records, 0.05) & ~_lakes_of(records)[1])
    lon = _signed(dry.lon)
    if 2 * len(dry) <= len(records) or len(grouped(lon, dry.lat)[0]) < FEWEST_PLACES:
        return False
    west = Records.of(dry.line, 0, -lon, dry.lat)
    unsigned = (lon >= 0).all() and _all_land(west, 0.25).mean() < 0.5
    return bool(max(np.ptp(lon), np.ptp(dry.lat)) <= SMALL_WATER and not unsigned)


def _all_land(records: Records, reach: float) -> Bools:
    first, place = grouped(records.lon.round(1), records.lat.round(1), records.width)
    own = records.take(first)
    width, height = own.width + 2 * reach, own.height + 2 * reach
    return (land_shares(own.lon - width / 2, own.lat - height / 2, width, height) == 1)[place]


def _lakes_of(records: Records) -> tuple[list[Any], Bools]:
    """The lakes that hold a fair share of the records, and the records in them."""
    inside, rows = np.zeros(len(records), dtype=np.bool_), np.flatnonzero(_all_land(records, 0.1))
    if len(rows) <= LAKE_SHARE * len(records):
        return [], inside
    import shapely

    points = shapely.points(_signed(records.lon[rows]), records.lat[rows])
    row, lake = shapely.STRtree(lakes()).query(points, "dwithin", SHORE + records.width[rows] / 2)
    fished = np.flatnonzero(np.bincount(lake) > LAKE_SHARE * len(records))
    inside[rows[row[np.isin(lake, fished)]]] = True
    return list(lakes()[fished]), inside


def _signed(lon: Floats) -> Floats:
    return (lon + 180) % 360 - 180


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


def inland(records: Records) -> Bools:
    """Of complete records, those that lie far from any water, unless most do."""
    if not len(records) or not (dry := _all_land(records, INLAND)).any():
        return np.zeros(len(records), dtype=np.bool_)
    dry &= ~_lakes_of(records)[1]
    return dry & (2 * dry.sum() < len(dry))


def in_lakes(records: Records) -> int:
    return int(_lakes_of(records)[1].sum()) if len(records) else 0
