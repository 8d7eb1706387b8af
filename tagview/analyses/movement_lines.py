"""What a fit's report says of movement whose own parameters mean little one by one."""

import math
from typing import Any

from tagsolver.fitting.estimates import Estimate
from tagsolver.months import MONTH_NAMES
from tagsolver.movement.neural import NODE_PREFIX
from tagsolver.movement.smooth import SPLINE
from tagsolver.smooth_values import Smooth
from tagview.analyses.check_report import place
from tagview.analyses.mean_movement import Mean, MeanMovement, Means
from tagview.results.tables import plain_number
from tagview.study.study import Study


def is_weight(estimate: Estimate) -> bool:
    """Whether it is a network's weight or bias, or the coefficient of a spline."""
    return estimate.unknown.name.startswith(NODE_PREFIX) or SPLINE in estimate.unknown.name


def _with_error(mean: Mean) -> str:
    """To the second digit of its error."""
    if not 0 < mean.standard_error < math.inf:
        return plain_number(mean.estimate)
    digits = 1 - math.floor(math.log10(mean.standard_error))
    return " ± ".join(f"{round(each, digits):z,.{max(digits, 0)}f}" for each in (mean.estimate, mean.standard_error))


def _spoken(means: Means) -> str:
    u, v, d = map(_with_error, means.named.values())
    return f"u = {u} and v = {v} nmi a day, and D = {d} nmi² a month"


def mean_lines(means: MeanMovement | None) -> list[str]:
    return [f"On average where the returns were, {_spoken(means.overall)}."] if means else []


def area_lines(means: MeanMovement | None) -> list[str]:
    if not means or {_spoken(own) for own in means.by_area.values()} == {_spoken(means.overall)}:
        return []
    return [f"For fish tagged {place(means.areas, area)}, {_spoken(own)}." for area, own in means.by_area.items()]


def mean_rows(means: MeanMovement | None) -> list[tuple[str, Mean]]:
    """Named as parameters are."""
    if not means:
        return []
    groups = [("", means.overall), *((f" {means.areas.names[area]}", own) for area, own in means.by_area.items())]
    return [(f"mean {name}{area}", mean) for area, own in groups for name, mean in own.named.items()]


def mean_summary(means: MeanMovement | None) -> dict[str, Any] | None:
    def of(own: Means) -> dict[str, Any]:
        return {"returns": own.returns, **{name: mean._asdict() for name, mean in own.named.items()}}

    if not means:
        return None
    return of(means.overall) | {"areas": {means.areas.names[area]: of(own) for area, own in means.by_area.items()}}


def _smooth_lines(smooth: Smooth) -> list[str]:
    if smooth.uniform and len(smooth.seasons) == 1:
        return []  # the means say it all
    if smooth.uniform:
        return [
            f"From {MONTH_NAMES[season.start - 1]}, u = {season.u[0]:.3g} and v = {season.v[0]:.3g} nmi a day, "
            f"and D = {math.exp(season.log_d[0]):,.0f} nmi² a month."
            for season in smooth.seasons
        ]
    drift, _, diffusion, *_ = (plain_number(weight, 2) for weight in smooth.stiffness)
    return [
        f"The movement has {smooth.knots.columns} by {smooth.knots.rows} splines. Their stiffness, chosen from the "
        f"data, is {drift} for drift and {diffusion} for log D. Read the maps, and not their coefficients."
    ]


def movement_lines(study: Study, weights: int) -> list[str]:
    if network := study.parameters.network:
        inputs = ", ".join(dict.fromkeys(each.name for each in network.inputs))
        lines = [f"The network's inputs are {inputs}. Trust its movement only where there were tagged fish."]
        return lines + [f"Its {weights:,} weights and biases mean little one by one."] * bool(weights)
    return _smooth_lines(study.parameters.smooth) if study.parameters.smooth else []
