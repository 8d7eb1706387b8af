"""How well a fit knows the drift, in each region or cell."""

import math
from dataclasses import replace
from functools import lru_cache, partial

import numpy as np

from tagsolver.arrays import Floats, Ints
from tagsolver.domain.grid import Grid
from tagsolver.domain.months import DAYS_PER_MONTH
from tagsolver.errors import Progress
from tagsolver.fitting.information import mixed_down
from tagsolver.movement import Movement
from tagsolver.movement.regions import Regions
from tagview.results.run.tasks import Task
from tagview.study.study import Study

COLUMNS = 64  # of the covariance's root; with more unknowns, a field's errors are good to about a tenth
NUDGE = 1e-4  # of a standard error
QUICK_CELLS = 5_000  # whose errors are found on the spot
EARTH_RADIUS = 60 * 180 / math.pi  # nmi
KEPT_CELLS = 2_000_000  # over all the months that are remembered


def of_regions(study: Study, season: int, regions: Ints) -> Floats | None:
    """[region, 2, 2]: the covariance of each one's own u and v, in nmi a day."""
    from tagsolver.fitting.rates import values_of
    from tagview.study.files.saved_fits import spread_of

    if (spread := spread_of(study)) is None:
        return None
    table = Regions(study.parameters.seasons).table
    root = np.zeros((len(values_of(study.real.model)), spread.root.shape[1]))
    root[[each.places[0] for each in spread.unknowns]] = spread.root
    own = root[: table.size].reshape(*table.shape, -1)[season, :2][:, regions]
    return np.einsum("irk,jrk->rij", own, own)


@lru_cache(maxsize=2)
def _movements(study: Study) -> list[Movement]:
    from tagsolver.fitting.rates import values_of
    from tagview.study.files.saved_fits import spread_of

    spread, movement = spread_of(study), study.model.movement
    assert spread
    moved = spread.moved(values_of(study.real.model), NUDGE * mixed_down(spread.root, COLUMNS), bounded=False)
    return [movement.with_values(values[: len(movement.values)]) for values in moved.T]


@lru_cache(maxsize=2)
def _tasks(study: Study) -> dict[int, Task[Floats]]:
    return {}


def _in_cells(study: Study, month: int, progress: Progress) -> Floats:
    """The drift's error in each cell. The taper is left off, since it would hide the error of a drift near zero."""
    model, grid, movements = study.model, study.grid, _movements(study)
    model = replace(model, options=replace(model.options, taper=0))
    u, v, *_ = model.movement.fields(model, month)
    variance = np.zeros(grid.shape)
    for done, movement in enumerate(movements):
        progress(done / len(movements))
        other = movement.fields(model, month)
        variance += ((other.u - u) * grid.dx) ** 2 + ((other.v - v) * grid.dy) ** 2
    return model.scales[0] * np.sqrt(variance) / (NUDGE * DAYS_PER_MONTH)


def of_cells(study: Study, month: int, wait: bool = False) -> Floats | None:
    """[row, column]: the root of the summed variances of u and v, in nmi a day. A large grid may raise `Pending`."""
    from tagview.study.files.saved_fits import spread_of

    if spread_of(study) is None or month not in study.model.months:
        return None
    tasks, period = _tasks(study), study.model.period(month)
    if period not in tasks and len(tasks) * study.grid.size > KEPT_CELLS:
        tasks.clear()
    task = tasks.setdefault(period, Task("Finding the errors of the drift", partial(_in_cells, study, period)))
    return task.run() if wait or study.grid.size <= QUICK_CELLS else task.get()


def _on_globe(grid: Grid, cells: Ints) -> Floats:
    """[cell, 3] in nmi from the centre of the earth."""
    lon, lat = np.radians(grid.centre(cells))
    return EARTH_RADIUS * np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])


def _reach(study: Study, cells: Ints) -> float:
    """How far fish spread in half a month, √D nmi, at the median D of these cells. It is at least a cell's diagonal.

    A return is dated to a month, so it tells of the sea within about this distance of it.
    """
    model = study.model
    quarters = map(model.fields, {model.period(month) for month in model.months[:12:3]})
    d = np.median([(fields.d_x.take(cells) + fields.d_y.take(cells)) / 2 for fields in quarters])
    return max(math.sqrt(max(d, 0)), math.hypot(study.grid.dx, study.grid.dy))


def _near(study: Study, cells: Ints) -> Floats:
    """How near each cell is to any of `cells`: 1 within its reach, easing to 0 at twice that distance."""
    from scipy.spatial import KDTree

    grid, reach = study.grid, _reach(study, cells)
    apart, _ = KDTree(_on_globe(grid, cells)).query(
        _on_globe(grid, np.arange(grid.size)), distance_upper_bound=2 * reach
    )
    share = (2 - apart / reach).clip(0, 1).reshape(grid.shape)
    return share * share * (3 - 2 * share)


@lru_cache(maxsize=4)
def support(study: Study) -> Floats | None:
    """[row, column]: from 1 where a fit had returns to 0 where it had none. Regions are taken whole.

    None if the study is not a fit, if it was opened without its returns, or if they are all over its sea.
    """
    if study.fit is None:
        return None
    returns = study.prepared.run_returns
    if not len(cells := np.unique(returns.cell[returns.count > 0])):
        return None
    if study.parameters.regional:
        found = np.isin(study.regions, study.regions.take(cells)).astype(np.float64)
    else:
        found = _near(study, cells)
    return found if (found[study.regions > 0] < 1).any() else None
