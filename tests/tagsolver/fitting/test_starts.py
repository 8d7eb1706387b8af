import threading
from types import SimpleNamespace

import pytest

from tagsolver.domain.options import Bounds, Estimated
from tagsolver.fitting.fitter import Fitter, Strategy, starts_and_restart
from tests.tagsolver.random_basins import random_basin


@pytest.mark.parametrize("early_finishes", [False, True])
@pytest.mark.parametrize("values", [(1.0, 2.0), (2.0, 1.0), (1.0, 1.0)])
def test_a_restart_that_began_early_counts_only_if_its_start_stays_lowest(values, early_finishes):
    begun, told = threading.Event(), []

    def start(number):
        assert number == 1 or begun.wait(60)
        return SimpleNamespace(number=number, best=SimpleNamespace(value=values[number]))

    def restart(end, watch):
        for step in range(200):
            watch((end.number, step))
            if step == 199 * early_finishes:
                begun.set()
        return SimpleNamespace(number=f"after {end.number}")

    winner = values.index(min(values))
    assert [end.number for end in starts_and_restart(start, 2, restart, told.append, 2)] == [0, 1, f"after {winner}"]
    assert told == [(winner, step) for step in range(200)]


@pytest.mark.parametrize("seed", range(3))
def test_a_fit_does_not_depend_on_its_threads(seed):
    one, many = (Fitter(random_basin(seed), Estimated(), Bounds(), Strategy(3, threads=n)).run() for n in (1, 3))
    assert (one.starts, one.evaluations, one.dropped) == (many.starts, many.evaluations, many.dropped)
