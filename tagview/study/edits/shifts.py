"""The shift list: proposing shifts for events on land, and what each shift does."""

import math
import re
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from tagsolver.arrays import Bools, Floats, Ints, sum_by
from tagsolver.domain.grid import Grid
from tagsolver.errors import InputError
from tagview.formats.records import Shift
from tagview.study.data.prepare import OWN, Fate, Placed, shift_cells
from tagview.study.study import Study

# The original's order, as steps east and north: W, E, S, N, NE, SE, NW, SW.
NEIGHBOURS = ((-1, 0), (1, 0), (0, -1), (0, 1), (1, 1), (1, -1), (-1, 1), (-1, -1))
# Nautical miles. A record farther than this from the sea is more likely a wrong position than a coarse coastline.
REACH = 180.0
COMPASS = ("E", "NE", "N", "NW", "W", "SW", "S", "SE")
LEG = re.compile(r"(?:([0-9]{1,6}) (?:CELLS? )?)?([NS]?[EW]|[NS])")
NEEDLESS, DEEP_INLAND = "Needless", "Deep inland"


@dataclass(frozen=True)
class ShiftReport:
    """One line of the shift list. With no `end` it stands for events on land that have no shift."""

    start: int
    end: int | None
    shift: Shift | None
    effort: int = 0  # records, since the fleets' amounts are in different units
    releases: int = 0
    returns: float = 0.0
    problem: str = ""
    index: int | None = None  # in `Setup.shifts`
    applied: bool = False


def nearest_sea(grid: Grid, sea: Bools, cell: int, reach: float = REACH) -> int | None:
    row, column = divmod(cell, grid.columns)
    for east, north in NEIGHBOURS:
        if 0 <= row + north < grid.rows and 0 <= column + east < grid.columns and sea[row + north, column + east]:
            return cell + north * grid.columns + east
    across, up = (math.floor(min(reach / size, 1e6)) for size in (grid.dx, grid.dy))
    south, west = max(row - up, 0), max(column - across, 0)
    rows, columns = np.nonzero(sea[south : row + up + 1, west : column + across + 1])
    distance = np.hypot((columns + west - column) * grid.dx, (rows + south - row) * grid.dy)
    if not len(distance) or distance.min() > reach:
        return None
    best = distance.argmin()
    return int((rows[best] + south) * grid.columns + columns[best] + west)


def heading(grid: Grid, start: int, end: int) -> str:
    """Which way one cell lies from another: `NE` for a neighbour, `3 cells NE` straight on, and else as `2 E, 1 N`."""
    north, east = np.subtract(divmod(end, grid.columns), divmod(start, grid.columns)).tolist()
    if east and north and abs(east) != abs(north):
        return f"{abs(east)} {'E' if east > 0 else 'W'}, {abs(north)} {'N' if north > 0 else 'S'}"
    point, cells = COMPASS[round(math.atan2(north, east) / (math.pi / 4)) % 8], max(abs(east), abs(north))
    return point if cells == 1 else f"{cells} cells {point}" if cells else "Nowhere"


def cell_towards(grid: Grid, start: int, text: str) -> int | None:
    """The cell that a `heading` leads to, -1 if that is outside, or None if the text is no heading.

    A number stands apart from its letters, since `2E 1N` is a place.
    """
    legs = [LEG.fullmatch(" ".join(leg.split())) for leg in text.upper().split(",")]
    if not all(legs):
        return None
    row, column = divmod(start, grid.columns)
    for count, point in (leg.groups("1") for leg in filter(None, legs)):
        row += int(count) * (("N" in point) - ("S" in point))
        column += int(count) * (("E" in point) - ("W" in point))
    return row * grid.columns + column if 0 <= row < grid.rows and 0 <= column < grid.columns else -1


def shift_between(grid: Grid, start: int, end: int) -> Shift:
    (from_lon, to_lon), (from_lat, to_lat) = (values.round(10).tolist() for values in grid.corner([start, end]))
    return Shift(round(from_lon % 360, 10), from_lat, round(to_lon % 360, 10), to_lat)


def with_shift(study: Study, start: int, end: int) -> Study:
    """Set the shift from a cell, replacing any that it has."""
    if start == end or min(start, end) < 0:
        raise InputError("a shift must lead from one cell of the domain to another")
    return _with_shifts(study, {start: end})


def _with_shifts(study: Study, ends: dict[int, int]) -> Study:
    shifts: list[Shift | None] = list(study.setup.shifts)
    starts = shift_cells(study.grid, study.setup.shifts)[0].tolist()
    for start, end in ends.items():
        shift = shift_between(study.grid, start, end) if start != end else None
        if start in starts:
            shifts[starts.index(start)] = shift
        else:
            shifts.append(shift)
    return study.with_setup(shifts=tuple(shift for shift in shifts if shift))


def without_shifts(study: Study, indices: set[int]) -> Study:
    return study.with_setup(
        shifts=tuple(shift for index, shift in enumerate(study.setup.shifts) if index not in indices)
    )


def without_needless_shifts(study: Study) -> Study:
    """Those that start in the sea."""
    starts, _ = shift_cells(study.grid, study.setup.shifts)
    return without_shifts(study, set(np.flatnonzero((starts >= 0) & (study.regions.take(starts) > 0)).tolist()))


def shifted_to_sea(study: Study, cells: Ints, reach: float = REACH) -> Study:
    """Give each of these cells a shift to the sea, unless it is deep inland."""
    sea = study.regions > 0
    ends = {cell: cell if sea.flat[cell] else nearest_sea(study.grid, sea, cell, reach) for cell in cells.tolist()}
    found = {cell: end for cell, end in ends.items() if end is not None}
    return _with_shifts(study, found) if found else study


def with_proposed_shifts(study: Study, *, keep_listed: bool = False) -> Study:
    """Shift every event on land that is within reach of the sea. With `keep_listed`, no listed shift is changed."""
    for _ in range(2):  # a release that is brought back brings its returns, which may be on land too
        cells = _cells_on_land(study)
        if keep_listed:
            cells = cells[~np.isin(cells, shift_cells(study.grid, study.setup.shifts)[0])]
        study = shifted_to_sea(study, cells)
    return study


def _cells_on_land(study: Study) -> Ints:
    """The cells whose events end up on land, in the order in which the files come to them."""
    origins = [placed.origin[placed.fate == Fate.ON_LAND] for placed in study.prepared.placed.values()]
    return np.array(list(dict.fromkeys(np.concatenate(origins).tolist())), dtype=np.int64)


def shift_reports(study: Study) -> list[ShiftReport]:
    grid, sea, prepared = study.grid, study.regions > 0, study.prepared
    effort = _totals(prepared.placed_effort, np.ones(len(prepared.placed_effort.fate)), grid.size)
    releases = _totals(prepared.placed_releases, np.ones(len(prepared.placed_releases.fate)), grid.size)
    returns = _totals(prepared.placed_returns, prepared.placed_returns.records.amount, grid.size)

    def moving(report: ShiftReport) -> ShiftReport:
        at = report.start
        return replace(report, effort=int(effort[at]), releases=int(releases[at]), returns=float(returns[at]))

    reports, seen = [], set()
    for index, report in enumerate(_listed(grid, study.setup.shifts)):
        report = replace(report, index=index)
        if report.end is None or min(report.start, report.end) < 0:
            reports.append(replace(report, problem="Outside the domain"))
        elif report.start in seen:
            reports.append(replace(report, problem="Repeats a start"))
        else:
            seen.add(report.start)
            problem = "Ends on land" if not sea.flat[report.end] else NEEDLESS if sea.flat[report.start] else ""
            reports.append(moving(replace(report, problem=problem)))
    for cell in _cells_on_land(study).tolist():
        if cell not in seen:
            problem = DEEP_INLAND if nearest_sea(grid, sea, cell) is None else "On land"
            reports.append(moving(ShiftReport(cell, None, None, problem=problem)))
    return reports + [replace(report, applied=True) for report in _listed(grid, study.provenance.applied_shifts)]


def _totals(placed: Placed, amounts: Floats, cells: int) -> Floats:
    return sum_by(placed.origin[placed.located], amounts[placed.located], cells)


class MovedRecord(NamedTuple):
    kind: str  # as in `Prepared.placed`
    month: int
    fleet: str
    amount: float  # the effort, or the tags
    place: tuple[float, float]  # as its file gives it, or its cell's centre if that gives only a cell
    source: str  # the name of that file, or '' for a release of the study's own
    line: int


def moved_records(study: Study, report: ShiftReport) -> list[MovedRecord]:
    """Those that a line of the list counts: its returns, its releases, and then its effort."""
    if not (report.effort or report.releases or report.returns):
        return []
    found, centre = [], study.grid.place(report.start)
    for kind, placed in reversed(study.prepared.placed.items()):
        own = placed.records.take(placed.located & (placed.origin == report.start))
        sources = [None if at == OWN else study.data.sources[at] for at in own.source.tolist()]
        given = zip(sources, own.lon.tolist(), own.lat.tolist(), strict=True)
        places = [(lon, lat) if source and not source.prepared else centre for source, lon, lat in given]
        names = [source.path.name if source else "" for source in sources]
        columns = own.month.tolist(), own.fleet.tolist(), own.amount.tolist(), places, names, own.line.tolist()
        found += [MovedRecord(kind, *row) for row in zip(*columns, strict=True)]
    return found


def _listed(grid: Grid, shifts: tuple[Shift, ...]) -> list[ShiftReport]:
    starts, ends = shift_cells(grid, shifts)
    return list(map(ShiftReport, starts.tolist(), ends.tolist(), shifts))
