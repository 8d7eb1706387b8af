"""What a fit stands on and what its search found, in plain words."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from tagsolver.arrays import sum_by
from tagsolver.domain.options import Scheme
from tagsolver.fitting.fitter import ROUTES, Fitted
from tagsolver.fitting.information import Z_95
from tagsolver.fitting.mixing import FollowedUnit
from tagsolver.fitting.objective import Score
from tagsolver.fitting.recaptures import Use, counts_by_use
from tagsolver.fitting.search import Cause
from tagsolver.model import IN_TOTAL, UNCOUNTED
from tagview.analyses.fit.tracks import fish_fits
from tagview.analyses.track import held_warnings
from tagview.results.tables import Table
from tagview.study.accounting import whole
from tagview.study.assumptions import assumption_notes
from tagview.study.data.notes import counted
from tagview.study.data.prepare import Fate
from tagview.study.study import Study

AGREEMENT = 2.0  # objectives this near are within a 95% interval of each other; only the best start is finished
MOST_NAMES, MOST_STARTS = 4, 12  # that are listed


def search_warnings(fitted: Fitted) -> list[str]:
    """Why the search's answer may not be trusted, and what to try."""
    if fitted.stopped:
        return ["Warning: the search was stopped before it reached a minimum. Fit again from these values to go on."]
    held = held_warnings({own.fish: own.days_held for own in fish_fits(fitted)})
    return _trouble(fitted) + _dropped(fitted) + held


def starts_agree(fitted: Fitted) -> bool | None:
    """Whether the starts ended alike.

    It is None for a single start, or if all stayed at the minimum where they began.
    """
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


# What a fit stands on: the returns that count in its likelihood, and why the others do not.
WORRYING = 0.2  # the share of the returns that may be left out without a warning
REASONS = {
    "effortless": "with no effort in their fleet, month and cell",
    "after_run": "after the last month of the run",
    "no_tags_there": "where no tags that are followed can be",
    "mixing": "in the mixing period",
    "no_cohort": "of no known cohort, which a mixing period or a conditional fit needs",
    "no_group": "in none of the groups",
    "outside_fished_area": "outside the fished area",
    **{fate.name.lower(): fate.reason for fate in Fate if fate > Fate.SHIFTED},
}
CURES = {
    "outside_fished_area": "Widen the fished area.",
    "no_cohort": "Give the returns their cohorts, or fit with no mixing period and not conditional on recapture.",
    "effortless": "Check that the effort covers the returns' months and places, and that its squares are read right.",
    "no_group": "Check the column that the groups are made from.",
    "after_run": "Let the run go on longer after the last release.",
    "other_fleet": "Add those fleets' effort, or check that effort and returns name their fleets alike.",
    "release_outside": "Check that the domain and the start take in the releases.",
    "outside": "Check that the domain takes in the returns.",
    "incomplete": "Tags that came back without their details make the catchability, or the reporting rate, look lower.",
}
CONDITIONAL_CURES = {"incomplete": "Tags with no place or date bias the movement if they came mostly from some areas."}


class Basis(NamedTuple):
    """The returns that a fit used and left out. They are counted in tags, since one record may hold several."""

    total: float
    left_out: dict[str, float]  # by reason, most first
    assumptions: Sequence[str] = ()
    conditional: bool = False
    in_totals: float = 0.0  # of those that are used, the ones that count only in their fleet's total for the month
    effortless: float = 0.0  # of those, the ones that have a place, but no effort there

    @property
    def used(self) -> float:
        return whole(round(self.total - sum(self.left_out.values()), 6))

    @property
    def warnings(self) -> list[str]:
        """The mixing period's returns are left out by choice, and so are no cause for one."""
        unwanted = {reason: count for reason, count in self.left_out.items() if reason != "mixing"}
        if (lost := sum(unwanted.values())) <= WORRYING * self.total:
            if self.effortless > WORRYING * self.total:
                return [
                    f"Warning: {self.effortless / self.total:.0%} of the returns lie where their fleet has no effort, "
                    f"so their places say nothing of the movement. {CURES['effortless']}"
                ]
            return []
        warning = f"Warning: {lost / self.total:.0%} of the returns are left out, so the estimates may be far off."
        cures = CURES | CONDITIONAL_CURES if self.conditional else CURES
        return [f"{warning} {cures.get(next(iter(unwanted)), '')}".strip()]

    @property
    def lines(self) -> list[str]:
        if not self.total:  # it stands on tracks
            return []
        reasons = ", ".join(f"{count:,.0f} {REASONS[reason]}" for reason, count in self.left_out.items())
        stands = f"The fit stands on {self.used:,.0f} of {self.total:,.0f} returns."
        if self.in_totals:
            stands += f" Of those, {self.in_totals:,.0f} count only in their fleet's total for the month."
        if reasons:
            stands += f" Left out: {reasons}."
        return [stands, *self.assumptions, *self.warnings]

    @property
    def summary(self) -> dict[str, Any]:
        return {
            "returns": {"total": self.total, "used": self.used, "left_out": self.left_out},
            "warnings": self.warnings,
            "conditional": self.conditional,
            "assumptions": list(self.assumptions),
            **({"M": math.nan, "M_standard_error": math.nan} if self.conditional or not self.total else {}),
        }

    def table(self) -> Table:
        rows = [("used", self.used), *((f"left out: {REASONS[key]}", count) for key, count in self.left_out.items())]
        return Table(
            "Returns in the fit",
            ("fate", "returns"),
            [*rows, ("all", self.total)] if self.total else [],
            key="returns-in-the-fit",
        )


def hypothetical_notes(study: Study) -> list[str]:
    count, maps = len(study.setup.hypothetical), study.setup.fads
    notes = [f"A fit leaves out the {counted(count, 'hypothetical release')} that you placed."] if count else []
    if study.parameters.fads and maps.unclosed != maps:
        notes.append("A fit takes your closures of FADs as real. If they are only a what-if, undo them before you fit.")
    return notes


def basis_of(study: Study, score: Score) -> Basis:
    prepared = study.real.prepared
    placed, in_run, model = prepared.placed_returns, prepared.run_returns, study.real.model
    in_totals = prepared.unplaced_rows & (study.options.misplacing and not study.options.conditional)
    counts = sum_by(np.where(in_totals, Fate.USED, placed.fate), np.nan_to_num(placed.records.amount, nan=1), len(Fate))
    left_out = {fate.name.lower(): counts[fate] for fate in Fate if fate > Fate.SHIFTED}
    left_out["after_run"] = prepared.returns.count.sum() - in_run.count.sum()
    left_out["effortless"] = model.fitted_returns.count[model.fitted_returns.record == UNCOUNTED].sum()
    if study.options.conditional:
        by_use = counts_by_use(model)
        left_out["effortless"], left_out["outside_fished_area"] = by_use[Use.EFFORTLESS], by_use[Use.UNFISHED]
    left_out["no_group"] = in_run.count.sum() - model.returns.count.sum()
    if in_totals.any():
        left_out["no_group"] += prepared.unplaced.count.sum() - model.unplaced.count.sum()
    left_out["no_tags_there"] = score.left_out
    left_out["mixing"], left_out["no_cohort"] = score.mixing, score.no_cohort
    ranked = sorted(left_out.items(), key=lambda item: -item[1])
    left_out = {key: whole(round(count, 6)) for key, count in ranked if count > 1e-6}
    basis = Basis(whole(round(counts.sum(), 6)), left_out, assumption_notes(study.setup), study.options.conditional)
    if study.options.conditional or not study.options.misplacing or model.tracks_alone:
        return basis
    returns = FollowedUnit(model).compared.fitted_returns
    returns = returns.take(returns.record == IN_TOTAL)
    return basis._replace(in_totals=returns.count.sum(), effortless=returns.count[returns.cell >= 0].sum())
