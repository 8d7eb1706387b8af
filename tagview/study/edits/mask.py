"""Edits of the land mask and its regions. Each returns a new study."""

from dataclasses import replace

import numpy as np

from tagsolver.arrays import Bools, Ints
from tagsolver.domain.grid import ALL_OPEN, Edges
from tagsolver.errors import InputError
from tagsolver.movement.regions import Motion, Season
from tagview.study.brushes import opened_to_sea
from tagview.study.data.prepare import Fate
from tagview.study.edits.shifts import shifted_to_sea
from tagview.study.study import REGIONS, Study, Unchosen

EDGE_KINDS = ("sea", "closed", "absorbing")

SEA = -1  # to paint with, in place of a region


def paintable(study: Study, cells: Bools, region: int) -> Bools:
    """A region changes only sea."""
    return cells & (study.regions > 0) if region > 0 else cells


def painted(study: Study, cells: Bools, region: int) -> Study:
    """Give sea cells to a region, or to land as region 0. With `SEA`, those on land take their neighbours' regions."""
    if region == SEA:
        return with_regions(study, opened_to_sea(study.grid, study.regions, cells))
    return with_regions(study, np.where(paintable(study, cells, region), np.int16(region), study.regions))


def with_regions(study: Study, regions: Ints) -> Study:
    """Replace the whole map. New regions get starting parameters, and events that are put on land get a shift."""
    if np.array_equal(regions, study.regions):
        return study
    while study.parameters.region_count < regions.max():
        study = with_new_region(study)
    made_land = np.append((regions == 0) & (study.regions > 0), False)  # the last place is for the cell -1
    origins = [placed.origin[made_land[placed.cell] & placed.used] for placed in study.prepared.placed.values()]
    effort, study = study.prepared.placed_effort, study.with_setup(regions=regions.astype(np.int16))
    if (shared := effort.used & (effort.cell < 0)).any():  # a square may have lost its last sea cell
        now = study.prepared.placed_effort
        origins.append(now.origin[shared & (now.fate == Fate.ON_LAND)])
    return shifted_to_sea(study, np.unique(np.concatenate(origins)))


def with_new_region(study: Study, like: int = 0) -> Study:
    """Add a region with no cells yet, and the parameters of region `like` if that is given."""
    first = study.parameters.seasons[0].motions[0]
    fresh = Motion(first.u, first.v, first.d, first.d_north) if REGIONS in study.starting else Motion()
    seasons = tuple(
        Season(season.start, (*season.motions, season.motions[like - 1] if like else fresh))
        for season in study.parameters.seasons
    )
    fads, old = study.parameters.fads, range(1, study.parameters.region_count + 1)
    return study.with_converted(replace(study.parameters, seasons=seasons, fads=fads and fads.renumbered([*old, like])))


def renamed(study: Study, region: int, name: str) -> Study:
    names = _names(study)
    names[region - 1] = " ".join(name.split())
    return study.with_looks(region_names=tuple(names))


def _names(study: Study) -> list[str]:
    count = study.parameters.region_count
    return [*study.looks.region_names, *[""] * count][:count]


def merged(study: Study, region: int, into: int) -> Study:
    """Give a region's cells to another, whose parameters they take. Later regions move up one number."""
    if region == into or not into:
        raise InputError("choose another region to merge into")

    def renumbered(number: int) -> int:
        number = into if number == region else number
        return number - (number > region)

    parameters, names = study.parameters, _names(study)
    numbers = np.array([renumbered(number) for number in range(parameters.region_count + 1)], dtype=np.int16)
    seasons = tuple(Season(s.start, s.motions[: region - 1] + s.motions[region:]) for s in parameters.seasons)
    special = 0 if parameters.special_region == region else renumbered(parameters.special_region)
    study = study.with_setup(regions=numbers[study.regions]).with_looks(
        region_names=(*names[: region - 1], *names[region:])
    )
    fads = parameters.fads and parameters.fads.renumbered(old for old in range(1, len(numbers)) if old != region)
    return study.with_converted(replace(parameters, seasons=seasons, special_region=special, fads=fads))


def closest_neighbour(study: Study, region: int) -> int:
    """The region with which it shares most border."""
    count = study.parameters.region_count
    if count == 1:
        raise InputError("a study needs at least one region")
    own, regions = np.pad(study.regions == region, 1), study.regions
    beside = own[:-2, 1:-1] | own[2:, 1:-1] | own[1:-1, :-2] | own[1:-1, 2:]
    border = np.bincount(regions[beside], minlength=count + 1)
    border[[0, region]] = -1
    return int(border.argmax())


def with_edge(study: Study, side: str, closed: bool) -> Study:
    return study.with_setup(edges=study.setup.edges._replace(**{side: closed})).with_chosen(Unchosen.EDGES)


def with_edges(study: Study, kind: str | None) -> Study:
    """All four are of this kind. With none they stay as they are."""
    if kind is None:
        return study
    if kind != "closed":
        study = study.with_options(sea_beyond=kind == "sea")
    return study.with_setup(edges=Edges() if kind == "closed" else ALL_OPEN).with_chosen(Unchosen.EDGES)
