"""The oddities of tagmove numerics, on which the 2015 programs' fits depend. Corrected numerics have none of them."""

import math
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from tagsolver.arrays import Bools, Floats, Ints, window_sum
from tagsolver.domain.domain import X, Y
from tagsolver.domain.options import CatchEquation, Options, Scheme

SOFTENING = 1e-8  # keeps a quotient finite where its divisor is 0
SCHEMES = (Scheme.UPWIND, Scheme.CENTRED)  # those that it has
STEPS = 5  # of `searched_rate`
NUDGE = 1e-30  # its complex step


class Oddities(NamedTuple):
    leak: bool = False  # drift is averaged by `leaky_means`, and not over the sea
    one_sided_edges: bool = False  # open edges follow `open_edge`, and do not absorb
    network_in_cells: bool = False  # a network's drift is in cells a month, not nmi a day, and its D may be negative
    network_on_land: bool = False  # its fields, and so their curvature, take in some land and the border
    steps_as_given: bool = False  # even if they are too few, or a rate too high, to keep density non-negative
    returns_from_frame: bool = False  # from the tags at the start of the month, and not integrated through it
    baranov: bool = False  # those returns are times (1 - exp(-Z)) / Z, and effortless ones have `searched_rate`
    largest_poisson_term: float = math.inf  # terms from this size up are left out


def oddities(options: Options) -> Oddities:
    """Those that apply. A scheme that is not tagmove's keeps its own edges and steps."""
    if options.corrected:
        return Oddities()
    return Oddities(
        leak=options.velocity_window == 3,
        one_sided_edges=options.scheme in SCHEMES,
        network_in_cells=True,
        network_on_land=True,
        steps_as_given=options.scheme in SCHEMES,
        returns_from_frame=True,
        baranov=options.catch_equation is CatchEquation.BARANOV,
        largest_poisson_term=10_000,
    )


def lowest_rows(sea: Bools) -> Ints:
    """For each column, the lowest row with sea there or to the west. For the last column it is the bottom row."""
    rows = np.minimum.accumulate(np.where(sea.any(Y), sea.argmax(Y), len(sea) - 1))
    rows[-1] = 0
    return rows


def leaky_means(u: Floats, v: Floats, sea: Bools, transposed: bool) -> tuple[Floats, Floats]:
    """Means of three cells in which land counts as 0, or the transpose of that.

    By a slip in a running sum, one cell's V leaks up its column. Its row is the lowest with sea there or to the west.
    """
    mean_u, mean_v = window_sum(u, (X,), 3) / 3, window_sum(v, (Y,), 3) / 3
    source, reach = _leaks(sea.tobytes(), sea.shape)
    if transposed:
        mean_v[source] += (v * reach).sum(Y) / 3
    else:
        mean_v += reach * (v[source] / 3)
    return mean_u, mean_v


@lru_cache(1)
def _leaks(mask: bytes, shape: tuple[int, ...]) -> tuple[tuple[Ints, Ints], Floats]:
    """The cell that leaks in each column of a mask of the sea, and 1 in each cell that it reaches."""
    rows = lowest_rows(np.frombuffer(mask, np.bool_).reshape(shape))
    return (rows, np.arange(len(rows))), (np.arange(shape[Y])[:, None] >= rows + 2).astype(np.float64)


def open_edge(operator: Floats, drift: Floats, sea: Bools, end: int, outward: int) -> None:
    """Replace an edge cell's row of an operator by a one-sided difference of the drift. It does not conserve tags."""
    if len(drift) > 1:
        operator[1, end] = sea[end] * outward * drift[end]
        operator[1 - outward, end] = sea[end] * -outward * drift[end - outward]


def open_edge_gradient(by_operator: Floats, by_drift: Floats, sea: Bools, end: int, outward: int) -> None:
    """Move the gradient with respect to the row that `open_edge` replaced into `by_drift`."""
    if len(by_drift) > 1:
        by_drift[end] += sea[end] * outward * by_operator[1, end]
        by_drift[end - outward] -= sea[end] * outward * by_operator[1 - outward, end]
        by_operator[:, end] = 0


def searched_rate(returns: Floats, reported_tags: NDArray[Any], natural: NDArray[Any]) -> NDArray[Any]:
    """tagest's search for the F at which Baranov's equation gives C returns, given βN and M.

    Its five steps are not Newton's, and stop short of the root. The result is not finite where they diverge.
    """
    with np.errstate(all="ignore"):
        rate = returns / (reported_tags + SOFTENING)
        for _ in range(STEPS):
            total = natural + rate
            predicted = reported_tags * rate * -np.expm1(-total) / total
            total = total + SOFTENING
            share = -np.expm1(-total) / total
            slope = reported_tags * (share + rate * (np.exp(-total) - share) / total)
            rate = rate + (returns / predicted - 1) / (slope + SOFTENING)
    return rate


def searched_slopes(returns: Floats, reported_tags: Floats, natural: Floats) -> tuple[Floats, Floats]:
    """The derivatives of `searched_rate` by βN and by M. A complex step gives them exactly, to rounding."""
    by_tags = searched_rate(returns, reported_tags + NUDGE * 1j, natural)
    by_natural = searched_rate(returns, reported_tags, natural + NUDGE * 1j)
    return by_tags.imag / NUDGE, by_natural.imag / NUDGE
