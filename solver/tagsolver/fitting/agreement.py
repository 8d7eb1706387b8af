"""Whether the tracks and the returns of a fit call for the same D."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from tagsolver.domain.options import Bounds, Estimated
from tagsolver.errors import Progress
from tagsolver.fitting.fitter import Fitted
from tagsolver.fitting.objective import Objective, TagSurface, Unknowns
from tagsolver.fitting.search import Search
from tagsolver.model import Model
from tagsolver.threads import usable_threads
from tagsolver.unknown import UnknownKind

SIGNIFICANT = 2.58  # standard errors
TOLERANCE, EVALUATIONS = 0.02, 60
ASIDE = 0.25  # in the logarithm of the factor: where the second point of its profile lies
FIXES_A_UNIT = 12.0  # of information about that logarithm, roughly, to start the search with


class Agreement(NamedTuple):
    """With a factor on the tracks' D set free."""

    model: Model
    factor: float
    error: float  # of its logarithm

    @property
    def agree(self) -> bool:
        return abs(math.log(self.factor)) <= SIGNIFICANT * self.error


def agreement(fitted: Fitted, estimated: Estimated, bounds: Bounds, progress: Progress) -> Agreement:
    """From a finished fit in which they shared one D. It searches on from there, so it takes only a few steps."""
    parameters = fitted.model.parameters
    assert parameters.tracking and fitted.curvature is not None and fitted.covariance
    model = replace(fitted.model, parameters=replace(parameters, tracking=replace(parameters.tracking, apart=True)))
    unknowns, threads = Unknowns(model, estimated, bounds), usable_threads()
    shared = ~(own := unknowns.of_kinds(UnknownKind.TRACKS_FACTOR))
    curvature = np.diag(own * unknowns.strides**2 * (1 + sum(map(len, model.tracks)) / FIXES_A_UNIT))
    curvature[np.ix_(shared, shared)] = fitted.curvature
    surface = TagSurface(Objective(model, fitted.steps, progress, threads), unknowns)
    free = Search(surface, unknowns.start, threads=threads, steady=True)
    free.descend(shared | own, TOLERANCE, EVALUATIONS, curvature)
    (log,) = free.best.x[own].tolist()
    aside = math.copysign(max(abs(log), ASIDE), -log)  # at a shared D, if that is far enough
    if abs(log) >= ASIDE:
        rise = surface.point(unknowns.start).value - free.best.value
    else:
        held = Search(surface, free.best.x + aside * own, threads=threads, steady=True)
        held.descend(shared, TOLERANCE, EVALUATIONS, free.curvature)
        rise = held.best.value - free.best.value
    error = fitted.covariance.overdispersion.typical * abs(aside) / math.sqrt(2 * max(rise, 1e-4))
    return Agreement(unknowns.model(free.best.x), math.exp(log), error)
