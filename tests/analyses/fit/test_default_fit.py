"""What `import` and `fit` give with no options."""

import json
import shutil

import numpy as np
import pytest

import tagview
from tagsolver.domain.grid import ALL_OPEN, Edges
from tagsolver.domain.options import Likelihood
from tagsolver.errors import InputError
from tagsolver.fitting import recaptures, stiff_fitter
from tagview.analyses.fit.fitting import study_to_fit
from tagview.analyses.fit.options import FIT_OPTIONS
from tagview.cli.main import main
from tagview.study.edits.releases import with_changed_release
from tagview.study.files.tagest import write_tagest_files
from tagview.study.options import Given
from tests.benchmarks.truth import outcome
from tests.support import DATA

CASES = DATA / "cases"
OPEN_SEA = sorted((CASES / "open-sea").iterdir())


@pytest.fixture(scope="module")
def imported():
    return tagview.import_data(OPEN_SEA)


def planned(study, **choices):
    return study_to_fit(study, Given(FIT_OPTIONS, choices)).value


def test_the_two_commands_find_the_truth_in_the_open_sea(tmp_path, capsys, qapp):
    assert main(["import", *map(str, OPEN_SEA), "-o", str(tmp_path / "sea.toml")]) == 0
    capsys.readouterr()
    assert main(["fit", str(tmp_path / "sea.toml"), "--json"]) == 0
    fit = json.loads(capsys.readouterr().out)
    assert fit["converged"] and fit["movement"] == "smooth" and not fit["warnings"]
    assert abs(fit["M"] - 0.15) < 2 * fit["M_standard_error"] < 0.04
    assert fit["M_standard_error_plain"] <= fit["M_standard_error"]
    assert fit["mixing_months"] == 0 and fit["misplaced_share"] < 0.02
    assert fit["returns"]["used"] == 834
    run = tagview.simulate(tagview.open_study(fit["study"])).to_xarray()
    u, v, d = (float((run[name] * run.density).sum() / run.density.sum()) for name in "uvD")
    assert d == pytest.approx(12_000, rel=0.15) and u < 0 < v  # the drift's error is about 0.2 on each axis
    assert np.hypot(u + 1.2, v - 0.6) < 0.7


@pytest.mark.parametrize("kind", ["tagging-boat", "no-position"])
def test_single_fish_give_the_truth(kind, tmp_path):
    found = outcome(kind, 0, tmp_path)
    assert found.converged and abs(found.M - found.true_M) < 3 * found.standard_error < 0.04
    assert found.D_ratio == pytest.approx(1, abs=0.2)
    assert (found.mixing_months > 0) == (kind == "tagging-boat")


def test_with_no_effort_the_fishing_is_estimated_and_the_drift_is_less_certain(tmp_path):
    found = outcome("sloped-no-effort", 0, tmp_path)
    assert found.converged and np.isnan(found.M) and found.D_ratio == pytest.approx(1, abs=0.2)
    assert abs(found.u - found.true_u) < 3 * found.u_error and 0.15 < found.u_error < 0.8


def test_a_small_fishery_with_no_effort_gets_no_runaway_drift(tmp_path):
    """In this draw the returns are explained as well by a drift of 11 nmi a day, with twice the D and steep fishing."""
    found = outcome("small-no-effort", 5, tmp_path)
    assert np.hypot(found.u, found.v) < 4 and found.D_ratio == pytest.approx(1, abs=0.4)


def test_a_large_study_starts_on_coarser_cells_and_ends_where_a_small_one_does(monkeypatch):
    study = tagview.import_data(OPEN_SEA[1], cell_size=60)
    small = tagview.fit(study, seasons=1, mixing=0)
    monkeypatch.setattr(stiff_fitter, "SLOW", 0)
    monkeypatch.setattr(recaptures, "MOST_PLUME_MONTHS", 30)
    large = tagview.fit(study, seasons=1, mixing=0)
    assert large.converged and large.study.grid == study.grid and large.returns_used == small.returns_used
    for name in ("u", "v", "D"):
        exact, quick = small.mean_movement[name], large.mean_movement[name]
        assert abs(quick["estimate"] - exact["estimate"]) < exact["standard_error"]
        assert 0.5 < quick["standard_error"] / exact["standard_error"] < 2


def test_a_study_with_no_effort_is_conditional_and_a_drawn_area_means_even_fishing():
    study = tagview.import_data(OPEN_SEA[1])
    assert planned(study).options.conditional and planned(study).options.fishing_is_estimated
    assert not planned(study, fished_area=(74, 86, -31, -19)).options.fishing_is_estimated
    with pytest.raises(InputError, match="no effort"):
        planned(study, conditional=False)


def test_the_answer_does_not_depend_on_empty_sea(imported):
    wide = tagview.regrid(imported, corner=(61, -44), cells=(38, 38))
    assert planned(wide).parameters.movement == planned(imported).parameters.movement
    near, far = (tagview.fit(study, movement="uniform", starts=1) for study in (imported, wide))
    assert abs(near.M - far.M) < 0.1 * near.M_standard_error
    assert near.estimates["log D season 1"] == pytest.approx(far.estimates["log D season 1"], abs=0.01)


@pytest.mark.parametrize("grid", [{}, {"corner": ("35.26W", "53.51N"), "cells": (40, 26), "cell_size": 30}], ids=len)
def test_the_drift_does_not_depend_on_where_the_grid_lies(grid):
    study = tagview.import_data(CASES / "release-snapped-to-cell-centre" / "tags.csv", **grid)
    result = tagview.fit(study, movement="uniform", conditional=True, starts=1)
    for name, truth in {"u": 0.3, "v": 0.0, "log D": np.log(400)}.items():
        assert abs(result.estimates[f"{name} season 1"] - truth) < 2.5 * result.standard_errors[f"{name} season 1"]


def test_what_the_user_chose_stands(imported):
    default = planned(imported)
    assert [season.start for season in default.parameters.movement.seasons] == [1, 4, 7, 10]
    assert default.options.likelihood is Likelihood.NEGATIVE_BINOMIAL and default.estimated.mixing
    assert planned(tagview.edit(imported, mask=1 + (np.indices(imported.mask.shape)[1] > 8))).parameters.regional
    assert planned(tagview.edit(imported, scheme="upwind")).parameters.regional
    assert planned(planned(imported, movement="regions")).parameters.regional
    assert len(planned(imported, movement="uniform").parameters.movement.seasons) == 1
    for study in (planned(imported, seasons=1), planned(tagview.import_data(OPEN_SEA, seasons=1))):
        assert len(planned(study).parameters.movement.seasons) == 1
    given = planned(imported, mixing=0, likelihood="poisson")
    assert not planned(given).estimated.mixing and planned(given).options.likelihood is Likelihood.POISSON
    with pytest.raises(InputError, match="auto or a whole number"):
        planned(imported, mixing="soon")


def test_tagests_files_keep_tagests_model_until_another_is_asked_for(strait):
    assert planned(strait).setup == strait.setup and planned(strait).estimated == strait.estimated
    smooth = planned(strait, movement="smooth")
    assert smooth.options.misplacing and smooth.estimated.mixing and smooth.setup.edges == strait.setup.edges
    assert not planned(strait, movement="smooth", mixing=0).estimated.mixing


def test_an_older_study_of_tables_runs_as_saved_and_its_fit_takes_the_new_defaults():
    study = tagview.open_study(CASES / "five-degree-fit" / "study_1deg.toml")
    assert study.setup.edges == Edges() and not (study.options.exact_releases or study.options.misplacing)
    new, notes = study_to_fit(study, Given(FIT_OPTIONS, {}))
    assert new.model.beyond and new.options.exact_releases and new.options.misplacing and new.estimated.mixing
    assert new.parameters.movement.kind == "smooth" and "takes the new defaults" in notes[0]
    assert planned(tagview.regrid(study, edges="closed")).setup.edges == Edges()


@pytest.mark.parametrize(
    ("kind", "edges", "beyond"), [("sea", ALL_OPEN, True), ("closed", Edges(), False), ("absorbing", ALL_OPEN, False)]
)
def test_the_edges_are_chosen_and_saved(tmp_path, kind, edges, beyond):
    assert main(["import", *map(str, OPEN_SEA), "--edges", kind, "-o", str(tmp_path / "s.toml")]) == 0
    study = tagview.open_study(tmp_path / "s.toml")
    assert study.setup.edges == edges and bool(study.model.beyond) == beyond


def test_a_release_keeps_its_day_and_place_through_edits_and_files(imported, tmp_path):
    releases = imported.model.releases
    assert releases.time[0] == pytest.approx(21.5 / 31) and releases.lasting[0] == 0
    assert (releases.east[0], releases.north[0]) == pytest.approx((-0.16, 0.15))
    tagview.save_study(with_changed_release(imported, 0, tags=releases.tags[0]), tmp_path / "edited.toml")
    write_tagest_files(imported, tmp_path, "old")
    for name in ("edited.toml", "old.par"):
        again = tagview.simulate(tagview.open_study(tmp_path / name))
        np.testing.assert_allclose(again.density, tagview.simulate(imported).density, atol=1e-6)


def test_a_release_of_a_known_month_goes_out_through_it(tmp_path):
    (tmp_path / "releases.csv").write_text("year,month,lat,lon,tags released\n2015,3,-10.2,-125.3,500\n")
    releases = tagview.import_data(tmp_path / "releases.csv").model.releases
    assert (releases.time[0], releases.lasting[0]) == (0.5, 1.0)


def test_a_return_with_a_date_and_no_usable_place_counts_in_its_fleets_total(tmp_path):
    tags, effort = (shutil.copy(path, tmp_path) for path in OPEN_SEA[::-1])
    (tmp_path / "more.csv").write_text(
        "tag,release_date,release_lat,release_lon,recapture_date,recapture_lat,recapture_lon,fleet\n"
        "A,2012-02-03,-25,80,2012-05-06,,,XXPS\n"
        "B,2012-02-03,-25,80,2012-05-06,25.2,80.2,XXPS\n"
        "C,2012-02-03,-25,80,,,,XXPS\n"
        "D,2012-02-03,-25,80,,,,\n"
    )
    study = tagview.import_data([tags, effort, tmp_path / "more.csv"])
    assert study.model.unplaced.count.sum() == 2 == tagview.record_counts(study)["returns"]["unplaced"]
    result = tagview.fit(study, movement="uniform", mixing=0, starts=1)
    assert (result.returns_used, result.returns_left_out) == (836, {"incomplete": 1})
