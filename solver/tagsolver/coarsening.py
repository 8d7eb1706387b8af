"""The same model on cells of twice the size, on which a long fit can find its bearings at an eighth of the cost."""

from dataclasses import replace

import numpy as np

from tagsolver.arrays import Floats, Ints, grouped, sum_by
from tagsolver.beyond import Beyond
from tagsolver.events import Effort
from tagsolver.grid import Grid
from tagsolver.model import Model


def can_coarsen(model: Model) -> bool:
    """Its movement must not depend on the cells, and a last half-empty row or column must fit on the Earth."""
    grid = model.grid
    fits = grid.north + grid.dy / 60 <= 90 and (grid.columns + 1) * grid.dx <= 360 * 60
    return fits and model.movement.coarsens and model.held_out is None


def _means(fields: Floats) -> Floats:
    """Of each two by two cells of [..., row, column]."""
    *rest, rows, columns = fields.shape
    whole = np.pad(fields, [*[(0, 0)] * len(rest), (0, rows % 2), (0, columns % 2)], mode="edge")
    return whole.reshape(*rest, (rows + 1) // 2, 2, (columns + 1) // 2, 2).mean(axis=(-1, -3))


def _beyond(model: Model, grid: Grid) -> Beyond | None:
    if (old := model.beyond) is None:
        return None
    new = Beyond.all_sea(grid, model.edges)
    rows, columns = (
        (np.searchsorted(before, after[:-1] + after[1:]) - 1).clip(0, len(before) - 2)
        for before, after in ((old.up, new.up), (old.across, new.across))
    )
    return replace(new, sea=old.sea[np.ix_(rows, columns)])


def coarsened(model: Model) -> Model:
    """A cell is sea if half of it was, or if it holds a release or a return. Releases keep their places."""
    old, releases, returns, exact = model.grid, model.releases, model.returns, model.options.releases_are_exact
    grid = Grid(old.west, old.south, (old.columns + 1) // 2, (old.rows + 1) // 2, 2 * old.dx, 2 * old.dy)

    def moved(cells: Ints) -> Ints:
        return cells // old.columns // 2 * grid.columns + cells % old.columns // 2

    sea = _means(model.sea.astype(np.float64)) >= 0.5
    sea.flat[moved(np.append(releases.cell, returns.cell))] = True
    row, column = np.divmod(releases.cell, old.columns)
    releases = replace(
        releases,
        cell=moved(releases.cell),
        time=releases.time * exact,
        lasting=releases.lasting * exact,
        east=(column % 2 - 0.5 + releases.east * exact) / 2,
        north=(row % 2 - 0.5 + releases.north * exact) / 2,
    )
    effort = replace(model.effort, cell=moved(model.effort.cell))
    first, record = grouped(effort.month, effort.fleet, effort.cell)
    amounts = sum_by(record, effort.amount / 4, len(first))  # F follows the effort on a given area
    return replace(
        model,
        grid=grid,
        regions=sea.astype(np.int16),
        beyond=_beyond(model, grid),
        current=None if model.current is None else _means(model.current),
        options=replace(model.options, exact_releases=True),
        releases=releases,
        effort=Effort(effort.month[first], effort.cell[first], effort.fleet[first], amounts),
        returns=replace(returns, cell=moved(returns.cell), record=np.append(record, -1)[returns.record]),
    )
