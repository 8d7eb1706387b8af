"""Everything that one run needs."""

from dataclasses import dataclass, replace

import numpy as np

from tagsolver.arrays import Bools, Floats, Ints, sum_by
from tagsolver.events import Effort, Releases, Returns
from tagsolver.grid import Edges, Grid
from tagsolver.limits import check_cells, check_months
from tagsolver.options import Options, Pooling
from tagsolver.parameters import Parameters


@dataclass(frozen=True, eq=False)
class Model:
    grid: Grid
    regions: Ints  # [row, column], row 0 in the south; 0 is land
    edges: Edges
    months: range
    follow: int  # months for which a cohort is followed when cohorts are kept apart
    parameters: Parameters
    options: Options
    releases: Releases
    effort: Effort
    mean_effort: Floats  # by fleet, over all its records, also those outside `months`
    returns: Returns
    current: Floats | None = None  # [calendar month or 1, u or v, row, column], nmi a day

    def __post_init__(self) -> None:
        check_months(len(self.months))
        check_cells(self.grid.columns * self.options.refinement, self.grid.rows * self.options.refinement)

    @property
    def sea(self) -> Bools:
        return self.regions > 0

    def natural_mortality(self) -> Floats:
        """M in each cell."""
        parameters = self.parameters
        by_region = np.full(parameters.region_count + 1, parameters.mortality)
        if parameters.special_region:
            by_region[parameters.special_region] = parameters.special_mortality
        return by_region[self.regions]

    def observed(self) -> Floats:
        """The returns counted against each effort record."""
        matched = self.returns.record >= 0
        return sum_by(self.returns.record[matched], self.returns.count[matched], len(self.effort))

    def _groups(self, pooling: Pooling) -> list[Ints]:
        """The rows of `releases` that move as one field."""
        key = self.releases.month if pooling is Pooling.MONTHLY else self.releases.cohort
        _, first = np.unique(key, return_index=True)
        return [np.flatnonzero(key == key[row]) for row in np.sort(first)]

    def units(self, pooling: Pooling) -> list["Model"]:
        """The parts that are each compared with their own returns."""
        if pooling is Pooling.POOLED:
            return [self]
        return [self.restricted(rows, self.follow) for rows in self._groups(pooling)]

    def restricted(self, rows: Ints, follow: int) -> "Model":
        """Just these releases and their returns, from the first one's month for at most `follow` more."""
        releases = self.releases.take(rows)
        first = int(releases.month[0])
        months = range(first, min(first + follow + 1, self.months.stop))
        returns = self.returns.take(self.returns.within(months))
        returns = returns.take(np.isin(returns.cohort, releases.cohort))
        return replace(self, months=months, releases=releases, returns=returns)
