"""Work that cannot end is refused before it starts, and long work says how long it is."""

import shutil
import sys
from types import SimpleNamespace

import numpy as np
import pytest

import tagview
from tagsolver import limits as costs
from tagsolver import limits as machine
from tagsolver.errors import Cancelled, InputError
from tagsolver.run import Solver
from tagsolver.walk import Walk
from tagview.cli.main import main
from tagview.results.run import frames as store
from tagview.results.run.results import Results
from tests.support import DATA, ocean

ENDLESS = ocean(600, 600, size=0.5, d=20_000.0, follow=1200)


def test_an_endless_run_is_refused_by_every_route(tmp_path, capsys):
    words = r"80,0\d\d steps a month on 360,000 cells would take about \d+ \w+, past the limit of 12 hours"
    with pytest.raises(InputError, match=words):
        Solver(ENDLESS.model)
    tagview.save_study(ENDLESS, study := tmp_path / "a.toml")
    for command, name in (("run", "a.nc"), ("movie", "a.mp4"), ("movie", "a.png")):
        assert main([command, str(study), "-o", str(tmp_path / name)]) == 2
        assert "12 hours" in capsys.readouterr().err and not (tmp_path / name).exists()


def test_fits_and_cohorts_count_as_many_runs(monkeypatch, hawaii):
    seconds = Solver(hawaii.model).transport.seconds(len(hawaii.model.months))
    monkeypatch.setattr(costs, "MAX_HOURS", 1.01 * seconds / 3600)
    monkeypatch.setattr("tagview.results.run.returns.cores", lambda: 1)
    assert tagview.simulate(hawaii).density.any()
    for work in (lambda: tagview.fit(hawaii), lambda: tagview.design(hawaii, 1), Results(hawaii).origins.run):
        with pytest.raises(InputError, match="would take about"):
            work()


def test_a_long_run_gives_its_time_and_advances_within_the_first_month():
    solver, seen = Solver(ocean(500, 500, size=0.5, follow=59).model), []

    def watch(done):
        seen.append(done)
        if done:
            raise Cancelled

    assert solver.forecast() == ["A run of 12,001 steps a month on 250,000 cells will take about 15 minutes."]
    with pytest.raises(Cancelled):
        next(solver.frames(progress=watch))
    assert 0 < seen[-1] < 0.1 / 60


def test_a_walk_advances_within_a_month():
    seen = []
    next(Walk(ocean().model, 40_000, 1).frames(seen.append, threads=1))
    assert len(set(seen)) == 5 and seen == sorted(seen)


def test_a_long_simulation_says_so_and_gives_the_same(monkeypatch, caplog, hawaii):
    quick = tagview.simulate(hawaii)
    assert not caplog.text
    monkeypatch.setattr(costs, "LONG", 0)
    long = tagview.simulate(hawaii)
    assert "will take about" in caplog.text
    np.testing.assert_array_equal(long.density, quick.density)
    np.testing.assert_array_equal(long.predicted_returns["HIRT"], quick.predicted_returns["HIRT"])


def test_the_time_left_leaves_out_the_start(monkeypatch):
    monkeypatch.setattr(costs, "time", SimpleNamespace(monotonic=iter([0, 50, 60, 61]).__next__))
    texts = list(map(costs.Countdown().text, (0.0, 0.001, 0.002, 0.9999)))
    assert texts == ["0%", "0%", "0.20%, about 3 hours left", "100%"]


@pytest.mark.parametrize("work", [Solver, lambda model: Walk(model, 10, 1)])
def test_too_little_memory(monkeypatch, work):
    monkeypatch.setattr(machine, "memory", lambda: 300 << 20)
    with pytest.raises(InputError, match=r"would need \d+ MB of memory, and there is 300 MB"):
        work(ocean(2000, 2000, size=0.5).model)


def test_windows_is_asked_for_its_memory(monkeypatch):
    def fill(status):
        status[1] = 8 << 30
        return status[0] == 64

    monkeypatch.setattr(
        "ctypes.windll", SimpleNamespace(kernel32=SimpleNamespace(GlobalMemoryStatusEx=fill)), raising=False
    )
    monkeypatch.setattr(machine, "sys", SimpleNamespace(platform="win32", maxsize=sys.maxsize))
    assert machine.memory() == 8 << 30


def test_too_little_disk(monkeypatch, tmp_path, capsys, hawaii):
    monkeypatch.setattr(shutil, "disk_usage", lambda _: SimpleNamespace(total=1 << 30, free=1000))
    monkeypatch.setattr("tagview.formats.io.atomic.ALWAYS_FITS", 0)
    monkeypatch.setattr(store, "MAX_BYTES", 0)
    assert main(["run", str(DATA / "hawaii" / "closed"), "-o", str(tmp_path / "a.nc")]) == 2
    assert "a.nc: the file would take" in capsys.readouterr().err and not list(tmp_path.iterdir())
    with pytest.raises(InputError, match="the run's frames would take"):
        Results(hawaii).run.run()
