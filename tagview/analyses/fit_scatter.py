"""What a fit's report says of overdispersion."""

import math
from typing import Any

from tagsolver.fitting.covariance import gives_tagests_errors
from tagsolver.fitting.fitter import Fitted
from tagsolver.options import Likelihood

WORRYING = 1.3  # a factor on the errors that Poisson counts seldom give by chance


def _widened_m(fitted: Fitted) -> float:
    first = fitted.covariance and fitted.covariance.widened[0]
    return first.standard_error if first and first.unknown.name == "M" else math.nan


def scatter_warnings(fitted: Fitted) -> list[str]:
    if not fitted.covariance or fitted.model.options.likelihood is not Likelihood.POISSON:
        return []
    found, error = fitted.covariance.overdispersion, _widened_m(fitted)
    if not gives_tagests_errors(fitted.model) or found.typical < WORRYING:
        return []
    of_m = f", and that of M {found.factors[0]:.1f} times" * math.isfinite(error)
    return [
        f"Warning: the returns are overdispersed, so the Poisson standard errors are too small. They should be about "
        f"{found.typical:.1f} times as large{of_m}. Quote the widened errors, or fit with the negative binomial "
        "likelihood."
    ]


def scatter_lines(fitted: Fitted) -> list[str]:
    if not fitted.covariance:
        return []
    found, error = fitted.covariance.overdispersion, _widened_m(fitted)
    line = f"Overdispersion: the counts vary {found.of_counts:.1f} times as much as Poisson counts."
    if not gives_tagests_errors(fitted.model):
        line += " The errors allow for that, and for counts that vary together."
    elif math.isfinite(error):
        line += f" Widened for that, and for counts that vary together, the error of M is ± {error:.2g}."
    return [line, *scatter_warnings(fitted)]


def scatter_summary(fitted: Fitted) -> dict[str, Any]:
    found = fitted.covariance and fitted.covariance.overdispersion
    return {
        "overdispersion": found.of_counts if found else math.nan,
        "error_widening": found.typical if found else math.nan,
        "M_standard_error_widened": _widened_m(fitted),
    }


def widened_errors(fitted: Fitted) -> dict[str, float]:
    """By name. They are NaN for a fit that was stopped."""
    estimates = fitted.covariance.widened if fitted.covariance else fitted.estimates
    return {each.unknown.name: each.standard_error for each in estimates}
