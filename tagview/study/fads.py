"""A study's FADs: where its files put them, what the user has painted or cleared, and their counts on the grid."""

import math
from dataclasses import dataclass, replace
from functools import lru_cache
from pathlib import Path

import numpy as np

from tagsolver.arrays import Bools, Floats, Ints, grouped
from tagsolver.domain.domain import Covariate
from tagsolver.domain.grid import Grid
from tagsolver.domain.months import Month, spoken_month
from tagsolver.errors import InputError
from tagsolver.limits import check_range
from tagview.formats.io.errors import FileError, Notes
from tagview.formats.records import Records
from tagview.formats.tables.fads import read_fads
from tagview.formats.tables.files import read_table
from tagview.formats.tables.settings import ImportSettings
from tagview.formats.tagest.fads import map_files, map_name, read_map
from tagview.study.data.sources import Source

MOST_FADS = 1e6  # that may be painted in a cell
Box = tuple[float, float, float, float]  # west, east, south, north


@dataclass(frozen=True)
class FadEdit:
    """Sets the number of FADs in the cells whose centres lie in some boxes. The study file keeps these names."""

    boxes: tuple[Box, ...]
    count: float = 0.0  # in a cell of `cell_area`
    cell_area: float = 3600.0  # square minutes, so that the FADs stay as dense when the cells change
    first: Month | None = None
    last: Month | None = None

    def __post_init__(self) -> None:
        check_range("the number of FADs in a cell", self.count, 0, MOST_FADS)
        check_range("the area of a cell", self.cell_area, 1e-4, 1e9)
        if self.first is not None and self.last is not None and self.last < self.first:
            raise InputError(f"the last month, {spoken_month(self.last)}, is before {spoken_month(self.first)}")

    def cells(self, grid: Grid) -> Bools:
        inside = np.zeros(grid.shape, dtype=np.bool_)
        for west, east, south, north in self.boxes:
            rows = (grid.latitudes >= south) & (grid.latitudes < north)
            inside[np.ix_(rows, (grid.longitudes - west) % 360 < east - west)] = True
        return inside

    def during(self, months: range) -> slice:
        """Of these months."""
        start = 0 if self.first is None else max(self.first - months.start, 0)
        return slice(start, None if self.last is None else max(self.last + 1 - months.start, 0))


@dataclass(frozen=True, eq=False)
class FadSource:
    """A folder of tagest's maps, which has a `grid`, or a table, which has `settings`."""

    path: Path
    records: Records  # a month below 0 stands for every month
    months: range  # that it tells of; empty if it has no dates
    grid: Grid | None = None  # that the maps were made for
    settings: ImportSettings | None = None
    text: str | None = None  # of a table that is not on disk until the study is saved
    notes: Notes = ()  # on how it was read

    def stand_ins(self, months: range) -> Ints:
        """The month whose FADs each of these has. Beyond its dates, the first or the last year repeats."""
        if not self.months:
            return np.array(months)
        own = Covariate(np.empty((len(self.months), 0, 0)), self.months.start)
        return np.array([self.months[own.layer(month)] for month in months])

    def placed(self, grid: Grid) -> tuple[Ints, Ints, Floats]:
        """Months, cells (-1 outside) and counts. A map's cell or a table's square is shared among smaller cells."""
        records, own = self.records, self.grid
        if own is not None and own != grid:
            cells = own.locate(records.lon, records.lat)
            lon, lat = np.where(cells < 0, (records.lon, records.lat), own.centre(cells))
            records = Records.of(cells, records.month, lon, lat, records.amount, width=own.dx / 60, height=own.dy / 60)
        across = max(math.ceil(records.width.max(initial=0) * 60 / grid.dx - 1e-9), 1)
        up = max(math.ceil(records.height.max(initial=0) * 60 / grid.dy - 1e-9), 1)
        east, north = np.meshgrid((np.arange(across) + 0.5) / across - 0.5, (np.arange(up) + 0.5) / up - 0.5)
        lon = records.lon[:, None] + east.ravel() * records.width[:, None]
        lat = records.lat[:, None] + north.ravel() * records.height[:, None]
        parts = across * up
        return records.month.repeat(parts), grid.locate(lon, lat).ravel(), records.amount.repeat(parts) / parts


@dataclass(frozen=True)
class FadMaps:
    sources: tuple[FadSource, ...] = ()  # whose FADs add up
    edits: tuple[FadEdit, ...] = ()  # in the order that they were made

    def __bool__(self) -> bool:
        return bool(self.sources or self.edits)

    @property
    def unclosed(self) -> "FadMaps":
        return replace(self, edits=tuple(edit for edit in self.edits if edit.count))

    def counts(self, grid: Grid, regions: Ints, months: range) -> Covariate:
        """In each sea cell, for exactly these months."""
        return _counts(self, grid, np.packbits(regions > 0).tobytes(), months)


@lru_cache(maxsize=4)
def _counts(maps: FadMaps, grid: Grid, sea: bytes, months: range) -> Covariate:
    values = np.zeros((len(months), *grid.shape))
    for source in maps.sources:
        values += _from_source(source, grid, months)
    for edit in maps.edits:
        values[edit.during(months), edit.cells(grid)] = edit.count * (grid.dx * grid.dy / edit.cell_area)
    values *= np.unpackbits(np.frombuffer(sea, np.uint8), count=grid.size).reshape(grid.shape)
    values.flags.writeable = False
    return Covariate(values, months.start)


def _from_source(source: FadSource, grid: Grid, months: range) -> Floats:
    month, cell, count = source.placed(grid)
    wanted, layers = np.unique(source.stand_ins(months), return_inverse=True)
    dated, always = (cell >= 0) & np.isin(month, wanted), (cell >= 0) & (month < 0)
    at = np.searchsorted(wanted, month[dated]) * grid.size + cell[dated]
    values = np.bincount(at, count[dated], len(wanted) * grid.size).reshape(-1, grid.size)[layers]
    constant = np.bincount(cell[always], count[always], grid.size)
    return np.add(values, constant, dtype=np.float64).reshape(-1, *grid.shape)


def read_folder(folder: Path, grid: Grid, needed: range) -> FadSource:
    """The maps of the `needed` months, and those that run on from them without a gap."""
    files = map_files(folder)
    if missing := [month for month in needed if month not in files]:
        others = f" {len(missing) - 1:,} more are missing too." if missing[1:] else ""
        cause = f"there is no FAD map for {spoken_month(missing[0])}. Each month needs one, empty if it has no FADs."
        raise FileError(folder / map_name(missing[0]), None, (cause + others).removesuffix("."))
    first, stop = needed.start, needed.stop
    while first - 1 in files:
        first -= 1
    while stop in files:
        stop += 1
    maps = [read_map(files[month], month) for month in range(first, stop)]
    records, notes = Records.joined([each.value for each in maps]), [note for each in maps for note in each.notes]
    cells, kept = grid.locate(records.lon, records.lat), np.zeros(len(records), dtype=np.bool_)
    last, _ = grouped(records.month[::-1], cells[::-1])
    kept[len(records) - 1 - last] = True
    kept |= cells < 0
    if not kept.all():
        at = int(kept.argmin())
        notes.append(
            f"{files[int(records.month[at])]}, line {records.line[at]}: a later line is for the same cell, and "
            f"replaces this one. Such lines: {(~kept).sum():,}."
        )
    return FadSource(folder.resolve(), records.take(kept), range(first, stop), grid, notes=tuple(notes))


def read_positions(source: Source) -> FadSource:
    """From a table."""
    settings, table = source.settings or ImportSettings(), source.table
    records, notes = read_fads(read_table(source.path, settings.sheet) if table is None else table, settings)
    dated = records.month[records.month >= 0]
    months = range(int(dated.min()), int(dated.max()) + 1) if len(dated) else range(0)
    if empty := len(months) - len(np.unique(dated)):
        notes += (f"{source.path}: no row is dated in {empty:,} of the {len(months):,} months that it spans.",)
    return FadSource(source.path, records, months, settings=settings, text=source.text, notes=notes)


def fad_notes(maps: FadMaps, grid: Grid, regions: Ints, months: range) -> list[str]:
    """What was left out, and which months borrow their FADs."""
    notes = []
    if maps.unclosed != maps:
        notes.append("Some FADs are closed. The fish's answer to the others keeps the scales that it had.")
    for source in maps.sources:
        records = source.records
        cells = grid.locate(records.lon, records.lat)
        used = (records.amount > 0) & ((records.month < 0) | np.isin(records.month, source.stand_ins(months)))
        for where, out in (("outside the domain", cells < 0), ("on land", (cells >= 0) & (regions.take(cells) == 0))):
            if len(rows := np.flatnonzero(out & used)):
                path = source.path / map_name(int(records.month[rows[0]])) if source.grid else source.path
                notes.append(
                    f"{path}, line {records.line[rows[0]]}: FADs {where} were left out. Such lines: {len(rows):,}."
                )
        if source.months and (months[0] < source.months[0] or months[-1] > source.months[-1]):
            notes.append(
                f"{source.path} has FADs from {spoken_month(source.months[0])} to {spoken_month(source.months[-1])}. "
                "The run's other months repeat its first or its last year."
            )
    return notes
