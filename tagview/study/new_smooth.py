"""Smooth or uniform movement for a study that is about to be fitted."""

import math

import numpy as np

from tagsolver.grid import Grid
from tagsolver.parameters import Motion
from tagsolver.smooth_values import Knots, Smooth, SmoothSeason
from tagview.study.study import Study

PATCHES = 18  # between the knots, in the whole domain
NARROWEST = 3  # cells between knots
FIRST_STIFFNESS = (0.25, 0.25, 1.0, 1.0)


def _knots(grid: Grid, uniform: bool) -> Knots:
    """About as far apart each way."""
    width, height = grid.east - grid.west, grid.north - grid.south
    apart = math.sqrt(width * height / PATCHES)
    columns, rows = (
        1 if uniform or cells < NARROWEST else 2 + max(1, min(round(length / apart), cells // NARROWEST, PATCHES))
        for length, cells in ((width, grid.columns), (height, grid.rows))
    )
    return Knots(grid.west, grid.east, grid.south, grid.north, columns, rows)


def with_new_smooth(study: Study, uniform: bool) -> Study:
    """In the study's seasons. It starts with no drift and the usual D, so that the fit owes nothing to the regions'."""
    knots, own = _knots(study.grid, uniform), study.parameters
    count, d = knots.columns * knots.rows, float(np.clip(Motion.d, *study.bounds.diffusion)) or Motion.d
    level = (0.0,) * count, (0.0,) * count, (math.log(d),) * count
    seasons = tuple(SmoothSeason(season.start, *level) for season in own.seasons)
    return study.with_parameters(smooth=Smooth(knots, seasons, FIRST_STIFFNESS))
