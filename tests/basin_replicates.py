"""The small basin with each kind of movement, and how often the 95% interval of M holds its truth."""

from dataclasses import replace

import numpy as np

from tagsolver.movement.smooth import SmoothSeason
from tagview.analyses.design import Scatter, run_replicate, scenarios_of
from tagview.study.edits.movement import with_movement
from tests.small_basin import small_basin


def truth_of(kind):
    """Smooth movement turns and spreads differently across the basin, so that its penalty has something to miss."""
    study = with_movement(small_basin(), kind).value
    if not (smooth := study.parameters.other_movement):
        return study
    north, east = np.meshgrid(*(np.linspace(1, -1, n) for n in smooth.knots[:3:-1]), indexing="ij")
    fields = 0.3 + 0.5 * north, 0.4 * east, np.log(3500) + 0.4 * east * north
    season = SmoothSeason(1, *(tuple(field.ravel().tolist()) for field in fields))
    return study.with_parameters(other_movement=replace(smooth, seasons=(season,)))


def share_covered(kind, likelihood, size, replicates):
    """Of all the replicates. A fit with no interval is a miss."""
    study = truth_of(kind).with_options(likelihood=likelihood)
    (scenario,) = scenarios_of(study, 0, (), (), (), Scatter(size and (size,) * len(study.parameters.fleets)))
    fits = [run_replicate(scenario, number).estimates for number in range(replicates)]
    low, high = np.array([fit.get("M", [None] * 4)[2:] for fit in fits], dtype=float).T
    truth = study.parameters.mortality
    return ((low <= truth) & (truth <= high)).mean()
