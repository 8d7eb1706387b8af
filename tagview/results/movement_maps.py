"""Layers of the movement in the season on screen."""

import math
from collections.abc import Sequence
from functools import lru_cache
from weakref import WeakKeyDictionary

import numpy as np

from tagsolver.arrays import Ints
from tagsolver.fields import Fields
from tagsolver.months import DAYS_PER_MONTH
from tagsolver.parameters import Motion
from tagview.results.figures import MapFigure
from tagview.results.frame_streams import Stream
from tagview.results.layers import Borders, Drift, Field, Flow, Motions, Scale
from tagview.results.view_subject import Subject
from tagview.study.study import Study

ARROWS_ACROSS = 28


def region_middles(regions: Ints, marked: Sequence[int] = ()) -> tuple[Ints, Ints]:
    """The regions that have cells, and the cell of each that is nearest its centre.

    Where a region has room, that cell is neither marked nor just east or west of a mark, so a label fits there.
    """
    cells = np.flatnonzero(regions)
    owner, (row, column) = regions.take(cells), np.divmod(cells, regions.shape[1])
    sizes = np.maximum(np.bincount(owner), 1)
    apart = np.hypot(*(along - (np.bincount(owner, along) / sizes)[owner] for along in (row, column)))
    order = np.lexsort((apart, np.isin(cells, np.add.outer(marked, (-1, 0, 1))), owner))
    present, first = np.unique(owner[order], return_index=True)
    return present, cells[order[first]]


class _Mask:
    """A study's regions as a key. They never change, and its edits share them."""

    def __init__(self, regions: Ints) -> None:
        self.regions = regions

    def __hash__(self) -> int:
        return id(self.regions)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Mask) and other.regions is self.regions


@lru_cache(maxsize=4)
def _kept_middles(mask: _Mask) -> tuple[Ints, Ints]:
    """Finding them sorts every cell, which is too slow for each frame of a large grid."""
    return region_middles(mask.regions)


def kept_middles(regions: Ints) -> tuple[Ints, Ints]:
    return _kept_middles(_Mask(regions))


def _extremes(study: Study) -> tuple[float, float]:
    motions = [motion for season in study.parameters.seasons for motion in season.motions]
    return max(1.0, *(math.hypot(m.u, m.v) for m in motions)), max((m.d + m.d_y) / 2 for m in motions) or Motion.d


@lru_cache(maxsize=4)
def _motions(study: Study, season: int, sized_by: Study | None = None) -> Motions:
    present, cells = kept_middles(study.regions)
    motions = [study.parameters.seasons[season].motions[region - 1] for region in present]
    u, v, d = np.array([(m.u, m.v, (m.d + m.d_y) / 2) for m in motions]).reshape(-1, 3).T
    (fastest, widest), names = _extremes(sized_by or study), [study.region_name(region) for region in present.tolist()]
    return Motions(*study.grid.centre(cells), u, v, fastest, d, widest, names, present)


def pattern_of(study: Study, season: int, title: str) -> MapFigure:
    return MapFigure(title, study, (Borders(numbered=False), _motions(study, season)))


def borders(subject: Subject) -> Borders:
    return Borders(numbered=False)


def motions(subject: Subject) -> Motions:
    return _motions(subject.whole.study, subject.whole.study.parameters.season_of(subject.month), subject.sized_by)


def _fields(subject: Subject) -> Fields:
    """Those that the equation uses, after smoothing and with any current."""
    return subject.whole.model.fields(subject.month)


def diffusion(subject: Subject) -> Field:
    fields, (_, widest) = _fields(subject), _extremes(subject.sized_by or subject.whole.study)
    high = 10.0 ** math.ceil(math.log10(widest))
    return Field((fields.d_x + fields.d_y) / 2, Scale("D (nmi²/month)", high / 1e4, high))


def _fastest(study: Study) -> float:
    (fastest, _), current = _extremes(study), study.model.current
    return fastest + (0 if current is None else float(np.hypot(current[:, 0], current[:, 1]).max()))


_FLOWS: WeakKeyDictionary[Stream, tuple[int, Flow]] = WeakKeyDictionary()


def flow(subject: Subject) -> Flow:
    """The same object for as long as the drift is the same, so that its streaks are traced once."""
    results, model, grid = subject.whole, subject.whole.model, subject.whole.model.grid
    period, found = _FLOWS.get(results.stream, (None, None))
    if found is None or period != model.period(subject.month):
        fields, fastest = _fields(subject), _fastest(results.study)
        sea = np.where(model.regions > 0, 1 / DAYS_PER_MONTH, np.nan)
        found = Flow(fields.u * grid.dx * sea, fields.v * grid.dy * sea, fastest)
        _FLOWS[results.stream] = model.period(subject.month), found
    return found


def drift(subject: Subject) -> Drift:
    """About as many arrows at any zoom."""
    grid, field = subject.whole.model.grid, flow(subject)
    west, east, south, north = subject.look.area or (grid.west, grid.east, grid.south, grid.north)
    width, height = min(east - west, grid.east - grid.west), min(north - south, grid.north - grid.south)
    across, up = (max(1, round(60 * max(width, height) / ARROWS_ACROSS / size)) for size in (grid.dx, grid.dy))
    row, column = np.mgrid[up // 2 : grid.rows : up, across // 2 : grid.columns : across]
    cells = (row * grid.columns + column)[np.isfinite(field.u[row, column])]
    fastest = _fastest(subject.sized_by) if subject.sized_by else field.fastest
    return Drift(*grid.centre(cells), field.u.take(cells), field.v.take(cells), fastest)
