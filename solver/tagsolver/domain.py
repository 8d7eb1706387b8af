"""The sea and the months that a model covers, and how it is solved there."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property

from tagsolver.arrays import Bools, Floats, Ints
from tagsolver.beyond import Beyond
from tagsolver.covariate import Covariate
from tagsolver.grid import Edges, Grid
from tagsolver.options import Options, Pooling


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
