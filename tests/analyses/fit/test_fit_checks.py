"""A fit against its returns. The fish are walked by code that shares nothing with the model."""

from dataclasses import replace
from functools import cache
from html import escape

import numpy as np
import pytest

import tagview
from tagview.analyses.fit import checks as fit_checks
from tagview.analyses.fit.check_report import check_report, verdict
from tagview.analyses.fit.checks import areas_of, check_fit
from tagview.analyses.fit.report import fit_report
from tagview.results.catalogue import VIEWS
from tagview.results.layers import FieldLayer
from tagview.results.run.results import Results
from tagview.results.run.tasks import waited_for
from tagview.results.subject import Subject
from tagview.views.export.html_report import format_html
from tests.single_fish import KINDS, draw

# Its releases lie well to each side of the change in D. Those of `varying-D` itself lie on it, and differ little.
TWO_SEAS = replace(KINDS["varying-D"], size=30, corner=(-125, -20), releases=12, months=24)


@pytest.fixture(scope="module")
def fit_of(tmp_path_factory):
    @cache
    def fit(programme, movement="uniform"):
        tables = draw(programme, 0).write(tmp_path_factory.mktemp("tables"))
        return tagview.fit(tagview.import_data(tables), movement=movement, seasons=1, starts=1)

    return fit


@pytest.mark.parametrize("name", ["schools", "no-position", "plain-no-effort"])
def test_a_right_model_is_called_right(fit_of, name):
    report = check_report(check_fit(fit_of(KINDS[name]).study))
    assert report.summary["agrees"] and len(report.summary["sentences"]) == 1
    largest = next(iter(report.summary["areas"].values()))["after_3_months"]
    assert largest["observed"] == pytest.approx(largest["predicted"], rel=0.15)
    assert largest["observed"] == pytest.approx(largest["reported"], rel=0.1)


def test_one_d_for_two_seas_is_caught(fit_of):
    study = fit_of(TWO_SEAS).study
    checks = check_fit(study)
    assert checks.distance_misfits and "as far as predicted" in verdict(checks)[0]
    for misfit in checks.distance_misfits:
        lon, _ = study.grid.centre(np.flatnonzero(checks.areas.of_cell == misfit.area))
        assert (lon.mean() > 250) == (misfit.observed > misfit.predicted)


def test_smooth_movement_gives_each_sea_its_own_d(fit_of):
    result = fit_of(TWO_SEAS, "smooth")
    report = fit_report(result.study, result._fitted, check_fit(result.study))
    slowest, *_, fastest = sorted(report.summary["mean_movement"]["areas"].values(), key=lambda a: a["D"]["estimate"])
    assert report.summary["checks"]["agrees"] and slowest["D"]["high"] < fastest["D"]["low"]
    assert sum(row[0].startswith("mean D") for row in report.tables[0].rows) > 2


def test_a_wrong_mortality_is_caught_by_time_at_liberty(fit_of):
    study = fit_of(KINDS["schools"]).study
    (sentence,) = verdict(check_fit(study.with_parameters(mortality=0.2)))
    assert "times as many tags came back after more than 12 months" in sentence


def test_returns_with_no_position_are_counted(fit_of):
    tags = draw(KINDS["no-position"], 0).tags.dropna(subset="recapture_date")
    liberty = check_fit(fit_of(KINDS["no-position"]).study).liberty
    assert liberty.unplaced.sum() == tags["recapture_lat"].isna().sum() > 0
    assert liberty.placed.sum() + liberty.unplaced.sum() == len(tags)
    assert liberty.predicted.sum() == pytest.approx(len(tags), rel=0.1)


def test_returns_that_name_no_release_are_compared_by_place(fit_of):
    study = fit_of(KINDS["schools"]).study
    nameless = replace(study.data.returns, cohort=np.zeros_like(study.data.returns.cohort))
    report = check_report(check_fit(study.with_setup(data=replace(study.data, returns=nameless, memo={}))))
    assert report.summary["agrees"] is None and "names its release" in report.lines[0]
    (table,) = report.tables
    assert sum(row[2] for row in table.rows) == pytest.approx(sum(row[3] for row in table.rows), rel=0.1)


def test_a_study_too_large_to_follow_is_checked_in_part(fit_of, monkeypatch):
    monkeypatch.setattr(fit_checks, "MOST_CHANCES", 50_000)
    report = check_report(check_fit(fit_of(KINDS["schools"]).study))
    assert report.summary["areas"] and "are checked on" in report.lines[-1]


def test_areas_are_zones_or_else_named_for_countries(strait):
    assert areas_of(strait).names[0] == strait.region_name(1)


def test_a_report_opens_with_the_checks_and_gives_the_mean_movement(fit_of):
    result = fit_of(KINDS["plain-no-effort"])
    report = fit_report(result.study, result._fitted, check_fit(result.study))
    html, d = format_html(report, {}), report.summary["mean_movement"]["D"]
    assert html.index("The fit agrees") < html.index("From release to recapture") < html.index("Converged")
    assert escape(f"tagview {tagview.__version__} to made-up-tags.csv") in html
    assert all(table.rows for table in report.flattened().tables)
    assert report.summary["checks"]["time_at_liberty"]["predicted"] is None
    assert d["estimate"] == pytest.approx(4000, rel=0.15)
    assert d["standard_error"] == pytest.approx(d["estimate"] * result.standard_errors["log D season 1"], rel=0.05)
    u = report.summary["mean_movement"]["u"]
    assert u["estimate"] == pytest.approx(result.estimates["u season 1"])
    assert u["standard_error"] == pytest.approx(result.standard_errors["u season 1"], rel=0.05)


def test_the_estimated_fishing_is_mapped_only_for_a_fit(fit_of):
    study = fit_of(KINDS["plain-no-effort"]).study
    fitted, changed = (Subject(Results(each)) for each in (study, replace(study, fit=None)))
    assert np.nansum(waited_for(lambda: VIEWS["fishing"].make(fitted)).find(FieldLayer).values) == pytest.approx(100)
    assert "not such a fit" in VIEWS["fishing"].make(changed).empty
