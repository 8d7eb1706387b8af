"""The speed and the D that get the full size on a map. They hold for a whole run."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from tagsolver.months import DAYS_PER_MONTH
from tagsolver.movement.regions import Motion
from tagview.study.study import Study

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
    """With any current. A long run is sampled, so another month may pass them."""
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
