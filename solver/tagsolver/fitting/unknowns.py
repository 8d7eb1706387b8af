"""The parameters that a fit may change, as a vector x on scales where the objective is nearly quadratic."""

import numpy as np

from tagsolver.arrays import Bools, Floats, sum_by
from tagsolver.fitting.adjoint import Gradient
from tagsolver.fitting.rates import FIRST_MISPLACED, Rates, rate_unknowns, values_of, with_values
from tagsolver.model import Model
from tagsolver.options import Bounds, Estimated
from tagsolver.unknown import Unknown, UnknownKind, UnknownScale


class Unknowns:
    """Each unknown sets some of the model's `values`, which are the movement's followed by the `Rates`."""

    def __init__(self, model: Model, estimated: Estimated, bounds: Bounds, returns: Floats | None = None) -> None:
        """`returns`, by effort record, stand in for the model's own in choosing scales."""
        self.base, self.first_rate = model, len(model.movement.values)
        self.values = values_of(model)
        places = Rates.split(np.arange(self.first_rate, len(self.values)))
        returns = model.observed_in_fit() if returns is None else returns
        rates = list(rate_unknowns(model, places, estimated, bounds, returns))
        self.items = [*rates, *model.movement.unknowns(model, estimated, bounds)]
        self.moving = np.arange(len(self)) >= len(rates)
        self.places = np.array([place for item in self.items for place in item.places], dtype=np.int64)
        self.owner = np.arange(len(self)).repeat([len(item.places) for item in self.items] or 0)
        self.root, self.log = (
            np.array([i.scale is s for i in self.items], bool) for s in (UnknownScale.ROOT, UnknownScale.LOG)
        )
        self.limits = np.array([item.bounds for item in self.items]).reshape(-1, 2).T
        self.lower, self.upper = (np.array(list(map(Unknown.scaled, self.items, ends))) for ends in self.limits)
        self.strides = np.array([item.stride for item in self.items])
        self.given = [float(self.values[list(item.places)].mean()) for item in self.items]  # a shared one has the mean
        pairs = zip(self.items, self.given, strict=True)
        first = [
            FIRST_MISPLACED if item.kind is UnknownKind.MISPLACED and not value else value for item, value in pairs
        ]
        self.start = np.array(list(map(Unknown.scaled, self.items, first)))  # the nearest x inside the bounds

    def __len__(self) -> int:
        return len(self.items)

    def of_kinds(self, *kinds: UnknownKind) -> Bools:
        return np.array([item.kind in kinds for item in self.items])

    def natural(self, x: Floats) -> Floats:
        return np.clip(np.where(self.log, np.exp(x * self.log), np.where(self.root, x * x, x)), *self.limits)

    def slopes(self, x: Floats) -> Floats:
        """The derivative of `natural`."""
        return np.where(self.log, np.exp(x * self.log), np.where(self.root, 2 * x, 1.0))

    def model(self, x: Floats) -> Model:
        values = self.values.copy()
        values[self.places] = self.natural(x)[self.owner]
        return with_values(self.base, values)

    def gradient(self, x: Floats, by: Gradient) -> Floats:
        by_values = np.concatenate([by.movement, *by.rates])
        return sum_by(self.owner, by_values[self.places], len(self)) * self.slopes(x)

    def sets(self) -> Floats:
        """[unknown, value of the movement]: 1 where the one sets the other."""
        sets = np.zeros((len(self), len(self.values)))
        sets[self.owner, self.places] = 1
        return sets[:, : self.first_rate]
