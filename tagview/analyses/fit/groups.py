"""What a fit says of its groups of fish: each one's numbers, and whether they differ."""

import math
from collections.abc import Mapping
from dataclasses import replace
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from tagsolver.arrays import Floats
from tagsolver.errors import Cancelled, InputError
from tagsolver.fitting.adjoint import Gradient
from tagsolver.fitting.cross_validation import gain_of_groups
from tagsolver.fitting.fitter import Fitted, Step, StepWatch, Strategy
from tagsolver.fitting.rates import ON_D, ON_DRIFT, ON_M, ON_Q, Rates
from tagview.analyses.fit.cross_validation import CLEAR
from tagview.analyses.fit.movement import after_mixing, means_and_slopes, with_error
from tagview.results.tables import Table


class Value(NamedTuple):
    estimate: float
    standard_error: float  # NaN if it was held, or if the fit has no errors


class GroupFit(NamedTuple):
    name: str
    tags: float
    returns: float  # with a place
    mortality: Value  # a month; NaN in a fit that is conditional on recapture, as q is
    diffusion: Value  # nmi² a month: the geometric mean where its own returns were
    catchability: dict[str, Value]
    on_diffusion: Value  # its D over the reference's in the same place
    on_drift: float


def with_groups_compared(fitted: Fitted, strategy: Strategy, watch: StepWatch) -> Fitted:
    """A fit stands without the comparison, if that is stopped or has too few returns for its folds."""
    if len(fitted.model.parameters.groups) < 2 or fitted.stopped:
        return fitted
    objective, count = fitted.score.objective, len(fitted.estimates)
    step = Step("Comparing the groups", fitted.evaluations, objective, lambda: fitted.model, 0.0, count)
    try:
        return replace(fitted, group_gain=gain_of_groups(fitted, strategy, lambda _: watch(step)))
    except (Cancelled, InputError):
        return fitted


@lru_cache(maxsize=1)
def group_fits(fitted: Fitted) -> list[GroupFit]:
    model, parameters = fitted.model, fitted.model.parameters
    values, still = np.concatenate(Rates.of(parameters)), np.zeros(len(model.movement.values))
    places = Rates.split(np.arange(len(values)), parameters)

    def value(estimate: float, by_logs: Mapping[int, float], by_movement: Floats | float = 0.0) -> Value:
        """The slopes are those of its logarithm, by the logarithms of these rates and by the movement's values."""
        if not (spread := fitted.covariance):
            return Value(estimate, math.nan)
        by_rates = np.zeros(len(values))
        by_rates[list(by_logs)] = list(by_logs.values()) / np.maximum(values[list(by_logs)], 1e-12)
        by_x = spread.unknowns.gradient(spread.x, Gradient(still + by_movement, Rates.split(by_rates, parameters)))
        return Value(estimate, estimate * math.sqrt(abs(float(by_x @ spread.matrix @ by_x))) or math.nan)

    def product(*factors: int) -> Value:
        return value(float(values[list(factors)].prod()), dict.fromkeys(factors, 1.0))

    found, counts = [], not model.options.conditional
    for group, own, factors in zip(parameters.groups, model.by_group, places.by_group.tolist(), strict=False):
        mixed = after_mixing(own, own.returns)
        (*_, log_d), (*_, slopes) = means_and_slopes(own, own.returns.take(mixed) if mixed.any() else own.returns)
        fleets = [(at, fleet.name) for at, fleet in enumerate(parameters.fleets) if counts and fleet.fishing]
        found.append(
            GroupFit(
                group.name,
                round(float(own.releases.tags.sum()), 6),
                float(own.returns.count.sum()),
                product(places.mortality[0], factors[ON_M]) if counts else Value(math.nan, math.nan),
                value(math.exp(log_d), {factors[ON_DRIFT]: slopes[-2], factors[ON_D]: slopes[-1]}, slopes[:-2]),
                {name: product(places.catchability[at], factors[ON_Q + at]) for at, name in fleets},
                product(factors[ON_D]),
                group.drift,
            )
        )
    return found


def group_summary(fitted: Fitted) -> list[dict[str, Any]]:
    return [
        {
            "name": own.name,
            "reference": own.name == fitted.model.parameters.reference_group,
            "tags": own.tags,
            "returns": own.returns,
            "M": own.mortality.estimate,
            "M_standard_error": own.mortality.standard_error,
            "D": own.diffusion.estimate,
            "D_standard_error": own.diffusion.standard_error,
            "D_factor": own.on_diffusion.estimate,
            "D_factor_standard_error": own.on_diffusion.standard_error,
            "drift_factor": own.on_drift,
            "q": {fleet: q._asdict() for fleet, q in own.catchability.items()},
        }
        for own in group_fits(fitted)
    ]


def difference_summary(fitted: Fitted) -> dict[str, Any] | None:
    if not fitted.group_gain:
        return None
    gain, error = fitted.group_gain
    return {"differ": gain > CLEAR * error, "gain": gain, "standard_error": error}


def _verdict(fitted: Fitted) -> str:
    if not (found := difference_summary(fitted)):
        return "Whether the groups differ was not tested."
    gain = f"{with_error(abs(found['gain']), found['standard_error'])} in held-out score"
    if found["differ"]:
        return f"The groups differ: with numbers of their own they predict unseen returns better, by {gain}."
    how = "only a little better" if found["gain"] > 0 else "worse"
    return f"The groups do not clearly differ: with numbers of their own they predict unseen returns {how}, by {gain}."


def group_lines(fitted: Fitted) -> list[str]:
    if not (groups := group_fits(fitted)):
        return []
    reference, lines = fitted.model.parameters.reference_group, [_verdict(fitted)] if len(groups) > 1 else []
    for own in groups:
        mortality = "" if fitted.model.options.conditional else f"M = {with_error(*own.mortality)} a month and "
        line = f"For “{own.name}”, {mortality}D = {with_error(*own.diffusion)} nmi² a month where its returns were."
        if own.name != reference:
            line += f" In the same place, its D is {with_error(*own.on_diffusion)} times that of “{reference}”."
        lines.append(line)
    return [*lines, f"Where no group is named, the numbers are those of “{reference}”, which has most returns."]


def group_table(fitted: Fitted) -> Table:
    groups, error = group_fits(fitted), "standard error"
    columns: dict[str, list[Any]] = {
        "group": [own.name for own in groups],
        "tags": [own.tags for own in groups],
        "returns": [own.returns for own in groups],
    }
    values = {} if fitted.model.options.conditional else {"M": [own.mortality for own in groups]}
    values["D"] = [own.diffusion for own in groups]
    for fleet in groups[0].catchability if groups else ():
        values[f"q {fleet}"] = [own.catchability[fleet] for own in groups]
    for name, own in values.items():
        columns[name], columns[f"{name} {error}"] = ([each[at] for each in own] for at in (0, 1))
    return Table("Groups", tuple(columns), list(zip(*columns.values(), strict=True)), key="groups")
