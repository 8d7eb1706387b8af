"""Habitat movement's preference as a map, and its curves as numbers and charts."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from tagsolver.arrays import Floats
from tagsolver.fitting.uncertainty import Z_95
from tagsolver.movement.habitat import Habitat, Response
from tagview.results.environment_maps import SignedField, round_range, shown_name
from tagview.results.figures import Chart, MapFigure, Mark, Series
from tagview.results.layers import ColourScale, FieldLayer, Spacing
from tagview.results.scales import with_ends
from tagview.results.view_subject import Subject
from tagview.study.movie_settings import PREFERENCE
from tagview.study.study import Study

POINTS = 101
LABEL = "preference (nmi²/month)"
NO_HABITAT = "Only habitat movement has a preference. Choose it in the Fit panel."


class EstimatedCurve(NamedTuple):
    """With its 95% band, which is NaN without a fit."""

    estimate: Floats
    low: Floats
    high: Floats


def along(response: Response) -> Floats:
    return np.linspace(*response.span, POINTS)


def preference_curve(habitat: Habitat, response: Response, values: Floats) -> EstimatedCurve:
    basis = habitat.unit * response.preference_basis(values)
    h, reach = basis @ response.preference.coefficients, Z_95 * response.preference.errors(basis)
    return EstimatedCurve(h, h - reach, h + reach)


def diffusion_curve(habitat: Habitat, response: Response, values: Floats) -> EstimatedCurve:
    """The factor by which the field multiplies D."""
    basis = response.log_d_basis(values)
    log, reach = basis @ response.log_d.coefficients, Z_95 * response.log_d.errors(basis)
    return EstimatedCurve(*np.exp(np.clip([log, log - reach, log + reach], -50, 50)))


def curve_chart(study: Study, response: Response, of_diffusion: bool = False) -> Chart:
    habitat, name, unit = study.parameters.movement, response.field, study.setup.environmental(response.field).unit
    assert isinstance(habitat, Habitat)
    make, x, found = diffusion_curve if of_diffusion else preference_curve, along(response), np.array(response.found)
    curve = make(habitat, response, x)
    series = [Series("Curve", x, curve.estimate)]
    if np.isfinite(curve.low).all():
        series.append(Series("95% band", x, curve.estimate, Mark.BAND, low=curve.low, high=curve.high))
    dots = f"Where tags were found, {100 / len(found):.3g}% a dot"
    series.append(Series(dots, found, make(habitat, response, found).estimate, Mark.POINTS, 1))
    title, label = (f"D against {name}", "factor on D") if of_diffusion else (f"Preference for {name}", "nmi²/month")
    key = f"d-against-{name}" if of_diffusion else f"preference-for-{name}"
    return Chart(title, f"{name} ({unit})" if unit else name, label, series, key=key)


def chosen_curve(subject: Subject, of_diffusion: bool = False) -> Chart:
    """Of the chosen environmental field if the fish follow it, or else of their first."""
    study = subject.whole.study
    if not isinstance(habitat := study.parameters.movement, Habitat):
        return Chart(f"Only habitat movement has a curve of {'D' if of_diffusion else 'preference'}", "", "", [])
    responses, name = habitat.responses, shown_name(study, subject.look)
    return curve_chart(study, next((each for each in responses if each.field == name), responses[0]), of_diffusion)


@lru_cache(maxsize=4)
def _range(habitat: Habitat) -> tuple[float, float]:
    """From the curves alone, so that a colour means the same in every month and under a warmer field."""
    curves = [preference_curve(habitat, response, along(response)).estimate for response in habitat.responses]
    low, high = float(sum(map(np.min, curves))), float(sum(map(np.max, curves)))
    return round_range(low, max(high, low + math.exp(habitat.log_d) / 100))


def preference(subject: Subject) -> FieldLayer:
    model, wanted = subject.whole.model, subject.look.scale(PREFERENCE)
    if not isinstance(movement := model.movement, Habitat):
        return FieldLayer(np.full(model.grid.shape, np.nan), ColourScale(LABEL, 0, 1, Spacing.LINEAR))
    low, high = with_ends(*_range(movement), wanted)
    values = np.where(model.sea, movement.preference(model, subject.month), np.nan)
    return SignedField(
        values, ColourScale(LABEL, low, high, Spacing.LINEAR), continuous=True, colours=wanted.colours or ""
    )


def why_empty(subject: Subject, figure: MapFigure) -> str:
    return NO_HABITAT
