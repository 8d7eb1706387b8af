"""What a fit's search found, in plain words: why it did not converge, and whether its starts agree."""

import math
from collections.abc import Sequence

from tagsolver.fitting.fitter import ROUTES, Fitted
from tagsolver.fitting.uncertainty import Z_95
from tagsolver.fitting.verdict import Cause
from tagsolver.options import Scheme
from tagview.study.notes import counted

AGREEMENT = 2.0  # objectives this near are within a 95% interval of each other; only the best start is finished
MOST_NAMES, MOST_STARTS = 4, 12  # that are listed


def search_warnings(fitted: Fitted) -> list[str]:
    """Why the search's answer may not be trusted, and what to try."""
    if fitted.stopped:
        return ["Warning: the search was stopped before it reached a minimum. Fit again from these values to go on."]
    return _trouble(fitted) + _dropped(fitted)


def starts_agree(fitted: Fitted) -> bool | None:
    """None if there was only one, or if they all stayed at the minimum that they set out from."""
    if len(fitted.starts) < 2:
        return None
    near = max(fitted.starts) - min(fitted.starts) <= AGREEMENT
    return None if near and fitted.repeated else near


def starts_lines(fitted: Fitted) -> list[str]:
    ends = fitted.starts
    if len(ends) < 2:
        return []
    if starts_agree(fitted) is None:
        more = len(ROUTES) + 1
        return [f"The search began at a minimum and stayed there. To look for others, use {more} starts or more."]
    listed = ", ".join(f"{value:.1f}" for value in ends) if len(ends) <= MOST_STARTS else f"{min(ends):.1f} and above"
    ended, gap = f"The searches ended at {listed}.", max(ends) - min(ends)
    if starts_agree(fitted):
        within = math.ceil(max(gap, 0.01) * 100) / 100
        return [" ".join([ended, f"The starts agree, to within {within:g}.", *_mortalities(fitted)])]
    near = sum(value <= min(ends) + AGREEMENT for value in ends)
    reached = "only 1" if near == 1 else near
    regional = fitted.model.parameters.regional
    words = [
        ended,
        f"The starts disagree by up to {gap:.1f}, and {reached} of {len(ends)} reached the lowest.",
        *_mortalities(fitted),
        "So the answer depends on where the search starts: a better fit may exist, which the errors do not allow for.",
        "Try more starts, or smooth movement, which has fewer minima." if regional else "Try more starts.",
    ]
    return [" ".join(words)]


def _mortalities(fitted: Fitted) -> list[str]:
    values, first = fitted.start_mortalities, fitted.estimates[0]
    if not values or first.unknown.name != "M":
        return []
    low, high = f"{min(values):.3g}", f"{max(values):.3g}"
    if low == high:
        return [f"M is {low} in each."]
    words, error = f"Their M runs from {low} to {high}", first.standard_error
    if not error > 0:
        return [f"{words}."]
    outside = max(abs(value - first.value) for value in values) > Z_95 * error
    return [f"{words}, which {'goes outside' if outside else 'is within'} its 95% interval."]


def _listed(names: Sequence[str]) -> str:
    shown = list(names[:MOST_NAMES])
    if len(names) > MOST_NAMES:
        shown.append(counted(len(names) - MOST_NAMES, "other"))
    return " and ".join(filter(None, [", ".join(shown[:-1]), shown[-1]]))


def _trouble(fitted: Fitted) -> list[str]:
    if (trouble := fitted.trouble) is None:
        return []
    names, options, regional = _listed(trouble.names), fitted.model.options, fitted.model.parameters.regional
    simpler = "fewer regions, one D for all, or smooth movement" if regional else "a movement with fewer parameters"
    if trouble.cause is Cause.EDGE:
        why = f"the least change in {names} decides whether tags reach some returns, and the objective jumps there"
        cure = f"Check the returns that are far from any release, or try {simpler}."
    elif trouble.cause is Cause.FALLING:
        why = f"the objective was still falling, with about {trouble.fall:.2g} to go, mostly through {names}"
        cure = f"Fit again from these estimates. If that does not end it, the data hardly fix them: try {simpler}."
    else:
        why = (
            f"the objective is too rough in {names}: its slopes promise a fall of {trouble.fall:.2g} that no step finds"
        )
        cure = f"Try more starts, or {simpler}."
    if options.scheme is not Scheme.EXPONENTIAL and trouble.cause is not Cause.FALLING:
        cure += " The exponential scheme gives a smoother objective."
    return [f"Warning: the search did not converge, because {why}. {cure}"]


def _dropped(fitted: Fitted) -> list[str]:
    if (count := round(fitted.dropped)) < 1:
        return []
    return [
        f"Warning: at these estimates no tags reach {counted(count, 'return')} that counted earlier in the search. "
        f"Such returns are left out, so the objective and AIC look better than they are. "
        "Check the returns that are far from any release."
    ]
