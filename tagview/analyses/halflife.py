"""The half-life of the fish in each region or zone."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from tagsolver.arrays import Floats
from tagsolver.domain.months import MONTH_NAMES
from tagsolver.errors import InputError, Progress, part_of, unwatched
from tagsolver.halflife import half_lives, whole_sea_half_lives
from tagsolver.model import Model
from tagsolver.scenarios import average_year, repeating
from tagview.results.figures import Chart, Figure, MapFigure, Mark, Series
from tagview.results.layers import ColourScale, FieldLayer, Spacing
from tagview.results.maps.zones import NamedZones, short_names
from tagview.results.report import Report, analysis
from tagview.results.tables import Table, interval_lines
from tagview.study.assumptions import group_notes
from tagview.study.files.saved_fits import needed_spread
from tagview.study.notes import average_year_notes, check_chosen, starting_names
from tagview.study.study import MORTALITY, Study
from tagview.study.zones import ZoneFile, Zones, chosen_zones

AXIS_LETTERS = 60  # that fit under the bars


@analysis
def halflife(
    study: Study,
    *,
    zones: ZoneFile = None,
    fishing: bool = True,
    whole_sea: bool = False,
    intervals: bool = False,
    progress: Progress = unwatched,
) -> Report:
    """Find the months until half of the fish that start in each region have died or left it.

    Args:
        study: Its movement and mortality are used. After a conditional fit, unless you have set M, the half-life is by
            movement alone.
        zones: An `.eez` file or a file of polygons, whose zones take the place of the regions.
        fishing: Whether fish are also caught, at each calendar month's mean effort.
        whole_sea: Whether to fill every sea cell at once, as rhalflife does, and not one region at a time. Fish that
            come in from elsewhere then count, and the map gives the half-life of each cell.
        intervals: Whether to add 95% intervals, from draws of the parameters. The study must be a fit.
        progress: Called with the share that is done, from 0 to 1.

    Returns:
        A `Report`. Its summary has `half_life_months` and `by_starting_month`, each by name, and `notes`. With
        intervals, `half_life_interval` has the low and the high end of each mean. `with_deaths`, `with_fishing` and
        `whole_sea` tell what was counted.
    """
    model = study.model
    areas = chosen_zones(study, zones)
    deaths, fishing = _losses(study, areas, fishing)
    notes = [*group_notes(study.setup), *areas.notes, *average_year_notes(study)]
    names = areas.names
    fleets = len(model.parameters.fleets)
    year, january = average_year(study.prepared.effort, model.grid.size, fleets), study.setup.start // 12 * 12
    spread = needed_spread(study) if intervals else None

    def timed(own: Model, progress: Progress) -> tuple[Floats, Floats]:
        """[area, starting month], and the map of the means."""
        own = repeating(own, year, range(january, january + 12), np.full((12, fleets), float(fishing)))
        if not deaths:
            own = replace(own, parameters=replace(own.parameters, mortality=0.0, special_region=0))
        if whole_sea:
            by_area, by_cell = whole_sea_half_lives(own, areas.numbers, len(names), progress)
            return by_area, by_cell.mean(axis=2)
        by_area = half_lives(own, areas.numbers, len(names), progress)
        return by_area, np.append(np.nan, by_area.mean(axis=1))[areas.numbers]

    months, field = timed(model, part_of(progress, 0, 100) if spread else progress)
    ends = (
        spread.interval(model, lambda *draw: timed(*draw)[0].mean(axis=1), lambda done: progress(0.01 + 0.99 * done))
        if spread
        else (None, None)
    )
    means, kind = months.mean(axis=1), "region" if zones is None else "zone"

    def table(title: str, key: str, headings: Sequence[str], columns: list[list[float]]) -> Table:
        rows = [(name, mean, *row) for name, mean, row in zip(names, means.tolist(), columns, strict=True)]
        decimals = dict.fromkeys(range(1, len(headings) + 2), 2)
        return Table(title, (kind, "mean", *headings), rows, decimals=decimals, key=key)

    title, key = "Half-life in months, by starting month", "half-life-in-months-by-starting-month"
    tables = [table(title, key, [name[:3] for name in MONTH_NAMES], months.tolist())]
    longest = float(np.ceil(field[np.isfinite(field)].max(initial=0.1)))
    scale = ColourScale("half-life (months)", 0, longest, Spacing.LINEAR)
    bars = Series("", np.arange(len(names)), means, Mark.BARS, low=ends[0], high=ends[1])
    on_axis, on_map = _labels(names)
    title, key = "Mean half-life", "mean-half-life"
    if not deaths:
        title, key = f"{title} of movement alone", f"{key}-of-movement-alone"
    map_title, map_key = (f"{title} by cell", f"{key}-by-cell") if whole_sea else (title, key)
    layers = (FieldLayer(field, scale), NamedZones(areas._replace(names=on_map), model.sea))
    figures: list[Figure] = [
        MapFigure(map_title, study, layers, key=map_key),
        Chart(f"{title} by {kind}", kind, "months", [bars], categories=on_axis, key=f"{key}-by-{kind}"),
    ]
    summary: dict[str, Any] = {
        "half_life_months": dict(zip(names, means.tolist(), strict=True)),
        "by_starting_month": dict(zip(names, months.tolist(), strict=True)),
        "with_deaths": deaths,
        "with_fishing": fishing,
        "whole_sea": whole_sea,
        "notes": notes,
    }
    lines = [_losses_line(study, deaths, fishing)]
    if whole_sea:
        lines.append(f"Every sea cell starts full, so fish that come into a {kind} from elsewhere count too.")
    lines += interval_lines(study, intervals) + notes
    if spread:
        pairs = np.array(ends).T.tolist()
        summary["half_life_interval"] = dict(zip(names, pairs, strict=True))
        title, key = "Mean half-life in months, with intervals", "mean-half-life-in-months-with-intervals"
        tables.insert(0, table(title, key, ("95% low", "95% high"), pairs))
    return Report(f"Half-lives in {study.name}", summary, lines, tables, figures, shown_tables=len(tables))


def _losses(study: Study, areas: Zones, fishing: bool) -> tuple[bool, bool]:
    """Whether deaths count, and whether fishing does. A conditional study leaves out what its fit cannot estimate."""
    deaths, fishing = True, fishing and bool(len(study.prepared.effort))
    if study.options.conditional:
        deaths = MORTALITY not in study.starting
        fishing = fishing and not starting_names(study)
    check_chosen(study, "a half-life", deaths, fishing)
    if not deaths and len(areas.names) == 1 and areas.numbers[study.regions > 0].all():
        raise InputError(
            "a conditional fit gives only a half-life by movement, and one area that holds the whole sea has none. "
            "Give zones, or set M in the Run panel, in the study file, or with tagview.edit"
        )
    return deaths, fishing


def _losses_line(study: Study, deaths: bool, fishing: bool) -> str:
    numerics = f"{study.options.numerics} numerics"
    if not deaths:
        return f"By movement alone, with {numerics}. No fish dies or is caught, since a conditional fit has no M or q."
    return f"{'With' if fishing else 'Without'} fishing, and with {numerics}."


def _labels(names: tuple[str, ...]) -> tuple[list[str], tuple[str, ...]]:
    """For the bars and for the map. Names that cannot fit under their bars are numbered in both."""
    if all(re.fullmatch(r"(Region|Zone) \d+", name) for name in names):
        return [name.split()[1] for name in names], names
    if len(names) * max(map(len, short := short_names(names))) <= AXIS_LETTERS:
        return short, names
    numbers = [str(number) for number in range(1, len(names) + 1)]
    return numbers, tuple(f"{number} {name}" for number, name in zip(numbers, names, strict=True))
