"""What is on screen, in words: the movement in a cell, the values of a chart, and where the month's tags are."""

import numpy as np

from tagsolver.domain.months import DAYS_PER_MONTH, spoken_month
from tagsolver.frames import Ledger
from tagview.results.figures import Chart, Mark, Series
from tagview.results.run.drift_errors import of_cells
from tagview.results.run.results import Results
from tagview.results.tables import plain_number
from tagview.study.notes import starting_names


def _number(value: float, digits: int = 3) -> str:
    return plain_number(value, digits).replace("-", "−", value < 0)


def drift_text(u: float, v: float) -> str:
    return f"u {_number(u)}, v {_number(v)} nmi/day"


def diffusion_text(east: float, north: float) -> str:
    both = _number(east) if east == north else f"{_number(east)} east, {_number(north)} north"
    return f"D {both} nmi²/month"


def movement_reading(results: Results, month: int, cell: int) -> str:
    """The u, v and D that the equation uses in a cell, after smoothing and with any current. It may raise `Pending`."""
    model = results.model
    if month not in model.months or not model.regions.flat[cell]:
        return ""
    u, v, d_x, d_y = (float(field.flat[cell]) for field in results.fields(month))
    drift = drift_text(u * model.grid.dx / DAYS_PER_MONTH, v * model.grid.dy / DAYS_PER_MONTH)
    if results.noun == "tags" and (error := of_cells(results.study, month)) is not None:
        drift += f", standard error {_number(float(error.flat[cell]), 2)}"
    return f"{drift}  ·  {diffusion_text(d_x, d_y)}"


def nearest_x(chart: Chart, x: float) -> float | None:
    """The nearest x at which the chart has a value, or None if it has none."""
    known = np.concatenate([np.zeros(0), *(series.x for series in chart.series)])
    known = known[np.isfinite(known)]
    return float(known[np.abs(known - x).argmin()]) if len(known) else None


def _value(series: Series, at: int) -> str:
    if series.mark is Mark.BOXES:
        _, lower, median, upper, _ = (_number(value, 4) for value in series.y[at].tolist())
        return median and f"median {median}, quartiles {lower} to {upper}"
    if series.mark is Mark.BAND and series.low is not None and series.high is not None:
        low, high = (_number(float(side[at]), 4) for side in (series.low, series.high))
        return low and high and f"{low} to {high}"
    if series.low is not None and series.high is not None:
        return "{} ({} to {})".format(*(_number(float(each[at])) for each in (series.y, series.low, series.high)))
    return _number(float(series.y[at]), 4)


def chart_reading(chart: Chart, x: float) -> list[str]:
    """A line for the nearest x, and one for each series that has a value there."""
    if (nearest := nearest_x(chart, x)) is None:
        return []
    if chart.dates:
        lines = [spoken_month(round(nearest))]
    elif chart.categories:
        lines = [chart.categories[round(nearest)]]
    else:
        lines = [f"{chart.x_label}: {_number(nearest, 4)}"]
    for series in chart.series:
        if values := [text for at in np.flatnonzero(series.x == nearest).tolist() if (text := _value(series, at))]:
            more = f" and {len(values) - 3} more" if len(values) > 3 else ""
            lines.append(f"{series.name or chart.y_label or chart.title}: {'; '.join(values[:3])}{more}")
    return lines


def ledger_reading(results: Results, ledger: Ledger) -> dict[str, str]:
    """Words for each field of the ledger that this run can have. The parts are rounded so that they still add up.

    Where the numbers released are unknown they are percentages.
    """
    model, known = results.model, results.study.totals_known
    if not (ledger.released and np.isfinite(ledger).all()):
        return {}
    names = {"at_liberty": "at liberty", "caught": "caught", "died": "dead"}
    if not len(model.effort):
        del names["caught"]
    if not all(model.edges):
        names["left"] = "beyond the map" if model.beyond else "left the map"
    parts = np.array([getattr(ledger, name) for name in names]) * (1 if known else 100 / ledger.released)
    whole = np.floor(parts)
    whole[np.argsort(whole - parts)[: round(parts.sum() - whole.sum())]] += 1
    unit = "" if known else "%"
    words = {name: f"{count + 0.0:,.0f}{unit} {names[name]}" for name, count in zip(names, whole, strict=True)}
    if known:
        words["released"] = f"of {ledger.released:,.0f} released"
    caveats = ["numbers not fitted"] if starting_names(results.study) else []
    caveats += [] if len(model.effort) else ["the run has no fishing"]
    return words | {"caveats": f"({', and '.join(caveats)})"} if caveats else words
