"""A network's numbers as one vector, and the passes forward and back through its layers."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from tagsolver.arrays import Floats, Ints
from tagsolver.network import Activation, Layer, Net, Network

UNIFORM_D = 6  # its place in the vector, after the slope and the offset of each output


def logistic(x: Floats) -> Floats:
    return 0.5 + 0.5 * np.tanh(0.5 * x)


# Each function, and its slope in terms of its result.
ACTIVATIONS: dict[Activation, tuple[Callable[[Floats], Floats], Callable[[Floats], Floats | float]]] = {
    Activation.NONE: (lambda x: x, lambda y: 1.0),
    Activation.ARCTAN: (lambda x: np.arctan(x) / math.pi, lambda y: np.cos(math.pi * y) ** 2 / math.pi),
    Activation.TWENTIETH: (lambda x: x / 20, lambda y: 1 / 20),
    Activation.LOGISTIC: (logistic, lambda y: y * (1 - y)),
    Activation.TANH: (np.tanh, lambda y: 1 - y * y),
}


class Places(NamedTuple):
    """Where a layer's numbers are in the vector."""

    weights: Ints
    biases: Ints
    stepped: bool  # whether each row of weights is there as the first and the steps between neighbours

    def weights_in(self, values: Floats) -> Floats:
        return values[self.weights].cumsum(axis=1) if self.stepped else values[self.weights]


def places_of(network: Network) -> list[list[Places]]:
    """By net and layer."""
    places: list[list[Places]] = []
    at = UNIFORM_D + 1
    for net in network.nets:
        places.append([])
        for number, layer in enumerate(net.layers, 1):
            block = at + np.arange(len(layer.biases) * (len(layer.weights[0]) + 1)).reshape(len(layer.biases), -1)
            stepped = number == len(net.layers) and network.bounds.steps is not None
            places[-1].append(Places(block[:, :-1], block[:, -1], stepped))
            at += block.size
    return places


def values_of(network: Network, places: list[list[Places]]) -> Floats:
    values = np.empty(places[-1][-1].biases[-1] + 1)
    values[:UNIFORM_D] = [value for scaling in network.scalings for value in (scaling.slope, scaling.offset)]
    values[UNIFORM_D] = network.uniform_d
    for net, own in zip(network.nets, places, strict=True):
        for layer, at in zip(net.layers, own, strict=True):
            values[at.weights] = np.diff(layer.weights, axis=1, prepend=0) if at.stepped else layer.weights
            values[at.biases] = layer.biases
    return values


def network_with(network: Network, places: list[list[Places]], old: Floats, values: Floats) -> Network:
    """Weights whose values are still the `old` ones are kept, since adding up their steps would round them."""

    def changed(layer: Layer, at: Places) -> Layer:
        same = np.array_equal(values[at.weights], old[at.weights])
        weights = layer.weights if same else tuple(map(tuple, at.weights_in(values).tolist()))
        return Layer(weights, tuple(values[at.biases].tolist()))

    pairs = zip(network.scalings, values[:UNIFORM_D].reshape(3, 2).tolist(), strict=True)
    u, v, d = (replace(scaling, slope=slope, offset=offset) for scaling, (slope, offset) in pairs)
    nets = tuple(
        replace(net, layers=tuple(map(changed, net.layers, own))) for net, own in zip(network.nets, places, strict=True)
    )
    return replace(network, nets=nets, scalings=(u, v, d), uniform_d=float(values[UNIFORM_D]))


def forward(net: Net, inputs: Floats) -> list[Floats]:
    """The nodes of every layer as [node, cell], from the inputs to the outputs."""
    nodes = [inputs]
    for number, layer in enumerate(net.layers, 1):
        sums = np.array(layer.weights) @ nodes[-1]
        sums += np.array(layer.biases)[:, None]
        nodes.append(ACTIVATIONS[net.activation][0](sums) if number < len(net.layers) else sums)
    return nodes


def backward(net: Net, places: list[Places], nodes: list[Floats], by_sums: Floats, by_values: Floats) -> None:
    """Carry a gradient with respect to the outputs back, and put it in its places in `by_values`."""
    for index in reversed(range(len(net.layers))):
        at, by_weights = places[index], by_sums @ nodes[index].T
        by_values[at.weights] = by_weights[:, ::-1].cumsum(axis=1)[:, ::-1] if at.stepped else by_weights
        by_values[at.biases] = by_sums.sum(axis=1)
        if index:
            by_sums = np.array(net.layers[index].weights).T @ by_sums * ACTIVATIONS[net.activation][1](nodes[index])
