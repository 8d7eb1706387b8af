"""One number that a fit may change."""

import math
from dataclasses import dataclass
from enum import StrEnum

SMALLEST = 1e-14  # of a parameter that is estimated by its logarithm


class UnknownScale(StrEnum):
    LINEAR = "linear"
    ROOT = "root"  # for D, which spans nine orders of magnitude and often ends at 0
    LOG = "log"


class UnknownKind(StrEnum):
    """What an unknown governs, which decides the phase of a fit that frees it."""

    MORTALITY = "M"
    CATCHABILITY = "q"
    REPORTING = "reporting"
    SIZE = "size"
    MISPLACED = "misplaced share"
    FACTOR = "factor"  # of a group
    POSITION = "error of position"  # this and the next three are of tracks
    ERROR_FACTOR = "factor on an error"
    DELAY = "delay"
    TRACKS_FACTOR = "factor on D"
    U = "u"
    V = "v"
    D = "D"
    CHI = "chi"
    LOG_GAMMA = "log gamma"
    D_MIN = "Dmin"
    LOG_B = "log b"
    G0 = "G0"


@dataclass(frozen=True)
class Unknown:
    name: str
    kind: UnknownKind
    places: tuple[int, ...]  # the values that it sets
    bounds: tuple[float, float]
    scale: UnknownScale = UnknownScale.LINEAR
    stride: float = 1.0  # a large but sensible step, on its scale
    neutral: float = 0.0  # a value of movement that says nothing of the data, on its scale
    flat: float = 0.0  # how far either side of zero the taper flattens the objective
    season: int | None = None  # counted from 0, for labels
    region: int | None = None
    coefficient: bool = False  # whether it is one of many that mean little one by one, as a spline's are
    scatter: float = 0.0  # the standard deviation about `neutral` of a fresh start

    def scaled(self, value: float) -> float:
        value = min(max(value, self.bounds[0]), self.bounds[1])
        if self.scale is UnknownScale.LOG:
            return math.log(max(value, SMALLEST))
        return math.sqrt(value) if self.scale is UnknownScale.ROOT else value


def within(bounds: tuple[float, float], lowest: float, highest: float) -> tuple[float, float]:
    """The user's bounds, narrowed to what is possible."""
    return min(max(bounds[0], lowest), highest), min(max(bounds[1], lowest), highest)
