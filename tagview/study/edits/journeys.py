"""The movement that the journeys of a study's returns, or its tracks, suggest, before any fit."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from tagsolver.domain.months import DAYS_PER_MONTH
from tagsolver.movement.regions import Season
from tagsolver.tracks.open_sea import first_estimates
from tagview.study.data.sources import Data
from tagview.study.study import REGIONS, Study

FEWEST = 10  # journeys, from which anything is said
SHORTEST = 0.5  # months at liberty


class Rough(NamedTuple):
    """It ignores coasts and where the fishing was, so a small fishery makes it too slow."""

    u: float  # nmi a day
    v: float
    d: float  # nmi² a month


def rough_movement(data: Data) -> Rough | None:
    """From the returns' journeys, or else from any tracks. It is None if there are too few of either."""
    if (rough := _of_returns(data)) or not data.tracks:
        return rough
    first = first_estimates(data.tracks)
    return Rough(first.u, first.v, first.d)


def _of_returns(data: Data) -> Rough | None:
    """From medians, so that wrong positions hardly count."""
    releases, returns = (each.take(each.complete & (each.cohort > 0)) for each in (data.releases, data.returns))
    returns = returns.take(np.isin(returns.cohort, releases.cohort))
    order = np.argsort(releases.cohort)
    releases = releases.take(order[np.searchsorted(releases.cohort[order], returns.cohort)])
    months = (
        returns.month + np.nan_to_num(returns.time, nan=0.5) - releases.month - np.nan_to_num(releases.time, nan=0.5)
    )
    if (long := months >= SHORTEST).sum() < FEWEST:
        return None
    east = ((returns.lon - releases.lon + 180) % 360 - 180) * np.cos(np.radians((returns.lat + releases.lat) / 2))
    moves, months = 60 * np.array([east, returns.lat - releases.lat])[:, long], months[long]
    speed = np.median(moves / months, axis=1)
    squares = ((moves - speed[:, None] * months) ** 2).sum(axis=0) / months  # exponential, with the mean 4D
    u, v = (speed / DAYS_PER_MONTH).tolist()
    return Rough(u, v, d) if (d := float(np.median(squares)) / (4 * math.log(2))) >= 1 else None


def opens_on_data(study: Study) -> bool:
    """Whether it has journeys to show, and no movement of its own yet."""
    return study.parameters.movement.kind in study.starting and bool(study.prepared.run_returns.cohort.any())


def with_rough_start(study: Study) -> Study:
    """Regions that have only starting values take those of the journeys, to two figures."""
    if REGIONS not in study.starting or (rough := rough_movement(study.data)) is None:
        return study
    bounds = study.bounds.velocity, study.bounds.velocity, study.bounds.diffusion
    u, v, d = (float(np.clip(float(f"{value:.2g}"), *ends)) for value, ends in zip(rough, bounds, strict=True))
    seasons = tuple(
        Season(season.start, tuple(replace(m, u=u, v=v, d=d, d_north=m.d_north and d) for m in season.motions))
        for season in study.parameters.seasons
    )
    if seasons == study.parameters.seasons:
        return study
    return study.with_converted(replace(study.parameters, seasons=seasons))
