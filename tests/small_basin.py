"""A made-up tagging experiment that is fitted in a moment."""

from dataclasses import replace

import numpy as np

from tagsolver.domain.options import Scheme
from tagsolver.movement.regions import Motion
from tagsolver.parameters import Fleet
from tagsolver.run import Solver
from tagsolver.sampling import experiment_returns
from tagview.formats.records import Records, Release
from tagview.study.data.sources import Data, Format, Source
from tests.support import DATA, START, ocean, with_motions

COLUMNS, ROWS, MONTHS = 14, 10, 24
SOURCES = (Source(DATA / "made-up.csv", Format.TABLE),)


def small_basin():
    """Four regions, four releases of 1,500 tags, and patchy effort. About 400 tags come back."""
    study = ocean(COLUMNS, ROWS, mortality=0.12, follow=MONTHS - 7, scheme=Scheme.EXPONENTIAL)
    row, column = np.indices((ROWS, COLUMNS))
    motions = Motion(0.8, 0.3, 4000), Motion(0.3, -0.4, 2500), Motion(0.5, 0.4, 6000), Motion(-0.5, 0.0, 3000)
    study = with_motions(study, 1 + (column >= COLUMNS // 2) + 2 * (row >= ROWS // 2), *motions)
    random = np.random.default_rng(0)
    month, cell = np.nonzero(random.random((MONTHS, ROWS * COLUMNS)) < 0.5)
    amounts = random.lognormal(0, 0.8, len(cell))
    effort = Records.of(np.arange(len(cell)), START + month, *study.grid.centre(cell), amounts, fleet="BOAT")
    sites = (31, 38, 101, 108)
    releases = tuple(Release(at + 1, START + 2 * at, *study.grid.place(site), 1500.0) for at, site in enumerate(sites))
    study = study.with_setup(data=Data(SOURCES, effort), releases=releases)
    return study.with_parameters(fleets=(Fleet("BOAT", 0.02),))


def with_drawn_returns(study, seed, size=None):
    found = experiment_returns(Solver(study.model), np.random.default_rng(seed), size)
    places = study.grid.centre(found.cell)
    returns = Records.of(np.arange(len(found)), found.month, *places, found.count, fleet="BOAT")
    return study.with_setup(data=replace(study.data, returns=returns, memo={}))
