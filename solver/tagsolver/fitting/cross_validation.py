"""Cross-validation: fit without some squares in each month, or some fish, and score the predictions for them."""

from dataclasses import replace
from itertools import compress
from typing import NamedTuple

import numpy as np

from tagsolver.arrays import Bools, Floats, Ints, grouped, sum_by
from tagsolver.domain.options import Bounds, Estimated
from tagsolver.errors import InputError, Progress
from tagsolver.fitting.conditional import chances_of_returns
from tagsolver.fitting.fitter import Fitted, StepWatch, Strategy
from tagsolver.fitting.mixing import with_period
from tagsolver.fitting.objective import Objective, TagSurface, Unknowns
from tagsolver.fitting.rates import FIRST_MISPLACED, Rates
from tagsolver.fitting.recaptures import Use, cohorts_of, uses
from tagsolver.fitting.residuals import compared, negative_log_chances, sizes_of
from tagsolver.fitting.search import Search
from tagsolver.fitting.stiff_fitter import fitter_for
from tagsolver.fitting.tracks import Tracks, ready_to_fit
from tagsolver.likelihood import SMALLEST_MEAN
from tagsolver.model import Model
from tagsolver.numerics.flux import FLUXES
from tagsolver.parameters import Tracking
from tagsolver.threads import in_threads, usable_threads
from tagsolver.unknown import UnknownKind

FOLDS = 5
SIDES = (5.0, 2.0, 1.0, 0.5, 0.2, 0.1, 0.05, 0.02, 0.01)  # of the squares, in degrees
FEWEST_SQUARES = 20  # with sea in them, or else the next smaller side is taken
FIRST_RATES = {
    UnknownKind.MORTALITY: 0.1,
    UnknownKind.CATCHABILITY: 1e-9,
    UnknownKind.REPORTING: 0.5,
    UnknownKind.SIZE: 1.0,
    UnknownKind.MISPLACED: FIRST_MISPLACED,
}
REFIT_TOLERANCE, REFIT_EVALUATIONS, WHOLE_EVALUATIONS = 0.25, 6, 60


class FoldScore(NamedTuple):
    by_block: Floats  # the negative log likelihood of what was held out: a flattened [month, square], and each track
    returns: float  # that were held out
    unpredicted: float  # those of them that came from where next to nothing was predicted
    mortality: float


def score_fold(
    model: Model,
    estimated: Estimated,
    bounds: Bounds,
    strategy: Strategy,
    fold: int,
    watch: StepWatch = lambda step: None,
) -> FoldScore:
    """The strategy's seed deals the folds. A fit that finds its own mixing period is scored on every return."""
    model = ready_to_fit(model)
    unseen = np.random.default_rng(strategy.seed).permutation(len(model.tracks)) % FOLDS == fold
    if model.tracks_alone and len(model.tracks) < 2:
        raise InputError("there is no track to fit, as whole fish are left out and the study has only one")
    seen = replace(model, tracks=tuple(compress(model.tracks, ~unseen)))
    seen = seen if model.tracks_alone else _without_fold(seen, strategy.seed, fold)
    start = with_neutral_start(seen, estimated, bounds, strategy.seed)
    fitted, steps = fitter_for(start, estimated, bounds, strategy, watch).minimum()
    if model.tracks_alone:
        score = FoldScore(np.zeros(0), 0.0, 0.0, float("nan"))
    elif model.options.conditional:
        score = _score_conditional(model, fitted, strategy.seed, fold)
    else:
        score = _score_counts(with_period(fitted, 0) if estimated.mixing else fitted, steps, strategy.seed)
    return score._replace(by_block=np.append(score.by_block, _score_tracks(model, fitted, unseen)))


def _score_tracks(model: Model, fitted: Model, unseen: Bools) -> Floats:
    """By fish. Only the movement is on trial, so the errors are the first estimates from all the tracks."""
    if not unseen.any():
        return np.zeros(len(unseen))
    assert model.parameters.tracking
    tracking = replace(model.parameters.tracking, diffusion=(fitted.parameters.tracking or Tracking()).diffusion)
    passes = Tracks(model).passes(replace(model, parameters=replace(fitted.parameters, tracking=tracking)))
    if passes is None:
        raise InputError("the fitted movement cannot take a fish along its track")
    return -np.array([each.logs.sum() for each in passes]) * unseen


def _without_fold(model: Model, seed: int, fold: int) -> Model:
    if model.options.conditional:
        return replace(model, returns=model.returns.take(_folds_of_returns(model, seed) != fold))
    model = replace(model, held_out=blocks_and_folds(model, seed)[1] == fold)
    if not model.observed_in_fit().any():
        raise InputError("the returns lie in so few squares and months that one fold holds them all")
    return model


def _score_counts(fitted: Model, steps: int, seed: int) -> FoldScore:
    held_out, (blocks, _) = fitted.held_out, blocks_and_folds(fitted, seed)
    assert held_out is not None
    counts = compared(fitted, steps)
    unseen, known = counts.take(held_out[counts.record]), counts.take(~held_out[counts.record])
    terms = negative_log_chances(unseen.observed, unseen.predicted, sizes_of(fitted, unseen, known))
    return FoldScore(
        by_block=sum_by(blocks[unseen.record], terms, len(fitted.months) * squares_of(fitted).number),
        returns=float(unseen.observed.sum()),
        unpredicted=float(unseen.observed[unseen.predicted <= SMALLEST_MEAN].sum()),
        mortality=fitted.parameters.mortality,
    )


def _score_conditional(model: Model, fitted: Model, seed: int, fold: int) -> FoldScore:
    """Each held-out return costs the negative log of the chance that it was caught in its cell."""
    held_out, squares = _folds_of_returns(model, seed) == fold, squares_of(model)
    unseen = replace(fitted, returns=model.returns.take(held_out))
    by_block, unpredicted, returns = np.zeros(len(model.months) * squares.number), 0.0, unseen.returns
    for rows, cells, chances in chances_of_returns(unseen, trained=fitted):
        own = sum_by(cells, chances, model.grid.size)[returns.cell[rows]]
        blocks = (returns.month[rows] - model.months.start) * squares.number + squares.of_cell[returns.cell[rows]]
        np.add.at(by_block, blocks, -returns.count[rows] * np.log(np.maximum(own, SMALLEST_MEAN)))
        unpredicted += float(returns.count[rows][own <= SMALLEST_MEAN].sum())
    return FoldScore(by_block, float(model.returns.count[held_out].sum()), unpredicted, float("nan"))


def gain_of_groups(fitted: Fitted, strategy: Strategy, progress: Progress) -> tuple[float, float]:
    """How much lower the held-out score is than if the groups were alike, and the standard error of that.

    Each fold starts from the fit to all the returns, with its smoothness, mixing period and curvature. So it takes a
    few steps, and not a whole fit.
    """
    assert fitted.covariance and fitted.curvature is not None
    model, unknowns, steps, seed = fitted.model, fitted.covariance.unknowns, fitted.steps, strategy.seed
    shared, threads = ~unknowns.of_kinds(UnknownKind.FACTOR), strategy.threads or usable_threads()
    whole = Objective(model, steps, lambda _: progress(0.0), threads)
    if whole.thinned and FLUXES[model.options.scheme].weighted:  # as the rough searches of a large fit do
        whole.steps = steps = model.options.steps

    def refitted(objective: Objective, x: Floats, free: Bools, curvature: Floats | None, evaluations: int) -> Search:
        search = Search(TagSurface(objective, unknowns), x, steady=True)
        search.descend(free, REFIT_TOLERANCE, evaluations, curvature)
        return search

    apart = refitted(whole, fitted.covariance.x, np.ones_like(shared), fitted.curvature, WHOLE_EVALUATIONS)
    alike = refitted(whole, apart.best.x * shared, shared, apart.curvature, WHOLE_EVALUATIONS)

    def scores_of(fold: int) -> list[Floats]:
        seen, scores = _without_fold(model, seed, fold), []
        objective = Objective(seen, steps, whole.watch, max(threads // FOLDS, 1))
        for start, free in ((alike, shared), (apart, np.ones_like(shared))):
            assert start.curvature is not None
            x = refitted(objective, start.best.x, free, start.curvature * (1 - 1 / FOLDS), REFIT_EVALUATIONS).best.x
            own = replace(seen, parameters=unknowns.model(x).parameters)
            score = _score_conditional(model, own, seed, fold) if whole.conditional else _score_counts(own, steps, seed)
            scores.append(score.by_block)
        return scores

    scores = np.sum(in_threads(scores_of, range(FOLDS), threads), axis=0)
    return float(scores[0].sum() - scores[1].sum()), error_of_difference(*scores)


def error_of_difference(first: Floats, second: Floats) -> float:
    """The standard error of the difference of two scores, from their differences block by block."""
    differences = (first - second)[(first != 0) | (second != 0)]
    return float(np.sqrt(len(differences)) * differences.std(ddof=1)) if len(differences) > 1 else float("nan")


class Squares(NamedTuple):
    side: float  # in degrees
    of_cell: Ints  # the number of the square that holds each cell's centre

    @property
    def number(self) -> int:
        return int(self.of_cell.max()) + 1


def squares_of(model: Model) -> Squares:
    """Their edges are at whole multiples of their side."""
    grid = model.grid
    for side in SIDES:
        rows, columns = (np.unique(at // side, return_inverse=True)[1] for at in (grid.latitudes, grid.longitudes))
        numbers = rows[:, None] * (columns.max() + 1) + columns
        if len(np.unique(numbers[model.sea])) >= FEWEST_SQUARES or side * 60 <= min(grid.dx, grid.dy):
            break
    return Squares(side, numbers.ravel())


def blocks_and_folds(model: Model, seed: int) -> tuple[Ints, Ints]:
    """Of each effort record, or -1 outside the run. They depend only on the grid, the sea, the months and the seed."""
    squares, effort, random = squares_of(model), model.effort, np.random.default_rng(seed)
    dealt = np.concatenate([random.permutation(squares.number) + random.integers(FOLDS) for _ in model.months]) % FOLDS
    inside = (effort.month >= model.months.start) & (effort.month < model.months.stop)
    blocks = np.where(inside, (effort.month - model.months.start) * squares.number + squares.of_cell[effort.cell], -1)
    return blocks, np.where(inside, dealt[blocks], -1)


def _folds_of_returns(model: Model, seed: int) -> Ints:
    """For a conditional fit. A cohort's returns in one month stay together, and -1 marks those that do not count."""
    used, folds = (uses(model) == Use.USED) & (model.returns.count > 0), np.full(len(model.returns), -1)
    firsts, group = grouped(cohorts_of(model)[used], model.returns.month[used])
    if len(firsts) < FOLDS:
        raise InputError(f"the returns come from fewer than {FOLDS} pairs of a cohort and a month, one for each fold")
    folds[used] = np.random.default_rng(seed).permutation(len(firsts))[group] % FOLDS
    return folds


def with_neutral_start(model: Model, estimated: Estimated, bounds: Bounds, seed: int = 0) -> Model:
    """With starting values that owe nothing to an earlier fit, which may have seen the held-out counts.

    Each q is scaled to predict its fleets' total.
    """
    unknowns, random = Unknowns(model, estimated, bounds), np.random.default_rng(seed)
    x = np.array([i.scaled(FIRST_RATES[i.kind]) if i.kind in FIRST_RATES else i.neutral for i in unknowns.items])
    x += random.normal(size=len(x)) * [item.scatter for item in unknowns.items]
    x = np.clip(x, unknowns.lower, unknowns.upper)
    if model.options.conditional or model.tracks_alone:
        return unknowns.model(x)
    counts = compared(unknowns.model(x))
    counts = counts if model.held_out is None else counts.take(~model.held_out[counts.record])
    places = Rates.split(np.arange(unknowns.first_rate, len(unknowns.values)), model.parameters).catchability
    for row in np.flatnonzero(unknowns.of_kinds(UnknownKind.CATCHABILITY) & unknowns.log):
        own = counts.take(np.isin(places[model.effort.fleet[counts.record]], unknowns.items[row].places))
        if own.predicted.sum() > 0 and own.observed.sum() > 0:
            x[row] += np.log(own.observed.sum() / own.predicted.sum())
    return unknowns.model(np.clip(x, unknowns.lower, unknowns.upper))
