"""What a fit's report says of its movement."""

import math
from dataclasses import replace
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from tagsolver.arrays import Bools, Floats, sum_by
from tagsolver.domain.domain import Fields
from tagsolver.domain.events import Returns
from tagsolver.domain.months import DAYS_PER_MONTH
from tagsolver.fitting.errors import Estimate, saved_estimates
from tagsolver.fitting.fitter import Fitted
from tagsolver.fitting.information import Z_95, EstimateStatus
from tagsolver.fitting.objective import Unknowns
from tagsolver.fitting.tracks import Tracks
from tagsolver.model import Model
from tagsolver.movement.habitat import Habitat, Response
from tagsolver.numerics.accuracy import realised_diffusion
from tagview.analyses.fit.check_report import place
from tagview.analyses.fit.checks import Areas, areas_of, release_rows
from tagview.results.maps.environment import along, curve_chart, diffusion_curve, preference_curve
from tagview.results.report import Report
from tagview.results.run.returns import FEWEST_RETURNS, MOST_SITES
from tagview.results.tables import Table, plain_number
from tagview.study.files.saved_fits import spread_of
from tagview.study.study import Study


class Mean(NamedTuple):
    """All but the estimate are NaN if it was held, or if the fit has no errors."""

    estimate: float
    standard_error: float
    low: float  # a 95% interval
    high: float


class Means(NamedTuple):
    returns: float
    u: Mean  # nmi a day
    v: Mean
    d: Mean  # nmi² a month; the geometric mean, so that a few returns from a fast sea do not swamp it

    @property
    def named(self) -> dict[str, Mean]:
        return {"u": self.u, "v": self.v, "D": self.d}


class MeanMovement(NamedTuple):
    overall: Means
    areas: Areas
    by_area: dict[int, Means]  # of release, for the largest if there are several and the movement varies


def after_mixing(model: Model, returns: Returns) -> Bools:
    rows = release_rows(model, returns)
    return (rows < 0) | (returns.month - model.releases.month[rows] >= model.options.mixing_months)


def means_and_slopes(model: Model, returns: Returns, realised: bool = True) -> tuple[Floats, Floats]:
    """The mean u, v and log D where the returns were, and their slopes.

    Those are by the movement's values, and then by the logarithms of the model's two `scales`. A `realised` D includes
    what the scheme adds on the map's cells.
    """
    grid, movement = model.grid, model.movement
    periods = np.array(model.periods)[returns.month - model.months.start]
    values, slopes, zero = np.zeros(3), np.zeros((3, len(movement.values) + 2)), np.zeros(grid.shape)
    for period in np.unique(periods).tolist():
        own, fields = returns.take(periods == period), model.fields(period)
        weights = sum_by(own.cell, own.count / returns.count.sum(), grid.size).reshape(grid.shape)
        east, north = weights * grid.dx / DAYS_PER_MONTH, weights * grid.dy / DAYS_PER_MONTH
        plain = (fields.d_x + fields.d_y) / 2, Fields(zero, zero, zero + 0.5, zero + 0.5)
        d, by_fields = realised_diffusion(model, fields) if realised else plain
        d = np.where(weights > 0, np.maximum(d, 1e-9), 1.0)
        values += np.vdot(east, fields.u), np.vdot(north, fields.v), np.vdot(weights, np.log(d))
        of_log_d = Fields(*(weights / d * each for each in by_fields))
        for at, by in enumerate((Fields(east, zero, zero, zero), Fields(zero, north, zero, zero), of_log_d)):
            u, v, d_x, d_y = map(np.vdot, by, fields)
            slopes[at] += np.append(movement.gradient(model, period, model.scaled(by)), (u + v, d_x + d_y))
    return values, slopes


def means_over(model: Model, returns: Returns, covariance: Floats | None, realised: bool = True) -> Means:
    """`covariance` is that of the movement's values."""
    values, slopes = means_and_slopes(model, returns, realised)
    slopes = slopes[:, :-2]
    variances = np.zeros(3) if covariance is None else np.einsum("iv,iv->i", slopes @ covariance, slopes)
    errors = np.sqrt(np.where(variances > 0, variances, np.nan))
    u, v, log_d = (
        Mean(value, error, value - Z_95 * error, value + Z_95 * error)
        for value, error in zip(values.tolist(), errors.tolist(), strict=True)
    )
    d_mean, (low, high) = math.exp(log_d.estimate), np.exp(np.minimum([log_d.low, log_d.high], 700)).tolist()
    return Means(float(returns.count.sum()), u, v, Mean(d_mean, d_mean * log_d.standard_error, low, high))


def places_of_fixes(model: Model) -> Returns:
    """Where the fish with tracks were each day, as if each were a return."""
    followed = Tracks(model).followed
    months, cells = np.hstack([(own.periods, own.map_cells) for own in followed])
    return Returns(months, cells, 0 * cells, 0 * cells, np.ones(len(cells)), 0 * cells)


def means_along_tracks(model: Model, covariance: Floats | None) -> Means:
    """Tracks are followed on their own lattice, which adds next to nothing to D."""
    return means_over(model, places_of_fixes(model), covariance, realised=False)._replace(returns=0.0)


def recorded_estimates(study: Study) -> tuple[list[Estimate], Floats | None]:
    """The estimates of a saved fit, and the covariance of its movement if its errors still hold."""
    unknowns, spread = Unknowns(study.real.model, study.estimated, study.bounds), spread_of(study)
    if spread and [each.places for each in spread.unknowns] == [each.places for each in unknowns.items]:
        estimates, covariance = saved_estimates(unknowns, spread.root)
        said = {own.at: own for own in spread.reported}
        for at, each in enumerate(estimates):
            if own := said.get(at):
                estimates[at] = Estimate(each.unknown, each.value, own.status, *own.errors)
        return estimates, covariance
    pairs = zip(unknowns.items, unknowns.given, strict=True)
    return [Estimate(each, value, EstimateStatus.UNFINISHED) for each, value in pairs], None


@lru_cache(maxsize=1)
def mean_movement(study: Study, fitted: Fitted | None) -> MeanMovement | None:
    """None unless the movement is `averaged`. The returns of the mixing period have no weight.

    Of several groups, it is the reference's.
    """
    if not (movement := study.parameters.movement).averaged:
        return None
    model, areas = study.real.with_group(study.parameters.reference_group).model, areas_of(study)
    if fitted is None:
        _, covariance = recorded_estimates(study)
    else:
        covariance = fitted.covariance.of_movement() if fitted.covariance else None
    if model.tracks_alone:
        return MeanMovement(means_along_tracks(model, covariance), areas, {})
    rows = release_rows(model, model.returns)
    mixed = after_mixing(model, model.returns)
    returns = model.returns.take(mixed)
    area = np.where(rows < 0, -1, areas.of_cell[model.releases.cell[rows]])[mixed]
    counts = sum_by(area[area >= 0], returns.count[area >= 0], len(areas.names))
    largest = [at for at in np.argsort(-counts, kind="stable")[:MOST_SITES].tolist() if counts[at] >= FEWEST_RETURNS]
    if movement.even or len(largest) < 2:
        largest = []
    by_area = {at: means_over(model, returns.take(area == at), covariance) for at in largest}
    return MeanMovement(means_over(model, returns, covariance), areas, by_area)


def with_error(estimate: float, error: float) -> str:
    """Write an estimate with its error, both rounded to the error's second digit."""
    if not 0 < error < math.inf:
        return plain_number(estimate)
    digits = 1 - math.floor(math.log10(error))
    return " ± ".join(f"{round(each, digits):z,.{max(digits, 0)}f}" for each in (estimate, error))


def _spoken(means: Means) -> str:
    u, v, d = (with_error(mean.estimate, mean.standard_error) for mean in means.named.values())
    return f"u = {u} and v = {v} nmi a day, and D = {d} nmi² a month"


def mean_lines(means: MeanMovement | None) -> list[str]:
    if not means:
        return []
    return [f"On average where the {'returns' if means.overall.returns else 'fish'} were, {_spoken(means.overall)}."]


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


# Of the table of a habitat's curves.
COLUMNS = ("value", "preference", "preference_low", "preference_high", "D_factor", "D_factor_low", "D_factor_high")


def with_bands(fitted: Fitted) -> Fitted:
    """The curves keep their covariance, so that a saved study can still draw its bands."""
    movement = fitted.model.movement
    if not isinstance(movement, Habitat) or fitted.covariance is None:
        return fitted
    return replace(fitted, model=fitted.model.with_movement(movement.with_covariance(fitted.covariance.of_movement())))


def _numbers(habitat: Habitat, response: Response, unit: str) -> dict[str, Any]:
    x = along(response)
    h = preference_curve(habitat, response, x)
    columns, top = (x, *h, *diffusion_curve(habitat, response, x)), int(h.estimate.argmax())
    numbers = {name: column.tolist() for name, column in zip(COLUMNS, columns, strict=True)}
    return {"unit": unit, "optimum": float(x[top]) if 0 < top < len(x) - 1 else math.nan, **numbers}


def _line(name: str, curve: dict[str, Any]) -> str:
    unit, x, h = f" {curve['unit']}".rstrip(), curve["value"], curve["preference"]
    span = f"from {x[0]:.4g} to {x[-1]:.4g}{unit}"
    if max(h) == min(h) or max(curve["preference_low"]) < min(curve["preference_high"]):
        return f"There is no clear preference for {name} {span}: a level line fits within its band."
    if math.isnan(curve["optimum"]):
        return f"Preference for {name}, {span}, is highest at the {'upper' if h[-1] > h[0] else 'lower'} end."
    return f"Preference for {name}, {span}, is highest at {curve['optimum']:.3g}{unit}."


def _curves(study: Study) -> dict[str, dict[str, Any]]:
    if not isinstance(habitat := study.parameters.movement, Habitat):
        return {}
    field_named = study.setup.environmental
    return {each.field: _numbers(habitat, each, field_named(each.field).unit) for each in habitat.responses}


def preference_lines(study: Study) -> list[str]:
    return [_line(name, curve) for name, curve in _curves(study).items()]


def with_curves(report: Report, study: Study) -> Report:
    if not isinstance(habitat := study.parameters.movement, Habitat):
        return report
    responses, curves = habitat.responses, _curves(study)
    rows = [(name, *row) for name, curve in curves.items() for row in zip(*map(curve.get, COLUMNS), strict=True)]
    lines = [_line(name, curve) for name, curve in curves.items()]
    lines.append(f"D is {math.exp(habitat.log_d):,.0f} nmi² a month, times each field's factor.")
    lines.append("Beyond the ends of a curve, preference goes on in a straight line and D stays level.")
    charts = [curve_chart(study, each, of_diffusion) for each in responses for of_diffusion in (False, True)]
    return replace(
        report,
        summary=report.summary | {"curves": curves},
        lines=report.lines + lines,
        tables=[*report.tables, Table("Curves", ("field", *COLUMNS), rows, key="curves")],
        figures=[*charts, *report.figures],
    )
