"""A whole fit: phases, several starts, the test of convergence, and a profile of M."""

import math
import threading
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np
from threadpoolctl import threadpool_limits

from tagsolver.arrays import Bools, Floats
from tagsolver.domain.options import Bounds, Estimated
from tagsolver.errors import Cancelled, InputError
from tagsolver.fitting.errors import Covariance, Estimate, errors_of, without_errors
from tagsolver.fitting.information import Evidence
from tagsolver.fitting.mixing import check_mixing, followed_units, period_wanted, with_period
from tagsolver.fitting.objective import Objective, Score, TagSurface, Unknowns
from tagsolver.fitting.recaptures import check_conditional
from tagsolver.fitting.search import (
    TOLERANCE,
    ApproximateHessian,
    NonConvergence,
    Point,
    Search,
    Surface,
    Watch,
    conclude,
)
from tagsolver.fitting.tracks import ready_to_fit
from tagsolver.model import Model
from tagsolver.numerics.flux import FLUXES
from tagsolver.parameters import Parameters
from tagsolver.run import Solver
from tagsolver.threads import in_threads, usable_threads
from tagsolver.unknown import UnknownKind

PHASES = {
    "rates": (
        UnknownKind.MORTALITY,
        UnknownKind.CATCHABILITY,
        UnknownKind.REPORTING,
        UnknownKind.SIZE,
        UnknownKind.MISPLACED,
        UnknownKind.POSITION,
    ),
    "diffusion": (UnknownKind.D, UnknownKind.LOG_GAMMA, UnknownKind.D_MIN, UnknownKind.LOG_B, UnknownKind.G0),
    "velocity": (UnknownKind.U, UnknownKind.V, UnknownKind.CHI),
}
# Each start frees these groups in turn, and then everything. Different orders end in different local minima.
ROUTES = (("rates",), ("rates", "diffusion"), ("rates", "velocity"))
PHASE_TOLERANCE, PHASE_EVALUATIONS = 0.5, 40
START_TOLERANCE, EVALUATIONS, RETRY_EVALUATIONS = 0.05, 1500, 60
FOR_EACH_UNKNOWN = 0.002  # a start's tolerance, where that is more
AT_ZERO, NEAR_ZERO = 0.02, 0.3  # shares of the taper's width: for a starting drift, and for a fitted one
REPEAT_GAIN = 1.0  # a search that takes less than this off the objective began at a minimum
PROFILE_ERRORS = (0.5, 1.0, 1.5, 2.0, 2.5, 3.0)


@dataclass(frozen=True)
class Strategy:
    starts: int = 2
    phases: tuple[str, ...] | None = None  # one order for every start, in place of ROUTES
    profile: bool = False
    seed: int = 0  # of the starts that scatter the starting values
    threads: int | None = None

    def __post_init__(self) -> None:
        if not 1 <= self.starts <= 1000:
            raise InputError(f"the number of starts must be from 1 to 1,000, not {self.starts}")
        if unknown := set(self.phases or ()) - set(PHASES):
            raise InputError(f"a phase must be one of {', '.join(PHASES)}, not {min(unknown)!r}")


class Step(NamedTuple):
    """How a fit stands."""

    stage: str
    evaluations: int
    objective: float  # the best so far
    model: Callable[[], Model]  # that gives it
    gradient: float  # its largest, per stride
    unknowns: int

    def parameters(self) -> Parameters:
        return self.model().parameters


StepWatch = Callable[[Step], None]


class End(NamedTuple):
    """Where a start ended."""

    point: Point
    surface: Surface
    curvature: Floats | None


@dataclass(frozen=True, eq=False)
class Fitted:
    model: Model  # with the fitted parameters
    score: Score
    converged: bool
    stopped: bool  # by the user
    steps: int  # a month
    evaluations: int
    largest_gradient: float  # per stride, among the unknowns that are not on a bound
    estimates: list[Estimate]
    correlations: Floats | None
    starts: list[float]  # where each ended, on the footing of the final objective, which is the least
    profile: list[tuple[float, float]]  # M, and the least objective with M held there
    covariance: Covariance | None = None  # none if the fit was stopped
    start_mortalities: Sequence[float] = ()  # M where each start ended
    trouble: NonConvergence | None = None  # why it did not converge, unless it was stopped
    dropped: float = 0.0  # returns that counted earlier in the search, and do not at its end
    repeated: bool = False  # whether every start set out from one minimum, and stayed there
    curvature: Floats | None = None  # per stride, for a search that goes on from it; none if it was stopped
    group_gain: tuple[float, float] | None = None  # as `gain_of_groups` gives it
    tracks_factor: tuple[float, float] | None = None  # their D over the returns', and the error of its logarithm


class Fitter:
    """One fit, which `run` makes. `watch` may raise `Cancelled`, which ends the fit with the best parameters so far."""

    def __init__(
        self,
        model: Model,
        estimated: Estimated,
        bounds: Bounds,
        strategy: Strategy,
        watch: StepWatch = lambda step: None,
    ) -> None:
        check_fittable(model)
        check_differentiable(model)
        model = ready_to_fit(model)
        self.model, self.strategy, self.watch = model, strategy, watch
        self.estimated, self.bounds = estimated, bounds
        self.unknowns = Unknowns(model, estimated, bounds)
        if not len(self.unknowns):
            raise InputError("nothing is marked to be estimated")
        self.threads = strategy.threads or usable_threads()
        self.everything = np.ones(len(self.unknowns), dtype=np.bool_)
        self.stage, self.evaluations, self.lock = "Starting", 0, threading.Lock()
        self.best = Point(self.unknowns.start, math.inf, np.zeros(len(self.unknowns)))
        self.starts: list[float] = []  # the value of each of the `ends`
        self.ends: list[End] = []
        self.trouble: NonConvergence | None = None
        self.least_left_out, self.repeated = math.inf, False
        self._evidence: Evidence | None = None  # of the last rough fit
        self.surface = self._surface(self._steps_needed())

    def run(self) -> Fitted:
        with threadpool_limits(1):  # the matrices are small, and idle BLAS threads spin
            try:
                self._choose_period_and_evenness()
                self._try_starts()
                search = self._finish_lowest()
                self.stage = "Standard errors"
                curvature, held = search.exact_curvature(self.everything), search.on_bounds()
                estimates, correlations, spread = errors_of(self.surface, search.best.x, curvature, held, self.threads)
            except Cancelled:
                return self._result(False, True, without_errors(self.unknowns, self.best.x), None, self.everything)
            result = self._result(self.trouble is None, False, estimates, correlations, ~held)
            onward = search.curvature if self.surface.objective.thinned else curvature
            result = replace(result, covariance=spread, curvature=onward)
            return replace(result, profile=self._profile(result, curvature)) if self.strategy.profile else result

    def minimum(self) -> tuple[Model, int]:
        """Only the fitted model and its steps a month, with neither the test of convergence nor errors."""
        with threadpool_limits(1):
            self._choose_period_and_evenness()
            self._try_starts()
            search = self._finish_lowest(tested=False)
        return self.unknowns.model(search.best.x), self.surface.objective.steps or 0

    def _result(
        self, converged: bool, stopped: bool, estimates: list[Estimate], correlations: Floats | None, inside: Bools
    ) -> Fitted:
        model, steps = self.unknowns.model(self.best.x), self.surface.objective.steps or 0
        if stopped:
            steps = max(steps, self._steps_needed())
        score = Objective(self.model, steps, threads=self.threads).score(model)
        return Fitted(
            model=model,
            score=score,
            converged=converged,
            stopped=stopped,
            steps=steps,
            evaluations=self.evaluations,
            largest_gradient=float(np.abs(self.best.gradient * self.unknowns.strides)[inside].max(initial=0)),
            estimates=estimates,
            correlations=correlations,
            starts=[] if stopped else [score.objective + (value - self.best.value) for value in self.starts],
            profile=[],
            start_mortalities=[self.unknowns.model(end.point.x).parameters.mortality for end in self.ends],
            trouble=None if stopped else self.trouble,
            dropped=max(score.left_out - self.least_left_out, 0.0),
            repeated=self.repeated,
        )

    def _surface(self, steps: int) -> TagSurface:
        return TagSurface(Objective(self.model, steps, lambda done: self._tell(), self.threads), self.unknowns)

    def _change_model(self, model: Model, x: Floats, steps: int | None = None) -> None:
        """Go on from `x` with another objective, which has the same unknowns."""
        with self.lock:
            self.model, self.unknowns = model, Unknowns(model, self.estimated, self.bounds)
            self.best, self.least_left_out = Point(x, math.inf, np.zeros(len(x))), math.inf
        self.surface = self._surface(steps or self.surface.objective.steps or 0)

    def _change_weights(self, model: Model) -> None:
        """Go on from the best point with a model that differs only in its stiffness or its evenness."""
        before, best, unknowns = self.surface, self.best, Unknowns(model, self.estimated, self.bounds)
        self.surface = TagSurface(before.objective.with_weights(model), unknowns)
        as_even = model.parameters.fleets == self.model.parameters.fleets
        best = self.surface.carried(best, before) if as_even else replace(best, value=math.inf)
        with self.lock:
            self.model, self.unknowns, self.best = model, unknowns, best

    def _choose_period_and_evenness(self) -> None:
        """By rough fits, find how even any estimated fishing is, and lengthen the mixing period from none."""
        start = self.best.x
        finds = self.estimated.mixing and self.model.options.corrected and not self.model.tracks_alone
        period = 0 if finds else self.model.options.mixing_months
        conditional = self.surface.objective.conditional
        if not finds and not (conditional and conditional.patterns):
            return
        self.stage = "Finding the mixing period" if finds else "Estimating the fishing"
        while True:
            if period != self.model.options.mixing_months:
                self._change_model(with_period(self.model, period), self.best.x)
            self._choose_evenness()
            self._adopt(self._trial())
            if self._choose_evenness():
                self._adopt(self._trial())
            if not finds:
                break
            period = period_wanted(self.unknowns.model(self.best.x), self._steps_needed(), self._find_evidence())
            if period == self.model.options.mixing_months:
                break
        self._leave_trials(start)

    def _find_evidence(self, inflation: float | None = None) -> Evidence:
        self._evidence = self.surface.evidence(self.best, self.threads, self._evidence, inflation)
        return self._evidence

    def _choose_evenness(self) -> bool:
        """For the best movement so far. Returns whether that changed the objective."""
        objective, x, known = self.surface.objective, self.best.x, self.model.parameters
        if not (objective.conditional and objective.conditional.patterns):
            return False
        parameters = objective.conditional.with_best_evenness(
            known, objective.solver(self.unknowns.model(x)), self.threads
        )
        if parameters != known:
            self._change_weights(replace(self.model, parameters=parameters))
        return parameters != known

    def _trial(self) -> Search:
        """A rough fit."""
        return self._descend(self.best.x, ROUTES[0], self._record, self.threads)

    def _leave_trials(self, start: Floats) -> None:
        """The starts take their own ways from the study's values, since they may end in different minima."""
        self._change_model(self.model, start)

    def _steps_needed(self) -> int:
        return Solver(self.unknowns.model(self.best.x)).steps

    def _tell(self) -> None:
        with self.lock:
            best, model = self.best, partial(self.unknowns.model, self.best.x)
            gradient = float(np.abs(best.gradient * self.unknowns.strides).max())
            self.watch(Step(self.stage, self.evaluations, best.objective, model, gradient, len(best.x)))

    def _record(self, point: Point) -> None:
        with self.lock:
            self.evaluations += 1
            self.least_left_out = min(self.least_left_out, point.left_out)
            if point.value < self.best.value:
                self.best = point

    def _descend(self, x: Floats, phases: Sequence[str], watch: Callable[[Point], None], threads: int) -> Search:
        """The steps a month are held until the end, since on its way a start may pass a D that would need very many."""
        begin = partial(Search, self.surface, watch=watch, threads=threads, steady=True)
        search, free = begin(x), ~self.everything
        tolerance = max(START_TOLERANCE, FOR_EACH_UNKNOWN * len(x))
        if not math.isfinite(search.best.value):
            raise InputError("the objective is not finite at the starting values: take more steps a month")
        for phase in [*phases, None]:
            wider = self.everything if phase is None else free | self.unknowns.of_kinds(*PHASES[phase])
            if phase is None or (wider.sum() > free.sum() and not wider.all()):
                if (x := self.surface.out_of_taper(search.best.x, wider & ~free, AT_ZERO)) is not search.best.x:
                    search = begin(x)
                search.descend(wider, *((PHASE_TOLERANCE, PHASE_EVALUATIONS) if phase else (tolerance, EVALUATIONS)))
                free = wider
        if self.surface.fit_for(search.best.x) is not self.surface:
            curvature, search = search.curvature, begin(search.best.x, steady=False)
            search.descend(self.everything, tolerance, RETRY_EVALUATIONS, curvature)
        return search

    def _try_starts(self) -> None:
        strategy, first, moving = self.strategy, self.best.x, self.unknowns.moving
        routes = ROUTES if strategy.phases is None else (strategy.phases,)
        count = strategy.starts if moving.any() else 1

        def start(number: int) -> Search:
            scatter = np.random.default_rng([strategy.seed, number]).normal(size=len(first)) * (number >= len(routes))
            x = np.clip(first + scatter * moving * self.unknowns.strides, self.unknowns.lower, self.unknowns.upper)
            return self._descend(x, routes[number % len(routes)], self._record, max(self.threads // count, 1))

        def again(end: Search, watch: Callable[[Point], None]) -> Search | None:
            """Halving the movement lets regions out of the corners that they fell into early."""
            if count == 1 or end.best.value >= self.surface.point(first).value - REPEAT_GAIN:
                return None  # a fit that is only being repeated stays where it is
            halved = (end.best.x + [item.neutral for item in self.unknowns.items]) / 2
            x = np.clip(np.where(moving, halved, end.best.x), self.unknowns.lower, self.unknowns.upper)
            return self._descend(x, (), watch, self.threads)

        def record_again(point: Point) -> None:
            self.stage = "Searching again from the best start"
            self._record(point)

        self.stage = "Searching"
        ends = starts_and_restart(start, count, again, record_again, self.threads)
        self.repeated = 1 < len(ends) == count <= len(routes)
        self._keep(ends)

    def _keep(self, ends: Sequence[Search]) -> None:
        self.ends = [End(search.best, search.surface, search.curvature) for search in ends]
        self.starts = [end.point.value for end in self.ends]

    def _finish_lowest(self, tested: bool = True) -> Search:
        """Finish the best start. If that changes the steps, and another is then lower, finish that one too."""
        finished: dict[int, tuple[Search, NonConvergence | None]] = {}
        while (lowest := self.starts.index(min(self.starts))) not in finished:
            self.best = self.ends[lowest].point
            search, trouble = self._finish(self.ends[lowest].curvature, tested)
            finished[lowest], self.starts[lowest] = (search, trouble), search.best.value
            for number, end in enumerate(self.ends):
                if number in finished:
                    continue
                if (surface := self.surface.fit_for(end.point.x)) is not end.surface:
                    self.starts[number] = surface.point(end.point.x).value
        search, self.trouble = finished[lowest]
        self.ends[lowest] = End(search.best, search.surface, search.curvature)
        self._adopt(search)
        return search

    def _approximate_hessian(self, x: Floats) -> ApproximateHessian | None:
        return None

    def _adopt(self, search: Search) -> None:
        assert isinstance(search.surface, TagSurface)
        self.surface, self.best = search.surface, search.best

    def _finish(self, curvature: Floats | None, tested: bool) -> tuple[Search, NonConvergence | None]:
        """Converge, with more steps a month whenever the parameters come to need them."""
        while True:
            self.stage = "Converging"
            search = Search(self.surface, self.best.x, self._record, self.threads)
            self._adopt(search)
            search.approximate_hessian = self._approximate_hessian
            search.descend(self.everything, TOLERANCE / 10, EVALUATIONS, curvature)
            self._adopt(search)
            if (x := self.surface.out_of_taper(search.best.x, self.everything, NEAR_ZERO)) is not search.best.x:
                retry = Search(self.surface, x, self._record, self.threads)
                retry.descend(self.everything, TOLERANCE / 10, RETRY_EVALUATIONS, search.curvature)
                search = min(search, retry, key=lambda each: each.best.value)
            self.stage, curvature = "Testing convergence", search.curvature
            trouble = conclude(search, [item.name for item in self.unknowns.items]) if tested else None
            self._adopt(search)
            if self.surface.fit_for(self.best.x) is self.surface:
                return search, trouble

    def _profile(self, result: Fitted, curvature: Floats) -> list[tuple[float, float]]:
        estimate, x = result.estimates[0], self.best.x
        if estimate.unknown.name != "M":
            return []
        self.stage = "Profiling M"
        error = estimate.standard_error if math.isfinite(estimate.standard_error) else estimate.unknown.stride
        others, points = np.arange(len(x)) > 0, {estimate.value: result.score.objective}

        def side(sign: int) -> None:
            at = x
            for multiple in PROFILE_ERRORS:
                mortality = estimate.unknown.scaled(estimate.value + sign * multiple * error)
                if mortality not in points:
                    search = Search(self.surface, np.where(others, at, mortality))
                    search.descend(others, 10 * TOLERANCE, EVALUATIONS // 5, curvature)
                    at, points[mortality] = search.best.x, search.best.value - self.best.charge

        try:
            in_threads(side, (-1, 1), self.threads)
        except Cancelled:
            return []
        return sorted(points.items())


def check_fittable(model: Model) -> None:
    if model.tracks_alone:
        return
    if not len(model.releases):
        raise InputError("the study has no releases, so there is nothing to fit")
    if model.options.conditional:
        check_conditional(model)
        check_differentiable(model)
        return
    if not len(model.effort):
        raise InputError("the study has no effort in the months of the run, so it predicts no returns to fit")
    if not model.returns.count.sum():
        raise InputError("the study has no tag returns in the months of the run, so there is nothing to fit")
    if not model.observed().any():
        raise InputError("no tag return has effort by its fleet in its month and cell, so there is nothing to fit")
    if not any(unit.observed().any() for unit in model.units(model.options.pooling)):
        raise InputError(
            "no tag return names a cohort that is followed then, so cohorts cannot be fitted apart: pool them"
        )
    check_mixing(model.options)
    if model.options.mixing_months and not any(unit.compared.observed().any() for unit in followed_units(model)):
        raise InputError(
            "every tag return comes while a release is mixing, so there is nothing to fit: shorten the mixing period"
        )


def check_differentiable(model: Model) -> None:
    if FLUXES[model.options.scheme].explicit_drift:
        raise InputError("the quickest scheme's limiter has no smooth derivative: fit with another scheme")
    if model.options.refinement > 1:
        raise InputError("a fit runs on the study's own grid: switch refinement off")


def starts_and_restart(
    start: Callable[[int], Search],
    count: int,
    restart: Callable[[Search, Watch], Search | None],
    watch: Watch,
    threads: int,
) -> list[Search]:
    """Every start, followed by the lowest one's restart if it has one, arranged so that a thread seldom waits.

    A thread with no start left to take begins the restart of its own, if that is the lowest so far. `watch` is given
    a restart's points only once it is sure to count, so nothing depends on the threads or their timing.
    """
    values: list[float | None] = [None] * count
    restarts: dict[int, Search | None] = {}
    unreported: dict[int, list[Point]] = {number: [] for number in range(count)}

    def lowest() -> int:
        known = [math.inf if value is None else value for value in values]
        return known.index(min(known))

    def report(number: int) -> None:
        while unreported[number]:
            watch(unreported[number].pop(0))

    def run(number: int) -> Search:
        def hold_or_report(point: Point) -> None:
            sure = None not in values
            if lowest() != number:
                raise _NotLowest
            unreported[number].append(point)
            if sure:
                report(number)

        search = start(number)
        values[number] = search.best.value
        if 0 < values.count(None) < threads and lowest() == number:
            with suppress(_NotLowest, InputError):  # if the restart is wanted after all, its error comes again below
                restarts[number] = restart(search, hold_or_report)
        return search

    ends, winner = in_threads(run, range(count), threads), lowest()
    if winner in restarts:
        report(winner)
    last = restarts[winner] if winner in restarts else restart(ends[winner], watch)
    return [*ends, last] if last else ends


class _NotLowest(Exception):
    """Another start has ended lower."""
