"""The half-life of the fish in each region or zone."""

import re

import numpy as np

from tagsolver.errors import Progress, unwatched
from tagsolver.months import MONTH_NAMES
from tagsolver.scenarios import average_year, repeating
from tagview.results.figures import Chart, MapFigure, Mark, Series
from tagview.results.layers import Field, Scale, Spacing
from tagview.results.report import Report
from tagview.results.tables import Table
from tagview.results.zone_layers import NamedZones, short_names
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


def halflife(study: Study, *, zones: ZoneFile = None, fishing: bool = True, progress: Progress = unwatched) -> Report:
    """Find the months until half of the fish that start in each region have died or left it.

    Args:
        study: Its movement and mortality are used.
        zones: An `.eez` file or a file of polygons, whose zones take the place of the regions.
        fishing: Whether fish are also caught, at each calendar month's mean effort.
        progress: Called with the share that is done, from 0 to 1.

    Returns:
        A `Report`. Its summary has `half_life_months` and `by_starting_month`, each by name, and `notes`.
    """
    from tagsolver.halflife import half_lives

    model, notes = study.model, list[str]()
    areas = chosen_zones(study, zones, notes)
    notes += average_year_notes(study)
    names = areas.names
    fleets = len(model.parameters.fleets)
    year, january = average_year(study.prepared.effort, model.grid.size, fleets), study.setup.start // 12 * 12
    model = repeating(model, year, range(january, january + 12), np.full((12, fleets), float(fishing)))
    months = half_lives(model, areas.numbers, list(range(1, len(names) + 1)), progress)
    means, kind = months.mean(axis=1), "region" if zones is None else "zone"
    rows = [(name, mean, *row) for name, mean, row in zip(names, means.tolist(), months.tolist(), strict=True)]
    headings = (kind, "mean", *(name[:3] for name in MONTH_NAMES))
    table = Table("Half-life in months, by starting month", headings, rows, decimals=dict.fromkeys(range(1, 14), 2))
    field = np.append(np.nan, means)[areas.numbers]
    scale = Scale("half-life (months)", 0, float(np.ceil(means[np.isfinite(means)].max(initial=0.1))), Spacing.LINEAR)
    bars = Series("", np.arange(len(names)), means, Mark.BARS)
    on_axis, on_map = _labels(names)
    figures = [
        MapFigure("Mean half-life", study, (Field(field, scale), NamedZones(areas._replace(names=on_map), model.sea))),
        Chart(f"Mean half-life by {kind}", kind, "months", [bars], categories=on_axis),
    ]
    summary = {
        "half_life_months": dict(zip(names, means.tolist(), strict=True)),
        "by_starting_month": dict(zip(names, months.tolist(), strict=True)),
        "notes": notes,
    }
    lines = [f"{'With' if fishing else 'Without'} fishing, and with {study.options.numerics} numerics.", *notes]
    return Report(f"Half-lives in {study.name}", summary, lines, [table], figures)  # type: ignore[arg-type]
