"""The parameters that are not movement: M, the misplaced share, and those of fleets, groups and tracks."""

import math
from collections.abc import Iterator
from dataclasses import replace
from itertools import accumulate, pairwise
from typing import NamedTuple

import numpy as np

from tagsolver.arrays import Floats, sum_by
from tagsolver.domain.options import Bounds, Estimated, Sharing
from tagsolver.likelihood import COUNTS
from tagsolver.limits import MAX_RATE
from tagsolver.model import Model
from tagsolver.parameters import Group, Parameters
from tagsolver.tracks.errors import tracking_gaps, tracking_unknowns, tracking_values, with_tracking_values
from tagsolver.unknown import Unknown, UnknownKind, UnknownScale, within

SIZE_BOUNDS = (1e-4, 1e6)
MISPLACED_BOUNDS = (1e-4, 0.9)  # above 0, so that no return is impossible

FIRST_MISPLACED = 0.02  # where a search starts, if the study has none
MISPLACED_PRIOR = 9.0  # the penalty on the share ε is -this log(1 - ε), which is a prior with the mean 0.09

ON_M, ON_DRIFT, ON_D, ON_Q = range(4)  # the columns of a group's factors; there is one on the q of each fleet
FACTOR_BOUNDS = (1e-3, 1e3)
# The standard deviations of their logarithms. These only keep a factor finite where the returns say nothing of it, as
# with a fleet that never catches the group, or with fish that hardly drift.
FACTOR_SD, DRIFT_FACTOR_SD = 2.5, 0.7


class Rates(NamedTuple):
    """Their values, a gradient with respect to them, or their places in a vector."""

    mortality: np.ndarray  # M and the special M
    catchability: np.ndarray  # by fleet
    reporting: np.ndarray
    size: np.ndarray
    misplaced: np.ndarray  # one value
    factors: np.ndarray  # a flattened [group, column]
    tracking: np.ndarray  # as `tracking_values`

    @classmethod
    def of(cls, parameters: Parameters) -> "Rates":
        fleets = np.array([(fleet.catchability, fleet.reporting, fleet.size) for fleet in parameters.fleets])
        mortality = np.array([parameters.mortality, parameters.special_mortality])
        catchability, reporting, size = fleets.reshape(-1, 3).T
        factors = [[own.mortality, own.drift, own.diffusion, *own.on_q(parameters.fleets)] for own in parameters.groups]
        misplaced, tracking = np.array([parameters.misplaced]), tracking_values(parameters.tracking)
        return cls(mortality, catchability, reporting, size, misplaced, np.ravel(factors), tracking)

    @classmethod
    def split(cls, vector: np.ndarray, parameters: Parameters) -> "Rates":
        """The inverse of concatenating them."""
        fleets = len(parameters.fleets)
        starts = accumulate([0, 2, *[fleets] * 3, 1, len(parameters.groups) * (ON_Q + fleets)])
        return cls(*(vector[start:stop] for start, stop in pairwise([*starts, len(vector)])))

    @property
    def by_group(self) -> np.ndarray:
        """The `factors` as [group, column]."""
        return self.factors.reshape(-1, ON_Q + len(self.catchability))

    def put_into(self, parameters: Parameters) -> Parameters:
        (mortality, special), *by_fleet, (misplaced,), _, _ = (values.tolist() for values in self)
        fleets = tuple(
            replace(fleet, catchability=q, reporting=reporting, size=size)
            for fleet, q, reporting, size in zip(parameters.fleets, *by_fleet, strict=True)
        )
        names = [fleet.name for fleet in fleets]
        groups = tuple(
            Group(group.name, group.reference, on_m, on_drift, on_d, tuple(zip(names, on_q, strict=True)))
            for group, (on_m, on_drift, on_d, *on_q) in zip(parameters.groups, self.by_group.tolist(), strict=True)
        )
        return replace(
            parameters,
            fleets=fleets,
            mortality=mortality,
            special_mortality=special,
            misplaced=misplaced,
            groups=groups,
            tracking=parameters.tracking and with_tracking_values(parameters.tracking, self.tracking),
        )


def values_of(model: Model) -> Floats:
    """The movement's values followed by the `Rates`, as `Unknown.places` count them."""
    return np.concatenate([model.movement.values, *Rates.of(model.parameters)])


def with_values(model: Model, values: Floats) -> Model:
    """The inverse of `values_of`."""
    first_rate = len(model.movement.values)
    parameters = model.parameters.with_movement(model.movement.with_values(values[:first_rate]))
    return replace(model, parameters=Rates.split(values[first_rate:], parameters).put_into(parameters))


def misplaced_penalty(model: Model) -> tuple[float, float]:
    """Its value and slope. It keeps a share that the data hardly fix from standing in for a wide spread of fish."""
    kept = max(1 - model.misplaced, 1e-9)
    return -MISPLACED_PRIOR * math.log(kept), MISPLACED_PRIOR / kept * model.options.misplacing


def prior_gaps(model: Model) -> tuple[Floats, Floats]:
    """How many standard deviations each of the `Rates` lies from its prior, and the slope of that by the rate.

    Both are 0 for a rate with no prior. The penalty is half the sum of the squared gaps.
    """
    values = np.concatenate(Rates.of(model.parameters))
    gaps, slopes = np.zeros((2, len(values)))
    places = Rates.split(np.arange(len(values)), model.parameters)
    if len(factors := places.by_group):
        sd = np.where(np.arange(factors.shape[1]) == ON_DRIFT, DRIFT_FACTOR_SD, FACTOR_SD)
        gaps[factors], slopes[factors] = np.log(values[factors]) / sd, 1 / (values[factors] * sd)
    for place, fleet in zip(places.reporting, model.parameters.fleets, strict=True):
        if (prior := fleet.reporting_prior) and fleet.fishing and not model.options.conditional:
            gaps[place], slopes[place] = (fleet.reporting - prior.mean) / prior.sd, 1 / prior.sd
    if model.tracks and model.parameters.tracking:
        gaps[places.tracking], slopes[places.tracking] = tracking_gaps(model.parameters.tracking)
    return gaps, slopes


def rate_unknowns(
    model: Model, places: Rates, estimated: Estimated, bounds: Bounds, returns: Floats
) -> Iterator[Unknown]:
    """`returns`, by effort record, decide the scale that each fleet's coefficients are estimated on."""
    if not model.tracks_alone:
        if not model.options.conditional:  # or else the others all cancel
            yield from _of_counts(model, places, estimated, bounds, returns)
        yield from _of_groups(model, places, estimated)
        if model.options.misplacing:
            kind, place = UnknownKind.MISPLACED, int(places.misplaced[0])
            yield Unknown(kind.value, kind, (place,), MISPLACED_BOUNDS, UnknownScale.ROOT, stride=0.1)
    if model.parameters.tracking:
        yield from tracking_unknowns(model.parameters.tracking, model.tracks, places.tracking.tolist())


def _of_groups(model: Model, places: Rates, estimated: Estimated) -> Iterator[Unknown]:
    """A group has its own of whatever is estimated. A current is the same for all, and so then is the drift."""
    counts, fleets = not model.options.conditional, model.parameters.fleets
    columns = {"M": [ON_M]} if counts and estimated.mortality else {}
    if estimated.diffusion is not Sharing.FIXED:
        columns["D"] = [ON_D]
    if estimated.velocity and model.current is None:
        columns["drift"] = [ON_DRIFT]
    active = {f"q {fleet.name}": [ON_Q + at] for at, fleet in enumerate(fleets) if counts and fleet.fishing}
    if active and estimated.catchability is not Sharing.FIXED:
        columns |= active if estimated.catchability is Sharing.EACH else {"q": [at for (at,) in active.values()]}
    for group, own in zip(model.parameters.groups, places.by_group, strict=True):
        for name, which in () if group.reference else columns.items():
            title = f"{name} factor for {group.name}"
            yield Unknown(title, UnknownKind.FACTOR, tuple(own[which].tolist()), FACTOR_BOUNDS, UnknownScale.LOG, 0.5)


def _of_counts(model: Model, places: Rates, estimated: Estimated, bounds: Bounds, returns: Floats) -> Iterator[Unknown]:
    fleets, start = model.parameters.fleets, Rates.of(model.parameters)
    if estimated.mortality:
        names = ["M", "special M"] if model.parameters.special_region else ["M"]
        for name, place in zip(names, places.mortality.tolist(), strict=False):
            yield Unknown(name, UnknownKind.MORTALITY, (place,), within(bounds.mortality, 0, MAX_RATE), stride=0.03)
    returned = sum_by(model.effort.fleet, returns, len(fleets)) > 0
    active = [index for index, fleet in enumerate(fleets) if fleet.fishing]

    def of_fleets(
        kind: UnknownKind, field: str, sharing: Sharing, limits: tuple[float, float], among: list[int] = active
    ) -> Iterator[Unknown]:
        groups = {Sharing.FIXED: [], Sharing.ONE: [among], Sharing.EACH: [[index] for index in among]}[sharing]
        for group in filter(None, groups):
            name = kind.value if sharing is Sharing.ONE else f"{kind} {fleets[group[0]].name}"
            own = tuple(getattr(places, field)[group].tolist())
            if kind is UnknownKind.SIZE or returned[group].any():
                yield Unknown(name, kind, own, limits, UnknownScale.LOG)
            else:  # with no returns it belongs on its lower bound, which a logarithm never reaches
                stride = math.sqrt(getattr(start, field)[group[0]]) or 0.01
                yield Unknown(name, kind, own, limits, UnknownScale.ROOT, stride)

    limits = within(bounds.catchability, 0, MAX_RATE)
    yield from of_fleets(UnknownKind.CATCHABILITY, "catchability", estimated.catchability, limits)
    unsure = [index for index in active if estimated.reporting or fleets[index].reporting_prior]
    yield from of_fleets(UnknownKind.REPORTING, "reporting", Sharing.EACH, within(bounds.reporting, 0, 1), unsure)
    if estimated.sizes and COUNTS[model.options.likelihood].sized:
        yield from of_fleets(UnknownKind.SIZE, "size", Sharing.EACH, SIZE_BOUNDS)
