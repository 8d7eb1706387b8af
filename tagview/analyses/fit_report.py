"""A fit's outcome, as words, tables and plots."""

import math
from collections import Counter
from dataclasses import replace
from typing import Any

import numpy as np

from tagsolver.arrays import sum_by
from tagsolver.fitting.estimates import Estimate
from tagsolver.fitting.fitter import Fitted
from tagsolver.fitting.uncertainty import Z_95, EstimateStatus, aic
from tagview.analyses.check_report import check_report
from tagview.analyses.fit_advice import search_warnings, starts_agree, starts_lines
from tagview.analyses.fit_basis import Basis, basis_of, hypothetical_notes
from tagview.analyses.fit_checks import Checks
from tagview.analyses.fit_scatter import method_lines, plain_errors, scatter_lines, scatter_summary
from tagview.analyses.habitat_report import with_curves
from tagview.analyses.mean_movement import (
    area_lines,
    mean_lines,
    mean_movement,
    mean_rows,
    mean_summary,
)
from tagview.analyses.residual_report import with_residuals
from tagview.results.accuracy_table import accuracy_table
from tagview.results.catalogue import view_named
from tagview.results.figures import Chart, Figure, Mark, Series
from tagview.results.fishery_maps import has_estimated_fishing
from tagview.results.movement_maps import patterns_of
from tagview.results.report import Report
from tagview.results.run import Results
from tagview.results.tables import Table
from tagview.results.tasks import waited_for
from tagview.results.view_subject import Subject
from tagview.study.movie_settings import MovieSettings
from tagview.study.notes import counted
from tagview.study.study import Study
from tagview.version import __version__

MOST_FLEETS = 3  # with a map of their own estimated fishing
PROFILE_RISE = Z_95**2 / 2


def profile_interval(profile: list[tuple[float, float]]) -> tuple[float, float]:
    """Where the profile has risen by 1.92, or NaN on a side where it does not."""
    values, objectives = np.array(profile).T
    best, root = int(objectives.argmin()), np.sqrt(objectives - objectives.min())
    sides = (slice(best, None, -1), slice(best, None))
    low, high = (np.interp(PROFILE_RISE**0.5, np.maximum.accumulate(root[s]), values[s], right=np.nan) for s in sides)
    return float(low), float(high)


def _named_and_weights(fitted: Fitted) -> tuple[list[Estimate], list[Estimate]]:
    """The estimates that have a meaning of their own, and the rest."""
    weights = [each for each in fitted.estimates if each.unknown.coefficient]
    return [each for each in fitted.estimates if not each.unknown.coefficient], weights


def outcome_of(fitted: Fitted) -> str:
    return "Converged" if fitted.converged else "Stopped early" if fitted.stopped else "Did not converge"


def profile_lines(fitted: Fitted) -> list[str]:
    if not fitted.profile:
        return []
    low, high = (
        f"{end:.4g}" if math.isfinite(end) else "beyond the profile" for end in profile_interval(fitted.profile)
    )
    lines = [f"The profile likelihood's 95% interval of M is from {low} to {high}."]
    if min(value for _, value in fitted.profile) < fitted.score.objective - 0.01:
        lines.append("The profile found a lower minimum: fit again with more starts.")
    return lines


def _lines(study: Study, fitted: Fitted, basis: Basis) -> list[str]:
    score, count, first = fitted.score, len(fitted.estimates), fitted.estimates[0]
    outcome = outcome_of(fitted)
    criterion = "" if fitted.stopped or fitted.model.movement.shrunk else f", AIC {aic(score.objective, count):.2f}"
    lines = [
        f"{outcome} after {counted(fitted.evaluations, 'evaluation')}, with {study.options.numerics} numerics.",
        f"Objective {score.objective:.4f}, of which penalties {score.curvature + score.density:.4f}. "
        f"{counted(count, 'parameter')}{criterion}.",
    ]
    if first.unknown.name == "M":
        error = f" ± {first.standard_error:.2g}" if first.status is EstimateStatus.ESTIMATED else f" ({first.status})"
        lines.append(f"M = {first.value:.4g}{error} a month.")
    means = mean_movement(study, fitted)
    lines += mean_lines(means) + area_lines(means)
    lines += scatter_lines(fitted) + method_lines(study)
    lines += search_warnings(fitted) + basis.lines + hypothetical_notes(study)
    lines += profile_lines(fitted)
    lines += starts_lines(fitted)
    named, weights = _named_and_weights(fitted)
    lines += study.parameters.movement.report_lines(len(weights))
    statuses = Counter(estimate.status for estimate in named)
    for status in (EstimateStatus.ON_BOUND, EstimateStatus.UNDETERMINED):
        if statuses[status]:
            lines.append(f"{status.capitalize()}, and so without an error: {counted(statuses[status], 'parameter')}.")
    files = ", ".join(_data_files(study)) or "the study's own records"
    return [*lines, f"Fitted by tagview {__version__} to {files}."]


def _data_files(study: Study) -> list[str]:
    return list(dict.fromkeys(source.path.name for source in study.data.sources))


def _fishing_maps(study: Study) -> list[Figure]:
    """Of all the fleets whose fishing was estimated, and of those with most returns."""
    if not has_estimated_fishing(study):
        return []
    results, fleets = Results(study.real), study.setup.fleets_without_effort
    returns, names = results.model.returns, [fleet.name for fleet in study.parameters.fleets]
    counts = sum_by(returns.fleet, returns.count, len(names))
    largest = sorted(fleets, key=lambda name: -counts[names.index(name)])[:MOST_FLEETS] if len(fleets) > 1 else []

    def fishing_map(fleet: str) -> Figure:
        figure = view_named("fishing").make(Subject(results, MovieSettings(fleet=fleet)))
        return replace(figure, key=f"estimated-fishing-{fleet}")

    return waited_for(lambda: [fishing_map(fleet) for fleet in ("", *largest)])


def estimates_table(study: Study, fitted: Fitted, estimates: list[Estimate] | None = None) -> Table:
    """These estimates, or else all of them, and then the means of smooth movement."""
    table = _table("Estimates", "estimates", study, fitted.estimates if estimates is None else estimates)
    means = [(name, *mean, "derived", "") for name, mean in mean_rows(mean_movement(study, fitted))]
    return replace(table, rows=[*table.rows, *means])


def _table(title: str, key: str, study: Study, estimates: list[Estimate]) -> Table:
    rows = []
    for e in estimates:
        region = study.region_name(e.unknown.region) if e.unknown.region else ""
        rows.append((e.unknown.name, e.value, e.standard_error, e.low, e.high, e.status.value, region))
    headings = ("parameter", "estimate", "standard error", "95% low", "95% high", "status", "region")
    return Table(title, headings, rows, key=key)


def fit_report(study: Study, fitted: Fitted, checks: Checks | None = None) -> Report:
    """`study` has the fitted parameters. The report opens with its `checks`."""
    names, first = [estimate.unknown.name for estimate in fitted.estimates], fitted.estimates[0]
    basis = basis_of(study, fitted.score)
    named, weights = _named_and_weights(fitted)
    tables = [estimates_table(study, fitted, named), basis.table(), accuracy_table(study)]
    tables.append(_table("Weights", "weights", study, weights))
    if fitted.correlations is not None:
        rows = [(name, *row) for name, row in zip(names, fitted.correlations.tolist(), strict=True)]
        tables.append(Table("Correlations", ("parameter", *names), rows, key="correlations"))
    figures: list[Figure] = [*patterns_of(study), *_fishing_maps(study)]
    opening = check_report(checks) if checks else None
    summary: dict[str, Any] = {
        "objective": fitted.score.objective,
        "converged": fitted.converged,
        "M": study.parameters.mortality,
        "M_standard_error": first.standard_error if first.unknown.name == "M" else math.nan,
        "numerics": study.options.numerics.value,
        "evaluations": fitted.evaluations,
        "starts": fitted.starts,
        "starts_agree": starts_agree(fitted),
        "movement": study.parameters.movement.kind,
        "mean_movement": mean_summary(mean_movement(study, fitted)),
        "checks": opening.summary if opening else None,
        "data_files": _data_files(study),
        "version": __version__,
        **basis.summary,
        **scatter_summary(fitted),
        "parameters": {
            e.unknown.name: {"estimate": e.value, "standard_error": e.standard_error, "status": e.status.value}
            for e in fitted.estimates
        },
    }
    summary["warnings"] = search_warnings(fitted) + summary["warnings"]
    summary["M_standard_error_widened"] = summary["M_standard_error"]
    for name, error in plain_errors(fitted).items():
        own = summary["parameters"][name]
        own.update(standard_error_plain=error, standard_error_widened=own["standard_error"])
    if fitted.covariance and study.parameters.movement.from_tagest and not study.options.conditional:
        title = "Estimates with plain errors, as tagest gives them"
        plain = [each for each in fitted.covariance.plain if not each.unknown.coefficient]
        tables.append(_table(title, "estimates-with-plain-errors-as-tagest-gives-them", study, plain))
    if fitted.profile:
        values, objectives = np.array(fitted.profile).T
        series = [
            Series("Profile", values, objectives - objectives.min()),
            Series("95% limit", values, np.full(len(values), PROFILE_RISE), Mark.DASHED, 2),
        ]
        labels = "M (a month)", "rise in the objective"
        figures.insert(0, Chart("Profile likelihood of M", *labels, series, key="profile-likelihood-of-m"))
        summary["M_profile_interval"] = list(profile_interval(fitted.profile))

    def stated(tables: list[Table]) -> list[Table]:
        return [replace(table, assumption=" ".join(basis.assumptions)) for table in tables if table.rows]

    opening = opening and replace(opening, tables=stated(opening.tables))
    lines = _lines(study, fitted, basis)
    report = Report(f"Fit of {study.name}", summary, lines, stated(tables), figures, shown_tables=0, opening=opening)
    return with_residuals(with_curves(report, study), fitted.model)
