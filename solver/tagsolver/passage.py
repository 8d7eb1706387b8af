"""How many of a run's tags use a stretch of water."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from tagsolver.arrays import Bools, Floats, Ints, sum_by
from tagsolver.domain.domain import X, Y
from tagsolver.domain.options import Scheme
from tagsolver.errors import Progress, unwatched
from tagsolver.model import Model
from tagsolver.numerics.flux import FLUXES
from tagsolver.numerics.transport import Stage
from tagsolver.run import Solver


class Passage(NamedTuple):
    held: float  # the most tags that are in it at the start of any month
    through: float | None  # in the whole run, less those that pass back; None if it is no strait
    bearing: float = 0.0  # of the shortest line from the main way in to the main way out, in degrees from north


def _faces(water: Bools, shore: Bools) -> tuple[Ints, Ints]:
    """For each face between the two, the cell on either side."""
    numbers = np.arange(water.size).reshape(water.shape)
    pairs = [(numbers[:-1], numbers[1:]), (numbers[:, :-1], numbers[:, 1:])]
    first, second = (np.concatenate([pair[side].ravel() for pair in pairs]) for side in (0, 1))
    inner, outer = np.append(first, second), np.append(second, first)
    between = water.take(inner) & shore.take(outer)
    return inner[between], outer[between]


def _rates(stage: Stage, start: Ints, end: Ints) -> Floats:
    """The share of a cell's tags that cross to its neighbour in a month."""
    shape, rates = stage.axes[Y].sea.shape, np.zeros(len(start))
    (row, column), (next_row, next_column) = np.unravel_index(start, shape), np.unravel_index(end, shape)
    for index, along, line, step in (
        (Y, next_row, column, next_row - row),
        (X, next_column, row, next_column - column),
    ):
        axis = stage.axes[index]
        if axis.flux.explicit_drift:  # its own operator holds only the diffusion
            axis = replace(axis, flux=FLUXES[Scheme.CENTRED])
        rates -= axis.operator(*stage.fields.along(index))[1 - step, along, line] * (step != 0)
    return rates


def passage(model: Model, cells: Bools, progress: Progress = unwatched) -> Passage:
    """`cells` is [row, column], and marks some of the model's sea.

    A patch of it is a strait if the sea round it is in separate parts, which are its mouths. The net flow at each
    mouth is added up over the run, and what both comes in at one and goes out at another has passed through.
    """
    from scipy.ndimage import binary_dilation, label

    solver = Solver(model)
    transport, mesh = solver.transport, solver.transport.mesh
    water = mesh.placed(cells) > 0
    shore = binary_dilation(water, np.ones((3, 3))) & mesh.sea & ~water
    inner, outer = _faces(water, shore)
    inflow, held, rates = np.zeros(len(inner)), 0.0, dict[int, tuple[Floats, Floats]]()
    for frame in solver.frames(exposure=True, progress=progress):
        assert frame.stepped.exposure is not None
        if (period := model.period(frame.month)) not in rates:
            stage = transport.stage(frame.month)
            rates[period] = _rates(stage, outer, inner), _rates(stage, inner, outer)
        (inward, outward), exposure = rates[period], frame.stepped.exposure
        inflow += inward * exposure.take(outer) - outward * exposure.take(inner)
        held = max(held, float(frame.density[cells].sum()))

    pairs = np.column_stack([label(water)[0].take(inner), label(shore)[0].take(outer)])
    mouths, mouth = np.unique(pairs, axis=0, return_inverse=True)
    patch, mouth = mouths[:, 0], mouth.ravel()
    if len(set(patch.tolist())) == len(mouths):
        return Passage(held, None)
    net = sum_by(mouth, inflow, len(mouths))
    through = np.minimum(np.bincount(patch, net.clip(0)), np.bincount(patch, (-net).clip(0)))
    busiest = net * (patch == through.argmax())
    entry, way_out = (
        np.array(np.unravel_index(outer[mouth == at], mesh.shape)) for at in (busiest.argmax(), busiest.argmin())
    )
    apart = (way_out[:, None] - entry[:, :, None]).reshape(2, -1)
    north, east = apart[:, np.hypot(*apart).argmin()]
    return Passage(held, float(through.sum()), math.degrees(math.atan2(east, north)) % 360)
