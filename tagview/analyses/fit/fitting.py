"""Fitting a study."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from tagsolver.errors import InputError
from tagsolver.fitting.draws import Spread
from tagsolver.fitting.fitter import Fitted, Step, Strategy, check_fittable
from tagsolver.fitting.objective import Objective, Score
from tagsolver.fitting.stiff_fitter import fitter_for
from tagsolver.model import Model
from tagview.analyses.fit.advice import basis_of, hypothetical_notes, search_warnings
from tagview.analyses.fit.cross_validation import Trial, validate, validation_summary
from tagview.analyses.fit.groups import difference_summary, group_summary, with_groups_compared
from tagview.analyses.fit.movement import with_bands
from tagview.analyses.fit.options import COVARIATES, FIT_OPTIONS, check_fit_cost
from tagview.analyses.fit.report import fishing_mortality, plain_errors, scatter_summary
from tagview.analyses.fit.tracks import track_summary, with_tracks_compared
from tagview.formats.io.errors import Noted
from tagview.formats.tagest.par_settings import FitSummary
from tagview.results.report import Outcome, opened_line
from tagview.study.data.prepare import Fate
from tagview.study.edits.default_model import OFFER, up_to_date, with_conditional, with_default_model, with_mixing
from tagview.study.edits.groups import with_groups
from tagview.study.edits.movement import with_movement
from tagview.study.edits.parameters import with_reporting, with_season_count
from tagview.study.files.saved_fits import data_digest, estimated_names, fields_digest, packed
from tagview.study.options import Given, taking
from tagview.study.study import Study, Unchosen, check_is_study

if TYPE_CHECKING:
    import pandas


@dataclass(frozen=True, eq=False, repr=False)
class FitResult:
    """What `fit` returns. Look at `converged` and `warnings` before you use the estimates.

    Attributes:
        study: The study with the fitted parameters. It can be simulated, saved or fitted again.
        objective: The negative log-likelihood with any penalties, at the estimates. Lower is better.
        converged: Whether the search ended at a minimum.
        estimates: Each estimated parameter by name, as `"M"`, `"q YYPL"` and `"D season 1 region 3"`. M is per
            month, u and v are in nautical miles a day, and D is in square nautical miles a month.
        standard_errors: Under the same names. They allow for overdispersion. One that the data do not determine is NaN.
        M: Natural mortality, per month. It is NaN for a fit of tracks alone, or that is conditional on recapture.
        M_standard_error: Its standard error, or NaN if M was held fixed.
        groups: Each group of fish, with its `name`, `M`, `M_standard_error` and mean `D`, as `tagview fit --json` has
            them. If there are any, the other numbers are those of the group that has most returns.
        groups_differ: Whether they `differ`, and the `gain` in held-out score with its `standard_error`, or None.
        fishing_mortality: With a prior on any reporting rate, the mean `estimate` of F where the tags were, per month,
            and its `standard_error`. Otherwise None.
        mean_movement: The mean `u`, `v` and `D` of smooth movement, as `tagview fit --json` has them, or None.
        tracks: What it found of any tracks, as `tagview fit --json` has it, or None.
        overdispersion: How many times as much the counts vary as Poisson counts would.
        plain_errors: The standard errors of the Hessian alone, as tagest gives them. Do not quote them.
        widened_errors: The same as `standard_errors`.
        mixing_months: The mixing period that the fit used or found.
        misplaced_share: The share of returns that it found to be misplaced, or 0 if it took every place as right.
        returns_used: The tags returned that count in the likelihood.
        returns_left_out: The others, by reason.
        warnings: Sentences on why the estimates may not be trusted.
        held_out_score: With `cross_validate`, how badly unseen returns were predicted. Lower is better. Otherwise NaN.
        cross_validation: That score by fold and beside uniform movement's, as `tagview fit --json` has it, or None.
    """

    study: Study
    _fitted: Fitted = field(kw_only=True)
    cross_validation: dict[str, Any] | None = field(default=None, kw_only=True)

    @property
    def held_out_score(self) -> float:
        return self.cross_validation["score"] if self.cross_validation else math.nan

    def __repr__(self) -> str:
        warnings = "".join(f". {warning}" for warning in self.warnings)
        return f"<FitResult: objective {self.objective:.4f}, {'' if self.converged else 'not '}converged{warnings}>"

    @property
    def objective(self) -> float:
        return self._fitted.score.objective

    @property
    def converged(self) -> bool:
        """Whether, by the exact Hessian, no step within the bounds would lower the objective by 0.0001."""
        return self._fitted.converged

    @property
    def estimates(self) -> dict[str, float]:
        """Each estimate by its name, such as `M`, `q YYPL` or `D season 1 region 3`."""
        return {estimate.unknown.name: estimate.value for estimate in self._fitted.estimates}

    @property
    def standard_errors(self) -> dict[str, float]:
        """NaN for a parameter that is on a bound, or that the data do not determine."""
        return {estimate.unknown.name: estimate.standard_error for estimate in self._fitted.estimates}

    @property
    def mean_movement(self) -> dict[str, Any] | None:
        from tagview.analyses.fit.movement import mean_movement, mean_summary

        return mean_summary(mean_movement(self.study, self._fitted))

    @property
    def groups(self) -> list[dict[str, Any]]:
        return group_summary(self._fitted)

    @property
    def tracks(self) -> dict[str, Any] | None:
        return track_summary(self.study, self._fitted)

    @property
    def groups_differ(self) -> dict[str, Any] | None:
        return difference_summary(self._fitted)

    @property
    def fishing_mortality(self) -> dict[str, float] | None:
        return (found := fishing_mortality(self._fitted)) and found._asdict()

    @property
    def overdispersion(self) -> float:
        return float(scatter_summary(self._fitted)["overdispersion"])

    @property
    def widened_errors(self) -> dict[str, float]:
        return self.standard_errors

    @property
    def plain_errors(self) -> dict[str, float]:
        return plain_errors(self._fitted)

    @property
    def M_standard_error_plain(self) -> float:
        return self.plain_errors.get("M", math.nan)

    @property
    def mixing_months(self) -> int:
        return self.study.options.mixing_months

    @property
    def misplaced_share(self) -> float:
        return self._fitted.model.misplaced

    @property
    def returns_used(self) -> float:
        """The tags returned that count in the likelihood."""
        return basis_of(self.study, self._fitted.score).used

    @property
    def returns_left_out(self) -> dict[str, float]:
        """The others, by reason, under the keys of `tagview fit --json`."""
        return basis_of(self.study, self._fitted.score).left_out

    @property
    def warnings(self) -> list[str]:
        """Why the estimates may not be trusted, as when the search did not converge, or many returns are left out."""
        fitted = self._fitted
        return search_warnings(fitted) + basis_of(self.study, fitted.score).warnings

    @property
    def M(self) -> float:
        return (
            math.nan
            if self.study.options.conditional or self._fitted.model.tracks_alone
            else self.study.parameters.mortality
        )

    @property
    def M_standard_error(self) -> float:
        return self.standard_errors.get("M", math.nan)

    def to_dataframe(self) -> "pandas.DataFrame":
        """A row for each estimate, indexed by its name, with its standard error, 95% interval and status."""
        from tagview.analyses.fit.report import estimates_table

        return estimates_table(self.study, self._fitted).dataframe().set_index("parameter")


def check_study(study: Study) -> None:
    if study.real.model.tracks_alone and not len(study.real.prepared.placed_returns.fate):
        return
    if study.setup.hypothetical and not len(study.real.prepared.releases):
        raise InputError(
            "the study has only hypothetical releases, which are never fitted. If they are real, tick Real"
        )
    study = study.real
    fates = study.prepared.placed_returns.fate
    if len(fates) and not study.prepared.placed_returns.used.any():
        reason = Fate(int(np.bincount(fates).argmax())).reason
        raise InputError(f"all tag returns were left out, most as {reason!r}, so there is nothing to fit")
    model = study.model
    if not study.options.conditional and len(model.releases) and len(model.returns) and not len(model.effort):
        raise InputError(f"the study has no effort in the months of the run, so it predicts no returns to fit. {OFFER}")
    check_fittable(model)
    if not study.totals_known and not study.options.conditional:
        raise InputError(f"no file gives the numbers of tags released, so the study cannot be fitted as it is. {OFFER}")


def study_to_fit(study: Study, given: Given, defaults: bool = True) -> Noted[Study]:
    """Give the study the model that these `FIT_OPTIONS` ask for. With `defaults`, also fill in what nobody chose."""
    study, notes = up_to_date(study) if defaults else Noted(study)
    covariates = given.get("covariates", ())
    for name in covariates:
        study.setup.environment.check(name)
    if "likelihood" in given:
        study = study.with_options(likelihood=given["likelihood"])
    study, on_returns = with_conditional(study, given["conditional"], given["fished_area"])
    check_study(study)
    if given["reporting"] and study.options.conditional:
        raise InputError("reporting rates cancel in a fit that is conditional on recapture, so give none")
    study = with_reporting(study, given.get("reporting", {}))
    if "seasons" in given:
        study = study.with_chosen(Unchosen.SEASONS)
    study, on_movement = with_movement(study, given["movement"], given["seed"], covariates)
    study = with_mixing(study, given["mixing"])
    if "seasons" in given:
        study = with_season_count(study, given["seasons"])
    study, on_groups = with_groups(study, given["groups"]) if "groups" in given else Noted(study)
    study, on_defaults = with_default_model(study) if defaults else Noted(study)
    notes += on_returns + on_movement + on_groups + on_defaults
    if unused := [name for name in covariates if name not in study.parameters.covariates]:
        notes += (f"The movement does not depend on {', '.join(unused)}. Habitat or network movement would.",)
    return Noted(study, tuple(dict.fromkeys(notes)))


def trial_of(given: Given) -> Trial:
    """How to search, and where to fit any folds."""
    if (option := given.first_of(("workers", "scheduler"))) and not given["cross_validate"]:
        raise InputError(f"{option} says where {given.spelt('cross_validate')} runs, so it needs that")
    given.check_apart("workers", "scheduler")
    strategy = Strategy(given["starts"], given["phases"], given.get("profile", False), given["seed"])
    return Trial(strategy, given["workers"], given["scheduler"])


def evaluate(study: Study) -> Score:
    """The objective at the study's own parameters."""
    check_study(study)
    model = study.real.model
    return Objective(model).score(model)


def evaluation(study: Study) -> Outcome:
    """The same, with what it rests on."""
    score = evaluate(study)
    summary = {"objective": score.objective, "M": study.parameters.mortality, "numerics": study.options.numerics.value}
    text = f"Objective {score.objective:.6f}, of which penalties {score.curvature + score.density:z.6f}."
    basis = basis_of(study, score)
    lines = [opened_line(study), text, *basis.lines, *hypothetical_notes(study)]
    return Outcome(summary | basis.summary, lines, warnings=basis.warnings)


def with_fitted(study: Study, model: Model, summary: FitSummary, steps: int | None = None) -> Study:
    """Under corrected numerics the steps that the fit held fixed become the least, so that its objective repeats."""
    options = replace(study.options, steps=steps) if steps and study.options.corrected else study.options
    study = study.with_converted(model.parameters)
    study = study.with_setup(options=replace(options, mixing_months=model.options.mixing_months))
    if not summary.unfinished:
        study = study.without_starting(*estimated_names(study))
    return replace(study, fit=summary._replace(data=data_digest(study), fields=fields_digest(study)))


def run_fit(
    study: Study, strategy: Strategy, watch: Callable[[Step], None] = lambda step: None
) -> tuple[Study, Fitted]:
    check_study(study)
    check_fit_cost(study.real.model)
    fitted = fitter_for(study.real.model, study.estimated, study.bounds, strategy, watch).run()
    fitted = with_tracks_compared(study, fitted, strategy, watch)
    fitted = with_groups_compared(with_bands(fitted), strategy, watch)
    summary = FitSummary(len(fitted.estimates), fitted.score.objective, fitted.largest_gradient, fitted.stopped or None)
    if fitted.covariance:
        summary = summary._replace(errors=packed(Spread.of(fitted.covariance, fitted.estimates), fitted.model))
    return with_fitted(study, fitted.model, summary, fitted.steps), fitted


@taking(FIT_OPTIONS | COVARIATES)
def fit(study: Study, **options: Any) -> FitResult:
    """Estimate, by maximum likelihood, the parameters that the study marks as estimated.

    Args:
        study: It needs returns or tracks, and for M and q also effort and the numbers released. The search starts from
            its parameters, and a choice of model that is left out is the study's own.
        {options}

    Returns:
        A `FitResult`. The `notes` of its study say what else the options changed. No file is written.

    Raises:
        InputError: The study cannot be fitted, as when none of its returns can be used. The message says why.
    """
    check_is_study(study)
    given = Given(FIT_OPTIONS | COVARIATES, options)
    trial, (study, notes) = trial_of(given), study_to_fit(study, given)
    scores = validation_summary(validate(study, trial)) if given["cross_validate"] else None
    fitted_study, fitted = run_fit(study.with_notes(notes), trial.strategy)
    return FitResult(fitted_study, _fitted=fitted, cross_validation=scores)
