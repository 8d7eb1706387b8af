"""Where and when released tags enter the mesh.

An exact release keeps its mean position by being shared among the four nearest cells, and its mean age by being shared
among the nearest steps. Any other enters its cell at the start of its month.
"""

from typing import NamedTuple

import numpy as np

from tagsolver.arrays import Bools, Floats, Ints
from tagsolver.mesh import Mesh
from tagsolver.model import Model

LEAST_SHARE = 1e-6  # of a release, at one step


class Entries(NamedTuple):
    """A row for each part of a release."""

    release: Ints  # its row in the model's releases
    step: Ints  # how many of its month's steps come before it; with all of them it starts the next month
    spot: Ints  # the number of its cell on the mesh
    share: Floats  # of its release
    tags: Floats  # that are not lost at once

    def take(self, rows: Bools | Ints) -> "Entries":
        return Entries(self.release[rows], self.step[rows], self.spot[rows], self.share[rows], self.tags[rows])

    def added_to(self, field: Floats) -> Floats:
        """A field on the mesh with these tags added. The one that is given is not changed."""
        if len(self.spot):
            field = field.copy()
            np.add.at(field.reshape(-1), self.spot, self.tags)
        return field


NO_ENTRIES = Entries(*np.zeros((3, 0), np.int64), *np.zeros((2, 0)))


def entries_of(model: Model, mesh: Mesh, steps: int, rows: slice | Ints = slice(None)) -> Entries:
    """Of these rows of the model's releases."""
    releases = model.releases.take(rows)
    numbers = np.arange(*rows.indices(len(model.releases))) if isinstance(rows, slice) else rows
    if model.options.releases_are_exact:
        row, column = np.divmod(releases.cell, mesh.columns)
        corners, by_place = _among_cells(mesh, column + 0.5 + releases.east, row + 0.5 + releases.north)
        by_step = _among_steps(releases.time * steps, releases.lasting * steps, steps)
        release, step, corner = np.nonzero(by_step[:, :, None] * by_place[:, None, :])
        spot, share = corners[release, corner], by_step[release, step] * by_place[release, corner]
    else:
        release, spot = np.arange(len(releases)).repeat(mesh.factor**2), mesh.spots[releases.cell].ravel()
        step, share = np.zeros_like(spot), np.full(len(spot), 1 / mesh.factor**2)
    surviving = releases.tags[release] * (1 - model.options.tagging_loss)
    return Entries(numbers[release], step, spot, share, surviving * share)


def _among_cells(mesh: Mesh, x: Floats, y: Floats) -> tuple[Ints, Floats]:
    """Four cells for each position on the map, and their shares. What would fall on land stays in the nearest."""
    sides = []
    for along, part in zip((y, x), mesh.map, strict=True):
        own = np.minimum((along * mesh.factor).astype(np.int64), part.stop - part.start - 1)
        offset = along * mesh.factor - own - 0.5
        other = np.clip(own + np.sign(offset).astype(np.int64), 0, part.stop - part.start - 1)
        sides.append((own + part.start, other + part.start, np.abs(offset)))
    (row, next_row, up), (column, next_column, across) = sides
    up, across = up * mesh.sea[next_row, column], across * mesh.sea[row, next_column]
    both = up * across * mesh.sea[next_row, next_column]
    rows, columns = np.column_stack([row, row, next_row, next_row]), np.column_stack([column, next_column] * 2)
    return rows * mesh.shape[1] + columns, np.column_stack([1 - up - across + both, across - both, up - both, both])


def _among_steps(middle: Floats, length: Floats, steps: int) -> Floats:
    """[release, step]: each moment of an even span is shared between the two nearest steps."""

    def before(time: Floats) -> Floats:
        apart = np.clip(time[:, None] - np.arange(steps + 1), -1, 1)
        return apart - apart * np.abs(apart) / 2

    half = np.maximum(length / 2, LEAST_SHARE)
    shares = (before(np.minimum(middle + half, steps)) - before(np.maximum(middle - half, 0))) / half[:, None]
    shares[shares < 2 * LEAST_SHARE] = 0
    return shares / shares.sum(axis=1, keepdims=True)
