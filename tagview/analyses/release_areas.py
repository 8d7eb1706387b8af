"""The areas by which a fit's releases and returns are summed up: the study's zones, or else clusters of releases."""

from typing import NamedTuple

import numpy as np

from tagsolver.arrays import Floats, Ints, sum_by
from tagsolver.events import Returns
from tagsolver.fitting.recaptures import cohorts_of
from tagsolver.model import Model
from tagview.geo.countries import nearest_country
from tagview.geo.positions import great_circle, position_label
from tagview.results.returns_by_cohort import distances
from tagview.study.study import Study
from tagview.study.zones import study_zones

ELSEWHERE = "Elsewhere"
MOST_AREAS, FEWEST_RETURNS = 6, 20
WIDEST = 400.0  # nmi, the radius of a cluster
NEAR_LAND = 300.0  # nmi, within which a cluster is named for a country


class Areas(NamedTuple):
    names: tuple[str, ...]  # the last is `ELSEWHERE`
    of_cell: Ints  # the place in `names` of each cell of the map
    zones: bool  # whether they are the study's own


def release_rows(model: Model, returns: Returns) -> Ints:
    """The row of each return's release, or -1 if that is not known or came later."""
    releases = model.releases
    rows = {int(releases.cohort[row]): row for row in np.flatnonzero(releases.tags > 0)[::-1].tolist()}
    if len(releases) > 1:
        rows.pop(0, None)
    found = np.array([rows.get(cohort, -1) for cohort in cohorts_of(model, returns).tolist()], dtype=np.int64)
    return np.where(returns.month >= releases.month[found], found, -1)


def _names(places: list[tuple[float, float]]) -> list[str]:
    countries = [nearest_country(*place, NEAR_LAND) for place in places]
    names = []
    for country, place in zip(countries, places, strict=True):
        position = position_label(*place, 1)
        names.append(f"{country} ({position})" if country and countries.count(country) > 1 else country or position)
    return names


def _clusters(model: Model, weights: Floats) -> Areas:
    """Each is the circle that holds most of the weight that is left. A cell belongs to the nearest within reach."""
    grid, by_cell = model.grid, sum_by(model.releases.cell, weights, model.grid.size)
    cells = np.flatnonzero(by_cell)
    apart, left = distances(model, cells[:, None], cells), by_cell[cells]
    radius = max(min(apart.max(initial=0) / 4, WIDEST), 2 * max(grid.dx, grid.dy))
    within, places = apart <= radius, list[tuple[float, float]]()
    while len(places) < MOST_AREAS and left.any() and (not places or (within @ left).max() >= FEWEST_RETURNS):
        members = within[(within @ left).argmax()]
        lon, lat = np.average(grid.centre(cells), axis=1, weights=left * members).tolist()
        places.append((lon, lat))
        left = left * ~members
    away = [great_circle(*place, *grid.centre(np.arange(grid.size))) for place in places]
    return Areas((*_names(places), ELSEWHERE), np.argmin([*away, np.full(grid.size, 1.5 * radius)], axis=0), False)


def areas_of(study: Study) -> Areas:
    """Releases are weighted by their returns, or by their tags if no return names its release."""
    zones, model = study_zones(study), study.real.model
    if len(zones.names) > 1:
        return Areas((*zones.names, ELSEWHERE), (zones.numbers.ravel() - 1) % (len(zones.names) + 1), True)
    rows = release_rows(model, model.returns)
    returned = sum_by(rows[rows >= 0], model.returns.count[rows >= 0], len(model.releases))
    return _clusters(model, returned if returned.any() else model.releases.tags)
