"""The penalties on sharp changes of movement between regions."""

import math

import numpy as np

from tagsolver.arrays import Floats, Ints, sum_by
from tagsolver.domain import Domain
from tagsolver.months import DAYS_PER_MONTH
from tagsolver.movement import Derivatives

WEIGHT_UNIT = 1e-9


def _squared_second_differences(regions: Ints, count: int) -> Floats:
    """The matrix Q for which g Q g is that sum along the first axis, given regional values g."""
    cells = np.stack([regions[:-2], regions[1:-1], regions[2:]]).reshape(3, -1).astype(np.int64)
    cells = cells[:, (cells[0] != cells[1]) | (cells[1] != cells[2])]
    sea = (cells > 0).astype(np.float64)
    first, second = sea[0] * sea[1], sea[1] * sea[2]
    factors = np.stack([first, -first - second, second])
    pairs, products = cells[:, None] * count + cells, factors[:, None] * factors
    return sum_by(pairs.ravel(), products.ravel(), count * count).reshape(count, count)


class Curvature:
    """The sum of g Q g over the seasons and the fields g: u, v, and the roots of the east-west and north-south D.

    It is a `Penalty` on the values of `Regions`, in which each season counts `times` over.
    """

    def __init__(self, domain: Domain, times: Floats, regions: int) -> None:
        options, count = domain.options, regions + 1
        along_x, along_y = (_squared_second_differences(each, count) for each in (domain.regions.T, domain.regions))
        velocity = options.penalise_velocity * (options.curvature_x * along_x + options.curvature_y * along_y)
        velocity = velocity * DAYS_PER_MONTH**2
        spread = options.penalise_diffusion * options.curvature_diffusion / math.pi
        by_field = np.stack([velocity, velocity, spread * along_x, spread * along_y])
        self.matrices = WEIGHT_UNIT * np.multiply.outer(times, by_field)  # Q[season, field, region, region]

    def _penalised(self, values: Floats) -> Floats:
        fields = values.reshape(self.matrices.shape[:3]).copy()
        fields[:, 2:] = np.sqrt(fields[:, 2:])
        return fields

    def value(self, values: Floats) -> float:
        fields = self._penalised(values)
        return float(np.einsum("sfa,sfab,sfb", fields, self.matrices, fields))

    def derivatives(self, sets: Floats) -> Derivatives:
        """D is estimated by its root, so the penalty is quadratic in the unknowns."""
        slopes = 2 * np.einsum("nsfa,sfab->nsfb", sets.reshape(-1, *self.matrices.shape[:3]), self.matrices)
        slopes = slopes.reshape(sets.shape)
        hessian = slopes @ sets.T
        return Derivatives(lambda values: slopes @ self._penalised(values).ravel(), lambda values: hessian)
