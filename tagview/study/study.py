"""A study: one immutable value that holds all the user has open.

It keeps a mark for each number that nobody has estimated or chosen: its name, and the value that tagview gave it.
Every new `Study` drops the marks whose values have changed, so no edit has to. Code that changes a value for the user
renews the marks with `with_converted`.
"""

import struct
import zlib
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from tagsolver.arrays import Bools, Floats, Ints
from tagsolver.domain.grid import ALL_OPEN, Grid
from tagsolver.domain.months import month_number
from tagsolver.domain.options import Bounds, Estimated, Likelihood, Options, Scheme
from tagsolver.errors import InputError
from tagsolver.model import Model
from tagsolver.movement.fads import Fads, Holding
from tagsolver.movement.regions import Motion, Season
from tagsolver.parameters import Parameters
from tagview.formats.io.errors import Notes
from tagview.formats.overlays.outlines import Outline
from tagview.formats.overlays.zones import Shapes, ZoneMap
from tagview.formats.records import Shift
from tagview.formats.tagest import flags as control_flags
from tagview.study.assumptions import conditional_notes, environment_notes, group_notes, loss_notes
from tagview.study.data.notes import UNKNOWN_TOTALS, UNUSED_FADS, cohort_notes, data_notes, latitude_notes, option_notes
from tagview.study.data.prepare import Prepared
from tagview.study.data.sources import Data
from tagview.study.fads import fad_notes
from tagview.study.looks import MovieSettings
from tagview.study.setup import Setup

if TYPE_CHECKING:
    from tagview.formats.tagest.par_settings import FitSummary

Marks = Mapping[str, float]  # the starting values, by name
MORTALITY = "M"
REGIONS = "regions"  # their movement, which is kept while another kind is in use
CHI = "chi"
CURVES = {Holding.EXPONENTIAL: "log gamma", Holding.LOGISTIC: "the logistic curve"}  # of D near FADs, in all regions

FIRST_MONTH = month_number(2000, 1)


class Overlay(NamedTuple):
    path: Path
    outlines: list[Outline]
    source: ZoneMap | Shapes  # what its zones are made from
    grid: Grid | None = None  # that an `.eez` or `.cst` file was made for, where that is no longer the study's
    missing: bool = False  # its file could not be read, so it draws nothing, but a save keeps its path
    notes: Notes = ()  # on how it was read

    @property
    def zones(self) -> Ints | None:
        """Of an `.eez` file."""
        return self.source.numbers if isinstance(self.source, ZoneMap) else None


@dataclass(frozen=True, eq=False)
class Looks:
    """What a study's pictures show beside its run."""

    description: str = ""
    region_names: tuple[str, ...] = ()
    overlays: tuple[Overlay, ...] = ()
    movie: MovieSettings = field(default_factory=MovieSettings)


@dataclass(frozen=True)
class Provenance:
    """Where a study came from, and what its files said that no run depends on."""

    path: Path | None = None  # the file that it was opened from
    files: frozenset[Path] = frozenset()  # all that were read to open it
    origin: str = ""  # what was opened, in words
    reading_notes: tuple[str, ...] = ()
    simulated: bool = False  # whether its data are made up
    own_totals_known: bool = True  # false where its own releases were counted from their returns
    applied_shifts: tuple[Shift, ...] = ()  # those that its prepared files already have in them
    flags: tuple[int, ...] = control_flags.NEW_STUDY

    def __post_init__(self) -> None:
        if len(self.flags) != control_flags.COUNT:
            raise InputError(f"there must be {control_flags.COUNT} control flags, not {len(self.flags)}")


class Unchosen(StrEnum):
    """What the user has left for a fit to decide. See `edits.default_model`."""

    MOVEMENT = "movement"
    SEASONS = "seasons"
    EDGES = "edges"  # this and the next only in a study that was made from tables before format 3
    METHOD = "method"


@dataclass(frozen=True, eq=False)
class Study:
    """A domain, its data and its parameters. It never changes: every call that alters a study returns a new one.

    Get one from `open_study` or `import_data`, and pass it to `simulate`, `fit` and the analyses.

    Attributes:
        name: What titles and written files are called after.
        notes: Sentences on how its files were read, and on anything that was left out.
        mask: The region of each cell as [row, column], with 0 for land and row 0 in the south. It is read-only:
            change a copy, and give that to `edit`.
        longitudes: The centres of the columns, in degrees east. They ascend, so they may pass 180.
        latitudes: The centres of the rows, in degrees north.
        groups: The names of the groups of fish that it was fitted by. `edit` chooses the one that is run.
        numerics, scheme, steps: How it is solved, as `simulate` takes them.

    Its other attributes are internal, and may change between releases.
    """

    name: str
    setup: Setup
    looks: Looks = field(default_factory=Looks)
    provenance: Provenance = field(default_factory=Provenance)
    estimated: Estimated = field(default_factory=Estimated)
    bounds: Bounds = field(default_factory=Bounds)
    fit: "FitSummary | None" = None  # of the fit that gave the parameters
    unchosen: frozenset[Unchosen] = frozenset()
    starting: Marks = field(default_factory=dict)  # the values that nobody has estimated or chosen

    def __post_init__(self) -> None:
        if self.starting:
            object.__setattr__(self, "starting", unchanged(self.starting, self.parameters))

    def __repr__(self) -> str:
        return f"<Study {self.name!r}: {self.grid.columns} by {self.grid.rows} cells>"

    @property
    def mask(self) -> Ints:
        mask = self.regions.copy()
        mask.flags.writeable = False
        return mask

    @property
    def longitudes(self) -> Floats:
        return self.grid.written_longitudes.copy()

    @property
    def latitudes(self) -> Floats:
        return self.grid.latitudes.copy()

    @property
    def numerics(self) -> str:
        return self.options.numerics.value

    @property
    def scheme(self) -> str:
        return self.options.scheme.value

    @property
    def steps(self) -> int:
        return self.options.steps

    @property
    def grid(self) -> Grid:
        return self.setup.grid

    @property
    def regions(self) -> Ints:
        return self.setup.regions

    @property
    def parameters(self) -> Parameters:
        return self.setup.parameters

    @property
    def options(self) -> Options:
        return self.setup.options

    @property
    def data(self) -> Data:
        return self.setup.data

    @property
    def prepared(self) -> Prepared:
        return self.setup.prepared()

    @property
    def model(self) -> Model:
        return self.setup.model()

    @property
    def real(self) -> "Study":
        """Without its hypothetical releases, and with all its groups, as a fit must see it."""
        return replace(self, setup=self.setup.real) if self.setup.hypothetical or self.setup.group else self

    @property
    def real_run(self) -> "Study":
        """The same, but for the one group that is run."""
        return self.real.with_group(self.setup.group)

    @property
    def groups(self) -> tuple[str, ...]:
        return tuple(group.name for group in self.parameters.groups)

    def with_group(self, name: str) -> "Study":
        return self if name == self.setup.group else self.with_setup(group=name)

    @property
    def totals_known(self) -> bool:
        """Whether the numbers released are real ones, as a fit needs."""
        return self.data.totals_known and self.provenance.own_totals_known

    @property
    def starting_movement(self) -> bool:
        """Whether the movement in use, or its answer to FADs, has only starting values."""
        return self.parameters.movement.kind in self.starting or bool(self.starting_fads)

    @property
    def starting_fads(self) -> list[str]:
        """The starting values of the answer to FADs that have an effect."""
        if not ((fads := self.parameters.fads) and self.parameters.regional and self.setup.fads):
            return []
        return [name for name in (CHI if fads.attracts else "", CURVES.get(fads.holding, "")) if name in self.starting]

    @property
    def notes(self) -> tuple[str, ...]:
        """What the user should know about how the files were read and used."""
        return self.notes_on(routine=True)

    def notes_on(self, routine: bool) -> tuple[str, ...]:
        """`routine` is as for `data_notes`."""
        data, prepared, options = self.data, self.prepared, self.options
        return (
            *self.provenance.reading_notes,
            *conditional_notes(self.setup),
            *loss_notes(self.setup),
            *group_notes(self.setup),
            *([] if self.totals_known or options.conditional else [UNKNOWN_TOTALS]),
            *data_notes(data, prepared, options, routine),
            *cohort_notes(data, prepared, options),
            *fad_notes(self.setup.fads, self.grid, self.regions, prepared.months),
            *environment_notes(self.setup, prepared.months),
            *([UNUSED_FADS] if self.parameters.fads and not self.parameters.regional else []),
            *option_notes(options),
            *latitude_notes(self.grid, options),
        )

    def region_name(self, region: int) -> str:
        names = self.looks.region_names
        return (names[region - 1] if 0 < region <= len(names) else "") or (f"Region {region}" if region else "Land")

    def with_setup(self, **changes: Any) -> "Study":
        """The parameters stop being a fit once anything changes that the fit saw."""
        setup = replace(self.setup, **changes)
        return replace(self, setup=setup, fit=self.fit if self.fit and setup.real == self.setup.real else None)

    def with_options(self, **changes: Any) -> "Study":
        return self.with_setup(options=replace(self.options, **changes))

    def with_parameters(self, **changes: Any) -> "Study":
        return self.with_setup(parameters=replace(self.parameters, **changes))

    def with_starting(self, *names: str) -> "Study":
        """With these marked as starting values too, as they now are."""
        return replace(self, starting=_marks_of(self.parameters, (*self.starting, *names)))

    def without_starting(self, *names: str) -> "Study":
        """With these taken as estimated or chosen, even if their values are the same."""
        kept = {name: value for name, value in self.starting.items() if name not in names}
        return self if kept == self.starting else replace(self, starting=kept)

    def with_converted(self, parameters: Parameters) -> "Study":
        """For a change that nobody chose, so that starting values stay so."""
        return self.with_setup(parameters=parameters).with_starting(*self.starting)

    def with_chosen(self, *chosen: Unchosen) -> "Study":
        return replace(self, unchosen=self.unchosen.difference(chosen)) if self.unchosen.intersection(chosen) else self

    def with_looks(self, **changes: Any) -> "Study":
        return replace(self, looks=replace(self.looks, **changes))

    def with_provenance(self, **changes: Any) -> "Study":
        return replace(self, provenance=replace(self.provenance, **changes))

    def with_notes(self, notes: Iterable[str]) -> "Study":
        """With these notes on its reading before those that it has."""
        return self.with_provenance(reading_notes=tuple(dict.fromkeys((*notes, *self.provenance.reading_notes))))

    def with_later_notes(self, *notes: str) -> "Study":
        """With these notes on its reading after those that it has."""
        return self.with_notes((*self.provenance.reading_notes, *notes))


def _marks_of(parameters: Parameters, names: Iterable[str]) -> dict[str, float]:
    """For those of the names that these parameters have. A movement is named by its kind, and marked by a checksum."""
    names, values = list(names), {MORTALITY: parameters.mortality}
    values |= {q_of(fleet.name): fleet.catchability for fleet in parameters.fleets}
    if REGIONS in names:
        values[REGIONS] = motions_mark(motion for season in parameters.seasons for motion in season.motions)
    if parameters.fads:
        values |= fad_marks(parameters.fads)
    if (other := parameters.other_movement) and other.kind in names:
        values[other.kind] = _checksum(zip(other.values.tolist()))
    return {name: values[name] for name in names if name in values}


def _checksum(rows: Iterable[tuple[float, ...]]) -> float:
    """Of the distinct rows, so that dividing a season or a region leaves it the same."""
    numbers = [number + 0.0 for row in sorted(set(rows)) for number in row]
    return float(zlib.crc32(struct.pack(f"<{len(numbers)}d", *numbers)))


def new_study(name: str, grid: Grid, land: Bools, start: int = FIRST_MONTH) -> Study:
    options = Options(
        scheme=Scheme.EXPONENTIAL,
        spherical=True,
        sea_beyond=True,
        exact_releases=True,
        likelihood=Likelihood.NEGATIVE_BINOMIAL,
        misplacing=True,
        estimate_fishing=True,
    )
    setup = Setup(grid, (~land).astype(np.int16), start, starting_parameters(1), edges=ALL_OPEN, options=options)
    return Study(
        name,
        setup,
        provenance=Provenance(origin="a new domain"),
        estimated=Estimated(mixing=True),
        unchosen=frozenset({Unchosen.MOVEMENT, Unchosen.SEASONS}),
    ).with_starting(REGIONS, MORTALITY)


def q_of(fleet: str) -> str:
    return f"q {fleet}"


def motions_mark(motions: Iterable[Motion]) -> float:
    return _checksum((motion.u, motion.v, motion.d, motion.d_y) for motion in motions)


def fad_marks(fads: Fads) -> dict[str, float]:
    return {
        CHI: fads.chi,
        CURVES[Holding.EXPONENTIAL]: _checksum((own.log_gamma,) for own in fads.regions),
        CURVES[Holding.LOGISTIC]: _checksum((own.d_min, own.log_b, own.g0) for own in fads.regions),
    }


def unchanged(marks: Marks, parameters: Parameters) -> Marks:
    return {name: value for name, value in _marks_of(parameters, marks).items() if value == marks[name]}


def starting_parameters(regions: int) -> Parameters:
    return Parameters((Season(1, (Motion(),) * max(regions, 1)),))


def check_is_study(given: object) -> None:
    """For what a script passes."""
    if not isinstance(given, Study):
        hint = f": use tagview.open_study({str(given)!r})" if isinstance(given, str | Path) else ""
        raise InputError(f"expected a Study, as open_study gives, not a {type(given).__name__}{hint}")
