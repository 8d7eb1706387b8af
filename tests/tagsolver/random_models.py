"""Small models with everything in them chosen at random."""

from dataclasses import replace

import numpy as np

from tagsolver.domain.events import Effort, Releases, Returns
from tagsolver.domain.grid import Edges, Grid
from tagsolver.domain.options import CatchEquation, Options
from tagsolver.model import Model
from tagsolver.movement.regions import Motion, Season
from tagsolver.parameters import Fleet, Parameters
from tests.support import START


def random_model(seed, **options):
    random = np.random.default_rng(seed)
    grid = Grid(175, 20, *random.integers(2, 14, 2).tolist(), *random.choice([20.0, 30.0, 60.0], 2).tolist())
    regions = random.integers(0, 4, grid.shape)
    regions.flat[random.integers(grid.size)] = 1
    sea, months = np.flatnonzero(regions), range(START + 2, START + 7)

    def motion():
        return Motion(
            *(random.normal(0, 2, 2) * random.choice([1, 0.02])).tolist(), float(10 ** random.uniform(0, 3.8))
        )

    seasons = tuple(Season(start, (motion(), motion(), motion())) for start in (1, 5))
    parameters = Parameters(seasons, (Fleet("A", 0.2, 0.7), Fleet("B", 0.05)), 0.1, int(random.integers(0, 4)), 0.3)
    keys = np.unique([(month, random.integers(2), random.choice(sea)) for month in months for _ in range(9)], axis=0)
    effort = Effort(*(keys[:, at].copy() for at in (0, 2, 1)), random.uniform(0.2, 3, len(keys)))
    releases = Releases(
        np.array([months[0], months[0], months[2]]),
        random.choice(sea, 3),
        np.arange(1, 4),
        np.array([500.0, 80.0, 900.0]),
    )
    returns = Returns(*np.zeros((4, 0), dtype=np.int64), np.zeros(0), np.zeros(0, dtype=np.int64))
    chosen = {
        "velocity_window": int(random.choice([0, 3])),
        "catch_equation": list(CatchEquation)[seed % 2],
        "steps": 3,
    }
    return Model(
        grid=grid,
        regions=regions,
        edges=Edges(*(random.random(4) < 0.6).tolist()),
        months=months,
        options=Options(**chosen | options),
        follow=2,
        parameters=parameters,
        releases=releases,
        effort=effort,
        mean_effort=np.array([1.3, 0.8]),
        returns=returns,
    )


def with_continents(seed, **options):
    """A random model on 29 by 35 cells, with whole tiles of land in a corner, inside, and on the padded edge."""
    model, random = random_model(seed, **options), np.random.default_rng(seed)
    regions = random.integers(1, 4, (29, 35))
    regions[:9, :8] = regions[8:16, 16:24] = regions[24:, 32:] = regions[16:24, :8] = 0
    sea = np.flatnonzero(regions)
    effort, releases = (replace(each, cell=random.choice(sea, len(each))) for each in (model.effort, model.releases))
    rows = np.arange(len(effort))
    returns = Returns(effort.month, effort.cell, effort.fleet, 0 * rows, np.ones(len(rows)), rows)
    grid = replace(model.grid, columns=35, rows=29)
    return replace(model, grid=grid, regions=regions, effort=effort, releases=releases, returns=returns)
