"""What a kind of movement must answer. Each kind is a module of this package."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple, Protocol, Self

from tagsolver.arrays import Floats
from tagsolver.domain import Domain
from tagsolver.fields import Fields
from tagsolver.options import Bounds, Estimated
from tagsolver.unknown import Unknown


class Derivatives(NamedTuple):
    """Functions of a movement's `values`. They are with respect to the unknowns, each on its own scale."""

    gradient: Callable[[Floats], Floats]
    hessian: Callable[[Floats], Floats]  # or a positive stand-in


class Penalty(Protocol):
    def value(self, values: Floats) -> float: ...

    def derivatives(self, sets: Floats) -> Derivatives:
        """`sets[unknown, value]` is 1 where the one sets the other."""


class Movement(Protocol):
    """An immutable set of parameters that gives u, v and D in every cell and month."""

    @property
    def values(self) -> Floats:
        """Every parameter, estimated or not, as one vector."""

    def with_values(self, values: Floats) -> Self: ...

    def put_into(self, parameters: Any) -> Any:
        """The inverse of `kinds.movement_of`, or None for a kind that is not listed there."""

    def periods(self, domain: Domain) -> Sequence[int]:
        """For each of the domain's months, the first of them that has the same fields."""

    def fields(self, domain: Domain, month: int) -> Fields: ...

    def gradient(self, domain: Domain, month: int, by_fields: Fields) -> Floats:
        """Carry a gradient with respect to a month's `fields` back to `values`."""

    def unknowns(self, domain: Domain, estimated: Estimated, bounds: Bounds) -> Iterable[Unknown]:
        """What a fit may change. Their places are in `values`."""

    def penalty(self, domain: Domain, units: Sequence[range]) -> Penalty:
        """What is added to the objective of a fit whose units run for these months."""
