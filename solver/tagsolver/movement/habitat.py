"""Fish climb a preference h, as in Thorson et al. (2021). It and log D are sums of splines of environmental fields.

Drift is the slope of h, plus any current. So h is in nmi² a month, and with one D the steady state is exp(h/D).
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np

from tagsolver.arrays import Floats
from tagsolver.covariate import Covariate
from tagsolver.domain import Domain
from tagsolver.fields import Fields
from tagsolver.habitat_values import LARGEST_COEFFICIENT, Habitat, Response, Spline
from tagsolver.limits import MAX_DIFFUSION
from tagsolver.months import DAYS_PER_MONTH
from tagsolver.movement.quadratic import Quadratic
from tagsolver.movement.slopes import Slopes
from tagsolver.movement.smooth import LEAST_D
from tagsolver.options import Bounds, Estimated, Sharing
from tagsolver.smooth_values import LARGEST_LOG_D
from tagsolver.unknown import Kind, Unknown, within

TO_LEVEL = 0.1  # the cost of a curve's slope, against that of its bend
LEAST_STIFFNESS = (0.0, 4.0)  # of preference, and of log D, which would otherwise soar where there are few tags
WIDEST_LOG = 20.0  # of a coefficient of log D
KEPT_BYTES = 64 << 20  # of one field's splines
_BASES: WeakKeyDictionary[Covariate, dict[tuple[object, ...], tuple[Floats, Floats]]] = WeakKeyDictionary()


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


@dataclass(frozen=True)
class Climbing:
    """Its `values` are log D, and then the coefficients of each of `Habitat.splines`."""

    habitat: Habitat

    @cached_property
    def values(self) -> Floats:
        return np.concatenate([[self.habitat.log_d], *(spline.coefficients for spline in self.habitat.splines)])

    @cached_property
    def places(self) -> list[slice]:
        """Of each spline in `values`."""
        ends = np.cumsum([1, *(len(spline.coefficients) for spline in self.habitat.splines)]).tolist()
        return list(map(slice, ends, ends[1:]))

    def _with_splines(self, splines: Sequence[Spline]) -> Habitat:
        parts = zip(self.habitat.responses, splines[::2], splines[1::2], strict=True)
        return replace(self.habitat, responses=tuple(replace(each, preference=h, log_d=d) for each, h, d in parts))

    def with_values(self, values: Floats) -> "Climbing":
        """Any covariance was that of the old values, so it is dropped."""
        pairs = zip(self.habitat.splines, self.places, strict=True)
        splines = [Spline(tuple(values[place].tolist()), spline.stiffness) for spline, place in pairs]
        return Climbing(replace(self._with_splines(splines), log_d=float(values[0])))

    def with_covariance(self, covariance: Floats) -> "Climbing":
        """That of `values`. Each spline keeps its own part, unless it was not estimated or has no errors."""
        splines = []
        for spline, place in zip(self.habitat.splines, self.places, strict=True):
            own = covariance[place, place].ravel()
            splines.append(replace(spline, covariance=tuple(own.tolist()) * bool(own.any() and np.isfinite(own).all())))
        return Climbing(self._with_splines(splines))

    def put_into(self, parameters: Any) -> Any:
        return replace(parameters, habitat=self.habitat)

    def periods(self, domain: Domain) -> list[int]:
        covariates = [domain.covariates[name] for name in self.habitat.covariates]
        currents, firsts = 1 if domain.current is None else len(domain.current), dict[tuple[int, ...], int]()
        return [
            firsts.setdefault((month % currents, *(each.layer(month) for each in covariates)), month)
            for month in domain.months
        ]

    def _sum(self, domain: Domain, month: int, part: int) -> Floats:
        """Of the curves of preference (0), or of log D (1)."""
        pairs = zip(self.habitat.responses, self.places[part::2], strict=True)
        terms = [_bases(response, domain, month)[part] @ self.values[place] for response, place in pairs]
        return np.sum(terms, axis=0).reshape(domain.grid.shape)

    def preference(self, domain: Domain, month: int) -> Floats:
        """[row, column], in nmi² a month."""
        return self.habitat.unit * self._sum(domain, month, 0)

    def _log_d(self, domain: Domain, month: int) -> Floats:
        return np.minimum(self.habitat.log_d + self._sum(domain, month, 1), LARGEST_LOG_D)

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
        for response in self.habitat.responses:
            of_h, of_log_d = _bases(response, domain, month)
            parts += [self.habitat.unit * (by_h.ravel() @ of_h), by_log_d.ravel() @ of_log_d]
        return np.concatenate(parts)

    def unknowns(self, domain: Domain, estimated: Estimated, bounds: Bounds) -> Iterator[Unknown]:
        """Adding a constant to a curve's coefficients changes nothing, so its middle one is held."""
        diffuses = estimated.diffusion is not Sharing.FIXED
        if diffuses:
            low, high = map(math.log, within(bounds.diffusion, LEAST_D, MAX_DIFFUSION * 0.9))
            yield Unknown("log D", Kind.D, (0,), (low, high), neutral=math.log(self.habitat.unit / 2))
        curves = (
            ("preference", Kind.U, LARGEST_COEFFICIENT, estimated.velocity),
            ("log D", Kind.D, WIDEST_LOG, diffuses and estimated.diffusion is not Sharing.ONE),
        )
        for index, places in enumerate(self.places):
            field, (name, kind, widest, free) = self.habitat.covariates[index // 2], curves[index % 2]
            for number, place in enumerate(range(places.start, places.stop), 1):
                if free and place != (places.start + places.stop) // 2:
                    yield Unknown(f"{name} {field} spline {number}", kind, (place,), (-widest, widest))

    def penalty(self, domain: Domain, units: Sequence[range]) -> Quadratic:
        """Each curve has a weight of its own, so that of a field which explains nothing can go flat."""
        matrices = []
        for place in self.places:
            own = np.eye(len(self.values))[place]
            slopes, bends = np.diff(own, axis=0), np.diff(own, 2, axis=0)
            matrices.append(bends.T @ bends + TO_LEVEL * slopes.T @ slopes)
        weights = [spline.stiffness for spline in self.habitat.splines]
        return Quadratic(matrices, weights, LEAST_STIFFNESS * len(self.habitat.responses))

    @property
    def adjustable(self) -> bool:
        return True

    def with_stiffness(self, weights: Sequence[float]) -> "Climbing":
        pairs = zip(self.habitat.splines, weights, strict=True)
        return Climbing(self._with_splines([replace(spline, stiffness=weight) for spline, weight in pairs]))
