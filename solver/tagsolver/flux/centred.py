"""Drift carries the mean of the two cells (Bills and Sibert). Second order, but ripples above a Péclet number of 2."""

from tagsolver.flux import Crossing, Faces


def crossing(faces: Faces) -> Crossing:
    return Crossing(faces.mixing + 0.5 * faces.drift_a, faces.mixing - 0.5 * faces.drift_b)


def gradient(faces: Faces, by: Crossing) -> Faces:
    return Faces(0.5 * by.ahead, -0.5 * by.back, by.ahead + by.back)
