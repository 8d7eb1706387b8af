"""The flux schemes: what crosses a face between two cells, and how that changes with the drift and D."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from tagsolver.arrays import Floats
from tagsolver.domain.options import Scheme

SMALL, LARGE = 1e-3, 300.0  # values of w/2K below which a series is used, and above which coth is 1


class Faces(NamedTuple):
    """The faces between cells a (west or south) and b. Also the shape of a gradient on them."""

    drift_a: Floats  # in cells a month
    drift_b: Floats
    mixing: Floats  # K, the mean D of the two in cells² a month


class Crossing(NamedTuple):
    """The flow from a to b is `ahead` N_a - `back` N_b. Also the shape of a gradient on those rates."""

    ahead: Floats
    back: Floats


class Flux(NamedTuple):
    crossing: Callable[[Faces], Crossing]
    gradient: Callable[[Faces, Crossing], Faces]  # carries a gradient on the crossing back to the faces
    non_negative: bool  # whether density stays so, given enough steps
    explicit_drift: bool = False  # whether drift is left out of the operators, for `kernels.quickest` to take
    weighted: bool = False  # whether it takes the steps of `kernels.weighted`, and also gives the flow out of an edge


def _upwind(faces: Faces) -> Crossing:
    """Drift carries the tags of the cell that it comes from. It is first order, and adds |w| / 2 to K."""
    return Crossing(np.maximum(faces.drift_a, 0) + faces.mixing, np.maximum(-faces.drift_b, 0) + faces.mixing)


def _upwind_gradient(faces: Faces, by: Crossing) -> Faces:
    """At the kink of zero drift it takes the mean of the slopes either side."""
    from_a, from_b = 0.5 + 0.5 * np.sign(faces.drift_a), 0.5 - 0.5 * np.sign(faces.drift_b)
    return Faces(by.ahead * from_a, -by.back * from_b, by.ahead + by.back)


def _centred(faces: Faces) -> Crossing:
    """Drift carries the mean of the two cells (Bills and Sibert). Second order, but ripples past Péclet number 2."""
    return Crossing(faces.mixing + 0.5 * faces.drift_a, faces.mixing - 0.5 * faces.drift_b)


def _centred_gradient(faces: Faces, by: Crossing) -> Faces:
    return Faces(0.5 * by.ahead, -0.5 * by.back, by.ahead + by.back)


def _exponential(faces: Faces) -> Crossing:
    """The flux of Scharfetter and Gummel (1969), which is exact for steady flow between two cells' centres.

    It is the centred flux with K raised to (w/2) coth(w/2K). So it is smooth, never negative, second order where the
    cell Péclet number is small, and upwind where it is large.
    """
    half, x = _half_peclet(faces)
    twice = np.maximum(2 * np.abs(x), 1e-100)
    against = faces.mixing * (twice / np.expm1(twice))
    return Crossing(against + (np.abs(half) + half), against + (np.abs(half) - half))


def _exponential_gradient(faces: Faces, by: Crossing) -> Faces:
    _, x = _half_peclet(faces)
    small = np.abs(x) < SMALL
    safe = np.where(small, 1.0, x)
    by_mixing = np.where(small, 1 - x * x / 3, (safe / np.sinh(safe)) ** 2)
    by_half = np.where(small, x * (2 / 3 - 4 / 45 * x * x), 1 / np.tanh(safe) - by_mixing / safe)
    by_raised = by.ahead + by.back
    by_drift = 0.25 * (by_raised * by_half + by.ahead - by.back)
    return Faces(by_drift, by_drift, by_raised * by_mixing)


def _half_peclet(faces: Faces) -> tuple[Floats, Floats]:
    """w/2, and w/2K."""
    half = 0.25 * (faces.drift_a + faces.drift_b)
    return half, half / np.maximum(faces.mixing, np.maximum(np.abs(half) / LARGE, 1e-300))


FLUXES = {
    Scheme.UPWIND: Flux(_upwind, _upwind_gradient, non_negative=True),
    Scheme.CENTRED: Flux(_centred, _centred_gradient, non_negative=False),
    Scheme.QUICKEST: Flux(_upwind, _upwind_gradient, non_negative=True, explicit_drift=True),
    Scheme.EXPONENTIAL: Flux(_exponential, _exponential_gradient, non_negative=True, weighted=True),
}
