"""A fit against its returns, as sentences, charts and tables."""

import math
from dataclasses import replace
from typing import Any

import numpy as np

from tagview.analyses.fit.checks import (
    ELSEWHERE,
    EVER,
    Areas,
    Checks,
    Distance,
    Misfit,
    Span,
    Travel,
)
from tagview.results.charts import OBSERVED, OTHER, PREDICTED
from tagview.results.figures import Chart, Figure, Mark, Series
from tagview.results.report import Report
from tagview.results.run.returns import FEWEST_RETURNS, MOST_SITES
from tagview.results.tables import Table
from tagview.study.accounting import whole

TITLE = "The fit against the data"
MOST_SENTENCES = 3  # on distances; there is one fewer on zones
FRACTIONS = {
    "a tenth": 1 / 10,
    "a fifth": 1 / 5,
    "a quarter": 1 / 4,
    "a third": 1 / 3,
    "half": 1 / 2,
    "two thirds": 2 / 3,
    "three quarters": 3 / 4,
    "four fifths": 4 / 5,
    "twice": 2,
}
WITH_THE = ("Maldives", "Seychelles", "Philippines", "Bahamas", "Comoros", "Netherlands", "United", " Is.", " Ter.")


def place(areas: Areas, area: int) -> str:
    """The words for an area, as they would follow "tagged" or "caught" in a sentence."""
    name = areas.names[area]
    if area == len(areas.names) - 1:
        return "outside the zones" if areas.zones else ELSEWHERE.lower()
    if areas.zones:
        return f"in {name}"
    return f"near the {name}" if any(word in name for word in WITH_THE) else f"near {name}"


def _times(misfit: Misfit) -> str:
    ratio = max(misfit.observed, 1e-9) / max(misfit.predicted, 1e-9)
    if ratio < 0.09:
        return "less than a tenth"
    if ratio > 10:
        return "over ten times"
    words = min(FRACTIONS, key=lambda words: abs(math.log(ratio / FRACTIONS[words])))
    return words if ratio < 1 or abs(ratio - 2) < 0.1 else f"{ratio:.2g} times"


def _months(span: Span) -> str:
    if span.last == math.inf:
        return f"{span.first} or more"
    return str(span.first) if span.first == span.last else f"{span.first} to {span.last}"


def _when(span: Span) -> str:
    if span.last == math.inf:
        return f"after more than {span.first - 1} months"
    return f"after {_months(span)} months" if span.first else f"within {span.last} months"


def _misfit_sentences(checks: Checks) -> list[str]:
    areas, sentences = checks.areas, []
    for misfit in checks.distance_misfits[:MOST_SENTENCES]:
        when = "" if misfit.span == EVER else f" and caught {_when(misfit.span)}"
        sentences.append(
            f"Fish tagged {place(areas, misfit.area)}{when} went {_times(misfit)} as far as predicted: "
            f"a median of {misfit.observed:,.0f} nmi against {misfit.predicted:,.0f}."
        )
    for misfit in checks.flow_misfits[: MOST_SENTENCES - 1]:
        where = "there" if misfit.zone == misfit.area else place(areas, misfit.zone)
        if misfit.zone == len(areas.names) - 1 and not areas.zones:
            where = "away from the main areas of release"
        sentences.append(
            f"Of the returns of fish tagged {place(areas, misfit.area)}, {misfit.observed:.0%} were caught {where}, "
            f"against {misfit.predicted:.0%} predicted."
        )
    for misfit in checks.liberty.misfits[:1]:
        sentences.append(
            f"{_times(misfit).capitalize()} as many tags came back {_when(misfit.span)} as predicted: "
            f"{misfit.observed:,.0f} against {misfit.predicted:,.0f}."
        )
    more = len(checks.distance_misfits) + len(checks.flow_misfits) + len(checks.liberty.misfits[:1]) - len(sentences)
    return [*sentences, f"The tables show {more} more like these."] if more else sentences


def verdict(checks: Checks) -> list[str]:
    """Sentences on where the model is wrong, or a single one if no misfit was found."""
    if not checks.travels:
        observed, predicted = checks.flows[:, 0]
        zone = int(np.abs(observed - predicted).argmax())
        return [
            "No return with effort names its release, so the distances that fish went cannot be checked.",
            f"By place of recapture, the largest difference is {place(checks.areas, zone)}, "
            f"with {observed[zone]:,.0f} returns against {predicted[zone]:,.0f} predicted.",
        ]
    if sentences := _misfit_sentences(checks):
        return sentences
    if not checks.judged:
        return [f"No area of release has {FEWEST_RETURNS} returns, so there are too few to say where the fit is wrong."]
    what = " and where" if checks.liberty.predicted is None else ", and where and when"
    return [f"The fit agrees with how far the fish went{what} they were caught: no misfit is both clear and large."]


def _notes(checks: Checks) -> list[str]:
    notes, checked = [], sum(travel.returns for travel in checks.travels)
    if 0 < checked < checks.returns - 0.5:
        notes.append(
            f"Distances and zones are checked on {checked:,.0f} of {checks.returns:,.0f} returns with a place."
        )
    if checks.mixing and checks.travels:
        notes.append("The mixing period, left of the dashed line, is charted but is not fitted or judged.")
    return notes


def _mixing_rule(checks: Checks) -> list[tuple[float, int]]:
    return [(checks.mixing - 0.5, OTHER)] if checks.mixing else []


def _distance_chart(checks: Checks, travel: Travel) -> Chart:
    months, observed, predicted, low, high = np.array([each[2:7] for each in travel.by_time]).T
    series = [
        Series("95% range if the model is right", months, predicted, Mark.BAND, PREDICTED, low, high),
        Series("Predicted", months, predicted, Mark.LINE if len(months) > 1 else Mark.POINTS, PREDICTED),
        Series("Observed", months, observed, Mark.POINTS, OBSERVED),
    ]
    fish = f"{travel.returns:,.0f} fish tagged {place(checks.areas, travel.area)}"
    title, key = f"Distance of {fish}", f"distance-of-{fish}"
    span = 0.0, 1.08 * max(high.max(), observed.max())
    return Chart(title, "months at liberty", "median nmi", series, rules=_mixing_rule(checks), y_range=span, key=key)


def _charted(checks: Checks) -> list[Travel]:
    """The areas that the sentences name, and then the largest."""
    named = [misfit.area for misfit in checks.distance_misfits[:MOST_SENTENCES]]
    travels = [each for each in checks.travels if each.returns >= FEWEST_RETURNS] or checks.travels[:1]
    return sorted(travels, key=lambda each: named.index(each.area) if each.area in named else len(named))[:MOST_SITES]


def small_chart(checks: Checks) -> Chart | None:
    """A chart for a panel, with a short key. It shows the area that fits worst, or else the largest."""
    if not checks.travels:
        return None
    travel = _charted(checks)[0]
    chart = _distance_chart(checks, travel)
    series = [replace(each, name="") if each.mark is Mark.BAND else each for each in chart.series]
    return replace(chart, title=f"Tagged {place(checks.areas, travel.area)}", series=series)


def _liberty_chart(checks: Checks) -> Chart:
    placed, unplaced, predicted, _ = checks.liberty
    months = np.arange(len(placed))
    series = [Series("Observed", months, placed, Mark.BARS, OBSERVED)]
    if unplaced.any():
        series = [
            Series("Observed, with those that have no position", months, placed + unplaced, Mark.BARS, OTHER),
            Series("With a position", months, placed, Mark.BARS, OBSERVED),
        ]
    if predicted is not None:
        series.append(Series("Predicted", months, predicted, Mark.LINE, PREDICTED))
    top = 2 * max(float(each.y.max()) for each in series)
    title, key = "Returns by time at liberty", "returns-by-time-at-liberty"
    rules, span = _mixing_rule(checks), (min(0.5, top / 10), top)
    return Chart(title, "months at liberty", "returns", series, log=True, rules=rules, y_range=span, key=key)


def _flow_rows(checks: Checks) -> list[tuple[str, str, float, float, float, float]]:
    """Pairs with less than half a return, both observed and predicted, are left out."""
    names, rows = checks.areas.names, []
    for area in [travel.area for travel in checks.travels] or [0]:
        observed, predicted = checks.flows[:, area]
        source = names[area] if checks.travels else "Any release"
        for zone in np.argsort(-observed - predicted, kind="stable").tolist():
            if max(observed[zone], predicted[zone]) >= 0.5:
                shares = [float(100 * each[zone] / max(each.sum(), 1e-300)) for each in (observed, predicted)]
                rows.append((source, names[zone], whole(observed[zone]), float(predicted[zone]), shares[0], shares[1]))
    return rows


def _tables(checks: Checks) -> list[Table]:
    headings = ("released", "recaptured", "observed", "predicted", "observed %", "predicted %")
    flows = Table(
        "From release to recapture", headings, _flow_rows(checks), {3: 1, 4: 1, 5: 1}, key="from-release-to-recapture"
    )
    rows = [
        (checks.areas.names[travel.area], _months(each.span), whole(each.returns), *each[3:])
        for travel in checks.travels
        for each in travel.by_time
    ]
    medians = ("observed", "predicted", "95% low", "95% high", "observed, to reported positions")
    distances = Table(
        "Median distance travelled, in nmi",
        ("released", "months", "returns", *medians),
        rows,
        dict.fromkeys(range(3, 8), 0),
        key="median-distance-travelled-in-nmi",
    )
    return [table for table in (flows, distances) if table.rows]


def _distance_summary(distance: Distance) -> dict[str, Any]:
    first, last = distance.span
    return {
        "months": [first, last if math.isfinite(last) else None],
        "returns": whole(distance.returns),
        **{name: getattr(distance, name) for name in ("observed", "predicted", "low", "high", "reported")},
    }


def _summary(checks: Checks) -> dict[str, Any]:
    placed, unplaced, predicted, late = checks.liberty
    wrong = checks.distance_misfits or checks.flow_misfits or late
    return {
        "agrees": False if wrong else checks.judged or None,
        "sentences": verdict(checks),
        "areas": {
            checks.areas.names[travel.area]: {
                "returns": whole(travel.returns),
                "at_3_months": _distance_summary(travel.third_month),
                "after_3_months": _distance_summary(travel.later),
                "by_time_at_liberty": list(map(_distance_summary, travel.by_time)),
            }
            for travel in checks.travels
        },
        "flows": [dict(zip(("from", "to", "observed", "predicted"), row, strict=False)) for row in _flow_rows(checks)],
        "time_at_liberty": {
            "with_position": placed.tolist(),
            "without_position": unplaced.tolist(),
            "predicted": None if predicted is None else predicted.tolist(),
        },
    }


def check_report(checks: Checks) -> Report:
    figures: list[Figure] = [_distance_chart(checks, travel) for travel in _charted(checks)]
    if len(checks.liberty.placed):
        figures.append(_liberty_chart(checks))
    return Report(TITLE, _summary(checks), verdict(checks) + _notes(checks), _tables(checks), figures)
