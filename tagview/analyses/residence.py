"""The half-life of the fish in each region or zone."""

import os
from pathlib import Path

import numpy as np

from tagsolver.errors import InputError, Progress, unwatched
from tagsolver.months import MONTH_NAMES
from tagsolver.scenarios import average_year, repeating
from tagview.formats.tagest.masks import read_zones
from tagview.results.figures import Chart, MapFigure, Mark, Series
from tagview.results.layers import Borders, Field, Labels, Scale, Spacing
from tagview.results.movement_maps import region_middles
from tagview.results.report import Report
from tagview.results.tables import Table
from tagview.study.movie_settings import PlaceLabel
from tagview.study.study import Study


def halflife(
    study: Study, *, zones: str | os.PathLike[str] | None = None, fishing: bool = True, progress: Progress = unwatched
) -> Report:
    """Find the months until half of the fish that start in each region have died or left it.

    Args:
        study: Its movement and mortality are used.
        zones: An `.eez` file, whose zones take the place of the regions.
        fishing: Whether fish are also caught, at each calendar month's mean effort.
        progress: Called with the share that is done, from 0 to 1.

    Returns:
        A `Report`. Its summary has `half_life_months` and `by_starting_month`.
    """
    from tagsolver.halflife import half_lives

    model, notes = study.model, list[str]()
    areas = study.regions if zones is None else read_zones(Path(zones), study.grid, notes)
    numbers = [number for number in np.unique(areas[model.sea]).tolist() if number]
    if not numbers:
        raise InputError("no region or zone has any sea in it")
    fleets = len(model.parameters.fleets)
    year, january = average_year(study.prepared.effort, model.grid.size, fleets), study.setup.start // 12 * 12
    model = repeating(model, year, range(january, january + 12), np.full((12, fleets), float(fishing)))
    months = half_lives(model, areas, numbers, progress)
    means, kind = months.mean(axis=1), "region" if zones is None else "zone"
    names = [study.region_name(number) if zones is None else f"Zone {number}" for number in numbers]
    names = [
        name if names.count(name) == 1 else f"{name} ({number})" for name, number in zip(names, numbers, strict=True)
    ]
    rows = [(name, mean, *row) for name, mean, row in zip(names, means.tolist(), months.tolist(), strict=True)]
    headings = (kind, "mean", *(name[:3] for name in MONTH_NAMES))
    table = Table("Half-life in months, by starting month", headings, rows, decimals=dict.fromkeys(range(1, 14), 2))
    field = np.full(areas.shape, np.nan)
    for number, mean in zip(numbers, means.tolist(), strict=True):
        field[areas == number] = mean
    scale = Scale("half-life (months)", 0, float(np.ceil(means[np.isfinite(means)].max(initial=0.1))), Spacing.LINEAR)
    bars = Series("", np.arange(len(names)), means, Mark.BARS)
    middles = zip(*region_middles(areas.clip(0) * model.sea), strict=True) if zones else ()
    labels = tuple(PlaceLabel(str(number), *model.grid.place(cell)) for number, cell in middles)
    figures = [
        MapFigure("Mean half-life", study, (Field(field, scale), Labels(labels) if zones else Borders())),
        Chart(f"Mean half-life by {kind}", kind, "months", [bars], categories=list(map(str, numbers))),
    ]
    summary = {
        "half_life_months": dict(zip(names, means.tolist(), strict=True)),
        "by_starting_month": dict(zip(names, months.tolist(), strict=True)),
    }
    lines = [f"{'With' if fishing else 'Without'} fishing, and with {study.options.numerics} numerics.", *notes]
    return Report(f"Half-lives in {study.name}", summary, lines, [table], figures)  # type: ignore[arg-type]
