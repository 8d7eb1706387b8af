"""Scoring models by how well they predict returns that they were not fitted to."""

import hashlib
import io
import pickle
from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace
from typing import NamedTuple

import numpy as np

from tagsolver.arrays import Floats
from tagsolver.errors import InputError, Progress, unwatched
from tagsolver.fitting.fitter import Strategy, check_differentiable, check_fittable
from tagsolver.fitting.folds import FOLDS, FoldScore, error_of_difference, score_fold, squares_of, with_neutral_start
from tagsolver.limits import check_range, whole_number
from tagsolver.model import Model
from tagsolver.options import Bounds, Estimated, Likelihood
from tagview.analyses.cluster import RESUME
from tagview.analyses.fit_cost import check_fit_cost
from tagview.analyses.workers import run_jobs
from tagview.study.movements import with_movement
from tagview.study.study import Study


@dataclass(frozen=True)
class Trial:
    """How the folds are fitted, and where. The strategy's seed also deals them."""

    strategy: Strategy = field(default_factory=Strategy)
    workers: int | None = None
    scheduler: str | None = None

    def __post_init__(self) -> None:
        check_range("the seed", whole_number("seed", self.strategy.seed), 0, 2**63)
        if self.workers is not None:
            check_range("the number of workers", whole_number("workers", self.workers), 1, 1024)


class HeldOut(NamedTuple):
    study: Study
    folds: list[FoldScore]
    seed: int

    @property
    def by_fold(self) -> list[float]:
        return [float(fold.by_block.sum()) for fold in self.folds]

    @property
    def score(self) -> float:
        return sum(self.by_fold)

    @property
    def by_block(self) -> Floats:
        return np.sum([fold.by_block for fold in self.folds], axis=0)

    @property
    def side(self) -> float:
        """Of the squares, in degrees."""
        return squares_of(self.study.real.model).side

    def above(self, other: "HeldOut") -> tuple[float, float]:
        """How much higher this score is, and the standard error of that."""
        return self.score - other.score, error_of_difference(self.by_block, other.by_block)


def plain_model(study: Study, kind: str) -> Study:
    """With uniform or smooth movement, and the negative binomial unless the fit is conditional on recapture."""
    study = replace(with_movement(study, kind).value, fit=None)
    return study if study.options.conditional else study.with_options(likelihood=Likelihood.NEGATIVE_BINOMIAL)


def _unfitted(study: Study) -> Study:
    """Its smoothness, too, was chosen from all the returns."""
    check_fittable(study.real.model)
    check_differentiable(study.real.model)
    if study.estimated.mixing:
        study = study.with_options(mixing_months=0)
    study = study.with_setup(parameters=study.parameters.with_movement(study.parameters.movement.unfitted()))
    study = study.with_setup(parameters=with_neutral_start(study.real.model, study.estimated, study.bounds).parameters)
    check_fit_cost(study.real.model)
    return study


def fingerprint(study: Study) -> bytes:
    """The same only for studies that would be fitted alike, even if their files were read apart."""
    model, stream = study.real.model, io.BytesIO()
    pickler = pickle.Pickler(stream)
    pickler.fast = True  # so that it does not matter which parts are shared
    parts = [getattr(model, each.name) for each in fields(model) if each.name not in ("parameters", "options")]
    pickler.dump([parts, repr((model.parameters, model.options, study.estimated, study.bounds))])
    return hashlib.sha256(stream.getvalue()).digest()


def run_fold(model: Model, estimated: Estimated, bounds: Bounds, strategy: Strategy, fold: int) -> FoldScore | str:
    """Runs on a worker. A fold that cannot be fitted gives the reason."""
    if model.movement.shrunk:  # its starts agree
        strategy = replace(strategy, starts=1)
    try:
        return score_fold(model, estimated, bounds, strategy, fold)
    except InputError as error:
        return f"without fold {fold + 1} of {FOLDS}, {error}"


def held_out_scores(
    studies: Mapping[str, Study], trial: Trial, progress: Progress = unwatched
) -> tuple[dict[str, HeldOut], dict[str, str]]:
    """The scores by name, and why the other studies have none. Fits of one model share its folds."""
    models: list[Study] = []
    known: dict[bytes, int] = {}
    numbers, refusals = {}, {}
    for name, study in studies.items():
        progress(0.0)
        try:
            start = _unfitted(study)
        except InputError as error:
            refusals[name] = str(error)
            continue
        numbers[name] = known.setdefault(fingerprint(start), len(models))
        if numbers[name] == len(models):
            models.append(start)
    strategy = replace(trial.strategy, profile=False, threads=1)
    jobs = [(each.real.model, each.estimated, each.bounds, strategy, fold) for each in models for fold in range(FOLDS)]
    done: dict[int, FoldScore | str] = {}
    try:
        for job, fold in run_jobs(
            run_fold, jobs, trial.workers, trial.scheduler, lambda: progress(len(done) / len(jobs))
        ):
            done[job] = fold
    except InputError as error:
        raise InputError(str(error).removesuffix(f". {RESUME}")) from None  # folds are not saved
    scores = {}
    for name, number in numbers.items():
        folds = [done[number * FOLDS + fold] for fold in range(FOLDS)]
        if reasons := [fold for fold in folds if isinstance(fold, str)]:
            refusals[name] = reasons[0]
        else:
            scores[name] = HeldOut(studies[name], [fold for fold in folds if not isinstance(fold, str)], strategy.seed)
    return scores, refusals


class Validation(NamedTuple):
    own: HeldOut
    uniform: HeldOut


def validate(study: Study, trial: Trial, progress: Progress = unwatched) -> Validation:
    """The study's own model, and uniform movement on the same folds."""
    studies = {"the study": study, "uniform movement": plain_model(study, "uniform")}
    scores, refusals = held_out_scores(studies, trial, progress)
    for name, reason in refusals.items():
        raise InputError(f"{name} cannot be cross-validated: {reason}")
    return Validation(*scores.values())
