"""The sea and the months that a model covers, how it is solved there, and the fields that vary over it."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from tagsolver.arrays import Bools, Floats, Ints
from tagsolver.domain.grid import Beyond, Edges, Grid
from tagsolver.domain.options import Options, Pooling

X, Y = 1, 0  # the axes of a field


@dataclass(frozen=True, eq=False)
class Covariate:
    """Something that varies over the sea and through time, such as temperature or the number of FADs.

    A constant has one layer, a climatology twelve from January on, and a series one for each month.
    """

    values: Floats  # [layer, row, column], with row 0 in the south and no gaps
    first: int | None = None  # the month of a series' first layer

    def layer(self, month: int) -> int:
        """Before a series starts and after it ends, it repeats its first or its last year, or as much as it has."""
        count = len(self.values)
        if self.first is None:
            return month % count
        index = month - self.first
        if 0 <= index < count:
            return index
        repeated = index % 12 if index < 0 else count - 1 - (count - 1 - index) % 12
        return repeated if 0 <= repeated < count else min(max(index, 0), count - 1)

    def during(self, month: int) -> Floats:
        return self.values[self.layer(month)]

    def extremes(self, sea: Bools, months: range) -> tuple[float, float]:
        """The least and the greatest value at sea in these months."""
        layers = [self.values[layer] for layer in set(map(self.layer, months))]
        ends = [(values.min(), values.max()) for values in (layer[sea if sea.any() else ~sea] for layer in layers)]
        return float(min(low for low, _ in ends)), float(max(high for _, high in ends))


@dataclass(frozen=True, eq=False)
class Domain:
    """The part of a `Model` that movement may depend on."""

    grid: Grid
    regions: Ints  # [row, column], row 0 in the south; 0 is land
    edges: Edges
    months: range
    options: Options
    beyond: Beyond | None = field(default=None, kw_only=True)  # where open edges lead, if they do not absorb
    current: Floats | None = field(default=None, kw_only=True)  # [calendar month or 1, u or v, row, column], nmi a day
    covariates: Mapping[str, Covariate] = field(default_factory=dict, kw_only=True)  # those that the movement names
    fads: Covariate | None = field(default=None, kw_only=True)  # how many there are in each cell, as the maps give them
    fads_unclosed: Covariate | None = field(default=None, kw_only=True)  # before any closure: these set the scales
    part_of: range | None = field(default=None, kw_only=True)  # in a unit of a fit, the months of the whole run

    @property
    def run(self) -> range:
        return self.part_of or self.months

    @property
    def misdates_fads(self) -> bool:
        """Whether it has the FADs of the run's first month, second month and so on, as tagest's monthly units do."""
        monthly = self.options.pooling is Pooling.MONTHLY and not self.options.corrected
        return monthly and self.months.start != self.run.start

    @cached_property
    def sea(self) -> Bools:
        return self.regions > 0


class Fields(NamedTuple):
    """Drift in cells a month and D in nmi² a month, each as [row, column]. Also the shape of a gradient on them."""

    u: Floats
    v: Floats
    d_x: Floats
    d_y: Floats

    def along(self, axis: int) -> tuple[Floats, Floats]:
        """The drift and D of one axis, with the position along it first."""
        return (self.u.T.copy(), self.d_x.T.copy()) if axis == X else (self.v, self.d_y)
