"""The penalties on sharp changes of movement between regions."""

import math
from collections.abc import Sequence

import numpy as np

from tagsolver.arrays import Floats, Ints, sum_by
from tagsolver.model import Model
from tagsolver.months import DAYS_PER_MONTH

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


def curvature_matrices(model: Model, units: Sequence[range]) -> Floats:
    """Q[season, field, region, region], where the penalty is the sum of g Q g and land is region 0.

    The fields g are u, v, and the square roots of the east-west and north-south D. A season counts once for each time
    that it starts, or that a unit starts in it.
    """
    options, parameters = model.options, model.parameters
    count = parameters.region_count + 1
    along_x, along_y = (_squared_second_differences(regions, count) for regions in (model.regions.T, model.regions))
    velocity = options.penalise_velocity * (options.curvature_x * along_x + options.curvature_y * along_y)
    velocity = velocity * DAYS_PER_MONTH**2
    spread = options.penalise_diffusion * options.curvature_diffusion / math.pi
    season_of = [parameters.season_of(month) for month in range(12)]
    times = np.zeros(len(parameters.seasons))
    for months in units:
        for month in months:
            times[season_of[month % 12]] += month == months.start or season_of[month % 12] != season_of[month % 12 - 1]
    return WEIGHT_UNIT * np.multiply.outer(times, np.stack([velocity, velocity, spread * along_x, spread * along_y]))
