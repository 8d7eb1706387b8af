"""What a fit's report says of overdispersion, misplaced returns and the mixing period."""

import math
from typing import Any

from tagsolver.fitting.fitter import Fitted
from tagview.study.notes import counted
from tagview.study.study import Study


def plain_errors(fitted: Fitted) -> dict[str, float]:
    """By name, from the Hessian alone. They are NaN for a fit that was stopped."""
    estimates = fitted.covariance.plain if fitted.covariance else fitted.estimates
    return {each.unknown.name: each.standard_error for each in estimates}


def scatter_lines(fitted: Fitted) -> list[str]:
    if not fitted.covariance:
        return []
    return [
        f"Overdispersion: the counts vary {fitted.covariance.overdispersion.of_counts:.1f} times as much as Poisson "
        "counts. The errors allow for that, and for counts that vary together."
    ]


def method_lines(study: Study) -> list[str]:
    """What a fitted study found about its returns."""
    options, lines = study.options, []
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
