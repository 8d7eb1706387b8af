"""Scoring models by how well they predict returns that they were not fitted to."""

import hashlib
import io
import pickle
from collections.abc import Mapping
from dataclasses import dataclass, field, fields, replace
from typing import Any, NamedTuple

import numpy as np

from tagsolver.arrays import Floats
from tagsolver.domain.options import Bounds, Estimated, Likelihood
from tagsolver.errors import InputError, Progress, unwatched
from tagsolver.fitting.cross_validation import (
    FOLDS,
    FoldScore,
    error_of_difference,
    score_fold,
    squares_of,
    with_neutral_start,
)
from tagsolver.fitting.fitter import Strategy, check_differentiable, check_fittable
from tagsolver.limits import check_range, whole_number
from tagsolver.model import Model
from tagview.analyses.fit.options import check_fit_cost
from tagview.analyses.workers import RESUME, run_jobs
from tagview.results.figures import Chart, Mark, Series
from tagview.results.report import Report
from tagview.results.tables import Table
from tagview.study.edits.movement import with_movement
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
        """The side of the squares that are held out, in degrees."""
        return squares_of(self.study.real.model).side

    def above(self, other: "HeldOut") -> tuple[float, float]:
        """How much higher this score is, and the standard error of that."""
        return self.score - other.score, error_of_difference(self.by_block, other.by_block)


def plain_model(study: Study, kind: str) -> Study:
    """The study with uniform or smooth movement, and the negative binomial unless its fit is conditional."""
    study = replace(with_movement(study, kind).value, fit=None)
    return study if study.options.conditional else study.with_options(likelihood=Likelihood.NEGATIVE_BINOMIAL)


def _unfitted(study: Study) -> Study:
    """The study without what an earlier fit chose from all the returns, such as its smoothness and mixing period."""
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


# Held-out scores, as words, tables and plots.
CLEAR = 2.0  # standard errors, within which two scores cannot be told apart


def model_name(study: Study) -> str:
    if study.real.model.tracks_alone:
        return study.parameters.movement.kind
    likelihood = study.options.likelihood.replace("-", " ").replace("poisson", "Poisson")
    return f"{study.parameters.movement.kind}, {'conditional' if study.options.conditional else likelihood}"


def _method(held: HeldOut) -> str:
    model = held.study.real.model
    if model.tracks_alone:
        return (
            "The score is the negative log likelihood of the tracks of fish that the fit had not seen, and lower is "
            f"better. Each of {FOLDS} fits left out a fifth of the fish (seed {held.seed})."
        )
    return _of_returns(held) + (" Each also left out a fifth of the fish with tracks." if model.tracks else "")


def _of_returns(held: HeldOut) -> str:
    if held.study.options.conditional:
        return (
            "The score is the negative log chance of the places of returns that the fit had not seen, and lower is "
            f"better. Each of {FOLDS} fits left out a fifth of the cohorts' months (seed {held.seed}). It can be "
            "compared only with those of other conditional fits."
        )
    small = ", which are smaller than 5° as the sea is small" if held.side < 5 else ""
    return (
        f"The score is the negative binomial negative log likelihood of returns that the fit had not seen, and lower "
        f"is better. Each of {FOLDS} fits left out a fifth of each month's {held.side:g}° squares{small} "
        f"(seed {held.seed})."
    )


def _cautions(held: HeldOut) -> list[str]:
    lines = []
    if lost := sum(fold.unpredicted for fold in held.folds):
        lines.append(f"Held-out returns where next to none were predicted: {lost:,.0f}. Each adds about 16.")
    choosy = [fleet.name for fleet in held.study.parameters.fleets if fleet.only_with_returns and fleet.fishing]
    if choosy and not held.study.options.conditional:
        lines.append(f"The score is too good, as the effort of {', '.join(choosy)} counts only where it had returns.")
    return lines


def _summary(held: HeldOut) -> dict[str, Any]:
    return {
        "score": held.score,
        "folds": held.by_fold,
        "M_by_fold": [fold.mortality for fold in held.folds],
        "unpredicted_returns": sum(fold.unpredicted for fold in held.folds),
    }


def validation_summary(validation: Validation) -> dict[str, Any]:
    own, uniform = validation
    difference, error = own.above(uniform)
    against = {"uniform": _summary(uniform), "difference": difference, "difference_standard_error": error}
    return _summary(own) | against | {"square_degrees": own.side, "seed": own.seed}


def _by_fold(scores: Mapping[str, HeldOut]) -> Table:
    rows = [(name, *held.by_fold, held.score) for name, held in scores.items()]
    headings = ("fit", *(f"fold {fold + 1}" for fold in range(FOLDS)), "total")
    return Table(
        "Held-out scores by fold",
        headings,
        rows,
        decimals=dict.fromkeys(range(1, FOLDS + 2), 1),
        key="held-out-scores-by-fold",
    )


def with_validation(report: Report, validation: Validation) -> Report:
    """A fit's report, with its held-out score."""
    own, uniform = validation
    (difference, error), folds = own.above(uniform), ", ".join(f"{score:,.1f}" for score in own.by_fold)
    lines = [f"Held-out score {own.score:,.1f} (by fold: {folds})."]
    if difference:
        verdict = "predicts better" if difference < 0 else "predicts worse"
        lines.append(
            f"The baseline ({model_name(uniform.study)}) scores {uniform.score:,.1f}. The difference is "
            f"{difference:+,.1f} ± {error:,.1f}, so this model "
            f"{verdict if abs(difference) > CLEAR * error else 'cannot be told from it'}."
        )
    return replace(
        report,
        summary=report.summary | {"held_out_score": own.score, "cross_validation": validation_summary(validation)},
        lines=[*report.lines, *lines, _method(own), *_cautions(own)],
        tables=[*report.tables, _by_fold({"This model": own, "Uniform movement": uniform})],
    )


def with_ranking(report: Report, scores: Mapping[str, HeldOut]) -> Report:
    """A comparison's report, led by the models in order of their held-out scores."""
    ranked = dict(sorted(scores.items(), key=lambda pair: pair[1].score))
    winner, best = next(iter(ranked.items()))
    gaps = {name: held.above(best) for name, held in ranked.items()}
    rows = [
        (name, model_name(held.study), held.score, *(gaps[name] if gaps[name][0] else (0.0, None)))
        for name, held in ranked.items()
    ]
    headings = ("fit", "model", "held-out score", "above the best", "standard error")
    table = Table("Held-out scores", headings, rows, decimals={2: 1, 3: 1, 4: 1}, key="held-out-scores")
    verdict = f"Best at predicting unseen returns: {winner} ({model_name(best.study)})."
    if same := [name for name, (gap, _) in gaps.items() if not gap and name != winner]:
        verdict += f" The same model: {', '.join(same)}."
    if close := [name for name, (gap, error) in gaps.items() if gap and not gap > CLEAR * error]:
        verdict += f" Within two standard errors of it, and so not clearly worse: {', '.join(close)}."
    ranking = [
        {"name": name, **_summary(held), "above_best": gaps[name][0], "standard_error": gaps[name][1]}
        for name, held in ranked.items()
    ]
    fits = {
        name: fit | {"held_out_score": ranked[name].score if name in ranked else None}
        for name, fit in report.summary["fits"].items()
    }
    bars = Series("", np.arange(len(gaps)), np.array([gap for gap, _ in gaps.values()]), Mark.BARS)
    chart = Chart(
        "Held-out score above the best",
        "fit",
        "above the best",
        [bars],
        categories=list(gaps),
        key="held-out-score-above-the-best",
    )
    return replace(
        report,
        summary=report.summary | {"fits": fits, "ranking": ranking, "square_degrees": best.side, "seed": best.seed},
        lines=[verdict, _method(best), *_cautions(best), *report.lines],
        tables=[table, *report.tables, _by_fold(ranked)],
        figures=[chart],
        shown_tables=2,
    )
