"""A study that has a domain, and no data yet."""

import numpy as np

from tagsolver.arrays import Bools
from tagsolver.grid import ALL_OPEN, Grid
from tagsolver.months import month_number
from tagsolver.options import Estimated, Likelihood, Options, Scheme
from tagview.study.setup import Setup
from tagview.study.starting import MORTALITY, REGIONS
from tagview.study.study import Provenance, Study, Unchosen, starting_parameters

FIRST_MONTH = month_number(2000, 1)


def new_study(name: str, grid: Grid, land: Bools, start: int = FIRST_MONTH) -> Study:
    options = Options(
        scheme=Scheme.EXPONENTIAL,
        spherical=True,
        sea_beyond=True,
        exact_releases=True,
        likelihood=Likelihood.NEGATIVE_BINOMIAL,
        misplacing=True,
        estimate_fishing=True,
    )
    setup = Setup(grid, (~land).astype(np.int16), start, starting_parameters(1), edges=ALL_OPEN, options=options)
    return Study(
        name,
        setup,
        provenance=Provenance(origin="a new domain"),
        estimated=Estimated(mixing=True),
        unchosen=frozenset({Unchosen.MOVEMENT, Unchosen.SEASONS}),
    ).with_starting(REGIONS, MORTALITY)
