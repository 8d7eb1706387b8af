"""What a flux scheme must answer. Each scheme is a module of this package, listed in `kinds`."""

from collections.abc import Callable
from typing import NamedTuple

from tagsolver.arrays import Floats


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
