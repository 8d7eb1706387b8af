"""The half-life of the fish in each region or zone."""

import re
from typing import Any

import numpy as np

from tagsolver.arrays import Floats
from tagsolver.errors import Progress, part_of, unwatched
from tagsolver.model import Model
from tagsolver.months import MONTH_NAMES
from tagsolver.scenarios import average_year, repeating
from tagview.results.figures import Chart, MapFigure, Mark, Series
from tagview.results.intervals import interval_lines
from tagview.results.layers import Field, Scale, Spacing
from tagview.results.report import Report
from tagview.results.tables import Table
from tagview.results.zone_layers import NamedZones, short_names
from tagview.study.fit_errors import needed_spread
from tagview.study.movement_notes import average_year_notes
from tagview.study.study import Study
from tagview.study.zones import ZoneFile, chosen_zones

AXIS_LETTERS = 60  # that fit under the bars


def _labels(names: tuple[str, ...]) -> tuple[list[str], tuple[str, ...]]:
    """For the bars and for the map. Names that cannot fit under their bars are numbered in both."""
    if all(re.fullmatch(r"(Region|Zone) \d+", name) for name in names):
        return [name.split()[1] for name in names], names
    if len(names) * max(map(len, short := short_names(names))) <= AXIS_LETTERS:
        return short, names
    numbers = [str(number) for number in range(1, len(names) + 1)]
    return numbers, tuple(f"{number} {name}" for number, name in zip(numbers, names, strict=True))


def halflife(
    study: Study,
    *,
    zones: ZoneFile = None,
    fishing: bool = True,
    intervals: bool = False,
    progress: Progress = unwatched,
) -> Report:
    """Find the months until half of the fish that start in each region have died or left it.

    Args:
        study: Its movement and mortality are used.
        zones: An `.eez` file or a file of polygons, whose zones take the place of the regions.
        fishing: Whether fish are also caught, at each calendar month's mean effort.
        intervals: Whether to add 95% intervals, from draws of the parameters. The study must be a fit.
        progress: Called with the share that is done, from 0 to 1.

    Returns:
        A `Report`. Its summary has `half_life_months` and `by_starting_month`, each by name, and `notes`. With
        intervals, `half_life_interval` has the low and the high end of each mean.
    """
    from tagsolver.halflife import half_lives

    model, notes = study.model, list[str]()
    areas = chosen_zones(study, zones, notes)
    notes += average_year_notes(study)
    names = areas.names
    fleets = len(model.parameters.fleets)
    year, january = average_year(study.prepared.effort, model.grid.size, fleets), study.setup.start // 12 * 12
    spread = needed_spread(study) if intervals else None

    def by_month(own: Model, progress: Progress) -> Floats:
        own = repeating(own, year, range(january, january + 12), np.full((12, fleets), float(fishing)))
        return half_lives(own, areas.numbers, list(range(1, len(names) + 1)), progress)

    months = by_month(model, part_of(progress, 0, 1 + 99 * bool(spread)))
    ends = (
        spread.interval(model, lambda *draw: by_month(*draw).mean(axis=1), lambda done: progress(0.01 + 0.99 * done))
        if spread
        else (None, None)
    )
    means, kind = months.mean(axis=1), "region" if zones is None else "zone"
    rows = [(name, mean, *row) for name, mean, row in zip(names, means.tolist(), months.tolist(), strict=True)]
    headings = (kind, "mean", *(name[:3] for name in MONTH_NAMES))
    table = Table("Half-life in months, by starting month", headings, rows, decimals=dict.fromkeys(range(1, 14), 2))
    field = np.append(np.nan, means)[areas.numbers]
    scale = Scale("half-life (months)", 0, float(np.ceil(means[np.isfinite(means)].max(initial=0.1))), Spacing.LINEAR)
    bars = Series("", np.arange(len(names)), means, Mark.BARS, low=ends[0], high=ends[1])
    on_axis, on_map = _labels(names)
    figures = [
        MapFigure("Mean half-life", study, (Field(field, scale), NamedZones(areas._replace(names=on_map), model.sea))),
        Chart(f"Mean half-life by {kind}", kind, "months", [bars], categories=on_axis),
    ]
    summary: dict[str, Any] = {
        "half_life_months": dict(zip(names, means.tolist(), strict=True)),
        "by_starting_month": dict(zip(names, months.tolist(), strict=True)),
        "notes": notes,
    }
    lines = [
        f"{'With' if fishing else 'Without'} fishing, and with {study.options.numerics} numerics.",
        *interval_lines(study, intervals),
        *notes,
    ]
    tables = [table]
    if spread:
        pairs = np.array(ends).T.tolist()
        summary["half_life_interval"] = dict(zip(names, pairs, strict=True))
        rows = [(name, mean, *pair) for name, mean, pair in zip(names, means.tolist(), pairs, strict=True)]
        headings = (kind, "mean", "95% low", "95% high")
        tables.insert(
            0, Table("Mean half-life in months, with intervals", headings, rows, decimals=dict.fromkeys((1, 2, 3), 2))
        )
    return Report(f"Half-lives in {study.name}", summary, lines, tables, figures, shown_tables=len(tables))  # type: ignore[arg-type]
