"""Everything that one run needs."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from tagsolver.arrays import Bools, Floats, Ints, sum_by
from tagsolver.domain.domain import Domain, Fields
from tagsolver.domain.events import Effort, Releases, Returns
from tagsolver.domain.options import Pooling
from tagsolver.domain.tracks import Track
from tagsolver.limits import check_cells, check_months
from tagsolver.movement import Movement
from tagsolver.movement.regions import Regions
from tagsolver.parameters import Parameters

MOST_KEPT = 12  # periods, for which what is made from the fields is held at once
UNCOUNTED, IN_TOTAL = -1, -2  # in place of the effort record of a return in `Model.fitted_returns`


class BorrowedFields(NamedTuple):
    """Fields that are borrowed from another run, as `scenarios` makes them. Each is a function of the month."""

    key: Callable[[int], Hashable]  # the same for months that have the same fields
    fields: Callable[[int], Fields]


@dataclass(frozen=True, eq=False)
class Model(Domain):
    follow: int  # months for which a cohort is followed when cohorts are kept apart
    parameters: Parameters
    releases: Releases
    effort: Effort
    mean_effort: Floats  # by fleet, over all its records, also those outside `months`
    returns: Returns
    borrowed: BorrowedFields | None = None  # in place of the movement's own; such a model is run, and never fitted
    held_out: Bools | None = None  # by effort record: these still fish, but a fit does not see their counts
    unplaced: Returns = field(default_factory=Returns.none)  # with a month and a fleet, and -1 for cell and record
    shares: Floats | None = None  # [cohort, group] of the tags released, if the parameters have groups
    group: int | None = None  # which of a larger model's groups this is
    scales: tuple[float, float] = (1.0, 1.0)  # that group's factors on the movement's drift and D
    tracks: tuple[Track, ...] = ()  # of electronic tags

    def __post_init__(self) -> None:
        check_months(len(self.months))
        check_cells(self.grid.columns * self.options.refinement, self.grid.rows * self.options.refinement)

    @cached_property
    def movement(self) -> Movement:
        return self.parameters.movement

    @property
    def seasonal(self) -> bool:
        """Whether the regions' motions in each season, with any current, are all there is to the movement."""
        return type(self.movement) is Regions and self.scales == (1, 1)

    @property
    def tracks_alone(self) -> bool:
        """Whether a fit has tracks to go by, and no returns."""
        return bool(self.tracks) and not self.returns.count.sum()

    def with_movement(self, movement: Movement) -> "Model":
        return replace(self, parameters=self.parameters.with_movement(movement))

    def fields(self, month: int) -> Fields:
        """The u, v and D that the equation and the walk use."""
        return self.borrowed.fields(month) if self.borrowed else self.scaled(self.movement.fields(self, month))

    def scaled(self, fields: Fields) -> Fields:
        drift, diffusion = self.scales
        if drift == diffusion == 1:
            return fields
        return Fields(fields.u * drift, fields.v * drift, fields.d_x * diffusion, fields.d_y * diffusion)

    def as_group(self, index: int) -> "Model":
        """The same tags, with the parameters of one group."""
        own, parameters = self.parameters.groups[index], self.parameters.of_group(index)
        return replace(self, parameters=parameters, shares=None, group=index, scales=(own.drift, own.diffusion))

    def of_group(self, index: int) -> "Model":
        """Just one group's tags and returns, with its parameters, on the same effort."""
        assert self.shares is not None
        shares = self.shares[self.releases.cohort, index]
        releases = replace(self.releases, tags=self.releases.tags * shares).take(shares > 0)
        returns, unplaced = (each.take(each.group == index) for each in (self.returns, self.unplaced))
        return replace(self.as_group(index), releases=releases, returns=returns, unplaced=unplaced)

    @property
    def by_group(self) -> list["Model"]:
        """The model of each group, or else just this one. Only these can be run."""
        return list(map(self.of_group, range(len(self.parameters.groups)))) or [self]

    @cached_property
    def periods(self) -> Sequence[int]:
        """For each month of the run, the first that has the same fields."""
        if self.borrowed is None:
            return self.movement.periods(self)
        firsts: dict[Hashable, int] = {}
        return [firsts.setdefault(self.borrowed.key(month), month) for month in self.months]

    def period(self, month: int) -> int:
        return self.periods[month - self.months.start]

    @property
    def repeating_periods(self) -> list[int]:
        """Every period in order, or none if there are too many to keep, as memory would then grow with the run."""
        periods = sorted(set(self.periods))
        return periods if len(periods) <= MOST_KEPT else []

    def natural_mortality(self) -> Floats:
        """M in each cell, with any shedding, which takes tags in the same way."""
        parameters = self.parameters
        by_region = np.full(parameters.region_count + 1, parameters.mortality)
        if parameters.special_region:
            by_region[parameters.special_region] = parameters.special_mortality
        return (by_region + self.options.shedding)[self.regions]

    @property
    def surviving(self) -> Floats:
        """The tags of each release that are not lost at once."""
        return self.releases.tags * (1 - self.options.tagging_loss)

    @property
    def misplaced(self) -> float:
        """The share of returns that are reported from anywhere that their fleet fished."""
        return self.parameters.misplaced if self.options.misplacing else 0.0

    def observed(self) -> Floats:
        """The returns counted against each effort record."""
        matched = self.returns.record >= 0
        return sum_by(self.returns.record[matched], self.returns.count[matched], len(self.effort))

    def fishery(self, events: Effort | Returns) -> Ints:
        """A number from 0 for the month and fleet of each of some events in the run."""
        return (events.month - self.months.start) * len(self.parameters.fleets) + events.fleet

    @cached_property
    def fitted_returns(self) -> Returns:
        """Where returns may be misplaced, one with no effort record is `IN_TOTAL` if its fleet fished that month."""
        if not self.options.misplacing:
            return self.returns
        returns, effort = self.returns.joined(self.unplaced), self.effort.take(self.effort.within(self.months))
        fished = np.isin(self.fishery(returns), self.fishery(effort.take(effort.amount > 0)))
        placed = np.append(self.effort.amount, 0)[returns.record.clip(-1)] > 0
        return replace(returns, record=np.where(placed, returns.record, np.where(fished, IN_TOTAL, UNCOUNTED)))

    def with_returns(self, returns: Returns) -> "Model":
        """These in place of all its own, placed or not."""
        returns = replace(returns, record=returns.record.clip(-1))
        return replace(self, returns=returns.take(returns.cell >= 0), unplaced=returns.take(returns.cell < 0))

    def observed_in_fit(self) -> Floats:
        """`observed`, less what is held out."""
        return self.observed() if self.held_out is None else self.observed() * ~self.held_out

    def _pooled_rows(self, pooling: Pooling) -> list[Ints]:
        """The rows of `releases` that move as one field."""
        key = self.releases.month if pooling is Pooling.MONTHLY else self.releases.cohort
        _, first = np.unique(key, return_index=True)
        return [np.flatnonzero(key == key[row]) for row in np.sort(first)]

    def units(self, pooling: Pooling) -> list["Model"]:
        """The parts that are each compared with their own returns."""
        if pooling is Pooling.POOLED:
            return self.by_group
        return [each.restricted(rows, self.follow) for each in self.by_group for rows in each._pooled_rows(pooling)]

    def restricted(self, rows: Ints, follow: int) -> "Model":
        """Just these releases and their returns, from the first one's month for at most `follow` more."""
        releases = self.releases.take(rows)
        first = int(releases.month[0])
        months = range(first, min(first + follow + 1, self.months.stop))
        returns, unplaced = (each.take(each.within(months)) for each in (self.returns, self.unplaced))
        returns, unplaced = (each.take(np.isin(each.cohort, releases.cohort)) for each in (returns, unplaced))
        return replace(self, months=months, part_of=self.run, releases=releases, returns=returns, unplaced=unplaced)
