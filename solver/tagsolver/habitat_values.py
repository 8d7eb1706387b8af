"""The numbers of habitat movement, as a study saves them. `movement.habitat` turns them into fields."""

import math
from dataclasses import dataclass

import numpy as np

from tagsolver.arrays import Floats
from tagsolver.errors import InputError
from tagsolver.smooth_values import LARGEST_LOG_D
from tagsolver.splines import spline_basis

LARGEST_COEFFICIENT = 1e4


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
class Habitat:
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
