"""Fish climb a preference h, as in Thorson et al. (2021). It and log D are sums of splines of environmental fields.

Drift is the slope of h, plus any current. So h is in nmi² a month, and with one D the steady state is exp(h/D).
"""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import cycle
from typing import Self
from weakref import WeakKeyDictionary

import numpy as np

from tagsolver.arrays import Bools, Floats
from tagsolver.domain.domain import Covariate, Domain, Fields
from tagsolver.domain.months import DAYS_PER_MONTH
from tagsolver.domain.options import Bounds, Estimated, Sharing
from tagsolver.errors import InputError
from tagsolver.movement import Movement, Quadratic, Start, Started, periods_by
from tagsolver.movement.regions import Motion
from tagsolver.movement.smooth import LARGEST_LOG_D, log_d_bounds, spline_basis
from tagsolver.unknown import Unknown, UnknownKind

LARGEST_COEFFICIENT = 1e4
SPLINES, QUANTILES = 7, 25
OUTLYING, MARGIN = 0.002, 0.1  # the share of the tags' places left out of a span at each end, and what is then added
FIRST_STIFFNESS = (0.25, 4.0)  # of preference, and of log D
CORRECTIONS = 2  # more would make the drift ripple beside a sharp front
TO_LEVEL = 0.1  # the cost of a curve's slope, against that of its bend
LEAST_STIFFNESS = (0.0, 4.0)  # of preference, and of log D, which would otherwise soar where there are few tags
WIDEST_LOG = 20.0  # of a coefficient of log D
KEPT_BYTES = 64 << 20  # of one field's splines
_BASES: WeakKeyDictionary[Covariate, dict[tuple[object, ...], tuple[Floats, Floats]]] = WeakKeyDictionary()


@dataclass(frozen=True)
class Spline:
    coefficients: tuple[float, ...]
    stiffness: float = 1.0  # the weight of its roughness in a fit
    covariance: tuple[float, ...] = ()  # of the coefficients, row by row, if a fit gave it

    def __post_init__(self) -> None:
        count = len(self.coefficients)
        if not 3 <= count <= 100 or not all(abs(value) <= LARGEST_COEFFICIENT for value in self.coefficients):
            raise InputError(f"a curve needs from 3 to 100 coefficients, and none beyond {LARGEST_COEFFICIENT:g}")
        if not 0 < self.stiffness < math.inf:
            raise InputError("a curve's stiffness must be above 0")
        if len(self.covariance) not in (0, count**2) or not all(map(math.isfinite, self.covariance)):
            raise InputError(f"the covariance of a curve with {count} coefficients must be {count**2} numbers, or none")

    def errors(self, basis: Floats) -> Floats:
        """Of `basis @ coefficients`. They are NaN without a fit."""
        if not self.covariance:
            return np.full(len(basis), np.nan)
        covariance = np.reshape(self.covariance, (len(self.coefficients), -1))
        return np.sqrt(np.maximum((basis @ covariance * basis).sum(axis=1), 0))


@dataclass(frozen=True)
class Response:
    """What one environmental field adds to preference and to log D. Each curve averages 0 over `found`."""

    field: str
    span: tuple[float, float]  # of the splines, in the field's unit
    seen: tuple[float, float]  # the least and the greatest value in the sea that the curves were made for
    found: tuple[float, ...]  # evenly spaced quantiles of the values where tags were released and returned
    preference: Spline
    log_d: Spline

    def __post_init__(self) -> None:
        if not (self.found and all(map(math.isfinite, self.span + self.seen + self.found))):
            raise InputError(f"the span, seen and found values of {self.field} must be numbers")
        if not self.span[0] < self.span[1]:
            raise InputError(f"the span of {self.field} must run from a lower value to a higher one")

    def preference_basis(self, values: Floats) -> Floats:
        """[value, spline]. Beyond the span, preference goes on in a straight line."""
        return self._centred(values, len(self.preference.coefficients), straight=True)

    def log_d_basis(self, values: Floats) -> Floats:
        """Beyond the span, D stays level."""
        return self._centred(values, len(self.log_d.coefficients), straight=False)

    def _centred(self, values: Floats, count: int, straight: bool) -> Floats:
        (low, high), places = self.span, np.concatenate([self.found, values])
        basis = spline_basis(places, low, high, count)
        if straight:
            beyond = (places - places.clip(low, high)) * ((count - 2) / (high - low))
            basis[:, :2] += np.minimum(beyond, 0)[:, None] * (-1, 1)
            basis[:, -2:] += np.maximum(beyond, 0)[:, None] * (-1, 1)
        return basis[len(self.found) :] - basis[: len(self.found)].mean(axis=0)


@dataclass(frozen=True)
class Habitat(Movement):
    """Its `values` are log D, and then the coefficients of each of its `splines`."""

    kind, label, source = "habitat", "Habitat", "a habitat preference"
    hint = "Fish climb a fitted preference for temperature, or for the study's environmental fields"
    shrunk, ranked = True, False

    log_d: float  # the natural logarithm of D in nmi² a month, before the fields add to it
    unit: float  # nmi² a month of preference for a coefficient of 1
    responses: tuple[Response, ...]

    def __post_init__(self) -> None:
        if not (abs(self.log_d) <= LARGEST_LOG_D and 0 < self.unit <= 1e9):
            raise InputError(f"log_d cannot be beyond {LARGEST_LOG_D:g}, and the unit must be above 0 and up to 1e9")
        if not self.responses or len(set(self.covariates)) < len(self.responses):
            raise InputError("habitat movement needs at least one field, and cannot have one twice")

    @property
    def covariates(self) -> tuple[str, ...]:
        return tuple(response.field for response in self.responses)

    @property
    def splines(self) -> list[Spline]:
        """Preference and then log D, for each field in turn."""
        return [spline for response in self.responses for spline in (response.preference, response.log_d)]

    @cached_property
    def values(self) -> Floats:
        return np.concatenate([[self.log_d], *(spline.coefficients for spline in self.splines)])

    @cached_property
    def places(self) -> list[slice]:
        """Of each spline in `values`."""
        ends = np.cumsum([1, *(len(spline.coefficients) for spline in self.splines)]).tolist()
        return list(map(slice, ends, ends[1:]))

    def _with_splines(self, splines: Sequence[Spline]) -> Self:
        parts = zip(self.responses, splines[::2], splines[1::2], strict=True)
        return replace(self, responses=tuple(replace(each, preference=h, log_d=d) for each, h, d in parts))

    def with_values(self, values: Floats) -> Self:
        """Any covariance was that of the old values, so it is dropped."""
        pairs = zip(self.splines, self.places, strict=True)
        splines = [Spline(tuple(values[place].tolist()), spline.stiffness) for spline, place in pairs]
        return replace(self._with_splines(splines), log_d=float(values[0]))

    def with_covariance(self, covariance: Floats) -> Self:
        """That of `values`. Each spline keeps its own part, unless it was not estimated or has no errors."""
        splines = []
        for spline, place in zip(self.splines, self.places, strict=True):
            own = covariance[place, place].ravel()
            known = own.any() and np.isfinite(own).all()
            splines.append(replace(spline, covariance=tuple(own.tolist()) if known else ()))
        return self._with_splines(splines)

    def periods(self, domain: Domain) -> list[int]:
        covariates = [domain.covariates[name] for name in self.covariates]
        return periods_by(lambda month: tuple(each.layer(month) for each in covariates), domain, domain.months)

    def _sum(self, domain: Domain, month: int, part: int) -> Floats:
        """Of the curves of preference (0), or of log D (1)."""
        pairs = zip(self.responses, self.places[part::2], strict=True)
        terms = [_bases(response, domain, month)[part] @ self.values[place] for response, place in pairs]
        return np.sum(terms, axis=0).reshape(domain.grid.shape)

    def preference(self, domain: Domain, month: int) -> Floats:
        """[row, column], in nmi² a month."""
        return self.unit * self._sum(domain, month, 0)

    def _log_d(self, domain: Domain, month: int) -> Floats:
        return np.minimum(self.log_d + self._sum(domain, month, 1), LARGEST_LOG_D)

    def fields(self, domain: Domain, month: int) -> Fields:
        h, (across, up), grid, sea = self.preference(domain, month), _per_rise(domain), domain.grid, domain.sea
        u, v = across * np.ascontiguousarray(Slopes(sea.T).of(h.T).T), up * Slopes(sea).of(h)
        if domain.current is not None:
            east, north = domain.current[month % len(domain.current)]
            u, v = u + sea * east * (DAYS_PER_MONTH / grid.dx), v + sea * north * (DAYS_PER_MONTH / grid.dy)
        d = np.where(sea, np.exp(self._log_d(domain, month)), 0.0)
        return Fields(u, v, d, d)

    def gradient(self, domain: Domain, month: int, by_fields: Fields) -> Floats:
        (across, up), sea, log_d = _per_rise(domain), domain.sea, self._log_d(domain, month)
        by_h = Slopes(sea.T).gradient((across * by_fields.u).T).T + Slopes(sea).gradient(up * by_fields.v)
        by_log_d = (by_fields.d_x + by_fields.d_y) * np.exp(log_d) * (sea & (log_d < LARGEST_LOG_D))
        parts = [np.array([by_log_d.sum()])]
        for response in self.responses:
            of_h, of_log_d = _bases(response, domain, month)
            parts += [self.unit * (by_h.ravel() @ of_h), by_log_d.ravel() @ of_log_d]
        return np.concatenate(parts)

    def unknowns(self, domain: Domain, estimated: Estimated, bounds: Bounds) -> Iterator[Unknown]:
        """Adding a constant to a curve's coefficients changes nothing, so its middle one is held."""
        diffuses = estimated.diffusion is not Sharing.FIXED
        if diffuses:
            yield Unknown("log D", UnknownKind.D, (0,), log_d_bounds(bounds), neutral=math.log(self.unit / 2))
        curves = (
            ("preference", UnknownKind.U, LARGEST_COEFFICIENT, estimated.velocity),
            ("log D", UnknownKind.D, WIDEST_LOG, diffuses and estimated.diffusion is not Sharing.ONE),
        )
        for index, places in enumerate(self.places):
            field, (name, kind, widest, free) = self.covariates[index // 2], curves[index % 2]
            for number, place in enumerate(range(places.start, places.stop), 1):
                if free and place != (places.start + places.stop) // 2:
                    yield Unknown(
                        f"{name} {field} spline {number}", kind, (place,), (-widest, widest), coefficient=True
                    )

    def penalty(self, domain: Domain, units: Sequence[range]) -> Quadratic:
        """Each curve has a weight of its own, so that of a field which explains nothing can go flat."""
        matrices = []
        for place in self.places:
            own = np.eye(len(self.values))[place]
            slopes, bends = np.diff(own, axis=0), np.diff(own, 2, axis=0)
            matrices.append(bends.T @ bends + TO_LEVEL * slopes.T @ slopes)
        weights = [spline.stiffness for spline in self.splines]
        return Quadratic(matrices, weights, LEAST_STIFFNESS * len(self.responses))

    def with_stiffness(self, weights: Sequence[float]) -> Self:
        pairs = zip(self.splines, weights, strict=True)
        return self._with_splines([replace(spline, stiffness=weight) for spline, weight in pairs])

    def unfitted(self) -> Self:
        pairs = zip(self.splines, cycle(FIRST_STIFFNESS))
        return self._with_splines([Spline(spline.coefficients, weight) for spline, weight in pairs])

    @classmethod
    def first(cls, start: Start) -> Started:
        """It has no preference, and a D that suits the cells."""
        fields, grid, notes = start.fields, start.domain.grid, []
        if isinstance(start.own, cls):
            fields = start.own.covariates if set(fields) <= set(start.own.covariates) else fields
            notes.append(
                f"The study's curves do not cover its fields, so new ones of {', '.join(fields)} replace them."
            )
        if not fields:
            fields = ("temperature",)
            notes.append(
                "No field was given, so the fish follow the built-in temperature, a climatology of the surface."
            )
        if not start.estimated.velocity:
            notes.append("The study held its drift fixed. It is now estimated, since the preference is what gives it.")
        unit = 10.0 ** round(math.log10(3 * grid.dx * grid.dy))
        d = float(np.clip(min(Motion.d, unit / 2), *start.bounds.diffusion)) or Motion.d
        movement = cls(math.log(d), unit, tuple(level_response(start, name) for name in fields))
        return Started(movement, replace(start.estimated, velocity=True), notes)

    def suits(self, start: Start) -> bool:
        """Its curves must cover all the fields."""
        beyond = self.field_notes(start.field, start.domain.sea, start.months)
        return set(start.fields) <= set(self.covariates) and not beyond

    def field_notes(self, field: Callable[[str], Covariate], sea: Bools, months: range) -> list[str]:
        notes = []
        for response in self.responses:
            (low, high), seen, (least, most) = response.span, response.seen, field(response.field).extremes(sea, months)
            if max(seen[0] - least, most - seen[1]) > 1e-3 * (high - low):
                notes.append(
                    f"The field {response.field} runs from {least:.4g} to {most:.4g}, but its curves were made for "
                    f"{low:.4g} to {high:.4g}. Beyond that, preference goes on in a straight line and D stays level, "
                    "which no data support."
                )
        return notes


def level_response(start: Start, name: str) -> Response:
    """Flat curves, which span the values where the tags were."""
    covariate = start.field(name)
    least, most = covariate.extremes(start.domain.sea, start.months)
    if not most - least > 1e-9 * abs(most):
        raise InputError(f"the field {name} is {most:g} everywhere in the sea, so no preference for it can be fitted")
    found = _where_found(start, covariate)
    if not len(found) or np.ptp(np.quantile(found, [OUTLYING, 1 - OUTLYING])) < 1e-6 * (most - least):
        found = np.linspace(least, most, QUANTILES)
    low, high = np.quantile(found, [OUTLYING, 1 - OUTLYING]).tolist()
    span = max(low - MARGIN * (high - low), least), min(high + MARGIN * (high - low), most)
    quantiles = tuple(np.quantile(found, (np.arange(QUANTILES) + 0.5) / QUANTILES).tolist())
    preference, log_d = (Spline((0.0,) * SPLINES, stiffness) for stiffness in FIRST_STIFFNESS)
    return Response(name, span, (least, most), quantiles, preference, log_d)


def _where_found(start: Start, covariate: Covariate) -> Floats:
    """The field in each cell and month of a release, and in that of each tag that was returned."""
    releases, returns = start.releases, start.returns
    values = covariate.values.reshape(len(covariate.values), -1)
    released, returned, fixed = (
        values[np.array([covariate.layer(month) for month in events.month.tolist()], dtype=np.int64), events.cell]
        for events in (releases, returns, start.fixes)
    )
    each = max(1.0, returns.count.sum() / 1e6)
    return np.concatenate([released, fixed, returned.repeat(np.ceil(returns.count / each).astype(np.int64))])


def _bases(response: Response, domain: Domain, month: int) -> tuple[Floats, Floats]:
    """[cell, spline] of preference and of log D. A fit needs the same ones at every step, so they are kept."""
    covariate = domain.covariates[response.field]
    counts = len(response.preference.coefficients), len(response.log_d.coefficients)
    kept, key = _BASES.setdefault(covariate, {}), (covariate.layer(month), response.span, response.found, counts)
    if (bases := kept.get(key)) is None:
        values = covariate.during(month).ravel()
        bases = response.preference_basis(values), response.log_d_basis(values)
        if (len(kept) + 1) * 8 * len(values) * sum(counts) > KEPT_BYTES:
            kept.clear()
        kept[key] = bases
    return bases


def _per_rise(domain: Domain) -> tuple[Floats | float, float]:
    """The drift east and north, as `Fields` has it, where h rises by 1 from one cell to the next."""
    grid = domain.grid
    width = np.cos(np.radians(grid.latitudes))[:, None] if domain.options.on_sphere else 1.0
    return grid.dx**-2 / width, grid.dy**-2


class Slopes:
    """The slope of a field along its first axis, per cell, in the form that the fluxes need.

    A face's drift is the mean of its two cells'. The steady state is exp(h/D) if that is the rise of h across the face.
    So each cell starts with the mean rise across its open faces, which is one-sided at a coast, and is then corrected
    by what those faces still lack. A straight slope is exact, and in open sea a face's error is of the sixth order.
    """

    def __init__(self, sea: Bools) -> None:
        self.open = (sea[:-1] & sea[1:]).astype(np.float64)
        self.share = 1 / np.maximum(_to_cells(self.open), 1)

    def of(self, heights: Floats) -> Floats:
        rises = (heights[1:] - heights[:-1]) * self.open
        slopes = _to_cells(rises) * self.share
        for _ in range(CORRECTIONS):
            slopes += _to_cells(rises - 0.5 * (slopes[1:] + slopes[:-1]) * self.open) * self.share
        return slopes

    def gradient(self, by_slopes: Floats) -> Floats:
        """Carry a gradient with respect to `of` back to the heights."""
        by_rises = np.zeros(self.open.shape)
        for _ in range(CORRECTIONS + 1):
            shared = by_slopes * self.share
            by_lack = (shared[1:] + shared[:-1]) * self.open
            by_rises += by_lack
            by_slopes = by_slopes - 0.5 * _to_cells(by_lack)
        return _to_cells(by_rises, -1)


def _to_cells(faces: Floats, sign: int = 1) -> Floats:
    """Each face goes to the cell above it, and times `sign` to the one below."""
    cells = np.zeros((len(faces) + 1, faces.shape[1]))
    cells[1:] = faces
    cells[:-1] += sign * faces
    return cells
