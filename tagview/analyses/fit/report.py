"""A fit's outcome: in full as words, tables and plots, and in the few lines that a panel has room for."""

import math
import re
from collections import Counter
from dataclasses import replace
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from tagsolver.arrays import Floats, sum_by
from tagsolver.fitting.adjoint import Gradient
from tagsolver.fitting.errors import Estimate
from tagsolver.fitting.fitter import Fitted
from tagsolver.fitting.information import Z_95, EstimateStatus, aic
from tagsolver.fitting.rates import Rates
from tagsolver.fitting.residuals import Compared, compared, residuals_of
from tagsolver.model import Model
from tagsolver.run import Solver
from tagsolver.unknown import Unknown, UnknownKind
from tagview.analyses.fit.advice import Basis, basis_of, hypothetical_notes, search_warnings, starts_agree, starts_lines
from tagview.analyses.fit.check_report import check_report
from tagview.analyses.fit.checks import Checks
from tagview.analyses.fit.groups import difference_summary, group_lines, group_summary, group_table
from tagview.analyses.fit.movement import (
    area_lines,
    mean_lines,
    mean_movement,
    mean_rows,
    mean_summary,
    preference_lines,
    recorded_estimates,
    with_curves,
    with_error,
)
from tagview.analyses.fit.tracks import distance_charts, track_lines, track_summary, track_table
from tagview.results.catalogue import view_named
from tagview.results.figures import Chart, Figure, Mark, Series
from tagview.results.maps.fishery import has_estimated_fishing
from tagview.results.maps.movement import patterns_of
from tagview.results.report import Report
from tagview.results.run.accuracy import accuracy_table
from tagview.results.run.results import Results
from tagview.results.run.tasks import waited_for
from tagview.results.subject import Subject
from tagview.results.tables import Table
from tagview.study.data.notes import counted
from tagview.study.looks import MovieSettings
from tagview.study.study import Study
from tagview.version import __version__


# What a fit's report says of overdispersion, misplaced returns and the mixing period.
def plain_errors(fitted: Fitted) -> dict[str, float]:
    """Each parameter's standard error from the Hessian alone. They are NaN for a fit that was stopped."""
    estimates = fitted.covariance.plain if fitted.covariance else fitted.estimates
    return {each.unknown.name: each.standard_error for each in estimates}


def scatter_lines(fitted: Fitted) -> list[str]:
    if not fitted.covariance or fitted.model.tracks_alone:
        return []
    return [
        f"Overdispersion: the counts vary {fitted.covariance.overdispersion.of_counts:.1f} times as much as Poisson "
        "counts. The errors allow for that, and for counts that vary together."
    ]


def method_lines(study: Study) -> list[str]:
    """What a fitted study found about its returns."""
    options, lines = study.options, list[str]()
    if study.real.model.tracks_alone:
        return lines
    if study.estimated.mixing and options.corrected:
        lines.append(
            f"The returns show a mixing period of {counted(options.mixing_months, 'month')}."
            if options.mixing_months
            else "The first months' returns agree with the model, so there is no mixing period."
        )
    if options.misplacing:
        share = study.parameters.misplaced
        lines.append(
            f"{share:.1%} of the returns seem to be misplaced." if share >= 0.001 else "No return seems misplaced."
        )
    return lines


def scatter_summary(fitted: Fitted) -> dict[str, Any]:
    found = fitted.covariance and fitted.covariance.overdispersion
    return {
        "overdispersion": found.of_counts if found else math.nan,
        "error_widening": found.typical if found else math.nan,
        "M_standard_error_plain": plain_errors(fitted).get("M", math.nan),
        "mixing_months": fitted.model.options.mixing_months,
        "misplaced_share": fitted.model.misplaced,
    }


# What priors on the reporting rates add.
class FishingMortality(NamedTuple):
    estimate: float  # a month
    standard_error: float


@lru_cache(maxsize=1)
def fishing_mortality(fitted: Fitted) -> FishingMortality | None:
    """The mean over the time that tags spent on the map. Its error is that of the q's, with the tags where they were.

    None unless a reporting rate has a prior.
    """
    model, fleets = fitted.model, fitted.model.parameters.fleets
    if model.options.conditional or not fitted.covariance or not any(fleet.reporting_prior for fleet in fleets):
        return None
    model = next(own for own in model.by_group if own is model or model.parameters.groups[own.group or 0].reference)
    solver, caught, at_liberty = Solver(model, fitted.steps), np.zeros(len(fleets)), 0.0
    for frame, rows in zip(solver.frames(exposure=True), solver.fishing.records, strict=True):
        assert frame.exposure is not None
        effort = model.effort.take(rows)
        caught += sum_by(effort.fleet, solver.fishing.rate[rows] * frame.exposure.take(effort.cell), len(fleets))
        at_liberty += float(frame.exposure.sum())
    rates, unknowns = Rates.of(fitted.model.parameters), fitted.covariance.unknowns
    by_rates = Rates(*map(np.zeros_like, rates))._replace(catchability=caught / np.maximum(rates.catchability, 1e-300))
    slopes = unknowns.gradient(fitted.covariance.x, Gradient(np.zeros(unknowns.first_rate), by_rates))
    error = math.sqrt(slopes @ fitted.covariance.matrix @ slopes)
    return FishingMortality(float(caught.sum()) / at_liberty, error / at_liberty)


def reporting_lines(fitted: Fitted) -> list[str]:
    if not (fishing := fishing_mortality(fitted)):
        return []
    estimates = {each.unknown.name: each for each in fitted.estimates}
    lines = [f"Fishing mortality where the tags were is {with_error(*fishing)} a month."]
    for fleet in fitted.model.parameters.fleets:
        if (prior := fleet.reporting_prior) and (own := estimates.get(f"{UnknownKind.REPORTING} {fleet.name}")):
            error = f"± {own.standard_error:.2g}" if own.status is EstimateStatus.ESTIMATED else f"({own.status})"
            before = f"from a prior of {prior.mean:g} ± {prior.sd:g}"
            lines.append(f"The reporting rate of {fleet.name} is {own.value:.3g} {error}, {before}.")
    return lines


# A fit's randomised quantile residuals, as a plot and a table.
CLASSES = {"under 0.01": (-np.inf, 0.01), "0.01 to 0.1": (0.01, 0.1), "0.1 to 1": (0.1, 1), "1 or more": (1, np.inf)}
POINTS = 200  # of the plot, at most
FAR, FAR_SHARE = 3.0, 0.0026998  # and the chance that a standard normal value lies beyond it


def _qq_chart(residuals: Floats) -> Chart:
    """Every point in the tails, and fewer in the crowded middle."""
    from scipy.special import betaincinv, ndtri

    count = len(residuals)
    normal = ndtri((np.arange(count) + 0.5) / count)
    rows = np.unique(np.searchsorted(normal, np.linspace(normal[0], normal[-1], POINTS)))
    low, high = (ndtri(betaincinv(rows + 1, count - rows, chance)) for chance in (0.025, 0.975))
    series = [
        Series("95% range if the model is right", normal[rows], normal[rows], Mark.BAND, 0, low, high),
        Series("Residuals", normal[rows], np.sort(residuals)[rows], Mark.POINTS, 1),
    ]
    return Chart(
        "Quantile residuals against the normal",
        "normal quantile",
        "residual",
        series,
        key="quantile-residuals-against-the-normal",
    )


def _residual_table(model: Model, counts: Compared, residuals: Floats) -> Table:
    fleets, predicted = model.effort.fleet[counts.record], counts.predicted
    groups = {"All": residuals}
    groups |= {f"Predicted {name}": residuals[(predicted >= a) & (predicted < b)] for name, (a, b) in CLASSES.items()}
    groups |= {f"Fleet {fleet.name}": residuals[fleets == at] for at, fleet in enumerate(model.parameters.fleets)}
    rows: list[tuple[object, ...]] = [("If the model is right", None, 0.0, 1.0, 5.0, 100 * FAR_SHARE)]
    for name, own in groups.items():
        if len(own):
            beyond = (100 * float((np.abs(own) > limit).mean()) for limit in (Z_95, FAR))
            rows.append((name, len(own), float(own.mean()), float(own.std()), *beyond))
    headings = ("counts", "number", "mean", "standard deviation", "% beyond 1.96", "% beyond 3")
    return Table("Quantile residuals", headings, rows, decimals={2: 2, 3: 2, 4: 1, 5: 2}, key="quantile-residuals")


def with_residuals(report: Report, model: Model) -> Report:
    """`model` has the fitted parameters. A fit that is conditional on recapture predicts no counts."""
    if model.options.conditional or model.tracks_alone:
        return report
    counts = compared(model)
    if not len(counts.record) or not np.isfinite(counts.predicted).all():
        return report
    residuals = residuals_of(model, counts, seed=0)
    summary = {
        "number": len(residuals),
        "mean": float(residuals.mean()),
        "standard_deviation": float(residuals.std()),
        "beyond_3": int((np.abs(residuals) > FAR).sum()),
        "expected_beyond_3": FAR_SHARE * len(residuals),
    }
    return replace(
        report,
        summary=report.summary | {"quantile_residuals": summary},
        tables=[*report.tables, _residual_table(model, counts, residuals)],
        figures=[*report.figures, _qq_chart(residuals)],
    )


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
    lines += group_lines(fitted)
    if first.unknown.name == "M" and not study.groups:
        error = f" ± {first.standard_error:.2g}" if first.status is EstimateStatus.ESTIMATED else f" ({first.status})"
        lines.append(f"M = {first.value:.4g}{error} a month.")
    lines += reporting_lines(fitted)
    means = mean_movement(study, fitted)
    lines += mean_lines(means) + area_lines(means) + track_lines(study, fitted)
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
    """Maps of the estimated fishing, for all such fleets together and for those with most returns."""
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
    tables = [group_table(fitted), estimates_table(study, fitted, named), basis.table(), track_table(fitted)]
    if not fitted.model.tracks_alone:
        tables.append(accuracy_table(study))
    tables.append(_table("Weights", "weights", study, weights))
    if fitted.correlations is not None:
        rows = [(name, *row) for name, row in zip(names, fitted.correlations.tolist(), strict=True)]
        tables.append(Table("Correlations", ("parameter", *names), rows, key="correlations"))
    figures: list[Figure] = [*patterns_of(study.with_group(study.parameters.reference_group)), *_fishing_maps(study)]
    figures = [*distance_charts(fitted), *figures]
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
        "fishing_mortality": (fishing := fishing_mortality(fitted)) and fishing._asdict(),
        "groups": group_summary(fitted),
        "groups_differ": difference_summary(fitted),
        "tracks": track_summary(study, fitted),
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


# A fit's outcome in the few lines and rows that a panel has room for. Its report has the rest.
SHORT = {EstimateStatus.UNDETERMINED: "unknown"}  # what fits in a column of errors
UNITS: dict[str, str] = {
    UnknownKind.MORTALITY: "per month",
    UnknownKind.CATCHABILITY: "per effort",
    UnknownKind.G0: "FADs",
    UnknownKind.POSITION: "degrees",
    UnknownKind.DELAY: "days",
    **dict.fromkeys((UnknownKind.REPORTING, UnknownKind.MISPLACED), "share"),
    **dict.fromkeys((UnknownKind.U, UnknownKind.V, UnknownKind.CHI), "nmi/day"),
    **dict.fromkeys((UnknownKind.D, UnknownKind.D_MIN), "nmi²/month"),
}
DRIFT_HELD = "The regions' drift was held, and not estimated."


def _quoted(fitted: Fitted) -> list[Estimate]:
    return [each for each in fitted.estimates if not each.unknown.coefficient]


def _mortality(estimate: Estimate) -> str:
    error = (
        f" ± {estimate.standard_error:#.2g}" if estimate.status is EstimateStatus.ESTIMATED else f" ({estimate.status})"
    )
    return f"M = {estimate.value:.4g}{error} a month."


def brief_paragraphs(study: Study, fitted: Fitted) -> list[str]:
    """The answer, and then each reason to doubt it."""
    basis = basis_of(study, fitted.score)
    answer = [f"{outcome_of(fitted)}, with objective {fitted.score.objective:,.3f}."]
    counts = not (study.options.conditional or fitted.model.tracks_alone)
    held = [f"M was held at {study.parameters.mortality:.4g} a month."] if counts else []
    stands, doubts = basis.lines[:1], basis.lines[1:]
    answer += group_lines(fitted) or [_mortality(each) for each in _quoted(fitted) if each.unknown.name == "M"] or held
    answer += reporting_lines(fitted)
    answer += mean_lines(mean_movement(study, fitted))
    if study.parameters.regional and not study.estimated.velocity:
        answer.append(DRIFT_HELD)
    return [
        "\n".join(answer + stands),
        *filter(None, [" ".join(track_lines(study, fitted)), " ".join(method_lines(study))]),
        *study.parameters.movement.brief_lines(),
        *preference_lines(study),
        *search_warnings(fitted),
        *doubts,
        *hypothetical_notes(study),
        *(starts_lines(fitted) if not starts_agree(fitted) else []),
        *profile_lines(fitted),
    ]


def brief_table(study: Study, fitted: Fitted | None = None) -> Table:
    """A short table of estimates, from `fitted` or else from the study's saved fit, which may have no errors."""
    estimates = fitted.estimates if fitted else recorded_estimates(study)[0]
    rows: list[tuple[object, ...]] = []
    for e in estimates:
        error = e.standard_error if e.standard_error >= 0 else SHORT.get(e.status, e.status.value)
        if not e.unknown.coefficient:
            rows.append((_short_name(e.unknown), e.value, error, _unit(e.unknown)))
    for name, mean in mean_rows(mean_movement(study, fitted)):
        error = mean.standard_error if mean.standard_error >= 0 else "none"
        rows.append((name, mean.estimate, error, UNITS[name.split()[1]]))
    if not fitted and all(each.status is EstimateStatus.UNFINISHED for each in estimates):
        return Table("Estimates", ("Parameter", "Estimate", "Unit"), [(*row[:2], row[3]) for row in rows])
    return Table("Estimates", ("Parameter", "Estimate", "Error", "Unit"), rows)


def _short_name(unknown: Unknown) -> str:
    """A region goes by its number on the map."""
    return re.sub(r" (season \d+) region (\d+)$", r" in \2, \1", unknown.name)


def _unit(unknown: Unknown) -> str:
    return "" if unknown.name.startswith("log") else UNITS.get(unknown.kind, "")
