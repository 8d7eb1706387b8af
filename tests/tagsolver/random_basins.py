"""Small made-up basins, with returns drawn from a known movement, and starting values that know nothing of it."""

from dataclasses import replace

import numpy as np

from tagsolver.domain.events import Effort, Releases, Returns
from tagsolver.domain.grid import Edges, Grid
from tagsolver.domain.options import Likelihood, Numerics, Options, Pooling, Scheme
from tagsolver.model import Model
from tagsolver.movement.regions import Motion, Season
from tagsolver.parameters import Fleet, Parameters
from tagsolver.run import Solver
from tagsolver.sampling import simulated_returns
from tests.support import START

SCHEMES = (Scheme.UPWIND, Scheme.CENTRED, Scheme.EXPONENTIAL)


def random_basin(seed):
    """Four regions and two fleets. Twelve seeds in a row have each scheme and likelihood, with few tags and many."""
    random = np.random.default_rng(seed)
    grid = Grid(175, 0, *random.integers(8, 13, 2).tolist(), 60.0, 60.0)
    row, column = np.indices(grid.shape)
    regions = (1 + (column >= grid.shape[1] // 2) + 2 * (row >= grid.shape[0] // 2)) * (
        random.random(grid.shape) > 0.06
    )
    sea, months = np.flatnonzero(regions), range(START, START + 10)
    scheme = SCHEMES[seed % 3]
    options = Options(
        numerics=Numerics.TAGMOVE if random.random() < 0.3 and scheme is not Scheme.EXPONENTIAL else Numerics.CORRECTED,
        scheme=scheme,
        likelihood=list(Likelihood)[seed // 3 % 2],
        velocity_window=int(random.choice([0, 3, 3])),
        taper=int(random.choice([0, 5, 5, 5])),
    )
    motions = tuple(
        Motion(*(random.normal(0, 1, 2) * random.choice([1, 0.05])).tolist(), float(10 ** random.uniform(1.5, 3.7)))
        for _ in range(4)
    )
    fished = [random.choice(sea, len(sea) // 3, replace=False) for _ in range(2)]
    keys = np.array([(month, fleet, cell) for month in months for fleet in (0, 1) for cell in np.sort(fished[fleet])])
    tags = np.full(3, (150.0, 3000.0)[seed // 6 % 2])
    model = Model(
        grid=grid,
        regions=regions,
        edges=Edges(*(random.random(4) < 0.8).tolist()),
        months=months,
        options=options,
        follow=len(months),
        parameters=Parameters((Season(1, motions),), (Fleet("A", 0.04), Fleet("B", 0.02)), 0.12),
        releases=Releases(START + np.arange(3), random.choice(sea, 3), np.arange(1, 4), tags),
        effort=Effort(*(keys[:, at].copy() for at in (0, 2, 1)), random.uniform(0.2, 2, len(keys))),
        mean_effort=np.ones(2),
        returns=Returns(*np.zeros((4, 0), dtype=np.int64), np.zeros(0), np.zeros(0, dtype=np.int64)),
    )
    returns = simulated_returns(Solver(model), Pooling.POOLED, random)
    if options.likelihood is Likelihood.NEGATIVE_BINOMIAL:
        returns = replace(returns, count=np.ceil(returns.count * random.exponential(size=len(returns))))
    guess = Parameters((Season(1, (Motion(),) * 4),), (Fleet("A", 0.01), Fleet("B", 0.01)), 0.1)
    return replace(model, returns=returns, parameters=guess)
