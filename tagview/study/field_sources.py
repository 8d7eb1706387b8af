"""Reading an environmental field from its file onto a study's cells."""

from dataclasses import replace
from pathlib import Path

import numpy as np

from tagsolver.covariate import Covariate
from tagsolver.grid import Grid
from tagsolver.months import MONTH_NAMES
from tagview.formats.errors import FileError, blaming
from tagview.formats.folders import find
from tagview.formats.gridded.field import GriddedField, Timing
from tagview.formats.notes import Noted
from tagview.formats.tagest import field_files
from tagview.geo.ocean import filled
from tagview.study.environment import EnvironmentalField, FieldFormat, FieldSource

TAGEST_ENDINGS = {
    **dict.fromkeys((".zdt", ".fad", ".zdf", ".dst"), FieldFormat.GRID),
    **dict.fromkeys((".wsw", ".wne"), FieldFormat.MONSOONS),
    **dict.fromkeys((".wsc", ".frg", ".sst", ".usc", ".vsc", ".hab"), FieldFormat.SERIES),
    ".soi": FieldFormat.SOI_GRID,
}
NETCDF_ENDINGS = (".nc", ".nc4", ".cdf")
FIELD_ENDINGS = (*NETCDF_ENDINGS, ".dym", *TAGEST_ENDINGS)
ON_THEIR_OWN_CELLS = (FieldFormat.GRID, FieldFormat.MONSOONS, FieldFormat.SERIES)
SCALED = "scaled"  # the unit of tagest's files
COAST = 150.0  # nmi: a gap this close to a value, or within two cells of one, is put down to the coast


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


def variables_of(path: Path) -> list[str]:
    """Those that could be fields. Only a NetCDF file has any."""
    from tagview.formats.covariates import field_variables

    return field_variables(path) if field_source(path).format is FieldFormat.NETCDF else []


def _from_tagest(source: FieldSource, grid: Grid, start: int) -> Noted[Covariate]:
    path = source.path
    match source.format:
        case FieldFormat.GRID:
            return field_files.read_grid(path, grid)
        case FieldFormat.MONSOONS:
            summer, winter = (
                find(path.stem + ending, path.parent) or path.with_suffix(ending) for ending in (".wsw", ".wne")
            )
            return field_files.read_monsoons(summer, winter, grid)
        case FieldFormat.SERIES:
            return Noted(field_files.read_series(path, grid))
        case FieldFormat.SOI_TABLE:
            return field_files.read_soi_table(path, grid, start)
        case _:
            return field_files.read_soi_grid(path, grid)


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


def load_field(name: str, source: FieldSource, grid: Grid, start: int) -> EnvironmentalField:
    """`start` is the study's first month, from whose year `soi.txt` is scaled."""
    if source.format is FieldFormat.NETCDF:
        from tagview.formats.covariates import read_covariate

        read, variable, unit = read_covariate(source.path, name, source.variable, grid)
        source = replace(source, variable=variable)
    elif source.format is FieldFormat.DYM:
        from tagview.formats.dym import read_dym

        read, unit = read_dym(source.path, grid), ""
    else:
        (covariate, notes), unit = _from_tagest(source, source.grid or grid, start), SCALED
        if source.grid is None:
            return EnvironmentalField(name, covariate, unit, source, notes=notes)
        read = replace(_moved(covariate, source.grid, grid), notes=notes)
    return replace(_without_gaps(name, source, read, grid), unit=unit, notes=read.notes)


def carried(field: EnvironmentalField, old: Grid, new: Grid, start: int) -> EnvironmentalField:
    """The field in another domain. A file of tagest's keeps to the cells that it was made for."""
    source = field.source
    if source is None:
        return field
    if source.format in ON_THEIR_OWN_CELLS:
        source = replace(source, grid=None if (source.grid or old) == new else source.grid or old)
    return load_field(field.name, source, new, start)
