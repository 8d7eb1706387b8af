from dataclasses import replace

import numpy as np
import pytest

import tagview
from tagsolver.domain.options import Likelihood
from tagsolver.errors import InputError
from tagsolver.fitting.draws import Spread
from tagview.analyses.design import FROM_THE_TRUTH
from tagview.analyses.fit.files import FitFile
from tagview.analyses.fit.fitting import run_fit
from tagview.analyses.fit.report import brief_paragraphs, brief_table, fit_report
from tagview.results.layers import Motions
from tagview.results.maps.movement import patterns_of
from tagview.results.run import drift_errors
from tagview.study.files.saved_fits import spread_of
from tagview.study.files.study_file import study_texts
from tests.basin_replicates import share_covered, truth_of
from tests.small_basin import small_basin, with_drawn_returns


def fit_of(kind, size):
    return run_fit(with_drawn_returns(truth_of(kind), 0, size), FROM_THE_TRUTH)


@pytest.fixture(scope="module")
def fitted_strait(strait):
    return run_fit(strait, FROM_THE_TRUTH)


def test_the_error_to_quote_grows_with_the_overdispersion_and_the_plain_one_does_not():
    tame, wild = (fit_report(*fit_of("regions", size)).summary for size in (None, 0.3))
    assert tame["overdispersion"] == pytest.approx(1, abs=0.15) and wild["overdispersion"] > 2
    assert wild["M_standard_error_plain"] == pytest.approx(tame["M_standard_error_plain"], rel=0.25)
    assert wild["M_standard_error"] > 1.3 * wild["M_standard_error_plain"]
    assert wild["parameters"]["M"]["standard_error"] == wild["M_standard_error"] == wild["M_standard_error_widened"]


def test_the_brief_quotes_the_same_error():
    study, fitted = fit_of("regions", 0.3)
    error = fit_report(study, fitted).summary["M_standard_error"]
    assert f"± {error:#.2g}" in brief_paragraphs(study, fitted)[0] and brief_table(study, fitted).rows[0][2] == error


def test_a_saved_fit_lists_the_errors_that_it_reported(fitted_strait, tmp_path):
    study, fitted = fitted_strait
    tagview.save_study(study, tmp_path / "fitted.toml")
    saved = brief_table(tagview.open_study(tmp_path / "fitted.toml"))
    for (_, _, error, _), (_, _, told, _) in zip(saved.rows, brief_table(study, fitted).rows, strict=True):
        assert error == (told if isinstance(told, str) else pytest.approx(told, rel=1e-5))


def test_the_brief_names_a_held_m_and_leaves_out_the_splines():
    study = with_drawn_returns(truth_of("smooth"), 0, None)
    study, fitted = run_fit(replace(study, estimated=replace(study.estimated, mortality=False)), FROM_THE_TRUTH)
    assert "M was held at" in brief_paragraphs(study, fitted)[0]
    names = [row[0] for row in brief_table(study, fitted).rows]
    assert "mean D" in names and not any("spline" in name for name in names)


def test_the_errors_of_new_movement_are_themselves_widened():
    summary = fit_report(*fit_of("uniform", 0.3)).summary
    assert summary["M_standard_error"] == summary["M_standard_error_widened"] and summary["error_widening"] > 1.3
    assert not summary["warnings"]


def test_the_interval_holds_the_truth_though_the_returns_are_overdispersed():
    # At a true 93%, 30 replicates fall below this one time in 250.
    assert share_covered("regions", Likelihood.POISSON, 0.3, 30) >= 0.8


@pytest.mark.parametrize("as_par", [True, False])
def test_a_reopened_fit_has_its_covariance(tmp_path, fitted_strait, as_par):
    study, fitted = fitted_strait
    path = tmp_path / "fit.toml"
    if as_par:
        with FitFile(study, tmp_path) as file:
            file.write(study)
        path = file.path
    else:
        path.write_text(study_texts(study, path)[path], encoding="utf-8")
    root, matrix = spread_of(tagview.open_study(path)).root, fitted.covariance.matrix
    size = np.sqrt(np.outer(matrix.diagonal(), matrix.diagonal()))
    assert (np.abs(root @ root.T - matrix) <= 0.02 * size).all()
    text = path.read_text(encoding="utf-8")
    for old, new in ((study.fit.errors[1], study.fit.errors[1][::-1]), (repr(study.parameters.mortality), "0.2")):
        path.write_text(text.replace(old, new), encoding="utf-8")
        changed = tagview.open_study(path)
        assert spread_of(changed) is None and any("saved errors" in note for note in changed.notes)


def test_an_edit_drops_the_errors(fitted_strait):
    study, _ = fitted_strait
    assert spread_of(study.with_looks(description="The same fit"))
    edited = study.with_parameters(mortality=0.2)
    assert patterns_of(edited)[0].find(Motions).error is None
    with pytest.raises(InputError, match="fit it"):
        tagview.flows(edited, 3, intervals=True)


def test_the_map_has_the_fits_errors_by_region_and_by_cell():
    study, fitted = fit_of("regions", 0.3)
    errors = {each.unknown.name: each.standard_error for each in fitted.estimates}
    wanted = [np.hypot(*(errors[f"{name} season 1 region {region}"] for name in "uv")) for region in range(1, 5)]
    np.testing.assert_allclose(patterns_of(study)[0].find(Motions).error, wanted, rtol=0.02)
    by_cell = drift_errors.of_cells(study, study.setup.start)
    np.testing.assert_allclose(by_cell, np.array(wanted)[study.regions - 1], rtol=0.02)


def test_a_region_that_no_tag_reaches_has_a_vast_error():
    study = small_basin()
    regions = study.regions.copy()
    regions[:, 6] = 0
    study = study.with_setup(regions=regions, releases=study.setup.releases[::2])
    study = study.with_options(penalise_velocity=False, penalise_diffusion=False)
    motions = patterns_of(run_fit(with_drawn_returns(study, 0), FROM_THE_TRUTH)[0])[0].find(Motions)
    assert motions.error[3] > 20 and motions.error[0] < 1
    assert replace(motions, support=None).boldness[3] == 0


def test_drawn_intervals_are_those_of_the_normal_distribution():
    study, fitted = fit_of("uniform", 0.3)
    spread, estimate = Spread.of(fitted.covariance), fitted.estimates[0]
    ends = spread.interval(study.model, lambda model, _: np.array([model.parameters.mortality]))
    # An end that is found from so many draws is good to a quarter of a standard error.
    np.testing.assert_allclose(np.ravel(ends), (estimate.low, estimate.high), atol=0.75 * estimate.standard_error)


def test_every_quarter_has_the_intervals_of_its_own_start():
    study, _ = fit_of("uniform", 0.3)
    report = tagview.flows(study, 2, first="2000-02", intervals=True)
    april, quarters = (
        tagview.flows(study, 2, first="2000-04", intervals=True).summary,
        report.summary["by_starting_quarter"],
    )
    assert (quarters["Q2"]["low"], quarters["Q2"]["high"]) == (april["low"], april["high"])
    for shares in (report.summary, *quarters.values()):
        low, high, matrix = (np.array(each["matrix"]) for each in (shares["low"], shares["high"], shares))
        assert ((low <= matrix) & (matrix <= high)).all()
    assert "Intervals by starting quarter" in str(report)


def test_flows_and_half_lives_lie_within_their_intervals():
    study, _ = fit_of("uniform", 0.3)
    flows = tagview.flows(study, 3, intervals=True).summary
    low, high, matrix = (np.array(each["matrix"]) for each in (flows["low"], flows["high"], flows))
    assert ((low < matrix) & (matrix < high)).all() and flows == tagview.flows(study, 3, intervals=True).summary
    assert flows["matrix"] == tagview.flows(study, 3).summary["matrix"]
    one = replace(study.with_setup(regions=np.ones_like(study.regions)), fit=study.fit)
    lives = tagview.halflife(one, fishing=False, intervals=True).summary
    (low, high), error = lives["half_life_interval"]["Region 1"], np.linalg.norm(spread_of(study).root[0])
    wanted = study.parameters.mortality + np.array([1.96, -1.96]) * error
    np.testing.assert_allclose(np.log(2) / np.array([low, high]), wanted, atol=0.75 * error)
