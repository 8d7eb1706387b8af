"""Charts of a run."""

import numpy as np

from tagsolver.arrays import Floats, sum_by
from tagsolver.domain.events import Returns
from tagsolver.errors import InputError
from tagsolver.frames import Ledger
from tagview.geo.positions import position_label
from tagview.results import captions
from tagview.results.figures import Chart, Mark, Series
from tagview.results.run.returns import traced
from tagview.results.subject import Subject
from tagview.results.tables import plain_number

PREDICTED, OBSERVED, OTHER, UNPLACED = 0, 1, 2, 3  # colours
DISTANCE_BINS = 40


def months_of(subject: Subject) -> np.ndarray:
    return np.array(subject.whole.model.months)


def monthly(subject: Subject, by_record: Floats) -> Floats:
    """Add values for the chosen fleets' effort records up by month."""
    model = subject.whole.model
    weights = by_record * subject.chosen(model.effort.fleet)
    return sum_by(model.effort.month - model.months.start, weights, len(model.months))


def _observed(subject: Subject) -> list[tuple[str, Returns, Mark, int]]:
    """The chosen fleets' returns, in the series that have any. With effort, the observed are those that it predicts."""
    model = subject.results.model
    placed, unplaced = (each.take(subject.chosen(each.fleet)) for each in (model.returns, model.unplaced))
    if len(model.effort):
        kinds = [
            ("Effortless", placed.take(placed.record < 0), Mark.BARS, OTHER),
            ("With no position", unplaced, Mark.POINTS, UNPLACED),
            ("Observed", placed.take(placed.record >= 0), Mark.POINTS, OBSERVED),
        ]
    else:
        kinds = [
            ("Observed", placed.joined(unplaced), Mark.POINTS, OBSERVED),
            ("Observed with no position", unplaced, Mark.BARS, OTHER),
        ]
    return [kind for kind in kinds if len(kind[1]) or (kind[0] == "Observed" and len(model.returns))]


def _bars_first(series: list[Series]) -> list[Series]:
    return sorted(series, key=lambda each: each.mark is not Mark.BARS)


def calendar(subject: Subject) -> Chart:
    results, months, series = subject.results, months_of(subject), []
    if len(results.model.effort):
        predicted = monthly(subject, results.reach(subject.last).returns)
        series.append(Series("Predicted", months, predicted, Mark.LINE, PREDICTED))
    for name, returns, mark, colour in _observed(subject):
        series.append(Series(name, months, sum_by(returns.month - months[0], returns.count, len(months)), mark, colour))
    title = subject.titled("Returns by calendar month", by_fleet=True)
    return Chart(title, "", "returns", _bars_first(series), dates=True, cursor=subject.month)


def _fleets(subject: Subject) -> np.ndarray:
    return subject.chosen(np.arange(len(subject.whole.model.parameters.fleets)))


def liberty(subject: Subject) -> Chart:
    """It ends with the last observed return, or where the prediction falls off the foot of the chart."""
    model, fleets = subject.results.model, _fleets(subject)
    found = [(name, *traced(model, returns), mark, colour) for name, returns, mark, colour in _observed(subject)]
    times = [returns.month - model.releases.month[release] for _, returns, release, _, _ in found]
    x = np.arange(max((int(own.max()) for own in times if len(own)), default=subject.last) + 1)
    series, top = [], 1e-3
    if len(model.effort):
        so_far, whole = (
            subject.results.origins.get().by_liberty(model, months).sum(axis=0) @ fleets
            for months in (subject.index + 1, subject.last + 1)
        )
        top = whole.max(initial=top)
        x = np.arange(np.flatnonzero(whole > top / 10_000).max(initial=len(x) - 1) + 1)
        series.append(Series("Predicted", x, so_far[: len(x)], Mark.LINE, PREDICTED))
    for (name, returns, _, mark, colour), own in zip(found, times, strict=True):
        if len(returns):
            so_far = sum_by(own, returns.count * (returns.month <= subject.month), len(x))
            series.append(Series(name, x, so_far, mark, colour))
            top = sum_by(own, returns.count, len(x)).max(initial=top)
    title, low = subject.titled("Returns so far by time at liberty", by_fleet=True), top / 10_000
    return Chart(title, "months at liberty", "returns", _bars_first(series), log=True, y_range=(low, top * 2))


def displacement(subject: Subject) -> Chart:
    results, fleets = subject.results, _fleets(subject)
    both = {"Observed": results.observed_origins}
    if len(results.model.effort):
        both["Predicted"] = results.origins.get()
    width = both["Observed"].bin_width
    whole = [origins.by_distance[:, fleets].sum(axis=(0, 1)).clip(0) for origins in both.values()]
    farthest = max(np.searchsorted(counts.cumsum(), 0.995 * counts.sum()) for counts in whole) * width
    grid = results.model.grid
    cell = max(grid.dx, grid.dy)
    step = cell * max(1, np.ceil(farthest / DISTANCE_BINS / cell))
    # The last bin takes all that is farther. Bins are centred on whole steps, where distances between cells cluster.
    count = int(farthest / step + 0.5) + 2
    coarse = np.minimum((np.arange(len(whole[0])) * width / step + 0.5).astype(np.int64), count - 1)
    series, rules = [], []
    for (name, origins), mark, colour in zip(both.items(), (Mark.BARS, Mark.LINE), (OBSERVED, PREDICTED), strict=False):
        counts = origins.by_distance[: subject.index + 1, fleets].sum(axis=(0, 1))
        if counts.sum() > 0:
            median = float(np.searchsorted(counts.clip(0).cumsum(), counts.clip(0).sum() / 2) * width)
            label = f"{name}, median {plain_number(round(median))} nmi"
            series.append(Series(label, np.arange(count) * step, sum_by(coarse, counts, count), mark, colour))
            rules.append((median, colour))
    top = max(sum_by(coarse, counts, count).max(initial=1e-3) for counts in whole)
    title = subject.titled("Displacement of returns so far", by_fleet=True)
    return Chart(
        title, "nmi from the release", "returns", series, log=True, rules=rules, y_range=(top / 10_000, top * 2)
    )


def match(subject: Subject) -> Chart:
    """Chart how far the returns went over the whole run, beside the model. Starting values get no bars."""
    found = subject.whole.match.get()
    if not (rows := found.rows):
        return Chart("Too few returns name their release to tell how far fish went", "", "", [])
    fish = "Simulated fish" if subject.whole.study.provenance.simulated else "Real fish"
    series = [Series(fish, np.arange(len(rows)), np.array([row.observed for row in rows]), Mark.ROWS, OBSERVED)]
    if predicted := {at: row.predicted for at, row in enumerate(rows) if row.predicted is not None}:
        series.append(
            Series("The model", np.array([*predicted]), np.array([*predicted.values()]), Mark.ROWS, PREDICTED)
        )
    names, notes = captions.row_names(found), [f"{row.returns:,.0f} fish" for row in rows]
    return Chart(captions.match_title(found), "tags", "nmi", series, categories=names, notes=notes)


def ledger(subject: Subject) -> Chart:
    results = subject.results
    columns = dict(zip(Ledger._fields, results.ledgers.get().closing.T, strict=True))
    names = {"released": "Released", "at_liberty": "At liberty", "caught": "Caught", "died": "Died", "left": "Left"}
    if results.model.beyond:
        names |= {"at_liberty": "At liberty on the map", "left": "Beyond the map"}
    series = [
        Series(name, months_of(subject), columns[key], Mark.DASHED if key == "released" else Mark.LINE, colour)
        for (key, name), colour in zip(names.items(), (2, 0, 1, 3, 4), strict=True)
    ]
    title = subject.titled("Ledger at the end of each month")
    return Chart(title, "", results.noun, series, dates=True, cursor=subject.month)


def history(subject: Subject) -> Chart:
    results, model = subject.results, subject.whole.model
    first = int(model.releases.cell[0]) if len(model.releases) else -1
    cell = int(model.grid.locate(*subject.look.cell)) if subject.look.cell else first
    if cell < 0:
        raise InputError("choose a cell of the domain to plot its history: click one on a map")
    stream, months, here = results.reach(subject.last), months_of(subject), model.effort.cell == cell
    series = [
        Series(f"{results.noun.capitalize()} in the cell", months, stream.density.history(cell, len(months)), colour=3)
    ]
    if here.any():
        series.append(
            Series("Predicted returns", months, monthly(subject, stream.returns * here), Mark.LINE, PREDICTED)
        )
        series.append(
            Series("Observed returns", months, monthly(subject, results.observed * here), Mark.POINTS, OBSERVED)
        )
    elif not len(model.effort) and (caught := results.model.returns.cell == cell).any():
        returns = results.model.returns.take(caught & subject.chosen(results.model.returns.fleet))
        counts = sum_by(returns.month - months[0], returns.count, len(months))
        series.append(Series("Observed returns", months, counts, Mark.POINTS, OBSERVED))
    top = max(float(each.y.max()) for each in series) or 1.0
    place = position_label(*model.grid.place(cell))
    title, span = subject.titled(f"History of {place}", by_fleet=True), (abs(top) / 1e6, abs(top) * 2)
    return Chart(title, "", results.noun, series, dates=True, log=True, cursor=subject.month, y_range=span)
