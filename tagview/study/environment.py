"""A study's environmental fields: those from its own files, and those that are built in."""

from dataclasses import dataclass, replace
from enum import StrEnum
from functools import lru_cache
from pathlib import Path

import numpy as np

from tagsolver.arrays import Bools
from tagsolver.covariate import Covariate
from tagsolver.errors import InputError
from tagsolver.grid import Grid
from tagsolver.limits import check_range
from tagview.geo import ocean

MAX_OFFSET = 1e6


class FieldFormat(StrEnum):
    NETCDF = "netcdf"
    DYM = "dym"
    GRID = "grid"  # this and the rest are tagest's
    MONSOONS = "monsoons"  # a `.wsw` grid, with a `.wne` beside it
    SERIES = "series"
    SOI_TABLE = "soi-table"
    SOI_GRID = "soi-grid"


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


BUILT_IN = {  # the unit, and the months that it has
    "temperature": ("°C", "climatology"),
    "temperature-100m": ("°C", "climatology"),
    "depth": ("m", "constant"),
    "distance": ("nmi", "constant"),
}


@lru_cache(maxsize=4)
def _raised(field: EnvironmentalField, offset: float) -> EnvironmentalField:
    return replace(field, covariate=replace(field.covariate, values=field.covariate.values + offset))


@lru_cache(maxsize=6)
def _bundled(name: str, grid: Grid) -> EnvironmentalField:
    from tagview.formats.gridded.straight import on_cells

    if name == "depth":
        return EnvironmentalField(name, Covariate(ocean.mean_depths(grid)[None]), "m")
    lon, lat, known, complete = ocean.temperatures(100 if name == "temperature-100m" else 0)
    values = on_cells(known, lon, lat, grid)
    gaps = np.isnan(values)
    values = np.where(gaps, on_cells(complete, lon, lat, grid), values)
    return EnvironmentalField(name, Covariate(values), "°C", filled=gaps.sum(axis=0) > 0)


@lru_cache(maxsize=4)
def _distance(grid: Grid, packed_sea: bytes) -> EnvironmentalField:
    sea = np.unpackbits(np.frombuffer(packed_sea, np.uint8), count=grid.size).reshape(grid.shape) > 0
    if sea.all():
        note = "The mask has no land, so the distance from land is given as 0 everywhere."
        return EnvironmentalField("distance", Covariate(np.zeros((1, *grid.shape))), "nmi", notes=(note,))
    distances, _ = ocean.nearest(grid.longitudes, grid.latitudes, ~sea)
    return EnvironmentalField("distance", Covariate(distances[None]), "nmi")
