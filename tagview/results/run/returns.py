"""Returns traced back to their releases: how long they were at liberty, and how far they went."""

import math
import threading
from dataclasses import dataclass
from functools import lru_cache
from typing import TYPE_CHECKING

import numpy as np

from tagsolver.arrays import Floats, Ints, sum_by
from tagsolver.domain.events import Returns
from tagsolver.errors import Progress
from tagsolver.limits import MAX_MONTHS, check_time
from tagsolver.model import Model
from tagsolver.threads import MAX_THREADS, cores
from tagview.geo.positions import great_circle

if TYPE_CHECKING:
    from tagsolver.cohorts import CohortReturns

MOST_BINS = 4_000_000  # in all; within this, distances are kept to the nautical mile
MOST_SITES, FEWEST_RETURNS = 6, 20
WIDEST = 400.0  # nmi, the radius of a site


@dataclass(frozen=True, eq=False)
class Origins:
    by_release: Floats  # [release, month of the run, fleet]
    by_distance: Floats  # [month of the run, fleet, bin]
    bin_width: float  # nmi

    @property
    def bins(self) -> int:
        return self.by_distance.shape[2]

    def by_liberty(self, model: Model, months: int) -> Floats:
        """[release, months at liberty, fleet], counting the returns of the run's first `months` months."""
        shifted = np.zeros_like(self.by_release)
        for row, first in enumerate((model.releases.month - model.months.start).tolist()):
            shifted[row, : max(months - first, 0)] = self.by_release[row, first:months]
        return shifted


def distances(model: Model, start: Ints, end: Ints) -> Floats:
    """Between the centres of cells, in nmi."""
    return great_circle(*model.grid.centre(start), *model.grid.centre(end))


def release_sites(model: Model, weights: Floats) -> tuple[list[tuple[float, float]], Ints]:
    """The middles of the clusters of releases, heaviest first, and the cluster of each cell of the map.

    Each is the circle that holds most of the releases' `weights` that are left. A cell belongs to the nearest, and
    one that is out of reach of all has the number after the last.
    """
    grid, by_cell = model.grid, sum_by(model.releases.cell, weights, model.grid.size)
    cells = np.flatnonzero(by_cell)
    apart, left = distances(model, cells[:, None], cells), by_cell[cells]
    radius = max(min(apart.max(initial=0) / 4, WIDEST), 2 * max(grid.dx, grid.dy))
    within, places = apart <= radius, list[tuple[float, float]]()
    while len(places) < MOST_SITES and left.any() and (not places or (within @ left).max() >= FEWEST_RETURNS):
        members = within[(within @ left).argmax()]
        lon, lat = np.average(grid.centre(cells), axis=1, weights=left * members).tolist()
        places.append((lon, lat))
        left = left * ~members
    away = [great_circle(*place, *grid.centre(np.arange(grid.size))) for place in places]
    return places, np.argmin([*away, np.full(grid.size, 1.5 * radius)], axis=0)


def _empty(model: Model) -> Origins:
    grid, fleets, months = model.grid, len(model.parameters.fleets), len(model.months)
    longest = min(float(np.hypot(grid.columns * grid.dx, grid.rows * grid.dy)), 180 * 60)
    by_release = np.zeros((len(model.releases), months, fleets))
    width = math.ceil(longest / max(MOST_BINS / (months * max(fleets, 1)), 100))
    return Origins(by_release, np.zeros((months, fleets, int(longest / width) + 2)), width)


def _bins(origins: Origins, distance: Floats) -> Ints:
    return np.minimum((distance / origins.bin_width + 0.5).astype(np.int64), origins.bins - 1)


def check_cohorts_affordable(model: Model) -> None:
    """Refuse to follow the cohorts apart if that would take too long, as it may where the pooled run does not."""
    from tagsolver.run import Solver

    seconds = Solver(model).transport.seconds(float((model.months.stop - model.releases.month).sum()))
    check_time(f"following {len(model.releases):,} releases apart", seconds / min(cores(), MAX_THREADS))


def predicted_origins(model: Model, progress: Progress, longest: int = MAX_MONTHS) -> Origins:
    from tagsolver.cohorts import follow_cohorts
    from tagsolver.run import Solver

    origins, lock, fleets = _empty(model), threading.Lock(), len(model.parameters.fleets)

    fished, places = np.unique(model.effort.cell, return_inverse=True)

    @lru_cache(MOST_BINS // (len(fished) + 1) + 1)
    def bins_from(cell: int) -> Ints:
        return _bins(origins, distances(model, np.array(cell), fished))

    def collect(share: "CohortReturns") -> None:
        fleet, own = model.effort.fleet[share.records], places[share.records]
        starts = model.releases.cell[share.releases].tolist()
        slots = fleet * origins.bins + np.array([bins_from(cell)[own] for cell in starts])
        found = sum_by(slots.ravel(), share.returns.ravel(), fleets * origins.bins)
        origins.by_release[share.releases, share.index] = share.returns @ (fleet[:, None] == np.arange(fleets))
        with lock:
            origins.by_distance[share.index] += found.reshape(fleets, origins.bins)

    follow_cohorts(Solver(model), collect, progress, longest)
    return origins


def traced(model: Model, returns: Returns) -> tuple[Returns, Ints]:
    """The returns whose release is known and came no later, and the row of each one's release."""
    rows = {cohort: row for row, cohort in reversed(list(enumerate(model.releases.cohort.tolist()))) if cohort}
    release = np.array([rows.get(cohort, -1) for cohort in returns.cohort.tolist()], dtype=np.int64)
    known = release >= 0
    known[known] = returns.month[known] >= model.releases.month[release[known]]
    return returns.take(known), release[known]


def observed_origins(model: Model) -> Origins:
    """Where the observed returns came from.

    If the study has effort, only those with effort count, as in predictions.
    """
    origins = _empty(model)
    returns, release = traced(model, model.returns.take((model.returns.record >= 0) | (len(model.effort) == 0)))
    index, bins = (
        returns.month - model.months.start,
        _bins(origins, distances(model, model.releases.cell[release], returns.cell)),
    )
    np.add.at(origins.by_release, (release, index, returns.fleet), returns.count)
    np.add.at(origins.by_distance, (index, returns.fleet, bins), returns.count)
    return origins
