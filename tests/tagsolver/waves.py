"""A kind of movement that tagview does not list: a travelling wave, whose fields never repeat."""

from dataclasses import dataclass

import numpy as np

from tagsolver.domain.domain import Fields
from tagsolver.movement import Derivatives, Movement
from tagsolver.unknown import Unknown, UnknownKind, UnknownScale


class Gentle:
    """A penalty on the drift that is not quadratic."""

    def value(self, values):
        return float(np.cosh(values[:2]).sum())

    def derivatives(self, sets):
        drifts = sets[:, :2]
        return Derivatives(
            gradient=lambda values: drifts @ np.sinh(values[:2]),
            hessian=lambda values: drifts * np.cosh(values[:2]) @ drifts.T,
        )


@dataclass(frozen=True)
class Waves(Movement):
    kind, label, source = "waves", "Waves", "a travelling wave"
    hint = "Drift and D that travel west"

    east: float = 0.8  # cells a month
    north: float = -0.5
    d: float = 4000.0
    waves_across: float = 1.0  # the domain

    @property
    def values(self):
        return np.array([self.east, self.north, self.d])

    def with_values(self, values):
        return Waves(*values.tolist(), self.waves_across)

    def shapes(self, domain, month):
        """What each of the three values multiplies."""
        phase = 0.7 * month + 2 * np.pi * self.waves_across * np.arange(domain.grid.columns) / domain.grid.columns
        return domain.sea * np.array([np.sin(phase), np.cos(phase), 1 + np.sin(2 * phase) / 2])[:, None]

    def fields(self, domain, month):
        u, v, d = self.values[:, None, None] * self.shapes(domain, month)
        return Fields(u, v, d, d)

    def gradient(self, domain, month, by):
        return (self.shapes(domain, month) * [by.u, by.v, by.d_x + by.d_y]).sum(axis=(1, 2))

    def unknowns(self, domain, estimated, bounds):
        yield Unknown("east", UnknownKind.U, (0,), (-3, 3), stride=0.5)
        yield Unknown("north", UnknownKind.V, (1,), (-3, 3), stride=0.5)
        yield Unknown("spread", UnknownKind.D, (2,), (100, 50_000), UnknownScale.LOG, neutral=np.log(5000))

    def penalty(self, domain, units):
        return Gentle()

    def report_lines(self, coefficients):
        return [f"The wave carries fish east at up to {abs(self.east):.2f} cells a month."]
