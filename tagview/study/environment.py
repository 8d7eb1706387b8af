"""A study's environmental fields: those that are built in, and those read from its own files.

The readers of gridded files are imported when they are needed, since they would delay the window's first appearance.
"""

from dataclasses import dataclass, replace
from enum import StrEnum
from functools import lru_cache
from pathlib import Path

import numpy as np

from tagsolver.arrays import Bools
from tagsolver.domain.domain import Covariate
from tagsolver.domain.grid import Grid
from tagsolver.domain.months import MONTH_NAMES
from tagsolver.errors import InputError
from tagsolver.limits import check_range
from tagview.formats.gridded.times import GriddedField, Timing
from tagview.formats.io.errors import FileError, Noted, blaming
from tagview.formats.io.reading import find
from tagview.formats.tagest import network
from tagview.geo import relief
from tagview.geo.relief import filled

MAX_OFFSET = 1e6
MONSOONS = (".wsw", ".wne")  # the endings of summer and winter

BUILT_IN = {  # the unit, and the months that it has
    "temperature": ("°C", "climatology"),
    "temperature-100m": ("°C", "climatology"),
    "depth": ("m", "constant"),
    "distance": ("nmi", "constant"),
}


class FieldFormat(StrEnum):
    NETCDF = "netcdf"
    DYM = "dym"
    GRID = "grid"  # this and the rest are tagest's
    MONSOONS = "monsoons"  # a `.wsw` grid, with a `.wne` beside it
    SERIES = "series"
    SOI_TABLE = "soi-table"
    SOI_GRID = "soi-grid"


TAGEST_ENDINGS = {
    **dict.fromkeys((".zdt", ".fad", ".zdf", ".dst"), FieldFormat.GRID),
    **dict.fromkeys(MONSOONS, FieldFormat.MONSOONS),
    **dict.fromkeys((".wsc", ".frg", ".sst", ".usc", ".vsc", ".hab"), FieldFormat.SERIES),
    ".soi": FieldFormat.SOI_GRID,
}
NETCDF_ENDINGS = (".nc", ".nc4", ".cdf")
FIELD_ENDINGS = (*NETCDF_ENDINGS, ".dym", *TAGEST_ENDINGS)
ON_THEIR_OWN_CELLS = (FieldFormat.GRID, FieldFormat.MONSOONS, FieldFormat.SERIES)
SCALED = "scaled"  # the unit of tagest's files
COAST = 150.0  # nmi: a gap this close to a value, or within two cells of one, is put down to the coast


@dataclass(frozen=True)
class FieldSource:
    path: Path
    format: FieldFormat
    variable: str = ""  # of a NetCDF file
    grid: Grid | None = None  # that a file of tagest's was made for, where that is no longer the study's


@dataclass(frozen=True, eq=False)
class EnvironmentalField:
    name: str
    covariate: Covariate
    unit: str = ""
    source: FieldSource | None = None  # a built-in field has none
    filled: Bools | None = None  # the cells that took the nearest value in some month
    remote: Bools | None = None  # those of them that are too far from a value to be a gap at the coast
    skipped: frozenset[int] = frozenset()  # the months within a series that its file lacks
    notes: tuple[str, ...] = ()  # on how it was read


@dataclass(frozen=True)
class Environment:
    """The study's own fields, which take the place of built-in ones of the same name."""

    fields: tuple[EnvironmentalField, ...] = ()
    offsets: tuple[tuple[str, float], ...] = ()  # what is added to a field everywhere, by its name

    @property
    def names(self) -> tuple[str, ...]:
        """Of every field that can be used, with the study's own first."""
        return tuple(dict.fromkeys([*(field.name for field in self.fields), *BUILT_IN]))

    def own(self, name: str) -> EnvironmentalField | None:
        return next((field for field in self.fields if field.name == name), None)

    def check(self, name: str) -> None:
        if name not in self.names:
            raise InputError(
                f"the study has no environmental field called {name!r}, only {', '.join(self.names)}: "
                f"add it in the Study panel, or with --covariate {name}=FILE.nc"
            )

    def field(self, name: str, grid: Grid, sea: Bools) -> EnvironmentalField:
        self.check(name)
        field = self.own(name)
        if field is None:
            field = _distance(grid, np.packbits(sea).tobytes()) if name == "distance" else _bundled(name, grid)
        return _raised(field, self.offset(name)) if self.offset(name) else field

    def offset(self, name: str) -> float:
        return dict(self.offsets).get(name, 0.0)

    def with_offset(self, name: str, offset: float) -> "Environment":
        """It takes the place of any that the field had."""
        self.check(name)
        check_range(f"the offset of {name}", offset, -MAX_OFFSET, MAX_OFFSET)
        return replace(self, offsets=tuple(pair for pair in (dict(self.offsets) | {name: offset}).items() if pair[1]))

    def with_field(self, field: EnvironmentalField) -> "Environment":
        """It takes the place of any with its name."""
        return replace(self, fields=tuple({each.name: each for each in (*self.fields, field)}.values()))

    def without(self, name: str) -> "Environment":
        fields = tuple(field for field in self.fields if field.name != name)
        return Environment(fields, tuple(pair for pair in self.offsets if pair[0] != name))


def load_field(name: str, source: FieldSource, grid: Grid, start: int) -> EnvironmentalField:
    """`start` is the study's first month, from whose year `soi.txt` is scaled."""
    if source.format is FieldFormat.NETCDF:
        from tagview.formats.gridded.covariates import read_covariate

        read, variable, unit = read_covariate(source.path, name, source.variable, grid)
        source = replace(source, variable=variable)
    elif source.format is FieldFormat.DYM:
        from tagview.formats.gridded.dym import read_dym

        read, unit = read_dym(source.path, grid), ""
    else:
        (covariate, notes), unit = _from_tagest(source, source.grid or grid, start), SCALED
        if source.grid is None:
            return EnvironmentalField(name, covariate, unit, source, notes=notes)
        read = replace(_moved(covariate, source.grid, grid), notes=notes)
    return replace(_without_gaps(name, source, read, grid), unit=unit, notes=read.notes)


def _from_tagest(source: FieldSource, grid: Grid, start: int) -> Noted[Covariate]:
    path = source.path
    match source.format:
        case FieldFormat.GRID:
            return network.read_grid(path, grid)
        case FieldFormat.MONSOONS:
            summer, winter = monsoon_files(path).values()
            return network.read_monsoons(summer, winter, grid)
        case FieldFormat.SERIES:
            return Noted(network.read_series(path, grid))
        case FieldFormat.SOI_TABLE:
            return network.read_soi_table(path, grid, start)
        case _:
            return network.read_soi_grid(path, grid)


def _moved(covariate: Covariate, old: Grid, new: Grid) -> GriddedField:
    """Each new cell takes the old one that holds its centre."""
    cells, count = old.locate(*new.centre(np.arange(new.size))), len(covariate.values)
    values = np.where(cells < 0, np.nan, covariate.values.reshape(count, -1)[:, cells]).reshape(count, *new.shape)
    if covariate.first is None:
        return GriddedField(values, Timing.CONSTANT if count == 1 else Timing.CLIMATOLOGY)
    return GriddedField(values, Timing.SERIES, tuple(range(covariate.first, covariate.first + count)))


def _without_gaps(name: str, source: FieldSource, read: GriddedField, grid: Grid) -> EnvironmentalField:
    """A month that a series skips takes the nearest year's, or failing that the nearest month's."""
    present = ~np.isnan(read.values).all(axis=(1, 2))
    if not present.any():
        raise FileError(source.path, None, f"the file has no values for {name} inside the domain")
    if read.timing is Timing.CLIMATOLOGY and not present.all():
        lacking = ", ".join(MONTH_NAMES[month] for month in np.flatnonzero(~present))
        raise FileError(source.path, None, f"a climatology needs all twelve months, but this lacks {lacking}")
    values, reach = filled(read.values[present], grid.longitudes, grid.latitudes)
    covariate, skipped = Covariate(values), frozenset[int]()
    if read.timing is Timing.SERIES and len(read.months) > 1:
        months = np.array(read.months)[present]
        span = range(int(months[0]), int(months[-1]) + 1)
        layers = [np.lexsort((np.abs(months - month), (months - month) % 12 != 0))[0] for month in span]
        covariate, skipped = Covariate(values[layers], span.start), frozenset(span) - set(months.tolist())
    remote = reach > max(COAST, 2 * max(grid.dx, grid.dy))
    return EnvironmentalField(name, covariate, source=source, filled=reach > 0, remote=remote, skipped=skipped)


def field_source(path: Path, variable: str = "") -> FieldSource:
    """What a file is, by its first bytes or else its name."""
    with blaming(path), path.open("rb") as file:
        mark = file.read(4)
    if mark.startswith((b"CDF", b"\x89HDF")):
        kind = FieldFormat.NETCDF
    elif mark.startswith(b"DYM") or path.suffix.lower() == ".dym":
        kind = FieldFormat.DYM
    elif path.name.lower() == "soi.txt":
        kind = FieldFormat.SOI_TABLE
    else:
        kind = TAGEST_ENDINGS.get(path.suffix.lower(), FieldFormat.NETCDF)
    if variable and kind is not FieldFormat.NETCDF:
        raise FileError(path, None, f"only a NetCDF file has variables to choose from, so leave out :{variable}")
    return FieldSource(path.resolve(), kind, variable)


@lru_cache(maxsize=4)
def _distance(grid: Grid, packed_sea: bytes) -> EnvironmentalField:
    sea = np.unpackbits(np.frombuffer(packed_sea, np.uint8), count=grid.size).reshape(grid.shape) > 0
    if sea.all():
        note = "The mask has no land, so the distance from land is given as 0 everywhere."
        return EnvironmentalField("distance", Covariate(np.zeros((1, *grid.shape))), "nmi", notes=(note,))
    distances, _ = relief.nearest(grid.longitudes, grid.latitudes, ~sea)
    return EnvironmentalField("distance", Covariate(distances[None]), "nmi")


@lru_cache(maxsize=6)
def _bundled(name: str, grid: Grid) -> EnvironmentalField:
    from tagview.formats.gridded.positions import on_cells

    if name == "depth":
        return EnvironmentalField(name, Covariate(relief.mean_depths(grid)[None]), "m")
    lon, lat, known, complete = relief.temperatures(100 if name == "temperature-100m" else 0)
    values = on_cells(known, lon, lat, grid)
    gaps = np.isnan(values)
    values = np.where(gaps, on_cells(complete, lon, lat, grid), values)
    return EnvironmentalField(name, Covariate(values), "°C", filled=gaps.sum(axis=0) > 0)


@lru_cache(maxsize=4)
def _raised(field: EnvironmentalField, offset: float) -> EnvironmentalField:
    return replace(field, covariate=replace(field.covariate, values=field.covariate.values + offset))


def monsoon_files(path: Path) -> dict[str, Path]:
    """From either of the two grids to both, by their endings, or to where they should be."""
    return {ending: find(path.stem + ending, path.parent) or path.with_suffix(ending) for ending in MONSOONS}


def variables_of(path: Path) -> list[str]:
    """Those that could be fields. Only a NetCDF file has any."""
    from tagview.formats.gridded.covariates import field_variables

    return field_variables(path) if field_source(path).format is FieldFormat.NETCDF else []


def carried(field: EnvironmentalField, old: Grid, new: Grid, start: int) -> EnvironmentalField:
    """The field in another domain. A file of tagest's keeps to the cells that it was made for."""
    source = field.source
    if source is None:
        return field
    if source.format in ON_THEIR_OWN_CELLS:
        source = replace(source, grid=None if (source.grid or old) == new else source.grid or old)
    return load_field(field.name, source, new, start)
