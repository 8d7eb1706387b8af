"""What a fit says of the tracks of electronic tags: their errors, their D against the returns', and how they fit."""

import math
from dataclasses import replace
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from tagsolver.arrays import Floats
from tagsolver.domain.months import DAYS_PER_MONTH
from tagsolver.domain.options import Sharing
from tagsolver.errors import Cancelled
from tagsolver.fitting.agreement import Agreement, agreement
from tagsolver.fitting.fitter import Fitted, Step, StepWatch, Strategy
from tagsolver.fitting.information import Z_95
from tagsolver.fitting.stiff_fitter import fitter_for
from tagsolver.fitting.tracks import Tracks
from tagsolver.model import Model
from tagsolver.parameters import Tracking
from tagsolver.tracks.following import Followed
from tagsolver.unknown import UnknownKind
from tagview.analyses.fit.movement import means_along_tracks, means_and_slopes, places_of_fixes, with_error
from tagview.results.figures import Chart, Mark, Series
from tagview.results.tables import Table
from tagview.study.data.notes import counted
from tagview.study.study import Study

APART = (1, 2, 4, 7, 14, 30, 60, 90)  # days, between the fixes that are compared
FEWEST_PAIRS = 20


def with_tracks_compared(study: Study, fitted: Fitted, strategy: Strategy, watch: StepWatch) -> Fitted:
    """If tracks and returns disagree, they are fitted again with a D each, so that neither bends the other's answer."""
    tracking = fitted.model.parameters.tracking
    if not tracking or fitted.model.tracks_alone or fitted.stopped or study.estimated.diffusion is Sharing.FIXED:
        return fitted
    if not tracking.apart:
        objective, count = fitted.score.objective, len(fitted.estimates)
        step = Step("Comparing tracks and returns", fitted.evaluations, objective, lambda: fitted.model, 0.0, count)
        try:
            found = agreement(fitted, study.estimated, study.bounds, lambda _: watch(step))
        except Cancelled:
            return fitted
        if found.agree:
            return replace(fitted, tracks_factor=(found.factor, found.error))
        before, fitted = fitted, fitter_for(found.model, study.estimated, study.bounds, strategy, watch).run()
        fitted = replace(fitted, evaluations=before.evaluations + fitted.evaluations)
    own = next(each for each in fitted.estimates if each.unknown.kind is UnknownKind.TRACKS_FACTOR)
    return replace(fitted, tracks_factor=(own.value, own.standard_error / own.value))


class FishFit(NamedTuple):
    fish: str
    days: int
    fixes: int  # one a day
    wild: int
    days_held: int
    journeys: Floats  # [one of `APART`, pairs or the sum of their observed or predicted squared distances]


@lru_cache(maxsize=1)
def fish_fits(fitted: Fitted) -> list[FishFit]:
    model = fitted.model
    if not (tracking := model.parameters.tracking):
        return []
    tracks, found = Tracks(model), []
    for own in tracks.followed:
        if not (passed := tracks.passed(model, own)):
            return []
        wild = passed.wild > 0.5
        journeys = _journeys(model, tracking, own, np.flatnonzero(~wild))
        counts = len(own.day) - 1, len(wild), int(wild.sum()), own.days_held(passed)
        found.append(FishFit(own.fixes.tracks[0].fish, *counts, journeys))
    return found


def _journeys(model: Model, tracking: Tracking, own: Followed, fixes: np.ndarray) -> Floats:
    """The prediction adds up the drift and D where the fish was, and the fixes' errors. It knows of no coast."""
    rates, cells = np.zeros((3, len(own.day))), own.map_cells
    for period in np.unique(own.periods).tolist():
        fields, days = model.fields(period), own.periods == period
        spread = 2 * tracking.diffusion * (fields.d_x + fields.d_y)
        rates[:, days] = [
            each.take(cells[days]) for each in (fields.v * model.grid.dy, fields.u * model.grid.dx, spread)
        ]
    sums = (rates * own.lengths / DAYS_PER_MONTH).cumsum(axis=1)[:, own.on_days]
    places, nmi, days = own.fixes.corrected(tracking), own.fixes.nmi, own.on_days[fixes]
    errors, found = (own.fixes.variances(tracking) * nmi**2).sum(axis=0), []
    for apart in APART:
        a, b = fixes[np.isin(days + apart, days)], fixes[np.isin(days - apart, days)]
        moved, expected = (places[:, b] - places[:, a]) * (nmi[:, a] + nmi[:, b]) / 2, sums[:, b] - sums[:, a]
        predicted = (expected[:2] ** 2).sum() + (expected[2] + errors[a] + errors[b]).sum()
        found.append((len(a), (moved**2).sum(), predicted))
    return np.array(found)


def distance_charts(fitted: Fitted) -> list[Chart]:
    pairs, observed, predicted = sum((own.journeys for own in fish_fits(fitted)), np.zeros((len(APART), 3))).T
    if (enough := pairs >= FEWEST_PAIRS).sum() < 2:
        return []
    days, (seen, expected) = np.array(APART, float)[enough], np.sqrt([observed, predicted] / np.maximum(pairs, 1))
    series = [
        Series("Predicted with no coast", days, expected[enough]),
        Series("Observed", days, seen[enough], Mark.POINTS, 1),
    ]
    labels = "days apart", "root mean square distance (nmi)"
    return [Chart("Distance between a track's fixes", *labels, series, key="distance-between-fixes")]


def track_table(fitted: Fitted) -> Table:
    tracking = fitted.model.parameters.tracking or Tracking()
    every = ("fish", "days", "fixes used", "wild fixes", "offset east (°)", "offset north (°)")
    headings = every[: None if tracking.offset_spread else 4]
    rows = [(*own[:4], *tracking.offset_of(own.fish)[1:3])[: len(headings)] for own in fish_fits(fitted)]
    return Table("Tracks", headings, rows, decimals={4: 2, 5: 2}, key="tracks")


def track_summary(study: Study, fitted: Fitted) -> dict[str, Any] | None:
    if not (tracking := fitted.model.parameters.tracking):
        return None
    covariance = fitted.covariance.of_movement() if fitted.covariance else None
    fits, d = fish_fits(fitted), means_along_tracks(fitted.model, covariance).d
    summary: dict[str, Any] = {
        "fish": len(fits),
        "fish_left_out": len(study.model.tracks) - len(fitted.model.tracks),
        "fixes": sum(own.fixes for own in fits),
        "wild_fixes": sum(own.wild for own in fits),
        "D": d.estimate * tracking.diffusion,
        "D_standard_error": d.standard_error,
        "against_returns": None,
    }
    if fitted.tracks_factor:
        factor, error = fitted.tracks_factor
        low, high = (factor * math.exp(min(side * Z_95 * error, 50)) for side in (-1, 1))
        agree = Agreement(fitted.model, factor, error).agree
        summary["against_returns"] = {
            "agree": agree,
            "ratio": factor,
            "low": low,
            "high": high,
            "apart": tracking.apart,
        }
    if tracking.apart:
        summary["D_standard_error"] = _error_apart(fitted) * summary["D"]
    return summary


def _error_apart(fitted: Fitted) -> float:
    """Of the logarithm of the tracks' own mean D."""
    if not (spread := fitted.covariance):
        return math.nan
    unknowns, (*_, by_movement) = (
        spread.unknowns,
        means_and_slopes(fitted.model, places_of_fixes(fitted.model), False)[1],
    )
    slopes = unknowns.sets() @ by_movement[:-2] * unknowns.slopes(spread.x) + unknowns.of_kinds(
        UnknownKind.TRACKS_FACTOR
    )
    return math.sqrt(slopes @ spread.matrix @ slopes)


def track_lines(study: Study, fitted: Fitted) -> list[str]:
    if not (summary := track_summary(study, fitted)):
        return []
    stands = f"The fit follows {summary['fish']:,} fish through {counted(summary['fixes'], 'fix', 'fixes')}, one a day"
    wild = summary["wild_fixes"]
    lines = [f"{stands}, of which {counted(wild, 'seems', 'seem')} wild." if wild else f"{stands}."]
    if count := summary["fish_left_out"]:
        lines.append(f"Left out, as shorter than a day or off the map: {counted(count, 'track')}.")
    if against := summary["against_returns"]:
        ratio = f"{against['ratio']:.2f} times the returns' D ({against['low']:.2f} to {against['high']:.2f})"
        verdict = "agree about D" if against["agree"] else "disagree about D"
        lines.append(f"Tracks and returns {verdict}: in the same places, the tracks call for {ratio}.")
        if against["apart"]:
            own = with_error(summary["D"], summary["D_standard_error"])
            lines.append(f"So the tracks were given their own D, {own} nmi² a month. Runs and maps have the returns'.")
    return lines + _error_lines(fitted)


def _error_lines(fitted: Fitted) -> list[str]:
    tracking, names = fitted.model.parameters.tracking, {each.unknown.name for each in fitted.estimates}
    assert tracking
    lines = []
    if "error of latitude" in names:
        north = f"{tracking.north:.2g}° in latitude"
        if tracking.equinox != 1:
            north += f", rising to {tracking.north * tracking.equinox:.2g}° near an equinox"
        lines.append(f"Fixes that state no error are out by about {tracking.east:.2g}° in longitude and {north}.")
    if tracking.offset_spread:
        lines.append(f"Each tag's fixes also have a steady offset, of about {tracking.offset_spread:.2g}°.")
    if "stated errors factor" in names:
        lines.append(f"The errors that the file states seem to be right when multiplied by {tracking.stated:.2f}.")
    return lines
