"""What a fit of habitat movement adds to its study and its report: the curves, with their bands."""

import math
from dataclasses import replace
from typing import Any

from tagsolver.fitting.fitter import Fitted
from tagsolver.movement.habitat import Habitat, Response
from tagview.results.habitat_figures import along, curve_chart, diffusion_curve, preference_curve
from tagview.results.report import Report
from tagview.results.tables import Table
from tagview.study.study import Study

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
