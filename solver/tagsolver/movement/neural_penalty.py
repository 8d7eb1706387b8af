"""The penalties on a network: on the curvature of its fields, and on its weights."""

import math
from collections.abc import Callable, Iterator, Mapping
from functools import partial

import numpy as np

from tagsolver import tagmove
from tagsolver.arrays import Bools, Floats
from tagsolver.domain import Domain
from tagsolver.fields import X, Y
from tagsolver.movement import Derivatives
from tagsolver.movement.curvature import WEIGHT_UNIT
from tagsolver.movement.neural_layers import Places, network_with, values_of
from tagsolver.movement.neural_outputs import Outputs
from tagsolver.network import Decay, Network


def _neighbours(field: Floats, axis: int) -> Floats:
    """The sum of the two along an axis. Off the grid they are 0."""
    total = np.zeros(field.shape)
    into, given = np.moveaxis(total, axis, 0), np.moveaxis(field, axis, 0)
    into[1:] = given[:-1]
    into[:-1] += given[1:]
    return total


def evaluated_cells(domain: Domain) -> Bools:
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
    return {X: np.arange(domain.grid.rows)[:, None] >= beside - 1, Y: evaluated_cells(domain)}


class NetworkPenalty:
    """A `Penalty` on the values of `Neural`, in which each period's curvature counts `times` over."""

    def __init__(self, network: Network, places: list[list[Places]], domain: Domain, times: Mapping[int, int]) -> None:
        options, self.network, self.places, self.domain = domain.options, network, places, domain
        self.start, self.cells, self.centres = values_of(network, places), evaluated_cells(domain), _centres(domain)
        drift = {X: options.curvature_x * options.penalise_velocity, Y: options.curvature_y * options.penalise_velocity}
        self.weights = [drift, drift, dict.fromkeys((X, Y), options.curvature_diffusion * options.penalise_diffusion)]
        curved = network.penalise_curvature and any(any(each.values()) for each in self.weights)
        self.times = times if curved else {}
        self.decay, self.descents = np.zeros(len(self.start)), np.zeros((0, len(self.start)))
        for net, own in zip(network.nets, places, strict=True):
            if net.fit_weights:
                self._penalise_weights(own)

    def _penalise_weights(self, layers: list[Places]) -> None:
        """`decay` and `descents` are in terms of the weights themselves, as `_plain` gives them."""
        network, last = self.network, layers[-1].weights
        chosen = {Decay.NONE: [], Decay.FIRST: layers[:1], Decay.HIDDEN: layers[:-1], Decay.ALL: layers}[network.decay]
        for at in chosen:
            self.decay[at.weights] = network.decay_weight * WEIGHT_UNIT
            self.decay[at.biases] = network.decay_weight * WEIGHT_UNIT * (network.decay is Decay.ALL)
        if network.penalise_descents:
            steps = np.zeros((last[:, 1:].size, len(self.start)))
            steps[np.arange(len(steps)), last[:, 1:].ravel()] = 1
            steps[np.arange(len(steps)), last[:, :-1].ravel()] = -1
            self.descents = np.vstack([self.descents, steps * math.sqrt(network.descent_weight * WEIGHT_UNIT)])

    def _plain(self, values: Floats) -> Floats:
        """With weights in place of steps. It is linear."""
        plain = values.copy()
        for layers in self.places:
            plain[layers[-1].weights] = layers[-1].weights_in(values)
        return plain

    def _curvatures(self, values: Floats) -> Iterator[tuple[float, Callable[[], Floats]]]:
        """Each period's penalty, and a way to its gradient."""
        network = network_with(self.network, self.places, self.start, values) if self.times else self.network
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
            yield total, partial(outputs.gradient, self.places, by * self.cells)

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
