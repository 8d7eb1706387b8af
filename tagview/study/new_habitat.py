"""Habitat movement for a study that is about to be fitted."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from tagsolver.arrays import Floats
from tagsolver.covariate import Covariate
from tagsolver.errors import InputError
from tagsolver.habitat_values import Habitat, Response, Spline
from tagsolver.movement.regions import Motion
from tagview.study.field_notes import extremes
from tagview.study.study import Study

SPLINES, QUANTILES = 7, 25
OUTLYING, MARGIN = 0.002, 0.1  # the share of the tags' places left out of a span at each end, and what is then added
FIRST_STIFFNESS = (0.25, 4.0)  # of preference, and of log D


def _where_found(study: Study, covariate: Covariate) -> Floats:
    """The field in each cell and month of a release, and in that of each tag that was returned."""
    releases, returns = study.real.prepared.releases, study.real.prepared.run_returns
    values = covariate.values.reshape(len(covariate.values), -1)
    released, returned = (
        values[np.array([covariate.layer(month) for month in events.month.tolist()], dtype=np.int64), events.cell]
        for events in (releases, returns)
    )
    each = max(1.0, returns.count.sum() / 1e6)
    return np.concatenate([released, returned.repeat(np.ceil(returns.count / each).astype(np.int64))])


def level_response(study: Study, name: str) -> Response:
    """Flat curves, which span the values where the tags were."""
    covariate = study.setup.environmental(name).covariate
    least, most = extremes(covariate, study.regions > 0, study.prepared.months)
    if not most - least > 1e-9 * abs(most):
        raise InputError(f"the field {name} is {most:g} everywhere in the sea, so no preference for it can be fitted")
    found = _where_found(study, covariate)
    if not len(found) or np.ptp(np.quantile(found, [OUTLYING, 1 - OUTLYING])) < 1e-6 * (most - least):
        found = np.linspace(least, most, QUANTILES)
    low, high = np.quantile(found, [OUTLYING, 1 - OUTLYING]).tolist()
    span = max(low - MARGIN * (high - low), least), min(high + MARGIN * (high - low), most)
    quantiles = tuple(np.quantile(found, (np.arange(QUANTILES) + 0.5) / QUANTILES).tolist())
    preference, log_d = (Spline((0.0,) * SPLINES, stiffness) for stiffness in FIRST_STIFFNESS)
    return Response(name, span, (least, most), quantiles, preference, log_d)


def with_new_habitat(study: Study, fields: Sequence[str]) -> Study:
    """It starts with no preference, and a D that suits the cells."""
    unit = 10.0 ** round(math.log10(3 * study.grid.dx * study.grid.dy))
    d = float(np.clip(min(Motion.d, unit / 2), *study.bounds.diffusion)) or Motion.d
    responses = tuple(level_response(study, name) for name in fields)
    return study.with_parameters(habitat=Habitat(math.log(d), unit, responses)).with_starting("habitat")


def with_field_followed(study: Study, name: str, followed: bool) -> Study:
    """Give habitat movement flat curves for another field, or take a field's curves away."""
    habitat = study.parameters.habitat
    if habitat is None:
        raise InputError("only habitat movement has curves: choose it in the Fit panel")
    others = tuple(response for response in habitat.responses if response.field != name)
    responses = (*others, level_response(study, name)) if followed else others
    return study.with_converted(replace(study.parameters, habitat=replace(habitat, responses=responses)))
