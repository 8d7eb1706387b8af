"""Layers of the movement in the month on screen, on scales that hold for a whole run."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from enum import Enum, auto
from functools import lru_cache
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from tagsolver.arrays import Floats, Ints
from tagsolver.domain.domain import Fields
from tagsolver.domain.months import DAYS_PER_MONTH, MONTH_NAMES, spoken_month
from tagsolver.model import Model
from tagsolver.movement.regions import Motion
from tagview.geo.coast import Box
from tagview.results.figures import MapFigure
from tagview.results.layers import Borders, ColourScale, Drift, FieldLayer, Flow, Motions, SampledMotions
from tagview.results.maps.what_if import AskedPlace
from tagview.results.run import drift_errors
from tagview.results.run.frames import Stream
from tagview.results.subject import Subject
from tagview.study.study import Study

# The speed and the D that get the full size on a map. They hold for a whole run.
SURVEYED_CELLS = 200_000  # over all the months that are looked at, so that a scale is found between two frames
FEWEST_MONTHS, MOST_MONTHS = 2, 36


class Extremes(NamedTuple):
    fastest: float  # nmi a day
    widest: float  # nmi² a month
    narrowest: float = 0.0


def of_regions(study: Study) -> Extremes:
    motions = [motion for season in study.parameters.seasons for motion in season.motions]
    fastest = max(1.0, *(math.hypot(m.u, m.v) for m in motions))
    return Extremes(fastest, max((m.d + m.d_y) / 2 for m in motions) or Motion.d)


@lru_cache(maxsize=4)
def of_fields(study: Study) -> Extremes:
    """The extremes of the movement, with any current. A long run is only sampled, so some month may pass them."""
    model, grid = study.model, study.grid
    if model.seasonal:
        (fastest, widest, _), current = of_regions(study), model.current
        return Extremes(fastest + (0 if current is None else float(np.hypot(*current.swapaxes(0, 1)).max())), widest)
    periods = sorted(set(model.periods))
    count = min(max(SURVEYED_CELLS // grid.size, FEWEST_MONTHS), MOST_MONTHS, len(periods))
    fastest, widest, narrowest = 0.0, 0.0, math.inf
    for index in np.linspace(0, len(periods) - 1, count).round().astype(np.int64).tolist():
        u, v, d_x, d_y = (field[model.sea] for field in model.fields(periods[index]))
        fastest = max(fastest, float(np.hypot(u * grid.dx, v * grid.dy).max(initial=0)) / DAYS_PER_MONTH)
        widest = max(widest, float((d_x + d_y).max(initial=0)) / 2)
        narrowest = min(narrowest, float((d_x + d_y).min(initial=math.inf)) / 2)
    return Extremes(max(fastest, 1.0), widest or Motion.d, narrowest)


ARROWS_ACROSS, CIRCLES_ACROSS = 28, 18


@dataclass(frozen=True, eq=False)
class ByIdentity:
    """A key for a value that never changes, and is too large to compare: a study's regions, or a coastline."""

    value: Any

    def __hash__(self) -> int:
        return id(self.value)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, ByIdentity) and other.value is self.value


def region_middles(regions: Ints, marked: Sequence[int] = ()) -> tuple[Ints, Ints]:
    """The regions that have cells, and the cell of each that is nearest its centre.

    Where a region has room, that cell is neither marked nor just east or west of a mark, so a label fits there.
    """
    cells = np.flatnonzero(regions)
    owner, (row, column) = regions.take(cells), np.divmod(cells, regions.shape[1])
    sizes = np.maximum(np.bincount(owner), 1)
    apart = np.hypot(*(along - (np.bincount(owner, along) / sizes)[owner] for along in (row, column)))
    crowded = np.isin(cells, np.add.outer(np.array(marked, dtype=np.int64), (-1, 0, 1)), kind="table")
    apart[crowded & (np.bincount(owner, ~crowded) > 0)[owner]] = np.inf
    least = np.full(len(sizes), np.inf)
    np.minimum.at(least, owner, apart)
    nearest = apart == least[owner]
    present, first = np.unique(owner[nearest], return_index=True)
    return present, cells[nearest][first]


@lru_cache(maxsize=4)
def _kept_middles(regions: ByIdentity) -> tuple[Ints, Ints]:
    return region_middles(regions.value)


def kept_middles(regions: Ints) -> tuple[Ints, Ints]:
    """Finding them looks at every cell, which is too slow for each frame of a large grid."""
    return _kept_middles(ByIdentity(regions))


@lru_cache(maxsize=4)
def _motions(study: Study, season: int, sized_by: Study | None = None) -> Motions:
    present, cells = kept_middles(study.regions)
    motions = [study.parameters.seasons[season].motions[region - 1] for region in present]
    u, v, d = np.array([(m.u, m.v, (m.d + m.d_y) / 2) for m in motions]).reshape(-1, 3).T
    (fastest, widest, _), names = (
        of_regions(sized_by or study),
        [study.region_name(region) for region in present.tolist()],
    )
    covariance = drift_errors.of_regions(study, season, present)
    error = None if covariance is None else np.sqrt(covariance.trace(axis1=1, axis2=2))
    lon, lat = study.grid.centre(cells)
    support = _taken(drift_errors.support(study), cells)
    return Motions(lon, lat, u, v, fastest, d, widest, names, present, covariance, error=error, support=support)


def borders(subject: Subject) -> Borders | None:
    return Borders(numbered=False) if subject.whole.study.parameters.regional else None


def motions(subject: Subject) -> Motions:
    return _motions(subject.whole.study, subject.whole.study.parameters.season_of(subject.month), subject.sized_by)


def _fields(subject: Subject) -> Fields:
    """The drift and D that the equation uses this month, after smoothing and with any current."""
    return subject.whole.model.fields(subject.month)


def _errors(subject: Subject) -> Floats | None:
    """A population's run has other months than the fit's, and an average year."""
    results = subject.whole
    return drift_errors.of_cells(results.study, subject.month) if results.noun == "tags" else None


def _taken(field: Floats | None, cells: Ints) -> Floats | None:
    return None if field is None else field.take(cells)


def diffusion(subject: Subject) -> FieldLayer:
    fields, (_, widest, narrowest) = _fields(subject), of_fields(subject.sized_by or subject.whole.study)
    high = 10.0 ** math.ceil(math.log10(widest))
    low = 10.0 ** math.floor(math.log10(min(max(0.8 * narrowest, high / 1e4), high / 10)) + 1e-9)
    return FieldLayer((fields.d_x + fields.d_y) / 2, ColourScale("D (nmi²/month)", low, high))


_FLOWS: WeakKeyDictionary[Stream, tuple[int, Flow]] = WeakKeyDictionary()


def flow(subject: Subject) -> Flow:
    """The same object for as long as the drift is the same, so that its streaks are traced once."""
    results, model, grid = subject.whole, subject.whole.model, subject.whole.model.grid
    period, found = _FLOWS.get(results.stream, (None, None))
    error, support = _errors(subject), drift_errors.support(results.study)
    if (
        found is None
        or period != model.period(subject.month)
        or found.error is not error
        or found.support is not support
    ):
        fields, fastest = _fields(subject), of_fields(results.study).fastest
        sea = np.where(model.regions > 0, 1 / DAYS_PER_MONTH, np.nan)
        found = Flow(fields.u * grid.dx * sea, fields.v * grid.dy * sea, fastest, error, support)
        _FLOWS[results.stream] = model.period(subject.month), found
    return found


def _lattice(study: Study, area: Box | None, count: int) -> Ints:
    """The sea cells of a lattice that has about `count` points across the area."""
    grid = study.grid
    west, east, south, north = area or (grid.west, grid.east, grid.south, grid.north)
    width, height = min(east - west, grid.east - grid.west), min(north - south, grid.north - grid.south)
    across, up = (max(1, round(60 * max(width, height) / count / size)) for size in (grid.dx, grid.dy))
    row, column = np.mgrid[
        min(up, grid.rows) // 2 : grid.rows : up, min(across, grid.columns) // 2 : grid.columns : across
    ]
    return (row * grid.columns + column)[study.regions[row, column] > 0]


def drift(subject: Subject) -> Drift:
    """About as many arrows at any zoom."""
    study, field = subject.whole.study, flow(subject)
    cells = _lattice(study, subject.look.area, ARROWS_ACROSS)
    fastest = of_fields(subject.sized_by).fastest if subject.sized_by else field.fastest
    u, v = field.u.take(cells), field.v.take(cells)
    error, support = _taken(field.error, cells), _taken(field.support, cells)
    return Drift(*study.grid.centre(cells), u, v, fastest, error=error, support=support)


def _sampled(study: Study, fields: Fields, error: Floats | None, area: Box | None = None) -> SampledMotions:
    grid, cells, (fastest, widest, _) = study.grid, _lattice(study, area, CIRCLES_ACROSS), of_fields(study)
    u, v, d_x, d_y = (field.take(cells) for field in fields)
    u, v = u * grid.dx / DAYS_PER_MONTH, v * grid.dy / DAYS_PER_MONTH
    error, support = _taken(error, cells), _taken(drift_errors.support(study), cells)
    return SampledMotions(*grid.centre(cells), u, v, fastest, (d_x + d_y) / 2, widest, error=error, support=support)


def pattern(subject: Subject) -> Motions | SampledMotions:
    study = subject.whole.study
    if study.parameters.regional:
        return motions(subject)
    return _sampled(study, _fields(subject), _errors(subject), subject.look.area)


def pattern_title(subject: Subject) -> str:
    return _named(subject.whole.study, subject.whole.model)


def _named(study: Study, model: Model) -> str:
    """The regions' own arrows and circles leave out what FADs do to them."""
    if not study.parameters.regional or model.seasonal:
        return "Movement"
    return "Movement without the FADs" if study.parameters.fads else f"Movement of {study.parameters.reference_group}"


def patterns_of(study: Study) -> list[MapFigure]:
    """Maps of the movement for a report: one for each season, and a few months' if it varies in other ways too."""
    model, borders, figures = study.model, Borders(numbered=False), []
    for index, season in enumerate(study.parameters.seasons if study.parameters.regional else ()):
        start = MONTH_NAMES[season.start - 1]
        title = f"{_named(study, model)} from {start}"
        key = f"movement-from-{start}" if model.seasonal else f"movement-without-the-fads-from-{start}"
        figures.append(MapFigure(title, study, (borders, _motions(study, index)), key=key))
    if not model.seasonal:
        middle = max(len(model.months) - 12, 0) // 2
        months = model.months[middle : middle + 12 : 3]  # the quarters of the year in the middle of the run
        for month in {model.period(month): month for month in months}.values():
            title, key = "Movement", "movement"
            if len(set(model.periods)) > 1:
                title, key = f"Movement in {spoken_month(month)}", f"movement-in-{spoken_month(month)}"
            error = drift_errors.of_cells(study, month, wait=True)
            figures.append(MapFigure(title, study, (_sampled(study, model.fields(month), error),), key=key))
    return figures


# What the window adds to a map beside a table of regions.
class Guides(Enum):
    NONE = auto()
    NUMBERS = auto()
    HANDLES = auto()  # the arrows and circles, which have the numbers beside them


def numbered_name(study: Study, region: int) -> str:
    """A region's name, with the number that it has on the map."""
    name = study.region_name(region)
    return name if name == f"Region {region}" else f"{region}  {name}"


def with_guides(figure: MapFigure, subject: Subject, guides: Guides) -> MapFigure:
    """A what-if map gets none: it names its zones, and a press on it moves its place.

    Nor does movement that is not by regions, since it has no table.
    """
    if guides is Guides.NONE or figure.find(AskedPlace):
        return figure
    if not subject.whole.study.parameters.regional:
        return figure
    return replace(figure, layers=(*figure.layers, motions(subject) if guides is Guides.HANDLES else Borders()))
