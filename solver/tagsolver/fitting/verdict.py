"""Whether a search has reached a minimum, and if it has not, why."""

from enum import StrEnum
from typing import NamedTuple

import numpy as np

from tagsolver.arrays import Bools
from tagsolver.fitting.kinks import settle
from tagsolver.fitting.search import TOLERANCE, Search
from tagsolver.threads import in_threads

EVALUATIONS = 300  # after each Hessian
PROBE = 1e-4  # strides
MOST = 0.8  # of the promised fall, which the unknowns that are named account for


class Cause(StrEnum):
    EDGE = "edge"  # the objective jumps, where a return comes into it or drops out
    FALLING = "falling"  # it was still going down when the search gave up
    ROUGH = "rough"  # its slopes promise a fall that no step finds


class NonConvergence(NamedTuple):
    cause: Cause
    names: tuple[str, ...]  # of the unknowns concerned, the chief first
    fall: float  # that is still promised


def conclude(search: Search, names: list[str]) -> NonConvergence | None:
    """Take the search to a minimum, or say what is in the way."""
    everything = np.ones(len(names), dtype=np.bool_)
    if search.converge(everything, EVALUATIONS):
        return None
    edges = _at_edges(search)
    before, left = search.best.value, settle(search, ~edges)
    if (edges := edges | _at_edges(search)).any():
        last_first = np.flatnonzero(edges)[::-1]  # the movement's unknowns are last, and are what takes tags there
        return NonConvergence(Cause.EDGE, tuple(names[index] for index in last_first), left.fall)
    if left.fall < TOLERANCE:
        return None
    sizes = np.abs(left.falls)
    order = np.argsort(-sizes)
    chief = order[: np.searchsorted(sizes[order].cumsum(), MOST * sizes.sum()) + 1]
    cause = Cause.FALLING if before - search.best.value > left.fall else Cause.ROUGH
    return NonConvergence(cause, tuple(names[index] for index in chief), left.fall)


def _at_edges(search: Search) -> Bools:
    """The unknowns in which the least change alters which returns count."""
    surface, here = search.surface, search.best

    def jumps(index: int) -> bool:
        nudge = PROBE * surface.strides * (np.arange(len(here.x)) == index)
        sides = [surface.point(np.clip(here.x + side, surface.lower, surface.upper)) for side in (nudge, -nudge)]
        search.watch(here)
        return any(side.left_out != here.left_out for side in sides)

    return np.array(in_threads(jumps, range(len(here.x)), search.threads))
