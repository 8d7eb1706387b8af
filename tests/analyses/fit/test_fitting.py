import math
from dataclasses import replace

import numpy as np
import pytest

import tagview
from tagsolver.domain.grid import Grid
from tagsolver.domain.options import Bounds, Estimated, Numerics, Pooling, Scheme, Sharing
from tagsolver.errors import Cancelled
from tagsolver.fitting.fitter import Strategy
from tagsolver.fitting.information import EstimateStatus
from tagview.analyses.fit import comparison
from tagview.analyses.fit.files import FitFile
from tagview.analyses.fit.fitting import evaluate, run_fit
from tagview.analyses.fit.report import profile_interval
from tagview.formats.tagest.par_settings import FitSummary
from tagview.study.building.new_study import with_sources
from tagview.study.data.sources import Data, source_of
from tagview.study.edits.mask import painted, with_edges, with_new_region
from tagview.study.edits.parameters import with_motion
from tagview.study.files.tagest import write_tagest_files
from tagview.study.land import LandRule
from tagview.study.study import new_study
from tests.support import DATA, RAW, SSAP, expected, needs_shared


def test_strait_is_tagests_fit(strait):
    result, answers = tagview.fit(strait), expected(DATA / "strait" / "fit")
    assert result.converged and result.objective < answers["fitted_objective"] + 1e-3
    assert (result.M, result.M_standard_error) == pytest.approx((answers["M"], answers["M_standard_error"]), rel=2e-3)
    assert evaluate(result.study).objective == pytest.approx(result.objective, abs=1e-9)


@needs_shared
@pytest.mark.parametrize(("folder", "objective"), [("one", 4395.83), ("two", 4139.5)])
def test_ssap_fits_are_no_worse_than_tagests(folder, objective):
    result = tagview.fit(tagview.open_study(SSAP / folder / "grid16.par"))
    assert result.converged and result.objective <= objective


@needs_shared
def test_ssap_errors_are_tagests():
    errors = tagview.fit(tagview.open_study(SSAP / "two")).plain_errors
    rows = [line.split() for line in (SSAP / "two" / "grid16-p001.std").read_text().splitlines()[1:]]
    theirs = {name: float(error) for _, name, _, error in rows}
    ours = {"mort": errors["M"], "q[1]": errors["q XXPL"]}
    ours |= {f"seasonGridU[1][{region}]": errors[f"u season 1 region {region}"] for region in (1, 4, 5, 7, 10, 12)}
    assert ours == pytest.approx({name: theirs[name] for name in ours}, rel=2e-3)


def test_a_new_study_finds_its_drift_from_zero():
    grid = Grid(170, -24, 40, 28, 30, 30)
    study = with_sources(
        new_study("Fiji", grid, LandRule().land(grid)),
        [source_of(RAW / name) for name in ("FJPL.dat", "tags.dat")],
    )
    as_made = with_edges(study, "closed").with_options(spherical=False, exact_releases=False)
    result = tagview.fit(as_made, movement="regions", starts=1)
    for name, truth in {
        "u season 1 region 1": 0.6,
        "v season 1 region 1": 0.3,
        "D season 1 region 1": 2500,
        "M": 0.12,
    }.items():
        assert abs(result.estimates[name] - truth) < 3 * result.standard_errors[name]
    assert result.estimates["u season 1 region 1"] > 0.1


@pytest.mark.parametrize("numerics", Numerics)
@pytest.mark.parametrize("scheme", [Scheme.UPWIND, Scheme.CENTRED])
def test_each_numerics_and_scheme_repeats_its_objective_from_its_file(tmp_path, strait, numerics, scheme):
    study = replace(strait, estimated=Estimated(diffusion=Sharing.ONE)).with_options(numerics=numerics, scheme=scheme)
    result = tagview.fit(study, starts=1)
    FitFile(study, tmp_path).write(result.study)
    assert result.converged and result.objective < evaluate(study).objective
    assert evaluate(tagview.open_study(tmp_path)).objective == pytest.approx(result.objective, abs=1e-8)


def test_bounds_and_active_codes_are_honoured_and_named(strait):
    study = with_new_region(with_motion(strait, 0, 1, fit_velocity=False))
    fitted_study, fitted = run_fit(replace(study, bounds=Bounds(mortality=(0.0, 0.05))), Strategy(1))
    status = {estimate.unknown.name: estimate.status for estimate in fitted.estimates}
    assert (fitted_study.parameters.mortality, status["M"]) == (0.05, EstimateStatus.ON_BOUND)
    assert fitted_study.parameters.seasons[0].motions[0].u == study.parameters.seasons[0].motions[0].u
    assert status[f"u season 1 region {study.parameters.region_count}"] is EstimateStatus.UNDETERMINED
    assert fitted.converged and status["u season 1 region 2"] is EstimateStatus.ESTIMATED


def test_the_profile_agrees_with_the_standard_error(strait):
    _, fitted = run_fit(strait, Strategy(1, profile=True))
    low, high = profile_interval(fitted.profile)
    assert (high - low) / 2 == pytest.approx(1.96 * fitted.estimates[0].standard_error, rel=0.1)
    assert np.nanmax(np.abs(fitted.correlations)) == pytest.approx(1)


def test_stopping_keeps_the_best_so_far(strait):
    def watch(step):
        if step.evaluations > 6:
            raise Cancelled

    study, fitted = run_fit(strait, Strategy(1), watch)
    assert fitted.stopped and not fitted.converged and math.isnan(fitted.estimates[0].standard_error)
    assert evaluate(study).objective == pytest.approx(fitted.score.objective)
    assert fitted.score.objective < evaluate(strait).objective


def test_a_study_that_cannot_be_fitted_says_why(strait):
    for data, words in ((Data(), "no effort"), (Data(strait.data.sources, strait.data.effort), "no tag returns")):
        with pytest.raises(tagview.InputError, match=words):
            tagview.fit(strait.with_setup(data=data))
    with pytest.raises(tagview.InputError, match="another scheme"):
        tagview.fit(strait.with_options(scheme=Scheme.QUICKEST))


def test_a_fit_file_keeps_its_own_data_and_replaces_none(tmp_path, strait):
    before = {path: path.read_bytes() for path in write_tagest_files(strait, tmp_path).paths}
    edited = painted(strait, np.arange(strait.grid.size).reshape(strait.grid.shape) == strait.model.effort.cell[0], 0)
    for number in (1, 2):
        (file := FitFile(edited, tmp_path)).write(edited)
        assert file.path.name == f"strait.p00{number}"
    assert evaluate(tagview.open_study(file.path)).objective == pytest.approx(evaluate(edited).objective, abs=1e-9)
    assert all(path.read_bytes() == content for path, content in before.items())


def test_comparison(strait):
    (base,) = comparison.baselines(strait)
    assert base.summary.parameters == 3 and base.summary.objective > 480
    fits = {"a": (10, 100.0), "b": (12, 97.0), "c": (13, 98.0)}
    entries = [comparison.ComparedFit(name, FitSummary(*fit, 0), strait) for name, fit in fits.items()]
    rows = comparison.comparison_report(strait, entries).tables[0].rows
    assert rows[1] == ("b", 12, 97, 218, 0, "a", 6, 2, pytest.approx(math.exp(-3)))
    assert rows[2] == ("c", 13, 98, 222, 4, "none: worse than b", None, None, None)


def test_only_fits_to_the_same_counts_are_ranked(strait):
    data, fleets = strait.data, strait.parameters.fleets
    same = {
        "regions": with_new_region(strait),
        "numerics": strait.with_options(numerics=Numerics.CORRECTED),
        "order of fleets": strait.with_parameters(fleets=fleets[::-1]),
        "earlier start": strait.with_setup(start=strait.setup.start - 2),
    }
    other = {
        "shorter": strait.with_setup(follow=6),
        "apart": strait.with_options(pooling=Pooling.SEPARATE),
        "one fleet": strait.with_parameters(fleets=(fleets[0], replace(fleets[1], fishing=False))),
        "fewer returns": strait.with_setup(
            data=Data(data.sources, data.effort, returns=data.returns.take(slice(9, None)))
        ),
    }
    entries = [
        comparison.ComparedFit(name, FitSummary(5, 9.0 * (name in same), 0), s) for name, s in (same | other).items()
    ]
    report = comparison.comparison_report(strait, entries)
    assert [name for name, fit in report.summary["fits"].items() if fit["comparable"]] == list(same)
    assert [row[4] for row in report.tables[0].rows] == [0] * 4 + [None] * 4


def test_a_fit_whose_data_have_changed_is_evaluated_again(tmp_path, strait):
    write_tagest_files(strait, tmp_path)
    (file := FitFile(strait, tmp_path)).write(replace(strait, fit=FitSummary(15, 1.0, 0)))
    notes = []
    found = comparison.fits_on_disk(tagview.open_study(file.path))
    (entry,), notes = found.entries, found.notes
    assert entry.summary.objective == pytest.approx(evaluate(strait).objective)
    assert "records an objective of 1.00" in notes[0]


def test_the_scan_tries_each_start_of_two_seasons(strait):
    entries = comparison.scan_seasons(replace(strait, estimated=Estimated(diffusion=Sharing.ONE, velocity=False)))
    assert len({frozenset(season.start for season in entry.study.parameters.seasons) for entry in entries}) == 6


def test_returns_of_unknown_cohorts_are_counted_or_refused_when_cohorts_are_apart(hawaii):
    def nameless(count):
        cohorts = np.where(np.arange(len(hawaii.data.returns)) < count, 0, hawaii.data.returns.cohort)
        data = Data(hawaii.data.sources, hawaii.data.effort, returns=replace(hawaii.data.returns, cohort=cohorts))
        return hawaii.with_setup(data=data).with_options(pooling=Pooling.SEPARATE)

    assert evaluate(nameless(1)).left_out == evaluate(nameless(0)).left_out + hawaii.data.returns.amount[0]
    assert any("1 return record: of no cohort" in note and ".tag, line" in note for note in nameless(1).notes)
    assert not any("no cohort" in note for note in nameless(1).with_options(pooling=Pooling.POOLED).notes)
    twice = nameless(0).with_setup(releases=hawaii.setup.releases + hawaii.setup.releases[:1])
    assert any("share the cohort number 1" in note for note in twice.notes)
    with pytest.raises(tagview.InputError, match="pool them"):
        tagview.fit(nameless(10**6))
