"""Changing a study's extent or cell size."""

import json
from dataclasses import replace

import numpy as np
import pytest

import tagview
from tagview import import_data, open_study, record_counts, regrid, simulate
from tagview.analyses.fit.files import FitFile
from tagview.cli.main import main
from tagview.study.edits.mask import painted
from tagview.study.edits.releases import without_release
from tagview.study.edits.shifts import shift_cells, with_shift
from tests.support import SSAP, TUTORIAL, assert_same_model, needs_shared


def at(study, lon, lat):
    return int(study.grid.locate(lon, lat))


def only(study, cell):
    return (np.arange(study.grid.size) == cell).reshape(study.grid.shape)


@pytest.fixture(scope="module")
def fiji():
    return import_data(sorted(TUTORIAL.iterdir()), corner=(170, -24), cells=(20, 14), where={"species": "SKJ"})


def test_a_larger_domain_and_back_loses_nothing(hawaii):
    grid = hawaii.grid
    wider = regrid(hawaii, corner=(grid.west - 3, grid.south - 2), cells=(grid.columns + 9, grid.rows + 9))
    first = at(wider, *grid.place(0))
    row, column = divmod(first, wider.grid.columns)
    np.testing.assert_array_equal(wider.regions[row : row + grid.rows, column : column + grid.columns], hawaii.regions)
    assert wider.parameters.seasons == hawaii.parameters.seasons and wider.regions[0, 0] == hawaii.regions[0, 0]
    back = regrid(wider, corner=(grid.west, grid.south), cells=(grid.columns, grid.rows))
    assert_same_model(back, hawaii)


@pytest.mark.parametrize("per_mean", [True, False])
def test_finer_cells_keep_the_effort_and_the_fishing_mortality(hawaii, tmp_path, per_mean):
    from tagsolver.numerics.fishing import Fishing
    from tagview.study.edits.parameters import with_q_per_mean_effort

    coarse = with_q_per_mean_effort(hawaii, per_mean)
    fine = regrid(coarse, cell_size=coarse.grid.dx / 3)
    assert fine.model.effort.amount.sum() == pytest.approx(coarse.model.effort.amount.sum())
    assert Fishing(fine.model).rate.sum() == pytest.approx(9 * Fishing(coarse.model).rate.sum())
    centres = [study.grid.centre(study.model.releases.cell) for study in (fine, coarse)]
    np.testing.assert_allclose(*centres, atol=coarse.grid.dx / 60 / 3 + 1e-9)
    assert record_counts(fine)["returns"]["effortless"] <= record_counts(coarse)["returns"]["effortless"]
    tagview.save_study(fine, tmp_path / "a.toml")
    assert_same_model(open_study(tmp_path / "a.toml"), fine)
    (file := FitFile(fine, tmp_path)).write(fine)
    np.testing.assert_allclose(simulate(open_study(file.path)).tags_at_liberty, simulate(fine).tags_at_liberty)


def test_painted_land_and_a_chosen_shift_carry_over_to_other_cells(fiji):
    release, end = at(fiji, 176.85, -16.33), at(fiji, 174.5, -12.5)
    fine = regrid(with_shift(painted(fiji, only(fiji, release), 0), release, end), cell_size=20)
    assert not fine.regions.take(fine.grid.locate([176.1, 176.9], [-16.9, -16.1])).any()
    assert (
        at(fine, 174.5, -12.5) in fine.model.releases.cell
        and at(fine, 174.5, -12.5) in shift_cells(fine.grid, fine.setup.shifts)[1]
    )
    assert not fine.regions.flat[at(fine, 178.0, -17.8)] and fine.regions.flat[at(fine, 177.1, -17.1)]
    assert not regrid(fine, cell_size=60).regions.flat[release]


def test_a_cohort_that_was_removed_stays_so(fiji):
    months = fiji.data.releases.month.tolist()
    fewer = regrid(without_release(fiji, 2), corner=(176, -21), cells=(20, 20), cell_size=30)
    assert sorted(fewer.model.releases.month) == sorted(months[:2] + months[3:])


def test_a_domain_with_no_sea_is_refused(fiji):
    with pytest.raises(tagview.InputError, match="no sea"):
        regrid(replace(fiji, name="Inland"), corner=(130, -25), cells=(3, 3))


@needs_shared
@pytest.mark.parametrize(("size", "cells"), [("60", ["130", "70"]), ("30", ["260", "140"])])
def test_the_raw_ssap_releases_can_be_reached(tmp_path, capsys, size, cells):
    words = ["regrid", str(SSAP), "-o", str(tmp_path / "a.toml"), "--corner", "110E", "45S", "--cells", *cells]
    assert main([*words, "--cell-size", size, "--json"]) == 0
    counts = json.loads(capsys.readouterr().out)
    assert counts["releases"]["used"] == 247 and counts == record_counts(open_study(tmp_path / "a.toml"))
    assert (counts["returns"]["used"], counts["returns"]["effortless"]) == (5090, 1392)  # whatever the cells
