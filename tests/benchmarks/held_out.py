"""The held-out scores of docs/errors.md. They take minutes, so they are run only when they are named."""

import time
from dataclasses import replace

import numpy as np
from scipy import stats

from tagsolver.domain.options import Likelihood
from tagsolver.fitting.fitter import Strategy
from tagsolver.fitting.stiff_fitter import fitter_for
from tagsolver.run import Solver
from tagview.analyses.fit.cross_validation import Trial, held_out_scores, model_name, plain_model
from tagview.study.edits.movement import with_movement
from tests.benchmarks.timing import REAL, study

MEASURES = ("held_out", "hidden_squares")
SMOOTH_LIMIT = 3240
SPLITS = range(4)
HABITAT = ("temperature", "temperature-100m", "distance")


def _without(model, hidden):
    """With no trace of some effort records, or of their returns."""
    rows = np.append(np.where(hidden, -1, np.cumsum(~hidden) - 1), -1)
    returns = model.returns.take(~np.append(hidden, False)[model.returns.record])
    return replace(model, effort=model.effort.take(~hidden), returns=replace(returns, record=rows[returns.record]))


def hidden_squares():
    """A score apart from tagview's own: a fixed negative binomial, on a run with the hidden effort put back."""
    model = study().model
    lon, lat = model.grid.centre(model.effort.cell)
    _, block = np.unique([model.effort.month, lon // 5, lat // 5], axis=1, return_inverse=True)
    own, scores = plain_model(study(), "smooth"), []
    for seed in SPLITS:
        folds, score = (np.random.default_rng(seed).permutation(block.max() + 1) % 5)[block.ravel()], 0.0
        for fold in range(5):
            seen = _without(own.model, folds == fold)
            fitted, steps = fitter_for(seen, own.estimated, own.bounds, Strategy(starts=1)).minimum()
            mean = Solver(replace(own.model, parameters=fitted.parameters), steps).run().predicted.clip(1e-6)
            score -= stats.nbinom.logpmf(model.observed(), 0.3, 0.3 / (0.3 + mean))[folds == fold].sum()
        scores.append(score)
        yield f"smooth movement, split {seed}", score, "", None
    yield "smooth movement, the mean", np.mean(scores), "", 3220 if REAL else None


def held_out():
    uniform = None
    for model, limit in (
        (plain_model(study(), "uniform"), None),
        (plain_model(study(), "smooth"), SMOOTH_LIMIT if REAL else None),
        (with_movement(plain_model(study(), "uniform"), "habitat", fields=HABITAT).value, None),
        (study().with_options(likelihood=Likelihood.POISSON), None),
        (study().with_options(likelihood=Likelihood.NEGATIVE_BINOMIAL), None),
    ):
        name, start = model_name(model), time.perf_counter()
        scores, refusals = held_out_scores({name: model}, Trial())
        assert not refusals, refusals
        yield f"{name}: score", scores[name].score, "", limit
        yield f"{name}: five folds", time.perf_counter() - start, "seconds", None
        if uniform:
            yield f"{name}: error of its gap to uniform", scores[name].above(uniform)[1], "", None
        uniform = uniform or scores[name]
