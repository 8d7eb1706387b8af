"""Drift carries the tags of the cell that it comes from. First order, and adds |w| / 2 to K."""

import numpy as np

from tagsolver.flux import Crossing, Faces


def crossing(faces: Faces) -> Crossing:
    return Crossing(np.maximum(faces.drift_a, 0) + faces.mixing, np.maximum(-faces.drift_b, 0) + faces.mixing)


def gradient(faces: Faces, by: Crossing) -> Faces:
    """At the kink of zero drift it takes the mean of the slopes either side."""
    from_a, from_b = 0.5 + 0.5 * np.sign(faces.drift_a), 0.5 - 0.5 * np.sign(faces.drift_b)
    return Faces(by.ahead * from_a, -by.back * from_b, by.ahead + by.back)
