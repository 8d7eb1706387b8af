"""Layers of the environmental fields, and habitat movement's preference and curves."""

import math
from collections.abc import Hashable
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from tagsolver.arrays import Floats
from tagsolver.fitting.information import Z_95
from tagsolver.movement.habitat import Habitat, Response
from tagview.results.figures import Chart, MapFigure, Mark, Series
from tagview.results.layers import ColourScale, FieldLayer, Layer, Spacing, with_ends
from tagview.results.subject import Subject
from tagview.results.tables import plain_number
from tagview.study.environment import EnvironmentalField
from tagview.study.looks import ENVIRONMENT, PREFERENCE, MovieSettings
from tagview.study.study import Study

BAR_STEPS = 4  # between the ticks of a linear colour bar
MOST_LINES = 8
SPAN = 1e3  # of a logarithmic scale whose field reaches 0


class SignedField(FieldLayer):
    """A field whose values may be negative, and whose scale need not start from 0."""

    @cached_property
    def passes(self) -> tuple[bool, bool]:
        return bool((self.values < self.scale.low).any()), bool((self.values > self.scale.high).any())

    def has_marks(self) -> bool:
        return True


@dataclass(frozen=True, eq=False)
class Isolines(Layer):
    field: FieldLayer
    step: float
    lines: tuple[tuple[float, Floats], ...]  # a value, and [point, longitude or latitude]

    def reading(self, study: Study, cell: int) -> str:
        return self.field.reading(study, cell)

    def keyed_by(self) -> Hashable:
        return self.field.scale.label, self.step

    def awaited(self) -> "Isolines":
        return self


def shown_name(study: Study, look: MovieSettings) -> str:
    """Until one is chosen it is the movement's first, or else the study's."""
    return look.covariate or (*study.parameters.covariates, *study.setup.environment.names)[0]


def _shown(subject: Subject) -> EnvironmentalField:
    study = subject.whole.study
    return study.setup.environmental(shown_name(study, subject.look))


def _label(field: EnvironmentalField) -> str:
    return f"{field.name} ({field.unit})" if field.unit else field.name


def title(subject: Subject) -> str:
    name = shown_name(subject.whole.study, subject.look)
    return name.upper() if len(name) <= 3 else name[0].upper() + name[1:]


@lru_cache(maxsize=4)
def _extremes(field: EnvironmentalField, study: Study) -> tuple[float, float]:
    """Over the sea and the whole run, so that a colour means the same in every month. They are never equal."""
    sea, layers = study.regions > 0, {field.covariate.layer(month) for month in study.prepared.months}
    values = [field.covariate.values[layer][sea if sea.any() else ~sea] for layer in layers]
    low, high = float(min(map(np.min, values))), float(max(map(np.max, values)))
    margin = 0 if high - low > 1e-9 * abs(high) else abs(high) / 10 or 1
    return low - margin, high + margin


def _round_steps(least: float, multiples: tuple[float, ...]) -> list[float]:
    """Round step sizes in rising order, starting with the first that is at least `least`."""
    power = math.floor(math.log10(least))
    steps = [multiple * 10.0**exponent for exponent in (power, power + 1) for multiple in multiples]
    return [step for step in steps if step >= least * (1 - 1e-9)]


def round_range(low: float, high: float) -> tuple[float, float]:
    """A range that holds this one, and gives the colour bar round ticks."""
    for step in _round_steps((high - low) / BAR_STEPS, (1, 1.5, 2, 2.5, 3, 4, 5, 6, 8)):
        unit = 10.0 ** math.floor(math.log10(step) + 1e-9) / 2
        for start in (math.floor(low / step) * step, math.floor(low / unit) * unit):
            if start + BAR_STEPS * step >= high:
                return start, start + BAR_STEPS * step
    return low, high


def _scale(field: EnvironmentalField, subject: Subject) -> ColourScale:
    wanted, (least, most) = subject.look.scale(ENVIRONMENT), _extremes(field, subject.whole.study)
    low, high = round_range(least, most)
    logarithmic = wanted.linear is False and (most if wanted.high is None else wanted.high) > 0
    if logarithmic:
        high = high if wanted.high is None else wanted.high
        low = least if 0 < least < high else high / SPAN
    return ColourScale(_label(field), *with_ends(low, high, wanted), Spacing.LOG if logarithmic else Spacing.LINEAR)


def _at_sea(field: EnvironmentalField, study: Study, layer: int) -> Floats:
    return np.where(study.regions > 0, field.covariate.values[layer], np.nan)


def coloured(subject: Subject) -> SignedField:
    field, colours = _shown(subject), subject.look.scale(ENVIRONMENT).colours or ""
    values = _at_sea(field, subject.whole.study, field.covariate.layer(subject.month))
    return SignedField(values, _scale(field, subject), continuous=True, colours=colours)


@lru_cache(maxsize=24)
def _isolines(field: EnvironmentalField, study: Study, layer: int) -> Isolines:
    from contourpy import contour_generator

    (low, high), grid, values = _extremes(field, study), study.grid, _at_sea(field, study, layer)
    step = _round_steps((high - low) / MOST_LINES, (1, 2, 5))[0]
    empty = Isolines(FieldLayer(values, ColourScale(_label(field), low, high, Spacing.LINEAR)), step, ())
    if min(grid.shape) < 2:
        return empty
    tracer = contour_generator(grid.longitudes, grid.latitudes, np.ma.masked_invalid(values), line_type="Separate")
    levels = step * np.arange(math.floor(low / step) + 1, math.ceil(high / step))
    return replace(empty, lines=tuple((at, np.asarray(line)) for at in levels.tolist() for line in tracer.lines(at)))


def isolines(subject: Subject) -> Isolines:
    field = _shown(subject)
    return _isolines(field, subject.whole.study, field.covariate.layer(subject.month))


def level_text(value: float) -> str:
    return plain_number(value, 6).replace("-", "−")


# Habitat movement's preference as a map, and its curves as numbers and charts.
POINTS = 101
LABEL = "preference (nmi²/month)"
NO_HABITAT = "Only habitat movement has a preference. Choose it in the Fit panel."


class EstimatedCurve(NamedTuple):
    """A curve with its 95% band. The band is NaN if the study has no fit."""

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
    """Chart the fish's response to the chosen field, or to their first field if they do not follow that one."""
    study = subject.whole.study
    if not isinstance(habitat := study.parameters.movement, Habitat):
        return Chart(f"Only habitat movement has a curve of {'D' if of_diffusion else 'preference'}", "", "", [])
    responses, name = habitat.responses, shown_name(study, subject.look)
    return curve_chart(study, next((each for each in responses if each.field == name), responses[0]), of_diffusion)


@lru_cache(maxsize=4)
def _range(habitat: Habitat) -> tuple[float, float]:
    """The colour range of preference. It comes from the curves alone, so it holds in any month or warmer sea."""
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
