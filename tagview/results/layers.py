"""The layers that maps are stacked from. Each holds its own numbers, and says what is under the pointer."""

import math
from collections.abc import Hashable, Sequence
from dataclasses import KW_ONLY, dataclass, replace
from enum import StrEnum
from functools import cached_property
from typing import Any, ClassVar, NamedTuple

import numpy as np

from tagsolver.arrays import Bools, Floats, Ints
from tagview.geo.relief import depths
from tagview.results.tables import plain_number
from tagview.study.looks import FieldScale, PlaceLabel
from tagview.study.study import Study

# The layers that maps are stacked from. Each holds its own numbers, and says what is under the pointer.
# `views/layers` has the drawing and the key of each kind.
Columns = dict[str, Any]
"""The values under each heading."""


class Spacing(StrEnum):
    LINEAR = "linear"
    LOG = "log"
    CENTRED = "centred"  # linear, from -high to high
    SIGNED_LOG = "signed-log"  # from -high through -low and low to high


class ColourScale(NamedTuple):
    label: str
    low: float
    high: float
    spacing: Spacing = Spacing.LOG

    @property
    def two_sided(self) -> bool:
        return self.spacing in (Spacing.CENTRED, Spacing.SIGNED_LOG)


class Layer:
    """One layer of a map. This base class has no data, and only gives the other layers their bearings."""

    moves: ClassVar[bool] = False  # while the month stands still

    def has_marks(self) -> bool | None:
        """Whether there is anything to see, or None if it is not what a map is for."""
        return None

    def numbers(self, study: Study) -> Columns:
        return {}

    def reading(self, study: Study, cell: int) -> str:
        """What it has in the cell under the pointer."""
        return ""

    def keyed_by(self) -> Hashable:
        """All that its key depends on. The legend is laid out again only when this changes."""
        return None

    def awaited(self) -> "Layer | None":
        """What stands for it while a month is being computed, so that the legend does not jump."""
        return None

    def toward(self, later: Any, share: float) -> "Layer | None":
        """This share of the way to a later layer of its kind, for smooth motion. None if it changes at a stroke."""
        return None


def _by_cell(study: Study, cells: Ints) -> Columns:
    lon, lat = study.grid.centre(cells)
    return {"longitude": lon, "latitude": lat, "region": study.regions.take(cells)}


@dataclass(frozen=True, eq=False)
class FieldLayer(Layer):
    """A colour in each cell, beneath the land. A map has at most one."""

    values: Floats  # [row, column], NaN where there is nothing to show; of no size while they are awaited
    scale: ColourScale
    continuous: bool = False  # whether it may be shaded from cell to cell
    colours: str = ""  # the name of its colour map, if that is not the picture's

    @cached_property
    def passes(self) -> tuple[bool, bool]:
        """Whether any value is beyond the lower and the upper end of the colour bar. Faint ones fade, and are not."""
        scale, values = self.scale, self.values.ravel()
        below = scale.two_sided and np.fmin.reduce(values, initial=0) < -scale.high
        return bool(below), bool(np.fmax.reduce(values, initial=0) > scale.high)

    def has_marks(self) -> bool:
        least = self.scale.low if self.scale.spacing in (Spacing.LOG, Spacing.SIGNED_LOG) else -1.0
        return bool((np.abs(self.values) > least).any())

    def numbers(self, study: Study) -> Columns:
        cells = np.flatnonzero((study.regions > 0) & ~np.isnan(self.values))
        return _by_cell(study, cells) | {self.scale.label: self.values.take(cells)}

    def reading(self, study: Study, cell: int) -> str:
        known = self.values.size and study.regions.flat[cell] and not math.isnan(self.values.flat[cell])
        return f"{plain_number(self.values.flat[cell], 5)} {self.scale.label}" if known else ""

    def keyed_by(self) -> Hashable:
        return self.scale, self.colours, self.passes

    def awaited(self) -> "FieldLayer":
        return replace(self, values=np.zeros((0, 0)))

    def toward(self, later: "FieldLayer", share: float) -> "FieldLayer | None":
        """It moves evenly along the colour bar, so that a release swells in and does not flash."""
        if later.scale != self.scale or not (self.continuous or self.scale.spacing is Spacing.SIGNED_LOG):
            return None
        if self.scale.spacing not in (Spacing.LOG, Spacing.SIGNED_LOG):
            return replace(self, values=self.values + share * (later.values - self.values))
        unit = self.scale.low / 2
        old, new = np.arcsinh(self.values / unit), np.arcsinh(later.values / unit)
        return replace(self, values=unit * np.sinh(old + share * (new - old)))


@dataclass(frozen=True, eq=False)
class NegativeCells(Layer):
    """The cells whose density is below zero, which a colour scale would show as empty sea."""

    cells: Ints

    def reading(self, study: Study, cell: int) -> str:
        return "negative, which is an error of the numerics" if cell in self.cells else ""


@dataclass(frozen=True, eq=False)
class ReturnMarks(Layer):
    """Observed against predicted, in some cells."""

    cells: Ints
    observed: Floats
    predicted: Floats
    largest: float  # the count that gets the full size, the same for the whole run

    def has_marks(self) -> bool:
        return len(self.cells) > 0

    def numbers(self, study: Study) -> Columns:
        return _by_cell(study, self.cells) | {"observed": self.observed, "predicted": self.predicted}

    def reading(self, study: Study, cell: int) -> str:
        here = self.cells == cell
        pairs = zip(self.observed[here], self.predicted[here], strict=True)
        return "".join(f"{plain_number(seen)} observed, {plain_number(due)} predicted" for seen, due in pairs)

    def keyed_by(self) -> Hashable:
        return self.largest


@dataclass(frozen=True, eq=False)
class Recaptured(Layer):
    """The tags returned from some cells, with or without effort."""

    cells: Ints
    so_far: Floats
    now: Floats  # in this month
    largest: float  # in any cell, at the end of the run

    def has_marks(self) -> bool:
        return len(self.cells) > 0

    def numbers(self, study: Study) -> Columns:
        return _by_cell(study, self.cells) | {"returns so far": self.so_far, "returns in the month": self.now}

    def reading(self, study: Study, cell: int) -> str:
        here = self.cells == cell
        pairs = zip(self.so_far[here], self.now[here], strict=True)
        return "".join(f"{plain_number(total)} returned so far, {plain_number(now)} this month" for total, now in pairs)

    def keyed_by(self) -> Hashable:
        return self.largest


@dataclass(frozen=True, eq=False)
class Stipple(Layer):
    """A field as a dot in each cell, so that another can show through. Its scale is logarithmic."""

    field: FieldLayer

    def numbers(self, study: Study) -> Columns:
        return self.field.numbers(study)

    def reading(self, study: Study, cell: int) -> str:
        return self.field.reading(study, cell)

    def keyed_by(self) -> Hashable:
        return self.field.scale


class UncertainDrift(Layer):
    """A drift that is drawn faint where a fit does not know it."""

    u: Floats
    v: Floats
    error: Floats | None
    support: Floats | None

    @property
    def boldness(self) -> Floats:
        """How boldly to draw each drift, from 0 to 1.

        It is 0 with no returns near or a speed within its standard error, and 1 among returns at twice that error.
        """
        bold = np.ones(self.u.shape)
        if self.error is not None:
            with np.errstate(all="ignore"):
                bold = np.where(self.error > 0, (np.hypot(self.u, self.v) / self.error - 1).clip(0, 1), bold)
        return bold if self.support is None else np.minimum(bold, self.support)

    @property
    def doubt(self) -> str:
        """What faint means, or '' if nothing can be."""
        reasons = {"within its error": self.error, "no returns there": self.support}
        return ", or ".join(reason for reason, values in reasons.items() if values is not None)


@dataclass(frozen=True, eq=False)
class Flow(UncertainDrift):
    """The drift as moving streaks. It is in nmi a day, as [row, column], and NaN on land."""

    moves = True
    u: Floats
    v: Floats
    fastest: float
    error: Floats | None = None  # as for `Drift`
    support: Floats | None = None

    @cached_property
    def still(self) -> bool:
        return not (np.hypot(self.u, self.v) > 0).any()

    def keyed_by(self) -> Hashable:
        return self.still, self.doubt


@dataclass(frozen=True, eq=False)
class Drift(UncertainDrift):
    """In nmi a day, at some places."""

    lon: Floats
    lat: Floats
    u: Floats
    v: Floats
    fastest: float  # the speed that gets the full length, the same for the whole run
    _: KW_ONLY
    error: Floats | None = None  # of a fit: the root of the summed variances of u and v
    support: Floats | None = None  # of a fit: from 1 among its returns to 0 far from them

    def has_marks(self) -> bool:
        return True

    def keyed_by(self) -> Hashable:
        return self.fastest, self.doubt

    def _columns(self, d: Floats) -> Columns:
        columns = {"longitude": self.lon, "latitude": self.lat, "u (nmi/day)": self.u, "v (nmi/day)": self.v}
        errors = {} if self.error is None else {"standard error of the drift (nmi/day)": self.error}
        return columns | {"D (nmi²/month)": d} | errors


@dataclass(frozen=True, eq=False)
class Motions(Drift):
    """The drift and the D of each region."""

    d: Floats
    widest: float
    names: Sequence[str]
    regions: Ints
    covariance: Floats | None = None  # of a fit's u and v, as [region, 2, 2]

    def numbers(self, study: Study) -> Columns:
        return {"region": self.names} | self._columns(self.d)

    def keyed_by(self) -> Hashable:
        return self.fastest, self.widest, self.doubt

    def awaited(self) -> "Motions":
        return self


@dataclass(frozen=True, eq=False)
class SampledMotions(Drift):
    """The drift and the D of the cells of a lattice."""

    d: Floats
    widest: float

    def numbers(self, study: Study) -> Columns:
        return self._columns(self.d)

    def keyed_by(self) -> Hashable:
        return self.fastest, self.widest, self.doubt


@dataclass(frozen=True, eq=False)
class Paths(Layer):
    """Lines that each end in a dot."""

    noun: str  # what one stands for
    points: np.ndarray  # [point, line, longitude or latitude], NaN where a line breaks
    cohorts: Ints

    def has_marks(self) -> bool:
        return self.points.size > 0

    def numbers(self, study: Study) -> Columns:
        line, point = np.nonzero(~np.isnan(self.points[..., 0].T))
        lon, lat = self.points[point, line].T
        return {"line": line + 1, "cohort": self.cohorts[line], "point": point, "longitude": lon, "latitude": lat}

    def keyed_by(self) -> Hashable:
        return self.noun


@dataclass(frozen=True, eq=False)
class ReleaseMarks(Layer):
    cells: Ints
    tags: Floats
    now: Bools  # in this month
    hypothetical: Bools
    largest: float  # the tags that get the full size, the same for the whole run
    any_hypothetical: bool  # in the whole run
    with_earlier: bool = True  # or else only this month's
    rings: Floats | None = None  # the size of each ring, from 0 to 1, where they are not all whole

    def take(self, rows: Bools | slice) -> "ReleaseMarks":
        rings = None if self.rings is None else self.rings[rows]
        columns = {name: getattr(self, name)[rows] for name in ("cells", "tags", "now", "hypothetical")}
        return replace(self, rings=rings, **columns)

    def toward(self, later: "ReleaseMarks", share: float) -> "ReleaseMarks | None":
        """This month's rings shrink as the next month's swell."""
        if np.array_equal(self.cells[self.now], later.cells[later.now]):
            return None
        coming = later.take(later.now)
        return replace(
            self,
            cells=np.concatenate([self.cells, coming.cells]),
            tags=np.concatenate([self.tags, coming.tags]),
            now=np.concatenate([self.now, coming.now]),
            hypothetical=np.concatenate([self.hypothetical, coming.hypothetical]),
            rings=np.concatenate([self.now * (1 - share), coming.now * share]),
        )

    def numbers(self, study: Study) -> Columns:
        return _by_cell(study, self.cells) | {
            "released": np.where(self.now, "this month", "earlier"),
            "tags": self.tags,
        }

    def reading(self, study: Study, cell: int) -> str:
        here = self.cells == cell
        totals = {"this month": self.tags[here & self.now].sum(), "earlier": self.tags[here & ~self.now].sum()}
        return ", ".join(f"{plain_number(tags)} released {when}" for when, tags in totals.items() if tags)

    def keyed_by(self) -> Hashable:
        return self.largest, self.any_hypothetical, self.with_earlier

    def awaited(self) -> "ReleaseMarks":
        return self.take(slice(0))


@dataclass(frozen=True, eq=False)
class Spots(Layer):
    """Places: a rectangle for one that has a width and height, in degrees, and otherwise a dot."""

    name: str
    colour: int | str  # in the theme
    lon: Floats
    lat: Floats
    width: Floats
    height: Floats
    size: float  # of a dot, in pixels
    filled: bool = True

    def keyed_by(self) -> Hashable:
        return self.name


@dataclass(frozen=True)
class Borders(Layer):
    """The borders of the regions."""

    numbered: bool = True
    alone: bool = True  # whether they take the place of the study's zones and outlines


class Countries(Layer):
    """The countries' borders on land, and their names."""


class SeaFloor(Layer):
    def reading(self, study: Study, cell: int) -> str:
        lon, lat = study.grid.centre(np.array([cell]))
        depth = depths(lon, lat).item()
        return f"about {round(depth, -2):,.0f} m deep" if depth >= 50 and study.regions.flat[cell] else ""


@dataclass(frozen=True)
class Labels(Layer):
    """Beside the user's own."""

    labels: tuple[PlaceLabel, ...]


# A field's own colour scale, as the user has changed it.
SPAN = 1e4  # of a logarithmic scale that is given only one end
PLUME = 10  # a plume is soon this many times fainter than the top of its logarithmic scale


def with_ends(low: float, high: float, wanted: FieldScale) -> tuple[float, float]:
    """A linear range with the ends that the user gave. It keeps its length if the other end would be passed."""
    span = high - low
    low, high = (low if wanted.low is None else wanted.low), (high if wanted.high is None else wanted.high)
    if low < high:
        return low, high
    return (low, low + span) if wanted.high is None else (high - span, high)


def rescaled(field: FieldLayer, wanted: FieldScale) -> FieldLayer:
    usual = field.scale
    signed = usual.two_sided
    was_linear = usual.spacing in (Spacing.CENTRED, Spacing.LINEAR)
    linear = was_linear if wanted.linear is None else wanted.linear
    low, high = usual.low, usual.high
    if linear and not was_linear:
        low, high = 0.0, high / PLUME if field.continuous or signed else high
    elif was_linear and not linear:
        low = high / 100
    if wanted.high is not None:
        low, high = low if low < wanted.high else wanted.high / SPAN, wanted.high
    if wanted.low is not None and not (signed and linear):
        low, high = wanted.low, high if high > wanted.low else wanted.low * (10 if linear else SPAN)
    spacings = (Spacing.SIGNED_LOG, Spacing.CENTRED) if signed else (Spacing.LOG, Spacing.LINEAR)
    return replace(field, scale=ColourScale(usual.label, low, high, spacings[linear]), colours=wanted.colours or "")
