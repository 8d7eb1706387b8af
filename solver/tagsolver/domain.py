"""The sea and the months that a model covers, and how it is solved there."""

from dataclasses import dataclass, field
from functools import cached_property

from tagsolver.arrays import Bools, Floats, Ints
from tagsolver.grid import Edges, Grid
from tagsolver.options import Options


@dataclass(frozen=True, eq=False)
class Domain:
    """The part of a `Model` that movement may depend on."""

    grid: Grid
    regions: Ints  # [row, column], row 0 in the south; 0 is land
    edges: Edges
    months: range
    options: Options
    current: Floats | None = field(default=None, kw_only=True)  # [calendar month or 1, u or v, row, column], nmi a day

    @cached_property
    def sea(self) -> Bools:
        return self.regions > 0
