"""What a kind of movement answers. Each kind is a module of this package, and is listed in `kinds.py`."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Iterable, Sequence
from typing import ClassVar, NamedTuple, Protocol, Self

import numpy as np

from tagsolver.arrays import Bools, Floats
from tagsolver.domain.domain import Covariate, Domain, Fields
from tagsolver.domain.events import Events, Releases, Returns
from tagsolver.domain.options import Bounds, Estimated
from tagsolver.errors import InputError
from tagsolver.unknown import Unknown


class Derivatives(NamedTuple):
    """Functions of a movement's `values`. They are with respect to the unknowns, each on its own scale."""

    gradient: Callable[[Floats], Floats]
    hessian: Callable[[Floats], Floats]  # or a positive stand-in


class Penalty(Protocol):
    def value(self, values: Floats) -> float: ...

    def derivatives(self, sets: Floats) -> Derivatives:
        """`sets[unknown, value]` is 1 where the one sets the other."""


class Quadratic:
    """Half the sum of weight times v S v over the matrices S, for values v that are estimated as they are."""

    def __init__(self, matrices: Sequence[Floats], weights: Sequence[float], least: Sequence[float] = ()) -> None:
        """A fit chooses no weight below its `least`."""
        self.matrices, self.weights, self.least = matrices, np.array(weights), np.array(least or 0.0)
        self.total = np.tensordot(self.weights, np.array(matrices), 1)

    def add(self, matrix: Floats) -> None:
        """A term whose weight no fit changes."""
        self.total = self.total + matrix

    def value(self, values: Floats) -> float:
        return 0.5 * float(values @ self.total @ values)

    def derivatives(self, sets: Floats) -> Derivatives:
        slopes = sets @ self.total
        hessian = slopes @ sets.T
        return Derivatives(lambda values: slopes @ values, lambda values: hessian)


class Start(NamedTuple):
    """What the first values of a fit may be made from."""

    domain: Domain  # this and the next two leave out hypothetical releases
    releases: Releases
    returns: Returns
    fixes: Events  # of any tracks, on the map and one a day
    months: range  # of the run with any hypothetical releases
    own: "Movement"  # what the study has now
    season_starts: tuple[int, ...]  # calendar months
    regional_d: Floats  # [season, region from 1], in nmi² a month
    rough_d: float  # what the returns' journeys suggest
    estimated: Estimated
    bounds: Bounds
    fields: tuple[str, ...]  # the environmental fields to use
    field: Callable[[str], Covariate]  # gives one of those, or a built-in one
    seed: int


class Started(NamedTuple):
    movement: "Movement"
    estimated: Estimated
    notes: Sequence[str] = ()  # on what was changed that the user did not ask for


class Movement(ABC):
    """A frozen dataclass of plain numbers, as a study saves them, that gives u, v and D in every cell and month."""

    kind: ClassVar[str]  # in study files, and for `--movement`
    label: ClassVar[str]  # in the window, with the `hint`
    hint: ClassVar[str]
    source: ClassVar[str]  # it ends the sentence "The movement is from …"
    regional: ClassVar[bool] = False  # whether the study's regions and seasons give it
    from_tagest: ClassVar[bool] = False  # if not, it is fitted with exponential fluxes, misplacing and mixing
    usual_seasons: ClassVar[int] = 0  # how many seasons of its own a fit gives it, if it has any
    can_be_held: ClassVar[bool] = True  # whether `Estimated` can keep a fit from changing it
    shrunk: ClassVar[bool] = False  # whether its penalty is `Quadratic`, with weights that a fit chooses
    ranked: ClassVar[bool] = True  # whether the number of its parameters is a fair measure of its freedom
    coarsens: ClassVar[bool] = False  # whether a slow fit should begin on larger cells
    even: ClassVar[bool] = False  # whether it is the same over the whole sea
    averaged: ClassVar[bool] = False  # whether a report gives its mean u, v and D

    @property
    @abstractmethod
    def values(self) -> Floats:
        """Every parameter, estimated or not, as one vector."""

    @abstractmethod
    def with_values(self, values: Floats) -> Self: ...

    @abstractmethod
    def fields(self, domain: Domain, month: int) -> Fields: ...

    @abstractmethod
    def gradient(self, domain: Domain, month: int, by_fields: Fields) -> Floats:
        """Carry a gradient with respect to a month's `fields` back to `values`."""

    @abstractmethod
    def unknowns(self, domain: Domain, estimated: Estimated, bounds: Bounds) -> Iterable[Unknown]:
        """What a fit may change. Their places are in `values`."""

    @abstractmethod
    def penalty(self, domain: Domain, units: Sequence[range]) -> Penalty:
        """What is added to the objective of a fit whose units run for these months."""

    def penalty_without_effort(self, domain: Domain, units: Sequence[range]) -> Penalty:
        """The same, for a fit that also estimates where the fishing was."""
        return self.penalty(domain, units)

    def periods(self, domain: Domain) -> Sequence[int]:
        """For each of the domain's months, the first of them that has the same fields."""
        return domain.months

    @property
    def covariates(self) -> tuple[str, ...]:
        """The names of the environmental fields that it needs in `Domain.covariates`."""
        return ()

    @classmethod
    def first(cls, start: Start) -> Started:
        """New movement of this kind to start a fit from. By default its fields' own defaults serve."""
        return Started(cls(), start.estimated)

    def suits(self, start: Start) -> bool:
        """Whether a fit of this kind can go on from these values, and needs no `first` ones."""
        return True

    def with_stiffness(self, weights: Sequence[float]) -> Self:
        """With other weights in its penalty, if it is `shrunk`."""
        return self

    def unfitted(self) -> Self:
        """Without anything besides its `values` that a fit chose."""
        return self

    @property
    def season_count(self) -> int:
        """Of its own, apart from the regions'."""
        return 0

    def with_season_count(self, count: int) -> Self:
        raise InputError(f"{self.kind} movement has no seasons: choose regions, uniform or smooth movement")

    def report_lines(self, coefficients: int) -> list[str]:
        """What a fit's report says of it. The fit estimated this many `Unknown.coefficient`s."""
        return []

    def brief_lines(self) -> list[str]:
        """As much of that as belongs in a panel."""
        return self.report_lines(0)

    def regridding_notes(self, resized: bool, corrected: bool) -> list[str]:
        """On what means something else on a new grid, whose cells may be `resized`, under these numerics."""
        return []

    def field_notes(self, field: Callable[[str], Covariate], sea: Bools, months: range) -> list[str]:
        """On environmental fields that go beyond what it was made for."""
        return []


def periods_by(key: Callable[[int], Hashable], domain: Domain, months: range) -> list[int]:
    """For each month, the first with the same key and the same current."""
    currents, firsts = 1 if domain.current is None else len(domain.current), dict[Hashable, int]()
    return [firsts.setdefault((key(month), month % currents), month) for month in months]
