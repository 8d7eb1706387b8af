"""What a network is told of each cell and month."""

import math
from collections.abc import Hashable, Sequence

import numpy as np

from tagsolver.arrays import Floats
from tagsolver.covariate import Covariate
from tagsolver.domain import Domain
from tagsolver.errors import InputError
from tagsolver.network import Input, Source

SOUTH_WEST_MONSOON = range(4, 9)  # May to September


def spread_out(values: Floats) -> Floats:
    """Zeros stay 0. The other values are mapped linearly so that their least is -1 and their greatest 1."""
    others = values[values != 0]
    if not len(others) or others.min() == others.max():
        return np.zeros(values.shape)
    return np.where(values != 0, 2 * (values - others.min()) / (others.max() - others.min()) - 1, 0.0)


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
        case Source.INDEX:
            index, at = each.index or (), month - (each.first or 0)
            return index[at] if 0 <= at < len(index) else 0.0
    return None


def _layer(each: Input, domain: Domain, month: int) -> tuple[Covariate, int] | None:
    """The field and the layer of it that an input has in this month, or None if a series has not begun."""
    name = each.fields[each.source is Source.MONSOON and month % 12 not in SOUTH_WEST_MONSOON]
    if name not in domain.covariates:
        raise InputError(f"the network needs the environmental field {name!r}, which the study does not have")
    field = domain.covariates[name]
    if each.source is Source.SERIES and field.first is not None and month < field.first:
        return None
    return field, field.layer(month)


def _unscaled(each: Input, domain: Domain, month: int) -> Floats | float:
    grid = domain.grid
    if each.fields:
        if (found := _layer(each, domain, month)) is None:
            return 0.0
        values = found[0].values[found[1]]
        if each.source in (Source.GRID, Source.MONSOON):
            return spread_out(values)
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
    return tuple((_layer if each.fields else _of_month)(each, domain, month) for each in inputs)
