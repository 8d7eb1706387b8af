"""The numbers of a neural network that gives movement (Adam and Sibert 2004). `movement/neural.py` evaluates it."""

import math
from dataclasses import dataclass
from enum import StrEnum

from tagsolver.errors import InputError

MAX_NODES, MAX_LAYERS = 200, 20
MAX_WEIGHT = 1e9

Range = tuple[float, float]


def _check_order(name: str, pair: Range) -> None:
    if not pair[0] <= pair[1]:
        raise InputError(f"the lower bound of the network's {name}, {pair[0]:g}, is above the upper bound, {pair[1]:g}")


class Source(StrEnum):
    YEAR = "year"  # from -1 in the run's first to 1 in its last
    COSINE = "cosine"  # of the calendar month
    SINE = "sine"
    COLUMN = "column"  # from -1 in the first to 1 in the last
    ROW = "row"
    LONGITUDE = "longitude"
    LATITUDE = "latitude"
    FIELD = "field"
    ROOT = "root"  # the square root of a field, with its sign


@dataclass(frozen=True)
class Input:
    """The network is given (value - centre) / spread."""

    source: Source
    field: str | None = None  # the name of its environmental field
    centre: float = 0.0
    spread: float = 1.0

    def __post_init__(self) -> None:
        if (self.source in (Source.FIELD, Source.ROOT)) != bool(self.field):
            raise InputError(f"an input of kind {self.source} {'cannot' if self.field else 'must'} name a field")
        if not self.spread > 0:
            raise InputError(f"the spread of an input must be above 0, not {self.spread:g}")

    @property
    def name(self) -> str:
        return self.field or ("month" if self.source in (Source.COSINE, Source.SINE) else self.source)


class Activation(StrEnum):
    NONE = "none"
    ARCTAN = "arctan"  # atan(x) / π
    TWENTIETH = "twentieth"
    LOGISTIC = "logistic"
    TANH = "tanh"


@dataclass(frozen=True)
class Layer:
    weights: tuple[tuple[float, ...], ...]  # a row for each receiving node
    biases: tuple[float, ...]


@dataclass(frozen=True)
class Net:
    """One of the one to three networks whose outputs are, in order, those of u, v and D."""

    inputs: tuple[Input, ...]
    layers: tuple[Layer, ...]
    activation: Activation = Activation.TANH  # of the hidden layers
    fit_weights: bool = True
    fit_biases: bool = True

    def __post_init__(self) -> None:
        if not self.inputs or not self.layers:
            raise InputError("a network needs at least one input and one layer of weights")
        count = len(self.inputs)
        for number, layer in enumerate(self.layers, 1):
            if not layer.biases or [len(row) for row in layer.weights] != [count] * len(layer.biases):
                raise InputError(f"each node of layer {number} must have one bias and {count} weights")
            if not all(abs(value) <= MAX_WEIGHT for row in (*layer.weights, layer.biases) for value in row):
                raise InputError(f"the weights and biases of layer {number} must be within ±{MAX_WEIGHT:g}")
            count = len(layer.biases)


@dataclass(frozen=True)
class Scaling:
    """An output x is squeezed into its range as a function of slope (x - offset)."""

    slope: float = 1.0
    offset: float = 0.0
    fit_slope: bool = False
    fit_offset: bool = False


class Diffusion(StrEnum):
    """How D comes from the third output o, with S the function that squeezes."""

    PLAIN = "plain"  # S(o)
    OF_SQUARE = "of-square"  # S(o²)
    SQUARED = "squared"  # S(o)²
    UNIFORM = "uniform"
    LOGISTIC = "logistic"  # a logistic curve for S, so that well below its upper limit o acts on the logarithm of D


class Decay(StrEnum):
    """Whose squares are penalised."""

    NONE = "none"
    FIRST = "first"  # layer of weights
    HIDDEN = "hidden"  # all layers of weights but the last
    ALL = "all"  # weights and biases


@dataclass(frozen=True)
class NetworkBounds:
    weights: Range = (-10.0, 10.0)
    biases: Range = (-10.0, 10.0)
    slopes: Range = (0.0, 10.0)
    offsets: Range = (-10.0, 10.0)
    steps: Range | None = None  # if given, an output's weights are estimated as the first and the steps between them

    def __post_init__(self) -> None:
        for name, pair in vars(self).items():
            _check_order(name, pair or (0, 0))


@dataclass(frozen=True)
class Network:
    nets: tuple[Net, ...]
    velocity_range: Range
    diffusion_range: Range
    scalings: tuple[Scaling, Scaling, Scaling] = (Scaling(), Scaling(), Scaling())  # of u, v and D
    squeezed: bool = True  # or else S(x) = x
    diffusion: Diffusion = Diffusion.PLAIN
    uniform_d: float = 5000.0
    bounds: NetworkBounds = NetworkBounds()
    decay: Decay = Decay.NONE
    decay_weight: int = 0  # in units of 1e-9
    penalise_descents: bool = False  # the steps down between an output's weights
    descent_weight: int = 0
    penalise_curvature: bool = True  # as the options say

    def __post_init__(self) -> None:
        outputs = [len(net.layers[-1].biases) for net in self.nets]
        if outputs not in ([3], [2, 1], [1, 1, 1]):
            raise InputError(
                "there must be one network with three outputs, two with two and one, or three with one each, "
                f"but the outputs number {' and '.join(map(str, outputs)) or 0}"
            )
        _check_order("velocity", self.velocity_range)
        _check_order("D", self.diffusion_range)
        if not (math.isfinite(self.uniform_d) and self.uniform_d >= 0):
            raise InputError(f"the uniform D is {self.uniform_d:g}, but cannot be negative")
        if min(self.decay_weight, self.descent_weight) < 0:
            raise InputError("the weight of a penalty on the network cannot be negative")

    @property
    def inputs(self) -> tuple[Input, ...]:
        return tuple(dict.fromkeys(each for net in self.nets for each in net.inputs))

    @property
    def covariates(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(each.field for each in self.inputs if each.field))
