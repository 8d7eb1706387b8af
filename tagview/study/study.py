"""A study: one immutable value that holds all the user has open."""

from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from tagsolver.arrays import Floats, Ints
from tagsolver.errors import InputError
from tagsolver.grid import Edges, Grid
from tagsolver.limits import check_months
from tagsolver.model import Model
from tagsolver.options import Bounds, Estimated, Options
from tagsolver.parameters import Motion, Parameters, Season
from tagview.formats import flags as control_flags
from tagview.formats.outlines import Outline
from tagview.formats.par import FitSummary
from tagview.formats.pos import Shift
from tagview.formats.records import Release
from tagview.study.data import Data
from tagview.study.movie_settings import MovieSettings
from tagview.study.notes import UNKNOWN_TOTALS, cohort_notes, data_notes, latitude_notes, option_notes
from tagview.study.prepare import Plan, Prepared, prepare


class Current(NamedTuple):
    path: Path
    values: Floats  # as `Model.current`


class Overlay(NamedTuple):
    path: Path
    outlines: list[Outline]
    zones: Ints | None = None  # of an `.eez` file
    grid: Grid | None = None  # that an `.eez` or `.cst` file was made for, where that is no longer the study's


def starting_parameters(regions: int) -> Parameters:
    return Parameters((Season(1, (Motion(),) * max(regions, 1)),))


@dataclass(frozen=True, eq=False)
class Study:
    """A domain, its data and its parameters. Get one from `open_study`, and pass it to the other calls.

    Only `name` and `notes` are public.
    """

    name: str
    grid: Grid
    regions: Ints  # [row, column], row 0 in the south; 0 is land
    start: int
    parameters: Parameters
    follow: int = 24  # months that the run goes on after the last release
    edges: Edges = field(default_factory=Edges)
    options: Options = field(default_factory=Options)
    estimated: Estimated = field(default_factory=Estimated)
    bounds: Bounds = field(default_factory=Bounds)
    region_names: tuple[str, ...] = ()
    data: Data = field(default_factory=Data)
    releases: tuple[Release, ...] = ()  # its own, beside those in `data`
    own_totals_known: bool = True  # false where those were counted from their returns
    withdrawn: frozenset[int] = frozenset()  # cohorts removed, or replaced by one of its own
    hypothetical: frozenset[int] = frozenset()  # the cohorts among its own that were placed by hand, to try them out
    shifts: tuple[Shift, ...] = ()
    applied_shifts: tuple[Shift, ...] = ()  # those that its prepared files already have in them
    effort_months: tuple[int, int] | None = None  # the first and last month of raw effort to use
    scale_releases: bool = False
    current: Current | None = None
    overlays: tuple[Overlay, ...] = ()
    movie: MovieSettings = field(default_factory=MovieSettings)
    flags: tuple[int, ...] = control_flags.NEW_STUDY
    fit: FitSummary | None = None  # of the fit that gave the parameters
    description: str = ""
    simulated: bool = False  # whether its data are made up
    path: Path | None = None  # the file that it was opened from
    origin: str = ""  # what was opened, in words
    reading_notes: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        if self.follow < 0:
            raise InputError(f"the months after the last release cannot be negative, but are {self.follow}")
        check_months(self.follow + 1)
        if len(self.flags) != control_flags.COUNT:
            raise InputError(f"there must be {control_flags.COUNT} control flags, not {len(self.flags)}")

    def __repr__(self) -> str:
        return f"<Study {self.name!r}: {self.grid.columns} by {self.grid.rows} cells>"

    @property
    def prepared(self) -> Prepared:
        """The data on the grid. It is not kept here, so that a long undo history stays small."""
        fleets = tuple(fleet.name for fleet in self.parameters.fleets)
        choices = (self.releases, self.withdrawn, self.shifts, self.effort_months, self.scale_releases)
        sea = np.packbits(self.regions > 0).tobytes()
        return prepare(self.data, Plan(self.grid, sea, self.start, self.follow, fleets, *choices))

    @property
    def model(self) -> Model:
        prepared = self.prepared
        return Model(
            self.grid, self.regions, self.edges, prepared.months, self.follow, self.parameters, self.options,
            prepared.releases, prepared.run_effort, prepared.mean_effort, prepared.run_returns,
            self.current.values if self.current else None,
        )  # fmt: skip

    @property
    def real(self) -> "Study":
        """Without its hypothetical releases, as a fit must see it."""
        if not self.hypothetical:
            return self
        releases = tuple(release for release in self.releases if release.cohort not in self.hypothetical)
        return replace(self, releases=releases, hypothetical=frozenset())

    @property
    def totals_known(self) -> bool:
        """Whether the numbers released are real ones, as a fit needs."""
        return self.data.totals_known and self.own_totals_known

    @property
    def notes(self) -> tuple[str, ...]:
        """What the user should know about how the files were read and used."""
        return self.notes_on(routine=True)

    def notes_on(self, routine: bool) -> tuple[str, ...]:
        """`routine` is as for `data_notes`."""
        data, prepared, options = self.data, self.prepared, self.options
        reading = self.reading_notes if self.totals_known else (*self.reading_notes, UNKNOWN_TOTALS)
        return (
            *reading,
            *data_notes(data, prepared, routine),
            *cohort_notes(data, prepared, options),
            *option_notes(options),
            *latitude_notes(self.grid, options),
        )

    def runs_like(self, other: "Study") -> bool:
        """Whether the two differ only in names, looks and what a fit may do."""
        shared, values = ("regions", "data", "current"), ("grid", "start", "follow", "edges", "options", "parameters")
        choices = ("releases", "withdrawn", "hypothetical", "shifts", "effort_months", "scale_releases")
        return all(getattr(self, name) is getattr(other, name) for name in shared) and all(
            getattr(self, name) == getattr(other, name) for name in values + choices
        )

    def region_name(self, region: int) -> str:
        named = self.region_names[region - 1] if 0 < region <= len(self.region_names) else ""
        return named or (f"Region {region}" if region else "Land")

    def with_options(self, **options: Any) -> "Study":
        return replace(self, options=replace(self.options, **options), fit=None)

    def with_parameters(self, **parameters: Any) -> "Study":
        return replace(self, parameters=replace(self.parameters, **parameters), fit=None)
