"""The domain, cell size and dates that suit some records.

A few records of each kind are left out as strays if a wide stretch of empty sea parts them from the rest. Nor is the
domain set by rows that will be dropped, or by a minority that lie far inland or seem to have lost a minus sign.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from tagsolver.arrays import Bools, Floats, grouped
from tagsolver.domain.grid import Grid
from tagsolver.domain.months import DAYS_PER_MONTH
from tagsolver.domain.tracks import Track
from tagsolver.errors import InputError
from tagsolver.limits import MAX_MONTHS, check_range
from tagsolver.tracks.open_sea import likely_places
from tagview.formats.records import Records
from tagview.geo.coast import Box
from tagview.study.data.squares import lattice_of
from tagview.study.edits.journeys import Rough
from tagview.study.land import inland, mask_for

FINEST, COARSEST = 5, 300  # minutes
CELL_SIZES = (10, 15, 20, 30, 60, 120, 300)  # minutes
MOST_CELLS, FEWEST_ACROSS = 30_000, 20  # that the cell size is chosen for
MOST_CELLS_FOR_TAGS = 5_000  # where cells are made finer only because the tags keep to a part of the area
ENOUGH_PLACES = 30  # fewer say too little of the study's scale to go below cells of 1°
STRAY_SHARE, STRAY_GAP = 0.01, 0.4  # at most so many, beyond an empty stretch this many times the span of the rest
STRAY_DEGREES, STRAY_MONTHS = 10.0, 120.0  # the least such stretch
MIRRORED_SHARE = 0.2  # at most so many are strays, if they lie where the rest would with another sign
MARGIN, LEAST_MARGIN = 0.06, 3  # round the data: a share of their span, and cells
TRACK_CELLS, MOST_CELLS_FOR_TRACKS = (30, 60), 20_000  # minutes; tracks are followed on finer cells where they need it
TRACK_MARGIN = 2.0  # degrees round where the fish probably were, within the usual margin


def grid_for(
    effort: Records,
    releases: Records,
    returns: Records,
    size: float | None = None,
    movement: Callable[[Grid], Rough | None] = lambda grid: None,
    tracks: Sequence[Track] = (),
) -> Grid:
    """A domain that takes in these records, but not a few strays. `size` is that of a cell, in minutes.

    Without it, cells are made finer for fish whose `movement` they would blur.
    """
    lat, lon = np.hstack(likely_places(tuple(tracks))) if tracks else np.zeros((2, 0))
    places, room = (
        Records.of(np.zeros(len(lon)), np.zeros(len(lon), int), lon, lat),
        np.full(len(lon), 2 * TRACK_MARGIN),
    )
    box = extent(
        kinds := [(effort, False), (releases, True), (returns, True)], replace(places, width=room, height=room)
    )
    if tracks and not any(records.complete.any() for records, _ in kinds):
        fitting = (own for own in TRACK_CELLS if _cells(box, own) <= MOST_CELLS_FOR_TRACKS)
        return _around(box, size or next(fitting, CELL_SIZES[-2]))
    tags = Records.joined([returns.take(slice(20_000)), releases.take(slice(20_000))])
    if size is None:
        size = _cell_size(box, effort, tags)
        if returns.complete.any():  # effort over a wider area must not blur the tags' own movement
            own = extent([(releases, True), (returns, True)])
            wanted = max(_cell_size(own, fished, tags) for fished in (effort, Records.of()))
            cheap = (s for s in CELL_SIZES if s >= wanted and _cells(box, s) <= MOST_CELLS_FOR_TAGS)
            size = float(min([size, *cheap]))
            if (finer := _finer_sizes(box, size, effort, returns)) and (rough := movement(_around(box, size))):
                size = float(next((s for s in (size, *finer) if _resolves(s, rough)), finer[-1]))
        size = _size_for_narrows(box, size, kinds)
    return _around(box, size)


def _cell_size(box: Box, effort: Records, tags: Records) -> float:
    """1°, unless the area is too large for that, or small and finely recorded."""
    west, east, south, north = box
    fitting = [size for size in CELL_SIZES if _cells(box, size) <= MOST_CELLS]
    lattice = lattice_of(effort.lon[:50_000], effort.lat[:50_000]) or lattice_of(tags.lon, tags.lat)
    finest = 60 * max(lattice.size if lattice else 0, np.nanmax(effort.width, initial=0))
    lon, lat = (np.concatenate(pair)[:50_000] for pair in ((tags.lon, effort.lon), (tags.lat, effort.lat)))
    if len(grouped(lon, lat)[0]) < ENOUGH_PLACES:
        finest = 60
    fitting = [size for size in fitting if size >= min(finest, 60)] or [COARSEST]
    points = len(effort) > 0 and not finest  # in fine cells, few returns would meet one of them
    span = max(east - west, north - south) * (4 if points else 1)
    enough = [size for size in fitting if size <= 60 and span * 60 / size >= FEWEST_ACROSS]
    return float(max(enough) if enough else min(fitting))


def _cells(box: Box, size: float) -> float:
    west, east, south, north = box
    return (east - west) * (north - south) * (60 / size) ** 2


def _finer_sizes(box: Box, size: float, effort: Records, returns: Records) -> list[int]:
    """Those that cost little and that the records can fill, coarsest first."""
    lattice = lattice_of(returns.lon[:20_000], returns.lat[:20_000])
    finest = 60 * max(lattice.size if lattice else 0, np.nanmax(returns.width, initial=0))
    if len(effort) and not np.nanmedian(effort.width):  # in finer cells, fewer returns would meet one of its points
        return []
    return [
        s for s in CELL_SIZES[::-1] if finest <= s < size and size % s == 0 and _cells(box, s) <= MOST_CELLS_FOR_TAGS
    ]


def _around(box: Box, size: float) -> Grid:
    """With a margin, and edges on whole degrees that the cells' own lattice passes through."""
    check_range("the cell size in minutes", size, 0.01, 1800)
    west, east, south, north = box
    margin = max(MARGIN * max(east - west, north - south), LEAST_MARGIN * size / 60, 1)
    step = max(size / 60, 1) if size % 60 == 0 or 60 % size == 0 else 1
    west, south = (math.floor((side - margin) / step) * step for side in (west, south))
    east, north = (math.ceil((side + margin) / step) * step for side in (east, north))
    south = max(south, -(max(80, -box[2]) // step) * step, -90)
    columns, rows = (math.ceil(span * 60 / size - 1e-9) for span in (east - west, min(north, max(80, box[3])) - south))
    return Grid(west, south, min(columns, int(21600 / size)), min(rows, int((90 - south) * 60 / size)), size, size)


def _resolves(size: float, movement: Rough) -> bool:
    """Whether a month's spread covers a cell, and drift does not outweigh diffusion across one."""
    drift = DAYS_PER_MONTH * max(abs(movement.u), abs(movement.v))
    return size * size <= 2 * movement.d and drift * size <= movement.d


def _size_for_narrows(box: Box, size: float, kinds: Sequence[tuple[Records, bool]]) -> float:
    """Finer, while the water that has records cannot be kept apart from the sea across the land."""
    finest = 60 * max(np.nanmax(records.width, initial=0) for records, _ in kinds)
    for finer in (*CELL_SIZES[::-1], FINEST):
        if finest <= finer < size and _cells(box, finer) <= MOST_CELLS_FOR_TAGS:
            if not mask_for(_around(box, size), kinds).too_coarse:
                break
            size = float(finer)
    return size


def covering(box: Box, dx: float, dy: float) -> Grid:
    """Whole cells of this size, in minutes, from the nearest round corner."""
    for size in (dx, dy):
        check_range("the cell size in minutes", size, FINEST, COARSEST)
    west, east, south, north = (60 * side for side in box)
    across, up = (size if 60 % size == 0 else 60 for size in (dx, dy))
    west, south = round(west / across) * across, min(max(round(south / up) * up, -5400), 5400 - math.ceil(dy / up) * up)
    columns, rows = max(round((east - west) / dx), 1), max(round((north - south) / dy), 1)
    return Grid(west / 60, south / 60, min(columns, int(21600 / dx)), min(rows, int((5400 - south) / dy)), dx, dy)


def months_of(records: Records, grid: Grid, weighted: bool = False) -> range:
    """Those of the records in the domain, less a few stray dates."""
    records = records.take(records.complete & (grid.locate(records.lon, records.lat) >= 0))
    if not len(records):
        return range(0)
    weights = records.amount + 1e-9 if weighted else np.ones(len(records))
    months = records.month[_without_strays([records.month.astype(np.float64)], weights, STRAY_MONTHS)]
    return range(max(int(months.min()), int(months.max()) - MAX_MONTHS // 2), int(months.max()) + 1)


def _without_strays(axes: Sequence[Floats], weights: Floats, least_gap: float) -> Bools:
    """Which rows are not among the few that lie beyond a wide gap, along any of these axes."""
    bulks, kept = [_bulk(values, weights) for values in axes], np.ones(len(weights), dtype=np.bool_)
    wide = max(least_gap, *(STRAY_GAP * (values[high] - values[low]) for values, low, high in bulks))
    for own, (values, low, high) in zip(axes, bulks, strict=True):
        gaps = np.flatnonzero(np.diff(values) > wide)
        kept &= own >= values[gaps[gaps < low].max(initial=-1) + 1]
        kept &= own <= values[gaps[gaps >= high].min(initial=len(values) - 1)]
    return kept


def _bulk(values: Floats, weights: Floats) -> tuple[Floats, int, int]:
    """The distinct values, and the first and last of them that are left when a few are taken off each end.

    Among some tens of rows one or two are few, though they are more than the usual share.
    """
    few = max(STRAY_SHARE * weights.sum(), min(len(weights) // 10, 2) * float(np.median(weights)))
    values, index = np.unique(values, return_inverse=True)
    below = np.bincount(index, weights).cumsum()
    few = min(few, below[-1] / 4)
    return values, int(np.searchsorted(below, few, "right")), int(np.searchsorted(below, below[-1] - few))


def extent(kinds: Sequence[tuple[Records, bool]], whole: Records | None = None) -> Box:
    """Round the core of each kind of record, and all of `whole`.

    With a kind comes whether its rows weigh as much as their amounts.
    """
    cores = [whole] if whole else []
    for records, weighted in kinds:
        if len(records := records.take(records.complete)):
            cores.append(records.take(_core(records, records.amount + 1e-9 if weighted else np.ones(len(records)))))
    if not cores:
        raise InputError("no record has a date, a position and an amount, so there is nothing to make a study from")
    return bounds(Records.joined(cores))


def _core(records: Records, weights: Floats) -> Bools:
    """Which records are not strays. 0°, 0° is what a missing position often becomes."""
    core = (records.lon != 0) | (records.lat != 0) | (records.width > 0)
    core &= ~inland(records)
    core |= not core.any()
    core[core] = ~_mirrored(records.take(core), weights[core])
    axes = (_eastward(records.lon[core]), records.lat[core])
    core[core] = _without_strays(axes, weights[core], STRAY_DEGREES + records.width.max())
    return core


def _mirrored(records: Records, weights: Floats) -> Bools:
    """The records that lie far from the rest, but among them once a sign is changed."""
    lon, lat, found = (records.lon + 180) % 360 - 180, records.lat, np.zeros(len(records), dtype=np.bool_)
    for flipped, other in ((lon, lat), (lat, lon)):
        few = flipped > 0 if weights[flipped > 0].sum() < weights[flipped < 0].sum() else flipped < 0
        if not few.any() or weights[few].sum() > MIRRORED_SHARE * weights.sum():
            continue
        size, along = np.abs(flipped), other[~few]
        low, high = size[~few].min(), size[~few].max()
        gap = min(low + size[few].min(), 360 - high - size[few].max())
        among = (size >= low - 1) & (size <= high + 1) & (other >= along.min() - 1) & (other <= along.max() + 1)
        if gap > max(STRAY_DEGREES + records.width.max(), high - low) and among[few].all():
            found |= few
    return found


def _eastward(lon: Floats) -> Floats:
    """The same longitudes, counted on from the widest stretch that has none."""
    ordered = np.unique(lon % 360)
    start = ordered[(np.diff(ordered, append=ordered[0] + 360).argmax() + 1) % len(ordered)]
    return np.where(lon % 360 < start, lon % 360 + 360, lon % 360)


def bounds(records: Records, middle: float | None = None) -> Box:
    """Of the records' points and squares: the short way round the world, or within 180° of the longitude `middle`."""
    lon = _eastward(records.lon) if middle is None else (records.lon - middle + 180) % 360 + middle - 180
    lat, across, up = records.lat, records.width / 2, records.height / 2
    return (lon - across).min(), (lon + across).max(), (lat - up).min(), (lat + up).max()
