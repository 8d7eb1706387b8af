"""What a likelihood must answer. Each is a module of this package, listed in `kinds`."""

import math
from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np

from tagsolver.arrays import Floats
from tagsolver.model import Model


class Terms(NamedTuple):
    """A negative log likelihood and its gradient."""

    value: float
    by_predicted: Floats
    by_size: Floats  # by fleet
    left_out: float  # returns in the terms that do not count


class Counts(ABC):
    """One unit's returns, by effort record. Only `rows` have any, and the other terms need no logarithm."""

    sized = False  # whether the fleets' sizes are among its parameters

    def __init__(self, unit: Model) -> None:
        records = unit.effort.within(unit.months)
        self.options, self.effort, observed = unit.options, unit.effort.take(records), unit.observed_in_fit()[records]
        self.rows = np.flatnonzero(observed)
        self.counts = observed[self.rows]
        self.log_factorials = log_gamma(self.counts + 1)

    @abstractmethod
    def terms(self, predicted: Floats, sizes: Floats) -> Terms:
        """`predicted` is by record, and `sizes` by fleet."""

    @abstractmethod
    def variance(self, predicted: Floats, sizes: Floats) -> Floats:
        """Of each record's count."""


def log_gamma(values: Floats) -> Floats:
    return np.fromiter(map(math.lgamma, values.tolist()), np.float64, len(values))
