"""What a network is told of each cell and month."""

import math
from collections.abc import Hashable, Sequence

import numpy as np

from tagsolver.arrays import Floats
from tagsolver.domain import Domain
from tagsolver.network import Input, Source


def signed_root(values: Floats) -> Floats:
    return np.copysign(np.sqrt(np.abs(values)), values)


def _evenly(count: int) -> Floats:
    return np.linspace(-1, 1, count) if count > 1 else np.zeros(1)


def _of_month(each: Input, domain: Domain, month: int) -> float | None:
    """The value of an input that is the same everywhere."""
    angle = 2 * math.pi * (month % 12 + 1) / 12
    match each.source:
        case Source.YEAR:
            first, last = domain.months[0] // 12, domain.months[-1] // 12
            return 2 * (month // 12 - first) / (last - first) - 1 if last > first else 0.0
        case Source.COSINE:
            return round(math.cos(angle), 5)
        case Source.SINE:
            return round(math.sin(angle), 5)
    return None


def _unscaled(each: Input, domain: Domain, month: int) -> Floats | float:
    grid = domain.grid
    if each.field:
        values = domain.covariates[each.field].during(month)
        return signed_root(values) if each.source is Source.ROOT else values
    match each.source:
        case Source.COLUMN:
            return _evenly(grid.columns)
        case Source.ROW:
            return _evenly(grid.rows)[:, None]
        case Source.LONGITUDE:
            return grid.longitudes - 360 * round(((grid.west + grid.east) / 2 - each.centre) / 360)
        case Source.LATITUDE:
            return grid.latitudes[:, None]
    return _of_month(each, domain, month) or 0.0


def input_values(inputs: Sequence[Input], domain: Domain, month: int) -> Floats:
    """[input, cell]"""
    values = np.empty((len(inputs), *domain.grid.shape))
    for plane, each in zip(values, inputs, strict=True):
        plane[:] = (_unscaled(each, domain, month) - each.centre) / each.spread
    return values.reshape(len(inputs), -1)


def input_key(inputs: Sequence[Input], domain: Domain, month: int) -> Hashable:
    """Months with the same key have the same inputs."""
    return tuple(
        domain.covariates[each.field].layer(month) if each.field else _of_month(each, domain, month) for each in inputs
    )
