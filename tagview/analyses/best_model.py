"""Which model is best? A study's fits, its own model and the plain ones, ranked by held-out score."""

from collections.abc import Sequence
from dataclasses import replace

from tagsolver.errors import InputError, Progress, unwatched
from tagview.analyses.comparison import (
    BASELINES,
    ComparedFit,
    baseline,
    comparison_report,
    counts_fitted,
    fits_on_disk,
    scan_seasons,
)
from tagview.analyses.validation import Trial, fingerprint, held_out_scores, plain_model
from tagview.analyses.validation_report import with_ranking
from tagview.results.report import Report
from tagview.study.study import Study

OWN = "The study's own"


def _counts_scored(study: Study) -> bytes:
    """Cross-validation scores only returns that have a place, and all of them if the fit finds its own period."""
    months = 0 if study.estimated.mixing else study.options.mixing_months
    return counts_fitted(study.with_options(misplacing=False, mixing_months=months))


def candidates(study: Study, entries: Sequence[ComparedFit], kinds: Sequence[str]) -> dict[str, Study]:
    """By name: the fits to the study's counts, its own model unless that is one of them, and these `kinds`."""
    counts = _counts_scored(study)
    found = {e.name: e.study for e in entries if e.name not in BASELINES and _counts_scored(e.study) == counts}
    if fingerprint(study) not in map(fingerprint, found.values()):
        found[OWN] = study
    return found | {f"{kind.capitalize()} movement": plain_model(study, kind) for kind in kinds}


def ranked_report(
    study: Study, entries: Sequence[ComparedFit], models: dict[str, Study], trial: Trial, progress: Progress = unwatched
) -> Report:
    scores, refusals = held_out_scores(models, trial, progress)
    if not scores:
        raise InputError(f"no model can be cross-validated: {next(iter(refusals.values()))}")
    report = with_ranking(comparison_report(study, entries), scores)
    notes = [f"{name} has no held-out score: {reason}." for name, reason in refusals.items()]
    return replace(report, lines=report.lines + notes)


def compare_fits(study: Study, scan: bool, trial: Trial | None, progress: Progress) -> tuple[Report, list[str]]:
    """The study's numbered fits beside the one-site model, with notes on any that were left out.

    `scan` adds a fit for each starting month of the seasons. With a `trial` they are ranked by held-out score.
    """
    saved = fits_on_disk(study)
    entries = [baseline(study), *saved.entries, *(scan_seasons(study, progress) if scan else ())]
    if trial is None:
        return comparison_report(study, entries), saved.notes
    return ranked_report(study, entries, candidates(study, entries, ["uniform"]), trial, progress), saved.notes
