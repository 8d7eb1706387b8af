"""The parameters that a fit may change, as a vector on scales where the objective is nearly quadratic."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from enum import StrEnum

import numpy as np

from tagsolver.arrays import Floats, sum_by
from tagsolver.fitting.adjoint import Gradient
from tagsolver.model import Model
from tagsolver.options import Bounds, Estimated, Likelihood, Sharing
from tagsolver.parameters import MAX_DIFFUSION, MAX_RATE, MAX_SPEED, Fleet, Motion, Parameters, Season

SIZE_BOUNDS = (1e-4, 1e6)
SMALLEST = 1e-14  # of a parameter that is estimated by its logarithm


class Scale(StrEnum):
    LINEAR = "linear"
    ROOT = "root"  # for D, which spans nine orders of magnitude and often ends at 0
    LOG = "log"


class Kind(StrEnum):
    MORTALITY = "M"
    CATCHABILITY = "q"
    REPORTING = "reporting"
    SIZE = "size"
    U = "u"
    V = "v"
    D = "D"


@dataclass(frozen=True)
class Unknown:
    name: str
    kind: Kind
    places: tuple[int, ...]  # what it sets, in `flatten`'s order
    scale: Scale
    low: float
    high: float
    stride: float  # a large but sensible step, on its scale
    season: int | None = None  # counted from 0
    region: int | None = None

    def scaled(self, value: float) -> float:
        value = min(max(value, self.low), self.high)
        if self.scale is Scale.LOG:
            return math.log(max(value, SMALLEST))
        return math.sqrt(value) if self.scale is Scale.ROOT else value


def flatten(parameters: Parameters) -> Floats:
    """Movement as in `Gradient`, then M and the special M, then the fleets' q, reporting rates and sizes."""
    motions = [[(0.0,) * 4] + [(m.u, m.v, m.d, m.d_y) for m in season.motions] for season in parameters.seasons]
    fleets = np.array([(fleet.catchability, fleet.reporting, fleet.size) for fleet in parameters.fleets])
    mortality = [parameters.mortality, parameters.special_mortality]
    return np.concatenate([np.array(motions).transpose(0, 2, 1).ravel(), mortality, fleets.T.ravel()])


class Unknowns:
    def __init__(self, model: Model, estimated: Estimated, bounds: Bounds) -> None:
        self.base = model.parameters
        self.shape = (len(self.base.seasons), 4, self.base.region_count + 1)
        self.movement_size = math.prod(self.shape)
        self.items = [*self._rates(model, estimated, bounds), *self._movement(estimated, bounds)]
        self.values = flatten(self.base)
        self.places = np.array([place for item in self.items for place in item.places], dtype=np.int64)
        self.owner = np.arange(len(self)).repeat([len(item.places) for item in self.items] or 0)
        self.root, self.log = (np.array([i.scale is s for i in self.items], bool) for s in (Scale.ROOT, Scale.LOG))
        self.lower = np.array([item.scaled(item.low) for item in self.items])
        self.upper = np.array([item.scaled(item.high) for item in self.items])
        self.strides = np.array([item.stride for item in self.items])
        self.limits = np.array([(item.low, item.high) for item in self.items]).reshape(-1, 2).T

    def __len__(self) -> int:
        return len(self.items)

    def _rates(self, model: Model, estimated: Estimated, bounds: Bounds) -> Iterator[Unknown]:
        first, fleets = self.movement_size, self.base.fleets
        if estimated.mortality:
            limits = _within(bounds.mortality, 0, MAX_RATE)
            for offset, name in enumerate(["M", "special M"][: 1 + bool(self.base.special_region)]):
                yield Unknown(name, Kind.MORTALITY, (first + offset,), Scale.LINEAR, *limits, 0.03)
        returned = sum_by(model.effort.fleet, model.observed(), len(fleets)) > 0
        active = [index for index, fleet in enumerate(fleets) if fleet.fishing]
        sized = estimated.sizes and model.options.likelihood is Likelihood.NEGATIVE_BINOMIAL
        for row, (kind, sharing, limits) in enumerate((
            (Kind.CATCHABILITY, estimated.catchability, _within(bounds.catchability, 0, MAX_RATE)),
            (Kind.REPORTING, Sharing.EACH if estimated.reporting else Sharing.FIXED, _within(bounds.reporting, 0, 1)),
            (Kind.SIZE, Sharing.EACH if sized else Sharing.FIXED, SIZE_BOUNDS),
        )):  # fmt: skip
            groups = {Sharing.FIXED: [], Sharing.ONE: [active], Sharing.EACH: [[index] for index in active]}[sharing]
            for group in filter(None, groups):
                name = kind.value if sharing is Sharing.ONE else f"{kind} {fleets[group[0]].name}"
                places = tuple(first + 2 + row * len(fleets) + index for index in group)
                if kind is Kind.SIZE or returned[group].any():
                    yield Unknown(name, kind, places, Scale.LOG, *limits, 1.0)
                else:  # with no returns it belongs on its lower bound, which a logarithm never reaches
                    start = fleets[group[0]].reporting if row else fleets[group[0]].catchability
                    yield Unknown(name, kind, places, Scale.ROOT, *limits, math.sqrt(start) or 0.01)

    def _movement(self, estimated: Estimated, bounds: Bounds) -> Iterator[Unknown]:
        place = np.arange(self.movement_size).reshape(self.shape).tolist()
        speeds, spreads = _within(bounds.velocity, -MAX_SPEED, MAX_SPEED), _within(bounds.diffusion, 0, MAX_DIFFUSION)
        shared: dict[str, tuple[int, ...]] = {}
        for season, (_, motions) in enumerate((each.start, each.motions) for each in self.base.seasons):
            for region, motion in enumerate(motions, 1):
                u, v, d_x, d_y = (field[region] for field in place[season])
                where = f" season {season + 1} region {region}"
                if estimated.velocity and motion.fit_velocity:
                    for kind, own in ((Kind.U, u), (Kind.V, v)):
                        yield Unknown(kind + where, kind, (own,), Scale.LINEAR, *speeds, 2.0, season, region)
                spread = {"D": (d_x, d_y)} if motion.d_north is None else {"D": (d_x,), "north-south D": (d_y,)}
                for name, places in spread.items() if motion.fit_diffusion else ():
                    shared[name] = shared.get(name, ()) + places
                    if estimated.diffusion is Sharing.EACH:
                        yield Unknown(name + where, Kind.D, places, Scale.ROOT, *spreads, 30.0, season, region)
        for name, every in shared.items() if estimated.diffusion is Sharing.ONE else ():
            yield Unknown(name, Kind.D, every, Scale.ROOT, *spreads, 30.0)

    def vector(self, parameters: Parameters) -> Floats:
        """The nearest point inside the bounds."""
        return np.array(list(map(Unknown.scaled, self.items, self.given(parameters))))

    def given(self, parameters: Parameters) -> list[float]:
        """Each unknown's value in these parameters. A shared one has the mean of what it sets."""
        values = flatten(parameters)
        return [float(values[list(item.places)].mean()) for item in self.items]

    def natural(self, x: Floats) -> Floats:
        return np.clip(np.where(self.log, np.exp(x * self.log), np.where(self.root, x * x, x)), *self.limits)

    def slopes(self, x: Floats) -> Floats:
        """The derivative of `natural`."""
        return np.where(self.log, np.exp(x * self.log), np.where(self.root, 2 * x, 1.0))

    def parameters(self, x: Floats) -> Parameters:
        values = self.values.copy()
        values[self.places] = self.natural(x)[self.owner]
        movement = values[: self.movement_size].reshape(self.shape)[:, :, 1:].transpose(0, 2, 1).tolist()
        seasons = tuple(
            Season(season.start, tuple(map(_motion, season.motions, rows)))
            for season, rows in zip(self.base.seasons, movement, strict=True)
        )
        mortality, special = values[self.movement_size :][:2].tolist()
        fleets = tuple(map(_fleet, self.base.fleets, values[self.movement_size + 2 :].reshape(3, -1).T.tolist()))
        return Parameters(seasons, fleets, mortality, self.base.special_region, special)

    def gradient(self, x: Floats, by: Gradient) -> Floats:
        special = by.mortality[self.base.special_region] if self.base.special_region else 0.0
        mortality = [by.mortality[1:].sum() - special, special]
        flat = np.concatenate([by.movement.ravel(), mortality, by.catchability, by.reporting, by.size])
        return sum_by(self.owner, flat[self.places], len(self)) * self.slopes(x)

    def in_fields(self) -> Floats:
        """[unknown, season, field, region]: the derivative of `penalised_fields`, which is 0 or 1."""
        sets = np.zeros((len(self), len(self.values)))
        sets[self.owner, self.places] = 1
        return sets[:, : self.movement_size].reshape(len(self), *self.shape)


def _within(bounds: tuple[float, float], lowest: float, highest: float) -> tuple[float, float]:
    return min(max(bounds[0], lowest), highest), min(max(bounds[1], lowest), highest)


def _motion(old: Motion, values: Sequence[float]) -> Motion:
    u, v, d, d_north = values
    return Motion(u, v, d, None if old.d_north is None else d_north, old.fit_velocity, old.fit_diffusion)


def _fleet(old: Fleet, values: Sequence[float]) -> Fleet:
    return replace(old, catchability=values[0], reporting=values[1], size=values[2])
