"""The flux of Scharfetter and Gummel (1969), which is exact for steady flow between two cells' centres.

It is the centred flux with K raised to (w/2) coth(w/2K). So it is smooth, never negative, second order where the cell
Péclet number is small, and upwind where it is large.
"""

import numpy as np

from tagsolver.arrays import Floats
from tagsolver.flux import Crossing, Faces

SMALL, LARGE = 1e-3, 300.0  # values of w/2K below which a series is used, and above which coth is 1


def _half_peclet(faces: Faces) -> tuple[Floats, Floats]:
    """w/2, and w/2K."""
    half = 0.25 * (faces.drift_a + faces.drift_b)
    return half, half / np.maximum(faces.mixing, np.maximum(np.abs(half) / LARGE, 1e-300))


def crossing(faces: Faces) -> Crossing:
    half, x = _half_peclet(faces)
    twice = np.maximum(2 * np.abs(x), 1e-100)
    against = faces.mixing * (twice / np.expm1(twice))
    return Crossing(against + (np.abs(half) + half), against + (np.abs(half) - half))


def gradient(faces: Faces, by: Crossing) -> Faces:
    _, x = _half_peclet(faces)
    small = np.abs(x) < SMALL
    safe = np.where(small, 1.0, x)
    by_mixing = np.where(small, 1 - x * x / 3, (safe / np.sinh(safe)) ** 2)
    by_half = np.where(small, x * (2 / 3 - 4 / 45 * x * x), 1 / np.tanh(safe) - by_mixing / safe)
    by_raised = by.ahead + by.back
    by_drift = 0.25 * (by_raised * by_half + by.ahead - by.back)
    return Faces(by_drift, by_drift, by_raised * by_mixing)
