"""Held-out scores, as words, tables and plots."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from tagsolver.fitting.folds import FOLDS
from tagview.analyses.validation import HeldOut, Validation
from tagview.results.figures import Chart, Mark, Series
from tagview.results.report import Report
from tagview.results.tables import Table
from tagview.study.study import Study

CLEAR = 2.0  # standard errors, within which two scores cannot be told apart


def model_name(study: Study) -> str:
    likelihood = study.options.likelihood.replace("-", " ").replace("poisson", "Poisson")
    return f"{study.parameters.movement.kind}, {'conditional' if study.options.conditional else likelihood}"


def _method(held: HeldOut) -> str:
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
