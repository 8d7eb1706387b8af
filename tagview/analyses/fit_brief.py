"""A fit's outcome in the few lines and rows that a panel has room for. Its report has the rest."""

from tagsolver.fitting.estimates import Estimate
from tagsolver.fitting.fitter import Fitted
from tagsolver.fitting.uncertainty import EstimateStatus
from tagview.analyses.fit_advice import search_warnings, starts_agree, starts_lines
from tagview.analyses.fit_basis import basis_of, hypothetical_notes
from tagview.analyses.fit_report import outcome_of, profile_lines
from tagview.analyses.fit_scatter import method_lines
from tagview.analyses.habitat_report import preference_lines
from tagview.analyses.mean_movement import mean_lines, mean_movement, mean_rows
from tagview.results.tables import Table
from tagview.study.study import Study

SHORT = {EstimateStatus.UNDETERMINED: "unknown"}  # what fits in a column of errors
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
    held = [f"M was held at {study.parameters.mortality:.4g} a month."] if not study.options.conditional else []
    stands, *doubts = basis.lines
    answer += [*([_mortality(each) for each in _quoted(fitted) if each.unknown.name == "M"] or held)]
    answer += mean_lines(mean_movement(study, fitted))
    if study.parameters.regional and not study.estimated.velocity:
        answer.append(DRIFT_HELD)
    answer.append(stands)
    return [
        "\n".join(answer),
        *filter(None, [" ".join(method_lines(study))]),
        *study.parameters.movement.brief_lines(),
        *preference_lines(study),
        *search_warnings(fitted),
        *doubts,
        *hypothetical_notes(study),
        *(starts_lines(fitted) if not starts_agree(fitted) else []),
        *profile_lines(fitted),
    ]


def brief_table(study: Study, fitted: Fitted) -> Table:
    rows = [
        (e.unknown.name, e.value, e.standard_error if e.standard_error >= 0 else SHORT.get(e.status, e.status.value))
        for e in _quoted(fitted)
    ]
    for name, mean in mean_rows(mean_movement(study, fitted)):
        rows.append((name, mean.estimate, mean.standard_error if mean.standard_error >= 0 else "none"))
    return Table("Estimates", ("Parameter", "Estimate", "Error"), rows)
