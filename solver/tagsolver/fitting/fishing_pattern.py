"""Estimating where a fleet with no effort fishes, from where its returns came from. See docs/conditional.md.

Each patch of sea has one unknown effort E, the same for every release, and log E is penalised for roughness.
"""

from typing import NamedTuple

import numpy as np

from tagsolver.arrays import Floats, Ints, sum_by
from tagsolver.domain.grid import Grid
from tagsolver.fitting.stiffness import rounded_weights

MOST_PATCHES = 400
FEWEST_RETURNS = 2  # in and round a block of cells, for it to be cut in four
EVENNESS_PRIOR = 0.2  # the shape and rate of a gamma prior, so that a few returns never show that fishing is even
# A steady drift mimics a slope across the whole fishery, and fishing varies more on that scale than on others.
TILT = 5.0  # the variance that is added to such a slope, against the penalty's own
# Along that slope the returns say nothing, so with very many of them any fault of the model would decide it. A large
# fit therefore holds the slope near level, by this weight for each return. Its errors still take the slope as free.
LEVELLING = 0.05
LEAST_EVENNESS = 2.0**-6
SETTLED, STEPS = 1e-10, 300  # a change in log E at which Newton's method ends, and its most steps


class FleetReturns(NamedTuple):
    """A fleet's returns, for given movement."""

    tags: Floats  # [draw, patch]
    draw: Ints  # these are by return
    patch: Ints
    counts: Floats
    there: Floats  # the tags in its cell, times the share of returns that are placed right
    misplaced: Floats  # its chance of being misplaced, and in that cell


class FishingPattern:
    """The effort of one fleet, by patch. It remembers its last answer, to start from. Threads can share it."""

    def __init__(self, grid: Grid, returns: Floats, fished: int, level: bool = False) -> None:
        self.patches, sides = _patches_of(grid, returns)
        planes = _planes_of(self.patches)
        self.roughness = _with_freer_tilt(_roughness_of(self.patches, sides), planes, fished)
        self._levelling = LEVELLING * level * _slope_of(planes, sum_by(self.patches.ravel(), returns, len(sides)))
        self._last = np.zeros(len(sides))

    def __len__(self) -> int:
        return len(self.roughness)

    def pull(self, log_effort: Floats, evenness: float) -> Floats:
        """The penalty's gradient."""
        return evenness * (self.roughness @ log_effort) + self._levelling @ log_effort

    def stiffened(self, information: Floats, evenness: float) -> Floats:
        """With the penalty's curvature. Adding to every log E changes nothing, so their mean is held."""
        return information + evenness * self.roughness + 1 / len(self)

    def _state(self, seen: FleetReturns, log_effort: Floats, evenness: float) -> tuple[float, Floats, Floats, Floats]:
        """The objective, its gradient, each draw's shares by patch, and its returns that are placed right."""
        weighted = seen.tags * np.exp(log_effort)
        totals = weighted.sum(axis=1)
        right = seen.there * np.exp(log_effort)[seen.patch] / totals[seen.draw]
        placed, pull = seen.counts * right / (right + seen.misplaced), self.pull(log_effort, evenness)
        shares, by_draw = weighted / totals[:, None], sum_by(seen.draw, placed, len(totals))
        value = float(pull @ log_effort / 2 - seen.counts @ np.log(right + seen.misplaced))
        return value, pull + by_draw @ shares - sum_by(seen.patch, placed, len(self)), shares, by_draw

    @staticmethod
    def _information(shares: Floats, by_draw: Floats) -> Floats:
        rooted = shares * np.sqrt(by_draw)[:, None]
        return np.diag(by_draw @ shares) - rooted.T @ rooted

    def best(self, seen: FleetReturns, evenness: float) -> Floats:
        """The log E of each patch. The curvature is found again only while the steps are long."""
        from scipy.linalg import cho_factor, cho_solve

        x, longest = self._last, np.inf
        value, gradient, *parts = self._state(seen, x, evenness)
        for _ in range(STEPS if np.isfinite(value) else 0):
            if longest > 0.2:
                curvature = self.stiffened(self._information(*parts), evenness) + self._levelling
                factor = cho_factor(curvature, check_finite=False)
            step = -cho_solve(factor, gradient, check_finite=False)
            if (longest := float(np.abs(step).max())) < SETTLED:
                break
            step /= max(longest / 3, 1)
            while (tried := self._state(seen, x + step, evenness))[0] > value + 1e-9 * abs(value):
                step, longest = step / 2, np.inf
            x, (value, gradient, *parts) = x + step, tried
        self._last = x if np.isfinite(value) else self._last
        return x

    def evenness(self, seen: FleetReturns, evenness: float) -> float:
        """The weight of the penalty, by Fellner and Schall's update from this one."""
        for _ in range(30):
            x = self.best(seen, evenness)
            inverse = np.linalg.inv(self.stiffened(self._information(*self._state(seen, x, evenness)[2:]), evenness))
            free = max(len(self) - 1 - evenness * float((inverse * self.roughness).sum()), 0)
            wanted = (free + 2 * EVENNESS_PRIOR) / (float(x @ self.roughness @ x) + 2 * EVENNESS_PRIOR)
            before, evenness = evenness, max(wanted, LEAST_EVENNESS)
            if abs(evenness / before - 1) < 0.03:
                break
        return float(rounded_weights(evenness))


def _patches_of(grid: Grid, returns: Floats) -> tuple[Ints, Floats]:
    """Each cell's patch, and each patch's side in cells. They are smallest where `returns` are thickest."""
    totals = np.pad(returns.reshape(grid.shape).cumsum(axis=0).cumsum(axis=1), ((1, 0), (1, 0)))

    def near(row: int, column: int, side: int) -> float:
        south, north = max(row - side // 2, 0), min(row + side + side // 2, grid.rows)
        west, east = max(column - side // 2, 0), min(column + side + side // 2, grid.columns)
        return float(totals[north, east] - totals[south, east] - totals[north, west] + totals[south, west])

    # The blocks are counted from the fullest cell, so that empty sea on the map does not move them.
    half, (row, column) = 1 << max(grid.shape).bit_length(), divmod(int(returns.argmax()), grid.columns)
    fewest = float(FEWEST_RETURNS)
    while True:
        blocks, waiting = [], [(row - half, column - half, 2 * half)]
        while waiting:
            south, west, side = waiting.pop()
            if south + side <= 0 or west + side <= 0 or south >= grid.rows or west >= grid.columns:
                continue
            if side > 1 and (side > half or near(south, west, side) >= fewest):
                waiting += [(south + up, west + on, side // 2) for up in (0, side // 2) for on in (0, side // 2)]
            else:
                blocks.append((south, west, side))
        if len(blocks) <= MOST_PATCHES:
            break
        fewest *= 1.3
    patches = np.zeros(grid.shape, dtype=np.int64)
    for number, (south, west, side) in enumerate(blocks):
        patches[max(south, 0) : south + side, max(west, 0) : west + side] = number
    return patches, np.array([side for _, _, side in blocks], dtype=np.float64)


def _roughness_of(patches: Ints, sides: Floats) -> Floats:
    """The matrix S for which x S x is the squared slope of x, summed over the map."""
    first = np.append(patches[:, :-1], patches[:-1])
    second = np.append(patches[:, 1:], patches[1:])
    matrix = np.zeros((len(sides), len(sides)))
    np.add.at(matrix, (first, second), (first != second) * -2 / (sides[first] + sides[second]))
    matrix += matrix.T
    return matrix - np.diag(matrix.sum(axis=1))


def _planes_of(patches: Ints) -> Floats:
    """[patch, row or column] of each patch's middle."""
    sizes = np.bincount(patches.ravel())
    return np.column_stack([np.bincount(patches.ravel(), along.ravel()) / sizes for along in np.indices(patches.shape)])


def _slope_of(planes: Floats, returns: Floats) -> Floats:
    """The matrix S for which x S x is the sum of squares, over the returns, of the plane that best fits x."""
    centred = planes - np.average(planes, axis=0, weights=returns)
    weighted = centred * returns[:, None]
    return weighted @ np.linalg.pinv(centred.T @ weighted, 1e-9) @ weighted.T


def _with_freer_tilt(roughness: Floats, planes: Floats, fished: int) -> Floats:
    """The penalty once a plane of unknown slope is added to log E, in a fishery of so many cells."""
    pulls = roughness @ planes
    return roughness - pulls @ np.linalg.solve(planes.T @ pulls + np.eye(2) * fished / TILT, pulls.T)
