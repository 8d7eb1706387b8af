"""Where there are no returns, no bold arrow is drawn."""

import math
from dataclasses import replace

import numpy as np
import pytest

from tagview.analyses.design import FROM_THE_TRUTH
from tagview.analyses.fit.fitting import run_fit
from tagview.formats.records import Records
from tagview.results.layers import Drift
from tagview.results.maps import movement
from tagview.results.run import drift_errors
from tagview.results.run.results import Results
from tagview.results.subject import Subject
from tagview.study.edits.movement import with_movement
from tagview.study.looks import MovieSettings
from tests.small_basin import COLUMNS, small_basin, with_drawn_returns
from tests.support import START

ROW, COLUMN = 4, 2  # of the one return


@pytest.fixture(scope="module")
def fit():
    """The summary of a fit that kept no errors, like one of tagest's."""
    return run_fit(with_drawn_returns(small_basin(), 0), FROM_THE_TRUTH)[0].fit._replace(errors=())


def with_one_return(kind, fit, d=32_400):
    study = with_movement(small_basin(), kind).value
    if smooth := study.parameters.other_movement:
        season = smooth.seasons[0]
        season = replace(season, u=(1.0,) * len(season.u), log_d=(math.log(d),) * len(season.u))
        study = study.with_parameters(other_movement=replace(smooth, seasons=(season,)))
    place = study.grid.centre(np.array([ROW * COLUMNS + COLUMN]))
    returns = Records.of(np.arange(1), np.array([START + 3]), *place, np.ones(1), fleet="BOAT")
    return replace(study.with_setup(data=replace(study.data, returns=returns, memo={})), fit=fit)


def layers_of(study):
    subject = Subject(Results(study), MovieSettings(), 3)
    return movement.pattern(subject), movement.drift(subject), movement.flow(subject)


@pytest.mark.parametrize("kind", ["uniform", "smooth"])
def test_drift_fades_between_one_and_two_spreads_from_a_return(fit, kind):
    study = with_one_return(kind, fit)  # √D is 180 nmi, or three cells
    wanted = [1, 1, 1, 1, 20 / 27, 7 / 27, 0, 0]
    np.testing.assert_allclose(drift_errors.support(study)[ROW, COLUMN : COLUMN + 8], wanted, atol=0.01)
    pattern, arrows, flow = layers_of(study)
    np.testing.assert_array_equal(flow.boldness, drift_errors.support(study))
    for layer in (pattern, arrows):
        np.testing.assert_array_equal(layer.boldness, flow.boldness.take(study.grid.locate(layer.lon, layer.lat)))
        assert layer.doubt == "no returns there"


def test_the_cells_round_a_return_are_bold_however_small_d_is(fit):
    support = drift_errors.support(with_one_return("uniform", fit, d=100))
    assert support[ROW - 1 : ROW + 2, COLUMN - 1 : COLUMN + 2].min() > 0.99 and support[ROW, COLUMN + 3] == 0


def test_a_region_with_no_return_is_faint(fit):
    study = with_one_return("regions", fit)
    motions, _, flow = layers_of(study)
    assert motions.boldness.tolist() == [1, 0, 0, 0]
    np.testing.assert_array_equal(flow.boldness, study.regions == 1)


def test_a_study_that_is_not_a_fit_is_bold_everywhere():
    for layer in layers_of(with_one_return("smooth", None)):
        assert layer.boldness.min() == 1 and not layer.doubt


def test_an_arrow_is_as_faint_as_its_worse_reason_makes_it():
    ones, error, support = np.ones(4), np.array([0.01, 0.01, 2, 0.8]), np.array([1, 0, 1, 0.5])
    drift = Drift(ones, ones, ones, 0 * ones, 1.0, error=error, support=support)
    assert drift.boldness.tolist() == [1, 0, 0, 0.25]
    assert drift.doubt == "within its error, or no returns there"
