"""Smooth or uniform movement for a study that is about to be fitted."""

import math

import numpy as np

from tagsolver.movement.regions import Motion
from tagsolver.smooth_values import Knots, Smooth, SmoothSeason
from tagview.study.journeys import rough_movement
from tagview.study.study import Study

PATCHES, RETURNS_A_PATCH = 18, 100  # between the knots, at most; and with fewer returns there are fewer
CONDITIONAL_PATCHES = 10  # returns alone say less of the movement
NARROWEST = 3  # cells between knots
STRAYS = 0.01  # the share of the returns on each side that the knots need not reach
FIRST_STIFFNESS = (0.25, 0.25, 1.0, 1.0)


def _knots(study: Study, uniform: bool) -> Knots:
    """They span the releases and returns, so that empty sea changes nothing, and are about as far apart each way."""
    grid, prepared = study.grid, study.real.prepared
    released, returns = prepared.releases.cell, prepared.run_returns
    if uniform or not (len(released) and returns.count.sum()):
        west, east, south, north, patches = grid.west, grid.east, grid.south, grid.north, float(PATCHES)
    else:
        ends = []
        for at_release, at_return, size in zip(
            grid.corner(released), grid.corner(returns.cell), (grid.dx, grid.dy), strict=True
        ):
            low, high = np.quantile(at_return, (STRAYS, 1 - STRAYS), weights=returns.count, method="inverted_cdf")
            ends += [round(min(low, at_release.min()), 9), round(max(high, at_release.max()) + size / 60, 9)]
        west, east, south, north = map(float, ends)
        patches = min(
            CONDITIONAL_PATCHES if study.options.conditional else PATCHES, returns.count.sum() / RETURNS_A_PATCH
        )
    width, height = east - west, north - south
    apart = math.sqrt(width * height / patches)
    columns, rows = (
        1 if uniform else 2 + max(1, min(round(length / apart), int(length * 60 / size / NARROWEST), PATCHES))
        for length, size in ((width, grid.dx), (height, grid.dy))
    )
    return Knots(west, east, south, north, columns, rows)


def with_new_smooth(study: Study, uniform: bool) -> Study:
    """In the study's seasons. It starts with no drift and the D of the returns' journeys, and not the regions'."""
    knots, own, rough = _knots(study, uniform), study.parameters, rough_movement(study.data)
    count, d = (
        knots.columns * knots.rows,
        float(np.clip(rough.d if rough else Motion.d, *study.bounds.diffusion)) or Motion.d,
    )
    level = (0.0,) * count, (0.0,) * count, (math.log(d),) * count
    seasons = tuple(SmoothSeason(season.start, *level) for season in own.seasons)
    study = study.with_parameters(smooth=Smooth(knots, seasons, FIRST_STIFFNESS))
    return study.with_starting(study.parameters.movement_kind)
