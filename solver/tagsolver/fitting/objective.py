"""What a fit minimises: the negative log likelihood plus penalties, over its vector of unknowns."""

import math
from collections.abc import Iterator
from copy import copy
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from tagsolver.arrays import Bools, Floats, sum_by
from tagsolver.domain.events import Effort
from tagsolver.domain.options import Bounds, Estimated
from tagsolver.errors import Progress, unwatched
from tagsolver.fitting.adjoint import Adjoint, Gradient
from tagsolver.fitting.conditional import Conditional, sensitivity, solver_of
from tagsolver.fitting.information import (
    FEW_PROBES,
    Directions,
    Evidence,
    Sensitivity,
    score_spread,
    square_root,
    thinned,
)
from tagsolver.fitting.mixing import FollowedUnit, check_mixing
from tagsolver.fitting.rates import (
    FIRST_MISPLACED,
    Rates,
    misplaced_penalty,
    prior_gaps,
    rate_unknowns,
    values_of,
    with_values,
)
from tagsolver.fitting.recaptures import Use, counts_by_use
from tagsolver.fitting.search import NUDGE, Point
from tagsolver.fitting.stiffness import RIDGE
from tagsolver.fitting.tracks import Tracks, usable
from tagsolver.likelihood import COUNTS
from tagsolver.limits import MAX_STEPS
from tagsolver.model import UNCOUNTED, Model
from tagsolver.movement import Movement, Penalty
from tagsolver.run import Solver, Trajectory
from tagsolver.threads import in_threads
from tagsolver.unknown import Unknown, UnknownKind, UnknownScale

TAG_PENALTY_UNIT = 1e-8
WORTH_LEAVING = 1e-5  # what crossing the taper must promise to take off the objective
MOST_COUNTS = 100_000  # with no returns, in a `Sensitivity`, which has a slope for each count and unknown
FAINTEST = 1e-9  # predicted returns below this carry no information
SPARE_STEPS = 1.1  # times those that are needed, when they are raised
SMOOTHEST = 40  # shapes of shrunk movement, whose information a search starts with
LEAST_INFORMED = 0.02  # the share of the curvature along a direction that must be information, for it to be found again


class Score(NamedTuple):
    likelihood: float  # its negative logarithm
    curvature: float  # the penalties on the movement, the misplaced share and estimated fishing, and the priors
    density: float  # the penalties on negative cells and on the square of density
    left_out: float  # returns that have effort but do not count, because no tags that are followed are there
    mixing: float = 0.0  # those that do not count because they came in the mixing period
    no_cohort: float = 0.0  # and because, with such a period, they name no cohort

    @property
    def objective(self) -> float:
        return self.likelihood + self.curvature + self.density


class Objective:
    """It scores this model with any parameters. With `steps` the steps a month are held at that."""

    def __init__(self, model: Model, steps: int | None = None, watch: Progress = unwatched, threads: int = 1) -> None:
        self.model, self.steps, self.watch, self.threads = model, steps, watch, threads
        self.tracks = Tracks(model, watch) if model.tracks and usable(model) else None
        self.conditional = Conditional(model, watch) if model.options.conditional and not model.tracks_alone else None
        self.units = [model] if self.conditional else [] if model.tracks_alone else model.units(model.options.pooling)
        check_mixing(model.options)
        self.followed = [] if self.conditional else list(map(FollowedUnit, self.units))
        self.set_aside = sum((f.early for f in self.followed), 0.0), sum((f.nameless for f in self.followed), 0.0)
        self.counts = [COUNTS[model.options.likelihood](each.compared) for each in self.followed]
        in_units = sum(_countable(each.compared) for each in self.followed) + sum(self.set_aside)
        self.unmatched = max(_countable(model) - in_units, 0.0)
        if self.conditional:
            by_use = counts_by_use(model).tolist()
            self.unmatched, self.set_aside = by_use[Use.NO_TAGS], (by_use[Use.MIXING], by_use[Use.NO_COHORT])
        self.penalty = self._penalty_of(model)

    def _penalty_of(self, model: Model) -> Penalty:
        without_effort = self.conditional and self.conditional.patterns and not self.tracks
        penalty = model.movement.penalty_without_effort if without_effort else model.movement.penalty
        return penalty(model, [unit.months for unit in self.units or [model]])

    def with_weights(self, model: Model) -> "Objective":
        """That of a model which differs only in its stiffness or its evenness."""
        other = copy(self)
        other.model, other.penalty = model, self._penalty_of(model)
        return other

    @cached_property
    def stand_ins(self) -> Conditional | None:
        """Of a conditional fit: what Fisher's information is found from, which is its own plumes if they are few."""
        if self.conditional and (few := Conditional(self.model, self.watch, stand_ins=True)).recaptures.thinned:
            return few
        return self.conditional

    @property
    def thinned(self) -> bool:
        """Whether it has so many plumes that others stand in for them."""
        return self.stand_ins is not self.conditional

    def solver(self, model: Model) -> Solver:
        return (solver_of if self.conditional else Solver)(model, self.steps)

    def score(self, model: Model) -> Score:
        score = self._score(self.solver(model), None) if self.units else Score(0.0, self._penalties(model), 0.0, 0.0)
        if not self.tracks:
            return score
        return score._replace(likelihood=score.likelihood + self.tracks.score(model, False, self.threads)[0])

    def with_gradient(self, model: Model) -> tuple[Score, Gradient]:
        """The gradient leaves out the priors and the movement's penalty, which are smooth on the unknowns' scales."""
        if self.units:
            adjoint = Adjoint(solver := self.solver(model))
            score, by = self._score(solver, adjoint), adjoint.gradient()
        else:
            score = Score(0.0, self._penalties(model), 0.0, 0.0)
            by = Gradient(0 * model.movement.values, Rates(*map(np.zeros_like, Rates.of(model.parameters))))
        if not self.tracks:
            return score, by
        value, (movement, tracking) = self.tracks.score(model, True, self.threads)
        by = Gradient(by.movement + movement, by.rates._replace(tracking=tracking))
        return score._replace(likelihood=score.likelihood + value), by

    def _penalties(self, model: Model) -> float:
        return self.penalty.value(model.movement.values) + float((prior_gaps(model)[0] ** 2).sum()) / 2

    def _score(self, solver: Solver, adjoint: Adjoint | None) -> Score:
        """Of the returns, with the penalties."""
        prior, by_misplaced = misplaced_penalty(solver.model)
        penalties = self._penalties(solver.model) + prior
        if adjoint is not None:
            adjoint.by_misplaced += by_misplaced
        if self.conditional:
            likelihood, of_fishing, strays = self.conditional.score(solver, adjoint, self.threads)
            return Score(likelihood, penalties + of_fishing, 0.0, self.unmatched + strays, *self.set_aside)
        sizes = Rates.of(solver.model.parameters).size

        def of_group(group: int | None) -> Floats:
            """Each has an adjoint of its own, so threads change no digit."""
            sums = np.zeros(3)
            for index, (unit, counts) in enumerate(zip(self.followed, self.counts, strict=True)):
                if unit.compared.group == group:
                    self.watch(index / len(self.units))
                    run, carry_back = unit.follow(solver)
                    terms, (penalty, by_states) = counts.score(run.predicted, sizes), self._density_penalty(run)
                    if adjoint is not None:
                        carry_back(adjoint.for_unit(unit.compared), terms, by_states)
                    sums += terms.value, penalty, terms.left_out
            return sums

        groups = list(dict.fromkeys(unit.group for unit in self.units))
        likelihood, density, left_out = np.sum(in_threads(of_group, groups, self.threads), axis=0).tolist()
        return Score(likelihood, penalties, density, self.unmatched + left_out, *self.set_aside)

    def _density_penalty(self, run: Trajectory) -> tuple[float, Floats]:
        """Its value, and its gradient with respect to the run's states."""
        states, transport, weight = run.states, run.transport, self.model.options.tag_penalty * TAG_PENALTY_UNIT
        if transport.flux.weighted and not weight:  # no density is negative
            return 0.0, np.zeros_like(states)
        if transport.mesh.factor > 1:  # such a model is only scored
            states = transport.mesh.coarse(states)
        weighted = np.minimum(states, 0)
        if weight:
            weighted += weight * states
            weighted[~run.legs.opens] = 0
        return float(np.vdot(weighted, states)), np.multiply(weighted, 2, out=weighted)


def _countable(model: Model) -> float:
    return float(model.fitted_returns.count[model.fitted_returns.record != UNCOUNTED].sum())


class Unknowns:
    """The parameters that a fit may change, as a vector x on scales where the objective is nearly quadratic.

    Each sets some of the model's `values`, which are the movement's followed by the `Rates`.
    """

    def __init__(self, model: Model, estimated: Estimated, bounds: Bounds, returns: Floats | None = None) -> None:
        """`returns`, by effort record, stand in for the model's own in choosing scales."""
        self.base, self.first_rate = model, len(model.movement.values)
        self.values = values_of(model)
        places = Rates.split(np.arange(self.first_rate, len(self.values)), model.parameters)
        returns = model.observed_in_fit() if returns is None else returns
        rates = list(rate_unknowns(model, places, estimated, bounds, returns))
        self.items = [*rates, *model.movement.unknowns(model, estimated, bounds)]
        self.moving = np.arange(len(self)) >= len(rates)
        self.places = np.array([place for item in self.items for place in item.places], dtype=np.int64)
        self.owner = np.arange(len(self)).repeat([len(item.places) for item in self.items] or 0)
        self.root, self.log = (
            np.array([i.scale is s for i in self.items], bool) for s in (UnknownScale.ROOT, UnknownScale.LOG)
        )
        self.limits = np.array([item.bounds for item in self.items]).reshape(-1, 2).T
        self.lower, self.upper = (np.array(list(map(Unknown.scaled, self.items, ends))) for ends in self.limits)
        self.strides = np.array([item.stride for item in self.items])
        self.given = [float(self.values[list(item.places)].mean()) for item in self.items]  # a shared one has the mean
        pairs = zip(self.items, self.given, strict=True)
        first = [
            FIRST_MISPLACED if item.kind is UnknownKind.MISPLACED and not value else value for item, value in pairs
        ]
        self.start = np.array(list(map(Unknown.scaled, self.items, first)))  # the nearest x inside the bounds

    def __len__(self) -> int:
        return len(self.items)

    def of_kinds(self, *kinds: UnknownKind) -> Bools:
        return np.array([item.kind in kinds for item in self.items])

    def natural(self, x: Floats) -> Floats:
        return np.clip(np.where(self.log, np.exp(x * self.log), np.where(self.root, x * x, x)), *self.limits)

    def slopes(self, x: Floats) -> Floats:
        """The derivative of `natural`."""
        return np.where(self.log, np.exp(x * self.log), np.where(self.root, 2 * x, 1.0))

    def _values(self, x: Floats) -> Floats:
        values = self.values.copy()
        values[self.places] = self.natural(x)[self.owner]
        return values

    def model(self, x: Floats) -> Model:
        return with_values(self.base, self._values(x))

    def movement(self, x: Floats) -> Movement:
        return self.base.movement.with_values(self._values(x)[: self.first_rate])

    def gradient(self, x: Floats, by: Gradient) -> Floats:
        by_values = np.concatenate([by.movement, *by.rates])
        return sum_by(self.owner, by_values[self.places], len(self)) * self.slopes(x)

    def priors(self, x: Floats, model: Model) -> tuple[Floats, Floats]:
        """The gradient of the priors' penalty and its curvature along each unknown. `model` is that of `x`."""
        gaps, slopes = (np.append(np.zeros(self.first_rate), each)[self.places] for each in prior_gaps(model))
        slopes = slopes * self.slopes(x)[self.owner]
        return sum_by(self.owner, gaps * slopes, len(self)), sum_by(self.owner, slopes**2, len(self))

    def sets(self) -> Floats:
        """[unknown, value of the movement]: 1 where the one sets the other."""
        sets = np.zeros((len(self), len(self.values)))
        sets[self.owner, self.places] = 1
        return sets[:, : self.first_rate]


class TagSurface:
    """The objective over the vector of unknowns, as the `Surface` that a search needs."""

    def __init__(self, objective: Objective, unknowns: Unknowns) -> None:
        self.objective, self.unknowns = objective, unknowns
        self.lower, self.upper, self.strides = unknowns.lower, unknowns.upper, unknowns.strides
        self._least_steps = objective.steps or 1
        self._penalty = objective.penalty.derivatives(unknowns.sets())

    def point(self, x: Floats) -> Point:
        model = self.unknowns.model(x)
        score, by = self.objective.with_gradient(model)
        gradient = self.unknowns.gradient(x, by) + self._penalty.gradient(model.movement.values)
        gradient += self.unknowns.priors(x, model)[0]
        if not self.objective.counts:  # no return drops out of any other likelihood
            return Point(x, score.objective, gradient, 0.0, 0.0)
        # A likelihood leaves out a return whose prediction is small enough, which would reward a search for making it
        # so. The search is therefore charged what the return cost just before it dropped out.
        charge = -math.log(self.objective.counts[0].smallest) * score.left_out
        return Point(x, score.objective + charge, gradient, score.left_out, charge)

    def carried(self, point: Point, source: "TagSurface") -> Point:
        """A point of a surface that differs from this one only in its stiffness, as this one would give it."""
        values = self.unknowns.movement(point.x).values
        change = self.objective.penalty.value(values) - source.objective.penalty.value(values)
        slope = self._penalty.gradient(values) - source._penalty.gradient(values)
        return replace(point, value=point.value + change, gradient=point.gradient + slope)

    def fit_for(self, x: Floats) -> "TagSurface":
        """Itself, or one with more steps a month if `x` needs them, or with fewer again if it needs under half."""
        steps = self.objective.steps
        if steps is None or not self.objective.units or not self.objective.model.options.corrected:
            return self
        needed = Solver(self.unknowns.model(x)).steps
        ample = min(max(math.ceil(needed * SPARE_STEPS), self._least_steps), MAX_STEPS)
        if needed <= steps < 2 * ample:
            return self
        finer = copy(self)
        finer.objective = copy(self.objective)
        finer.objective.steps = ample
        return finer

    def penalty_hessian(self, x: Floats) -> Floats:
        model = self.unknowns.model(x)
        return self._penalty.hessian(model.movement.values) + np.diag(self.unknowns.priors(x, model)[1])

    def out_of_taper(self, x: Floats, free: Bools, within: float) -> Floats:
        """Move drifts out of the taper, downhill, if they are `within` this share of its width from zero.

        The taper makes the objective flat where a drift is zero, so a search cannot leave there by itself.
        """
        width = np.array([item.flat for item in self.unknowns.items])
        stuck = free & (np.abs(x) < within * width)
        if not stuck.any():
            return x
        model = self.unknowns.model(x)
        _, untapered = self.objective.with_gradient(replace(model, options=replace(model.options, taper=0)))
        slope = self.unknowns.gradient(x, untapered)
        stuck &= np.abs(slope * width) > WORTH_LEAVING
        return np.where(stuck, np.clip(-np.sign(slope) * width, self.lower, self.upper), x) if stuck.any() else x

    def curvature(self, x: Floats, free: Bools, threads: int = 1) -> Floats:
        """A positive stand-in for the Hessian: the information in the pooled run, plus the penalty's.

        Of shrunk movement, only the smoothest shapes are given their information, and a search learns the others'.
        With stand-ins, the runs for them all cost less than that would.
        """
        free, penalty = free & ~self.unknowns.of_kinds(UnknownKind.SIZE), self.penalty_hessian(x)
        mixed = self.mixable(x) & free & (self.objective.model.movement.shrunk and not self.objective.thinned)
        steps = Directions.smoothest(penalty, mixed, SMOOTHEST).steps
        steps = steps[~steps[:, ~free].any(axis=1)]
        along = sum(part.information for part in self._pooled(x, steps, threads))
        return steps.T @ along @ steps + penalty + self.size_curvature()

    def mixable(self, x: Floats) -> Bools:
        """The unknowns of the movement that can be nudged either way."""
        margin = NUDGE * self.strides
        return self.unknowns.moving & (x > self.lower + margin) & (x < self.upper - margin)

    def size_curvature(self) -> Floats:
        """A stand-in for the information about the negative binomial's sizes, which no predicted count depends on."""
        return np.diag(10.0 * self.unknowns.of_kinds(UnknownKind.SIZE))

    def information(self, x: Floats, free: Bools, units: list[Model], threads: int = 1) -> Floats:
        """Fisher's expected information about the `free` unknowns in these units' returns."""
        information = np.zeros((len(x), len(x)))
        for part in self.sensitivities(x, free, units, threads):
            information[np.ix_(free, free)] += part.information
        return information

    def evidence(
        self, point: Point, threads: int = 1, earlier: Evidence | None = None, inflation: float | None = None
    ) -> Evidence:
        """With `earlier` evidence of shrunk movement, it is found again only along the directions where that counted.

        If the `inflation` is given, no residual is looked at.
        """
        x = point.x
        objective, penalty, known = self.objective, self.penalty_hessian(x), np.zeros((len(x), len(x)))
        directions = Directions.every(len(x))
        if earlier and objective.model.movement.shrunk:
            known = earlier.information
            directions = Directions.informed(known, penalty, self.mixable(x), LEAST_INFORMED)
        counts, *others = real = list(self._pooled(x, directions.steps, threads))
        along = sum((part.information for part in others), counts.information)
        information = directions.completed(along, known) + self.size_curvature()
        free = (x > self.lower) & (x < self.upper)
        covariance, block = np.zeros_like(information), np.ix_(free, free)
        covariance[block] = np.linalg.inv((information + penalty)[block] + RIDGE * np.eye(free.sum()))
        weights = covariance_along = directions.duals @ covariance @ directions.duals.T
        step = -directions.duals @ (covariance @ point.gradient)
        if inflation:
            return Evidence(information, inflation, counts, covariance_along, step)
        if objective.thinned:  # the stand-ins have no residuals
            real = list(self.sensitivities_along(x, probes := square_root(covariance, FEW_PROBES).T, threads))
            early = real[0].early
            assert counts.early and early
            counts, weights = counts._replace(early=counts.early._replace(score=early.score)), np.eye(len(probes))
            along = sum((part.information for part in real[1:]), real[0].information)
        found, expected = score_spread(real, objective.model.grid), along - sum(part.prior for part in real)
        inflation = (weights * found).sum() / max((weights * expected).sum(), RIDGE)
        return Evidence(information, max(1.0, inflation), counts, covariance_along, step)

    def sensitivities(self, x: Floats, free: Bools, units: list[Model], threads: int = 1) -> Iterator[Sensitivity]:
        """Of each unit, and then of any tracks, to the `free` unknowns."""
        return self._sensitivities(x, np.eye(len(x))[free], units, self.objective.stand_ins, threads)

    def sensitivities_along(self, x: Floats, directions: Floats, threads: int = 1) -> Iterator[Sensitivity]:
        """Of each of the objective's units, and then of any tracks, to a step along each row of `directions`."""
        return self._sensitivities(x, directions, self.objective.units, self.objective.conditional, threads)

    def _pooled(self, x: Floats, directions: Floats, threads: int) -> Iterator[Sensitivity]:
        return self._sensitivities(x, directions, [self.objective.model], self.objective.stand_ins, threads)

    def _sensitivities(
        self, x: Floats, directions: Floats, units: list[Model], plumes: Conditional | None, threads: int
    ) -> Iterator[Sensitivity]:
        nudges = NUDGE / np.maximum(np.abs(directions / self.strides).max(axis=1), NUDGE)
        nudges *= np.where((x + nudges[:, None] * directions > self.upper).any(axis=1), -1, 1)
        for unit in units if self.objective.units else ():
            yield self._sensitivity(x, directions, nudges, unit, threads, plumes)
        if self.objective.tracks:
            nudged = map(self.unknowns.model, x + nudges[:, None] * directions)
            yield self.objective.tracks.sensitivity(self.unknowns.model(x), nudged, nudges, threads)

    def _sensitivity(
        self, x: Floats, directions: Floats, nudges: Floats, unit: Model, threads: int, plumes: Conditional | None
    ) -> Sensitivity:
        objective, unknowns = self.objective, self.unknowns
        base = objective.solver(unknowns.model(x))

        def nudged(index: int) -> Solver:
            moved = x + nudges[index] * directions[index]
            if directions[index, ~unknowns.moving].any():
                return objective.solver(unknowns.model(moved))
            return base.with_movement(unknowns.movement(moved))

        if objective.conditional and plumes:
            return sensitivity(objective.conditional, plumes, base, nudged, nudges, threads)

        groups, sizes = list(map(FollowedUnit, unit.by_group)), Rates.of(base.model.parameters).size
        counts = [COUNTS[unit.options.likelihood](tags.compared) for tags in groups]

        def returns(solver: Solver) -> list[Floats]:
            return [own.expected(tags.follow(solver)[0].predicted) for tags, own in zip(groups, counts, strict=True)]

        predicted = np.concatenate(by_group := returns(base))
        counted = np.flatnonzero(predicted > FAINTEST)
        variance = np.concatenate([own.variance(each, sizes) for own, each in zip(counts, by_group, strict=True)])
        observed = np.concatenate([sum_by(own.rows, own.counts, len(own.effort)) for own in counts])
        faint = float(predicted.sum()) / MOST_COUNTS if len(counted) > MOST_COUNTS else 0.0
        kept, weights = thinned(predicted[counted], observed[counted], faint)
        counted = counted[kept]
        here, spread = predicted[counted], np.sqrt(variance[counted] / weights)
        slopes = np.empty((len(nudges), len(counted)))

        def difference(index: int) -> None:
            objective.watch(0.0)
            change = np.concatenate(returns(nudged(index))).take(counted) - here
            np.divide(change, spread * nudges[index], out=slopes[index])

        in_threads(difference, range(len(nudges)), threads)
        effort = Effort.stacked([own.effort for own in counts])
        return Sensitivity(
            effort.take(counted), slopes, (observed[counted] - here) / spread, here * weights, spread, counted
        )
