"""What a fit's report says of movement whose own parameters mean little one by one."""

import math

from tagsolver.fitting.estimates import Estimate
from tagsolver.months import MONTH_NAMES
from tagsolver.movement.neural import NODE_PREFIX
from tagsolver.movement.smooth import SPLINE
from tagsolver.smooth_values import Smooth
from tagview.results.tables import plain_number
from tagview.study.study import Study


def is_weight(estimate: Estimate) -> bool:
    """Whether it is a network's weight or bias, or the coefficient of a spline."""
    return estimate.unknown.name.startswith(NODE_PREFIX) or SPLINE in estimate.unknown.name


def _smooth_lines(smooth: Smooth) -> list[str]:
    if smooth.uniform:
        return [
            (f"From {MONTH_NAMES[season.start - 1]}, u" if len(smooth.seasons) > 1 else "u")
            + f" = {season.u[0]:.3g} and v = {season.v[0]:.3g} nmi a day, "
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
