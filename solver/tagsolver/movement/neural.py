"""Movement that small neural networks give from each cell's place, date and environment, plus any current."""

from collections import Counter
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from tagsolver import tagmove
from tagsolver.arrays import Floats
from tagsolver.domain import Domain
from tagsolver.fields import Fields
from tagsolver.limits import MAX_DIFFUSION
from tagsolver.months import DAYS_PER_MONTH
from tagsolver.movement.neural_inputs import input_key
from tagsolver.movement.neural_layers import UNIFORM_D, Places, network_with, places_of, values_of
from tagsolver.movement.neural_outputs import Outputs
from tagsolver.movement.neural_penalty import NetworkPenalty, evaluated_cells
from tagsolver.movement.smoothing import taper_slope, tapered
from tagsolver.network import MAX_WEIGHT, Diffusion, Network
from tagsolver.options import Bounds, Estimated, Sharing
from tagsolver.unknown import Kind, Unknown, within

OUTPUTS = (Kind.U, Kind.V, Kind.D)
STRIDE = 0.5
NODE_PREFIX = "network "  # of the names of weights and biases


@dataclass(frozen=True)
class Neural:
    network: Network

    @cached_property
    def places(self) -> list[list[Places]]:
        return places_of(self.network)

    @cached_property
    def values(self) -> Floats:
        return values_of(self.network, self.places)

    def with_values(self, values: Floats) -> "Neural":
        return Neural(network_with(self.network, self.places, self.values, values))

    def put_into(self, parameters: Any) -> Any:
        return replace(parameters, network=self.network)

    def periods(self, domain: Domain) -> list[int]:
        inputs, currents = self.network.inputs, 1 if domain.current is None else len(domain.current)
        firsts: dict[Hashable, int] = {}
        return [firsts.setdefault((input_key(inputs, domain, at), at % currents), at) for at in domain.months]

    def _untapered(self, domain: Domain, month: int, outputs: Outputs) -> tuple[Floats, Floats]:
        """u, v and D, and what each output was multiplied by."""
        in_cells = DAYS_PER_MONTH / np.array([domain.grid.dx, domain.grid.dy])[:, None, None]
        factors = np.empty(outputs.values.shape)
        # tagmove's open edge reads the drift of the next cell, even if that is land.
        factors[:2] = domain.sea if all(domain.edges) else evaluated_cells(domain)
        factors[2] = domain.sea
        if not tagmove.oddities(domain.options).network_in_cells:
            factors[:2] *= in_cells
            factors[2] *= outputs.values[2] >= 0
        fields = outputs.values * factors
        if domain.current is not None:
            fields[:2] += domain.sea * in_cells * domain.current[month % len(domain.current)]
        return fields, factors

    def fields(self, domain: Domain, month: int) -> Fields:
        (u, v, d), _ = self._untapered(domain, month, Outputs(self.network, domain, month))
        return Fields(tapered(u, domain.options.taper), tapered(v, domain.options.taper), d, d)

    def gradient(self, domain: Domain, month: int, by_fields: Fields) -> Floats:
        outputs = Outputs(self.network, domain, month)
        fields, factors = self._untapered(domain, month, outputs)
        by = np.stack([by_fields.u, by_fields.v, by_fields.d_x + by_fields.d_y]) * factors
        by[:2] *= taper_slope(fields[:2], domain.options.taper)
        return outputs.gradient(self.places, by)

    def unknowns(self, domain: Domain, estimated: Estimated, bounds: Bounds) -> Iterator[Unknown]:
        network, one_d = self.network, estimated.diffusion is Sharing.ONE
        for output, (kind, scaling) in enumerate(zip(OUTPUTS[: 3 - one_d], network.scalings, strict=False)):
            if scaling.fit_slope:
                yield self._held_near(f"slope of {kind}", kind, 2 * output, network.bounds.slopes)
            if scaling.fit_offset:
                yield self._held_near(f"offset of {kind}", kind, 2 * output + 1, network.bounds.offsets)
        if one_d and network.diffusion is Diffusion.UNIFORM:
            limits, d = within(bounds.diffusion, 0, MAX_DIFFUSION), network.uniform_d
            yield Unknown("D", Kind.D, (UNIFORM_D,), limits, stride=max(d / 2, 100.0), neutral=d)
        yield from self._node_unknowns()

    def _held_near(self, name: str, kind: Kind, place: int, bounds: tuple[float, float]) -> Unknown:
        return Unknown(name, kind, (place,), bounds, stride=STRIDE, neutral=float(self.values[place]))

    def _node_unknowns(self) -> Iterator[Unknown]:
        """Layers are numbered from the inputs, which are layer 1."""
        limits, kinds = self.network.bounds, list(OUTPUTS)
        for number, (net, layers) in enumerate(zip(self.network.nets, self.places, strict=True), 1):
            own = [kinds.pop(0) for _ in layers[-1].biases]
            for layer, at in enumerate(layers, 2):
                for node, (weights, bias) in enumerate(zip(at.weights.tolist(), at.biases.tolist(), strict=True)):
                    free = [("bias", bias, limits.biases)] * net.fit_biases
                    for source, place in enumerate(weights if net.fit_weights else ()):
                        step = limits.steps if at.stepped and source else None
                        free.append((f"{'step' if step else 'weight'} {source + 1}", place, step or limits.weights))
                    kind = own[node if at is layers[-1] else 0]
                    for name, place, ends in free:
                        name = f"{NODE_PREFIX}{number} layer {layer} node {node + 1} {name}"
                        most = MAX_WEIGHT / len(weights)
                        yield Unknown(name, kind, (place,), within(ends, -most, most), stride=STRIDE)

    def penalty(self, domain: Domain, units: Sequence[range]) -> NetworkPenalty:
        """The curvature counts in every month of every unit."""
        periods = self.periods(domain)
        times = Counter(periods[month - domain.months.start] for months in units for month in months)
        return NetworkPenalty(self.network, self.places, domain, times)
