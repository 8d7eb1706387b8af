"""Fitting a study."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from tagsolver.errors import InputError
from tagsolver.fitting.draws import Spread
from tagsolver.fitting.fitter import Fitted, Step, Strategy, check_fittable
from tagsolver.fitting.objective import Objective, Score
from tagsolver.fitting.stiff_fitter import fitter_for
from tagsolver.limits import whole_number
from tagsolver.model import Model
from tagview.analyses.fit_advice import search_warnings
from tagview.analyses.fit_basis import basis_of
from tagview.analyses.fit_cost import check_fit_cost
from tagview.analyses.fit_scatter import plain_errors, scatter_summary
from tagview.analyses.habitat_report import with_bands
from tagview.analyses.validation import Trial, validate
from tagview.analyses.validation_report import validation_summary
from tagview.formats.tagest.par import FitSummary
from tagview.study import script_values
from tagview.study.conditioning import OFFER, with_conditional
from tagview.study.default_model import up_to_date, with_default_model, with_mixing
from tagview.study.fit_errors import packed
from tagview.study.fit_state import data_digest, estimated_names, fields_digest
from tagview.study.movements import with_movement
from tagview.study.parameter_edits import with_season_count
from tagview.study.prepare import Fate
from tagview.study.simulation import with_choices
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
        M: Natural mortality, per month. It is NaN for a fit that is conditional on recapture.
        M_standard_error: Its standard error, or NaN if M was held fixed.
        mean_movement: The mean `u`, `v` and `D` of smooth movement, as `tagview fit --json` has them, or None.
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
        """By name, as `M`, `q YYPL` and `D season 1 region 3`."""
        return {estimate.unknown.name: estimate.value for estimate in self._fitted.estimates}

    @property
    def standard_errors(self) -> dict[str, float]:
        """NaN for a parameter that is on a bound, or that the data do not determine."""
        return {estimate.unknown.name: estimate.standard_error for estimate in self._fitted.estimates}

    @property
    def mean_movement(self) -> dict[str, Any] | None:
        from tagview.analyses.mean_movement import mean_movement
        from tagview.analyses.movement_lines import mean_summary

        return mean_summary(mean_movement(self.study, self._fitted))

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
        return math.nan if self.study.options.conditional else self.study.parameters.mortality

    @property
    def M_standard_error(self) -> float:
        return self.standard_errors.get("M", math.nan)

    def to_dataframe(self) -> "pandas.DataFrame":
        """A row for each estimate, indexed by its name, with its standard error, 95% interval and status."""
        from tagview.analyses.fit_report import estimates_table

        return estimates_table(self.study, self._fitted).dataframe().set_index("parameter")


def check_study(study: Study) -> None:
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


class ModelChoices(NamedTuple):
    """What a script or a command asks of the model to fit, as `fit` takes it. None leaves a choice to the study."""

    movement: str | None = None
    covariates: Sequence[str] = ()
    seasons: int | None = None
    likelihood: str | None = None
    mixing: int | str | None = None
    conditional: bool | None = None
    fished_area: Sequence[float] | None = None
    seed: int = 0

    def made(self, study: Study, notes: list[str]) -> Study:
        study = with_choices(study, likelihood=self.likelihood)
        study = with_conditional(study, self.conditional, notes, self.fished_area)
        check_study(study)
        if self.seasons is not None:
            study = study.with_chosen(Unchosen.SEASONS)
        study = with_movement(study, self.movement, notes, self.seed, self.covariates)
        study = with_mixing(study, self.mixing)
        return study if self.seasons is None else with_season_count(study, self.seasons)

    def with_defaults(self, study: Study, notes: list[str]) -> Study:
        """The study as a fit takes it."""
        return with_default_model(self.made(up_to_date(study, notes), notes), notes)


def evaluate(study: Study) -> Score:
    """The objective at the study's own parameters."""
    check_study(study)
    model = study.real.model
    return Objective(model).score(model)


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
    fitted = with_bands(fitted)
    summary = FitSummary(len(fitted.estimates), fitted.score.objective, fitted.largest_gradient, fitted.stopped or None)
    if fitted.covariance:
        summary = summary._replace(errors=packed(Spread.of(fitted.covariance), fitted.model))
    return with_fitted(study, fitted.model, summary, fitted.steps), fitted


def fit(
    study: Study,
    *,
    starts: int = Strategy.starts,
    phases: Sequence[str] | None = None,
    movement: str | None = None,
    covariates: Sequence[str] = (),
    seasons: int | None = None,
    likelihood: str | None = None,
    mixing: int | str | None = None,
    cross_validate: bool = False,
    seed: int = 0,
    workers: int | None = None,
    scheduler: str | None = None,
    conditional: bool | None = None,
    fished_area: Sequence[float] | None = None,
) -> FitResult:
    """Estimate, by maximum likelihood, the parameters that the study marks as estimated.

    Args:
        study: It needs releases with their numbers of tags, returns and effort. Its parameters are where the search
            starts.
        starts: How many searches to try. The likelihood has local minima, and the lowest end is kept.
        phases: Which groups of parameters to free first, in order, from `"rates"`, `"diffusion"` and `"velocity"`.
            An empty list frees everything at once. If it is left out, each start takes a different order.
        movement: `"regions"` for the study's regions, `"uniform"` for one drift and D in each season, or `"smooth"`
            for ones that vary smoothly over the sea. `"habitat"` fits a preference for the study's fields and
            `covariates`, or else for temperature. `"network"` fits a neural network on place, month, depth, distance
            from land and the study's fields. If it is left out, the study's own is fitted, which for a study made from
            tables is smooth unless it has regions. The fitted study's `notes` say what else this changes.
        covariates: Built-in fields for that movement to use as well, as `["temperature"]`. `edit` adds fields from
            files.
        seasons: How many equal seasons to divide the year into, from January. If it is left out, the study's own are
            used, and smooth movement in a study made from tables has four.
        likelihood: Of the counts of returns: `"poisson"`, or `"negative-binomial"`, which allows for their wider
            scatter. If it is left out, the study's own is used.
        mixing: How many months of each release to leave out, counting from its own, while its tags mix with other
            fish, or `"auto"` for the fit to find that. If it is left out, the study's own choice stands.
        cross_validate: Whether to score the model, and uniform movement, on returns that they were not fitted to.
            That takes five more fits of each.
        seed: It deals the folds, and scatters the starts.
        workers: How many local processes fit the folds. The default is one for each core.
        scheduler: The address of a Dask cluster to fit them on instead.
        conditional: Whether to compare only where tags were caught. That needs no effort and no numbers released, and
            estimates movement alone. The fitted study's `notes` say what it assumes. If it is left out, a study that
            lacks either is fitted so.
        fished_area: West, east, south and north, in degrees. A conditional fit takes a fleet with no effort to fish
            evenly there. Without it, the fit estimates where that fleet fishes.

    Returns:
        A `FitResult`. No file is written.

    Raises:
        InputError: The study cannot be fitted, as when none of its returns can be used. The message says why.
    """
    check_is_study(study)
    covariates = script_values.names("covariates", covariates)
    fished_area = script_values.area("fished_area", fished_area)
    notes: list[str] = []
    if covariates and movement is None:
        raise InputError('covariates needs a movement such as "network"')
    for name in covariates:
        study.setup.environment.check(name)
    choices = ModelChoices(
        movement, covariates, seasons, likelihood, mixing, conditional, fished_area, whole_number("seed", seed)
    )
    study = choices.with_defaults(study, notes)
    strategy = Strategy(
        whole_number("starts", starts), None if phases is None else script_values.names("phases", phases)
    )
    trial = Trial(replace(strategy, seed=whole_number("seed", seed)), workers, scheduler)
    check_study(study)
    scores = validation_summary(validate(study, trial)) if cross_validate else None
    fitted_study, fitted = run_fit(study.with_notes(notes), trial.strategy)
    return FitResult(fitted_study, _fitted=fitted, cross_validation=scores)
