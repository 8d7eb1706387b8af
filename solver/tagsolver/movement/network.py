"""Movement that small neural networks give from each cell's place, date and environment (Adam and Sibert 2004)."""

import math
from collections import Counter
from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from enum import StrEnum
from functools import cached_property, partial
from typing import NamedTuple, Self

import numpy as np

from tagsolver.arrays import Bools, Floats, Ints
from tagsolver.domain import tagmove
from tagsolver.domain.domain import Domain, Fields, X, Y
from tagsolver.domain.months import DAYS_PER_MONTH
from tagsolver.domain.options import Bounds, Estimated, Sharing
from tagsolver.errors import InputError
from tagsolver.limits import MAX_DIFFUSION, MAX_SPEED, check_order
from tagsolver.movement import Derivatives, Movement, Start, Started, periods_by
from tagsolver.movement.regions import WEIGHT_UNIT
from tagsolver.movement.smoothing import taper_slope, tapered
from tagsolver.unknown import Unknown, UnknownKind, within

MAX_NODES, MAX_LAYERS = 200, 20
MAX_WEIGHT = 1e9
OUTPUTS = (UnknownKind.U, UnknownKind.V, UnknownKind.D)
STRIDE = 0.5
UNIFORM_D = 6  # its place in the vector, after the slope and the offset of each output
ALWAYS = ("depth", "distance")  # their roots are used, since a change matters most near land
HIDDEN_NODES = 6
DECAY_WEIGHT = 2_000_000_000  # twice the sum of squares, as if each weight were normal with a deviation of 0.5
SPEED_UNIT = 2.0  # nmi a day for each unit of an output
FIRST_SPREADS = (0.5, 0.1)  # of the starting weights of the hidden nodes and of the outputs
WEIGHT_SPREAD = 0.3  # of the weights that a held-out fit starts from, which cannot all be 0

Range = tuple[float, float]


class InputSource(StrEnum):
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

    source: InputSource
    field: str | None = None  # the name of its environmental field
    centre: float = 0.0
    spread: float = 1.0

    def __post_init__(self) -> None:
        if (self.source in (InputSource.FIELD, InputSource.ROOT)) != bool(self.field):
            raise InputError(f"an input of kind {self.source} {'cannot' if self.field else 'must'} name a field")
        if not self.spread > 0:
            raise InputError(f"the spread of an input must be above 0, not {self.spread:g}")

    @property
    def name(self) -> str:
        return self.field or ("month" if self.source in (InputSource.COSINE, InputSource.SINE) else self.source)


class Activation(StrEnum):
    NONE = "none"
    ARCTAN = "arctan"  # atan(x) / π
    TWENTIETH = "twentieth"
    LOGISTIC = "logistic"
    TANH = "tanh"


@dataclass(frozen=True)
class NetworkLayer:
    weights: tuple[tuple[float, ...], ...]  # a row for each receiving node
    biases: tuple[float, ...]


@dataclass(frozen=True)
class Net:
    """One of the one to three networks whose outputs are, in order, those of u, v and D."""

    inputs: tuple[Input, ...]
    layers: tuple[NetworkLayer, ...]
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
            check_order(f"the network's {name}", pair or (0, 0))


class LayerPlaces(NamedTuple):
    """Where a layer's numbers are in the vector."""

    weights: Ints
    biases: Ints
    stepped: bool  # whether each row of weights is there as the first and the steps between neighbours

    def weights_in(self, values: Floats) -> Floats:
        return values[self.weights].cumsum(axis=1) if self.stepped else values[self.weights]


@dataclass(frozen=True)
class Network(Movement):
    kind, label, source = "network", "Neural network", "a neural network"
    hint = "Drift and D in every cell, learnt from place, month, depth, distance from land and the environmental fields"
    from_tagest, can_be_held, ranked = True, False, False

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
        check_order("the network's velocity", self.velocity_range)
        check_order("the network's D", self.diffusion_range)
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

    @cached_property
    def places(self) -> list[list[LayerPlaces]]:
        """By net and layer."""
        places: list[list[LayerPlaces]] = []
        at = UNIFORM_D + 1
        for net in self.nets:
            places.append([])
            for number, layer in enumerate(net.layers, 1):
                block = at + np.arange(len(layer.biases) * (len(layer.weights[0]) + 1)).reshape(len(layer.biases), -1)
                stepped = number == len(net.layers) and self.bounds.steps is not None
                places[-1].append(LayerPlaces(block[:, :-1], block[:, -1], stepped))
                at += block.size
        return places

    @cached_property
    def values(self) -> Floats:
        values = np.empty(self.places[-1][-1].biases[-1] + 1)
        values[:UNIFORM_D] = [value for scaling in self.scalings for value in (scaling.slope, scaling.offset)]
        values[UNIFORM_D] = self.uniform_d
        for net, own in zip(self.nets, self.places, strict=True):
            for layer, at in zip(net.layers, own, strict=True):
                values[at.weights] = np.diff(layer.weights, axis=1, prepend=0) if at.stepped else layer.weights
                values[at.biases] = layer.biases
        return values

    def with_values(self, values: Floats) -> Self:
        """Weights whose values have not changed are kept, since adding up their steps would round them."""

        def changed(layer: NetworkLayer, at: LayerPlaces) -> NetworkLayer:
            same = np.array_equal(values[at.weights], self.values[at.weights])
            weights = layer.weights if same else tuple(map(tuple, at.weights_in(values).tolist()))
            return NetworkLayer(weights, tuple(values[at.biases].tolist()))

        pairs = zip(self.scalings, values[:UNIFORM_D].reshape(3, 2).tolist(), strict=True)
        u, v, d = (replace(scaling, slope=slope, offset=offset) for scaling, (slope, offset) in pairs)
        nets = tuple(
            replace(net, layers=tuple(map(changed, net.layers, own)))
            for net, own in zip(self.nets, self.places, strict=True)
        )
        return replace(self, nets=nets, scalings=(u, v, d), uniform_d=float(values[UNIFORM_D]))

    def periods(self, domain: Domain) -> list[int]:
        return periods_by(partial(_input_key, self.inputs, domain), domain, domain.months)

    def _untapered(self, domain: Domain, month: int, outputs: "Outputs") -> tuple[Floats, Floats]:
        """u, v and D, and what each output was multiplied by."""
        in_cells = DAYS_PER_MONTH / np.array([domain.grid.dx, domain.grid.dy])[:, None, None]
        factors = np.empty(outputs.values.shape)
        # tagmove's open edge reads the drift of the next cell, even if that is land.
        factors[:2] = domain.sea if all(domain.edges) else _evaluated_cells(domain)
        factors[2] = domain.sea
        if not tagmove.oddities(domain.options).network_in_cells:
            factors[:2] *= in_cells
            factors[2] *= outputs.values[2] >= 0
        fields = outputs.values * factors
        if domain.current is not None:
            fields[:2] += domain.sea * in_cells * domain.current[month % len(domain.current)]
        return fields, factors

    def fields(self, domain: Domain, month: int) -> Fields:
        (u, v, d), _ = self._untapered(domain, month, Outputs(self, domain, month))
        return Fields(tapered(u, domain.options.taper), tapered(v, domain.options.taper), d, d)

    def gradient(self, domain: Domain, month: int, by_fields: Fields) -> Floats:
        outputs = Outputs(self, domain, month)
        fields, factors = self._untapered(domain, month, outputs)
        by = np.stack([by_fields.u, by_fields.v, by_fields.d_x + by_fields.d_y]) * factors
        by[:2] *= taper_slope(fields[:2], domain.options.taper)
        return outputs.gradient(by)

    def unknowns(self, domain: Domain, estimated: Estimated, bounds: Bounds) -> Iterator[Unknown]:
        one_d = estimated.diffusion is Sharing.ONE
        for output, (kind, scaling) in enumerate(zip(OUTPUTS[: 3 - one_d], self.scalings, strict=False)):
            if scaling.fit_slope:
                yield self._held_near(f"slope of {kind}", kind, 2 * output, self.bounds.slopes)
            if scaling.fit_offset:
                yield self._held_near(f"offset of {kind}", kind, 2 * output + 1, self.bounds.offsets)
        if one_d and self.diffusion is Diffusion.UNIFORM:
            limits, d = within(bounds.diffusion, 0, MAX_DIFFUSION), self.uniform_d
            yield Unknown("D", UnknownKind.D, (UNIFORM_D,), limits, stride=max(d / 2, 100.0), neutral=d)
        yield from self._node_unknowns()

    def _held_near(self, name: str, kind: UnknownKind, place: int, bounds: tuple[float, float]) -> Unknown:
        return Unknown(name, kind, (place,), bounds, stride=STRIDE, neutral=float(self.values[place]))

    def _node_unknowns(self) -> Iterator[Unknown]:
        """Layers are numbered from the inputs, which are layer 1."""
        limits, kinds = self.bounds, list(OUTPUTS)
        unknown = partial(Unknown, stride=STRIDE, coefficient=True, scatter=WEIGHT_SPREAD)
        for number, (net, layers) in enumerate(zip(self.nets, self.places, strict=True), 1):
            own = [kinds.pop(0) for _ in layers[-1].biases]
            for layer, at in enumerate(layers, 2):
                for node, (weights, bias) in enumerate(zip(at.weights.tolist(), at.biases.tolist(), strict=True)):
                    free = [("bias", bias, limits.biases)] if net.fit_biases else []
                    for source, place in enumerate(weights if net.fit_weights else ()):
                        step = limits.steps if at.stepped and source else None
                        free.append((f"{'step' if step else 'weight'} {source + 1}", place, step or limits.weights))
                    kind = own[node if at is layers[-1] else 0]
                    for name, place, ends in free:
                        name = f"network {number} layer {layer} node {node + 1} {name}"
                        most = MAX_WEIGHT / len(weights)
                        yield unknown(name, kind, (place,), within(ends, -most, most))

    def penalty(self, domain: Domain, units: Sequence[range]) -> "NetworkPenalty":
        """The curvature counts in every month of every unit."""
        periods = self.periods(domain)
        times = Counter(periods[month - domain.months.start] for months in units for month in months)
        return NetworkPenalty(self, domain, times)

    @classmethod
    def first(cls, start: Start) -> Started:
        """A small one, with little drift and a nearly even D."""
        if not start.domain.sea.any():
            raise InputError("the domain has no sea, so there is nowhere for a network to move fish")
        inputs, random, bounds = _first_inputs(start), np.random.default_rng(start.seed), start.bounds
        layers = tuple(
            NetworkLayer(tuple(map(tuple, random.normal(0, spread, shape).tolist())), (0.0,) * shape[0])
            for shape, spread in zip(((HIDDEN_NODES, len(inputs)), (3, HIDDEN_NODES)), FIRST_SPREADS, strict=True)
        )
        speeds, spreads = within(bounds.velocity, -MAX_SPEED, MAX_SPEED), within(bounds.diffusion, 0, MAX_DIFFUSION)
        slope = math.pi * SPEED_UNIT / max(speeds[1] - speeds[0], 2 * SPEED_UNIT)
        drift = Scaling(slope, math.tan(math.pi * (0.5 - _share(0.0, speeds, 0.05))) / slope)
        share = _share(_typical_d(start), spreads, 1e-9)
        network = cls(
            nets=(Net(inputs, layers),),
            velocity_range=speeds,
            diffusion_range=spreads,
            scalings=(drift, drift, Scaling(1.0, math.log(1 / share - 1))),
            diffusion=Diffusion.LOGISTIC,
            decay=Decay.ALL,
            decay_weight=DECAY_WEIGHT,
            penalise_curvature=False,
        )
        replaced = ["The study's network does not use all its environmental fields, so a new one replaces it."]
        return Started(network, start.estimated, replaced if isinstance(start.own, cls) else [])

    def suits(self, start: Start) -> bool:
        return set(start.fields) <= set(self.covariates)

    def report_lines(self, coefficients: int) -> list[str]:
        inputs = ", ".join(dict.fromkeys(each.name for each in self.inputs))
        lines = [f"The network's inputs are {inputs}. Trust its movement only where there were tagged fish."]
        return [*lines, f"Its {coefficients:,} weights and biases mean little one by one."] if coefficients else lines

    def regridding_notes(self, resized: bool, corrected: bool) -> list[str]:
        notes = []
        if {each.source for each in self.inputs} & {InputSource.COLUMN, InputSource.ROW}:
            notes.append("The network takes a cell's column or row, so its pattern has moved with the domain.")
        if resized and not corrected:
            notes.append(
                "Under tagmove numerics the network's drift is in cells a month, so it has changed with the cells."
            )
        return notes


def _first_inputs(start: Start) -> tuple[Input, ...]:
    """Place, month, depth, distance from land and the environmental fields.

    Each but the month has mean 0 and standard deviation 1 over the sea and the months of the run.
    """
    domain, (rows, columns) = start.domain, np.nonzero(start.domain.sea)
    inputs = [
        _scaled(InputSource.LONGITUDE, domain.grid.longitudes[columns]),
        _scaled(InputSource.LATITUDE, domain.grid.latitudes[rows]),
        Input(InputSource.COSINE),
        Input(InputSource.SINE),
    ]
    for name in dict.fromkeys([*ALWAYS, *start.fields]):
        field = start.field(name)
        values = field.values[sorted(set(map(field.layer, domain.months)))][:, domain.sea]
        source, values = (InputSource.ROOT, _signed_root(values)) if name in ALWAYS else (InputSource.FIELD, values)
        inputs.append(_scaled(source, values, name))
    return tuple(inputs)


def _scaled(source: InputSource, values: Floats, field: str | None = None) -> Input:
    centre, spread = float(values.mean()), float(values.std())
    return Input(source, field, centre, spread if spread > 1e-9 * abs(centre) else 1.0)


def _typical_d(start: Start) -> float:
    """The median of the regions' D over the sea. If they have next to none, it mixes a cell in a month."""
    domain, grid = start.domain, start.domain.grid
    return max(float(np.median(start.regional_d[:, domain.regions[domain.sea] - 1])), grid.dx * grid.dy / 4)


def _share(value: float, ends: tuple[float, float], margin: float) -> float:
    """How far along the range a value is. One outside it is put in the middle."""
    low, high = ends
    share = (value - low) / (high - low) if low < value < high else 0.5
    return min(max(share, margin), 1 - margin)


def input_values(inputs: Sequence[Input], domain: Domain, month: int) -> Floats:
    """[input, cell]"""
    values = np.empty((len(inputs), *domain.grid.shape))
    for plane, each in zip(values, inputs, strict=True):
        plane[:] = (_unscaled(each, domain, month) - each.centre) / each.spread
    return values.reshape(len(inputs), -1)


def _input_key(inputs: Sequence[Input], domain: Domain, month: int) -> Hashable:
    """Months with the same key have the same inputs."""
    return tuple(
        domain.covariates[each.field].layer(month) if each.field else _of_month(each, domain, month) for each in inputs
    )


def _unscaled(each: Input, domain: Domain, month: int) -> Floats | float:
    grid = domain.grid
    if each.field:
        values = domain.covariates[each.field].during(month)
        return _signed_root(values) if each.source is InputSource.ROOT else values
    match each.source:
        case InputSource.COLUMN:
            return _evenly(grid.columns)
        case InputSource.ROW:
            return _evenly(grid.rows)[:, None]
        case InputSource.LONGITUDE:
            return grid.longitudes - 360 * round(((grid.west + grid.east) / 2 - each.centre) / 360)
        case InputSource.LATITUDE:
            return grid.latitudes[:, None]
    return _of_month(each, domain, month) or 0.0


def _of_month(each: Input, domain: Domain, month: int) -> float | None:
    """The value of an input that is the same everywhere."""
    angle = 2 * math.pi * (month % 12 + 1) / 12
    match each.source:
        case InputSource.YEAR:
            first, last = domain.months[0] // 12, domain.months[-1] // 12
            return 2 * (month // 12 - first) / (last - first) - 1 if last > first else 0.0
        case InputSource.COSINE:
            return round(math.cos(angle), 5)
        case InputSource.SINE:
            return round(math.sin(angle), 5)
    return None


def _evenly(count: int) -> Floats:
    return np.linspace(-1, 1, count) if count > 1 else np.zeros(1)


def _signed_root(values: Floats) -> Floats:
    return np.copysign(np.sqrt(np.abs(values)), values)


class Outputs:
    """`values` is [u or v or D, row, column], on land too. The drift has no unit yet, and no taper."""

    def __init__(self, network: Network, domain: Domain, month: int) -> None:
        self.network = network
        self.nodes = [_forward(net, input_values(net.inputs, domain, month)) for net in network.nets]
        first, second, self.third = (output for nodes in self.nodes for output in nodes[-1])
        third = self.third**2 if network.diffusion is Diffusion.OF_SQUARE else self.third
        self.squeezed = [_squeezed(network, output, x) for output, x in enumerate((first, second, third))]
        self.values = np.stack([each.value for each in self.squeezed]).reshape(3, *domain.grid.shape)
        if network.diffusion is Diffusion.SQUARED:
            self.values[2] **= 2
        elif network.diffusion is Diffusion.UNIFORM:
            self.values[2] = network.uniform_d

    def gradient(self, by: Floats) -> Floats:
        """Carry a gradient with respect to `values` back to the network's vector."""
        network, by = self.network, by.reshape(3, -1).copy()
        by_values = np.zeros(len(network.values))
        if network.diffusion is Diffusion.SQUARED:
            by[2] *= 2 * self.squeezed[2].value
        elif network.diffusion is Diffusion.UNIFORM:
            by_values[UNIFORM_D], by[2] = by[2].sum(), 0
        for output, each in enumerate(self.squeezed if network.squeezed else ()):
            by_z = by[output] * each.rate
            by[output] = by_z * each.slope
            by_values[2 * output : 2 * output + 2] = by_z @ each.shifted, -by[output].sum()
        if network.diffusion is Diffusion.OF_SQUARE:
            by[2] *= 2 * self.third
        for net, own, nodes in zip(network.nets, network.places, self.nodes, strict=True):
            _backward(net, own, nodes, by[: len(nodes[-1])], by_values)
            by = by[len(nodes[-1]) :]
        return by_values


class Squeezed(NamedTuple):
    value: Floats
    rate: Floats  # its derivative by `slope * shifted`
    shifted: Floats
    slope: float


def _squeezed(network: Network, output: int, x: Floats) -> Squeezed:
    if not network.squeezed:
        return Squeezed(x, np.ones(len(x)), np.zeros(len(x)), 1.0)
    scaling, (low, high) = network.scalings[output], network.diffusion_range if output == 2 else network.velocity_range
    shifted = x - scaling.offset
    z = scaling.slope * shifted
    if output == 2 and network.diffusion is Diffusion.LOGISTIC:
        share = _logistic(z)
        rate = share * (1 - share)
    else:
        share, rate = 0.5 + np.arctan(z) / math.pi, 1 / (math.pi * (1 + z * z))
    return Squeezed(low + (high - low) * share, (high - low) * rate, shifted, scaling.slope)


def _logistic(x: Floats) -> Floats:
    return 0.5 + 0.5 * np.tanh(0.5 * x)


# Each function, and its slope in terms of its result.
ACTIVATIONS: dict[Activation, tuple[Callable[[Floats], Floats], Callable[[Floats], Floats | float]]] = {
    Activation.NONE: (lambda x: x, lambda y: 1.0),
    Activation.ARCTAN: (lambda x: np.arctan(x) / math.pi, lambda y: np.cos(math.pi * y) ** 2 / math.pi),
    Activation.TWENTIETH: (lambda x: x / 20, lambda y: 1 / 20),
    Activation.LOGISTIC: (_logistic, lambda y: y * (1 - y)),
    Activation.TANH: (np.tanh, lambda y: 1 - y * y),
}


def _forward(net: Net, inputs: Floats) -> list[Floats]:
    """The nodes of every layer as [node, cell], from the inputs to the outputs."""
    nodes = [inputs]
    for number, layer in enumerate(net.layers, 1):
        sums = np.array(layer.weights) @ nodes[-1]
        sums += np.array(layer.biases)[:, None]
        nodes.append(ACTIVATIONS[net.activation][0](sums) if number < len(net.layers) else sums)
    return nodes


def _backward(net: Net, places: list[LayerPlaces], nodes: list[Floats], by_sums: Floats, by_values: Floats) -> None:
    """Carry a gradient with respect to the outputs back, and put it in its places in `by_values`."""
    for index in reversed(range(len(net.layers))):
        at, by_weights = places[index], by_sums @ nodes[index].T
        by_values[at.weights] = by_weights[:, ::-1].cumsum(axis=1)[:, ::-1] if at.stepped else by_weights
        by_values[at.biases] = by_sums.sum(axis=1)
        if index:
            by_sums = np.array(net.layers[index].weights).T @ by_sums * ACTIVATIONS[net.activation][1](nodes[index])


class NetworkPenalty:
    """A `Penalty` on the values of a `Network`, in which each period's curvature counts `times` over."""

    def __init__(self, network: Network, domain: Domain, times: Mapping[int, int]) -> None:
        options, self.network, self.domain, count = domain.options, network, domain, len(network.values)
        self.cells, self.centres = _evaluated_cells(domain), _centres(domain)
        drift = {X: options.curvature_x * options.penalise_velocity, Y: options.curvature_y * options.penalise_velocity}
        self.weights = [drift, drift, dict.fromkeys((X, Y), options.curvature_diffusion * options.penalise_diffusion)]
        curved = network.penalise_curvature and any(any(each.values()) for each in self.weights)
        self.times = times if curved else {}
        self.decay, self.descents = np.zeros(count), np.zeros((0, count))
        for net, own in zip(network.nets, network.places, strict=True):
            if net.fit_weights:
                self._penalise_weights(own)

    def _penalise_weights(self, layers: list[LayerPlaces]) -> None:
        """`decay` and `descents` are in terms of the weights themselves, as `_plain` gives them."""
        network, last = self.network, layers[-1].weights
        chosen = {Decay.NONE: [], Decay.FIRST: layers[:1], Decay.HIDDEN: layers[:-1], Decay.ALL: layers}[network.decay]
        for at in chosen:
            self.decay[at.weights] = network.decay_weight * WEIGHT_UNIT
            self.decay[at.biases] = network.decay_weight * WEIGHT_UNIT * (network.decay is Decay.ALL)
        if network.penalise_descents:
            steps = np.zeros((last[:, 1:].size, len(network.values)))
            steps[np.arange(len(steps)), last[:, 1:].ravel()] = 1
            steps[np.arange(len(steps)), last[:, :-1].ravel()] = -1
            self.descents = np.vstack([self.descents, steps * math.sqrt(network.descent_weight * WEIGHT_UNIT)])

    def _plain(self, values: Floats) -> Floats:
        """With weights in place of steps. It is linear."""
        plain = values.copy()
        for layers in self.network.places:
            plain[layers[-1].weights] = layers[-1].weights_in(values)
        return plain

    def _curvatures(self, values: Floats) -> Iterator[tuple[float, Callable[[], Floats]]]:
        """Each period's penalty, and a way to its gradient."""
        network = self.network.with_values(values) if self.times else self.network
        for period, times in self.times.items():
            outputs, total = Outputs(network, self.domain, period), 0.0
            by = np.zeros(outputs.values.shape)
            for index, (field, weights) in enumerate(zip(outputs.values * self.cells, self.weights, strict=True)):
                for axis, weight in weights.items():
                    bends = (_neighbours(field, axis) - 2 * field) * self.centres[axis]
                    term, slope = float((bends * bends).sum()), 2.0
                    if index == 2 and term:
                        term, slope = math.sqrt(term), 1 / math.sqrt(term)
                    total += times * weight * WEIGHT_UNIT * term
                    by[index] += times * weight * WEIGHT_UNIT * slope * (_neighbours(bends, axis) - 2 * bends)
            yield total, partial(outputs.gradient, by * self.cells)

    def value(self, values: Floats) -> float:
        plain = self._plain(values)
        on_weights = self.decay @ plain**2 + (np.minimum(self.descents @ plain, 0) ** 2).sum()
        return float(on_weights) + sum(value for value, _ in self._curvatures(values))

    def derivatives(self, sets: Floats) -> Derivatives:
        """The stand-in for the Hessian leaves out the curvature of the fields."""
        moves = np.array([self._plain(row) for row in sets]).reshape(sets.shape)

        def gradient(values: Floats) -> Floats:
            plain = self._plain(values)
            by_plain = 2 * (self.decay * plain + np.minimum(self.descents @ plain, 0) @ self.descents)
            return moves @ by_plain + sum(sets @ slopes() for _, slopes in self._curvatures(values))

        def hessian(values: Floats) -> Floats:
            descending = self.descents[self.descents @ self._plain(values) < 0] @ moves.T
            return 2 * (moves * self.decay @ moves.T + descending.T @ descending)

        return Derivatives(gradient, hessian)


def _neighbours(field: Floats, axis: int) -> Floats:
    """The sum of the two along an axis. Off the grid they are 0."""
    total = np.zeros(field.shape)
    into, given = np.moveaxis(total, axis, 0), np.moveaxis(field, axis, 0)
    into[1:] = given[:-1]
    into[:-1] += given[1:]
    return total


def _evaluated_cells(domain: Domain) -> Bools:
    """Those in which the network's fields are not taken as 0."""
    if tagmove.oddities(domain.options).network_on_land:
        return np.arange(domain.grid.rows)[:, None] >= tagmove.lowest_rows(domain.sea)
    return domain.sea


def _centres(domain: Domain) -> dict[int, Bools]:
    """The cells on which the second differences along each axis are centred."""
    if not tagmove.oddities(domain.options).network_on_land:
        return {axis: domain.sea & (_neighbours(domain.sea.astype(np.float64), axis) == 2) for axis in (X, Y)}
    lowest = tagmove.lowest_rows(domain.sea)
    beside = np.concatenate([lowest[1:2] if len(lowest) > 1 else lowest, lowest[:-1]])
    return {X: np.arange(domain.grid.rows)[:, None] >= beside - 1, Y: _evaluated_cells(domain)}
