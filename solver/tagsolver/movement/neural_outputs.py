"""A network's u, v and D in one month, and the way back from them to its numbers."""

import math
from typing import NamedTuple

import numpy as np

from tagsolver.arrays import Floats
from tagsolver.domain import Domain
from tagsolver.movement.neural_inputs import input_values
from tagsolver.movement.neural_layers import UNIFORM_D, Places, backward, forward, logistic
from tagsolver.network import Diffusion, Network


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
        share = logistic(z)
        rate = share * (1 - share)
    else:
        share, rate = 0.5 + np.arctan(z) / math.pi, 1 / (math.pi * (1 + z * z))
    return Squeezed(low + (high - low) * share, (high - low) * rate, shifted, scaling.slope)


class Outputs:
    """`values` is [u or v or D, row, column], on land too. The drift has no unit yet, and no taper."""

    def __init__(self, network: Network, domain: Domain, month: int) -> None:
        self.network = network
        self.nodes = [forward(net, input_values(net.inputs, domain, month)) for net in network.nets]
        first, second, self.third = (output for nodes in self.nodes for output in nodes[-1])
        third = self.third**2 if network.diffusion is Diffusion.OF_SQUARE else self.third
        self.squeezed = [_squeezed(network, output, x) for output, x in enumerate((first, second, third))]
        self.values = np.stack([each.value for each in self.squeezed]).reshape(3, *domain.grid.shape)
        if network.diffusion is Diffusion.SQUARED:
            self.values[2] **= 2
        elif network.diffusion is Diffusion.UNIFORM:
            self.values[2] = network.uniform_d

    def gradient(self, places: list[list[Places]], by: Floats) -> Floats:
        """Carry a gradient with respect to `values` back to the network's vector."""
        network, by = self.network, by.reshape(3, -1).copy()
        by_values = np.zeros(places[-1][-1].biases[-1] + 1)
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
        for net, own, nodes in zip(network.nets, places, self.nodes, strict=True):
            backward(net, own, nodes, by[: len(nodes[-1])], by_values)
            by = by[len(nodes[-1]) :]
        return by_values
