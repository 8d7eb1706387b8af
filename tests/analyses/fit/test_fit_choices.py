"""What a script can ask of a fit, and what its file must keep."""

import json
from dataclasses import replace

import numpy as np
import pytest

import tagview
from tagsolver.domain.options import Sharing
from tagview import InputError, open_study
from tagview.analyses.fit.files import FitFile
from tagview.analyses.fit.fitting import evaluate
from tagview.analyses.fit.report import DRIFT_HELD, brief_paragraphs
from tagview.cli.main import main
from tagview.study.edits.fads import with_fads_closed, with_fads_set
from tests.support import DATA

WEST = (178.0, 184.0, -20.0, -12.0)


def test_a_script_chooses_the_likelihood_and_mixing_as_the_command_does(strait, tmp_path, capsys):
    estimated = replace(strait.estimated, velocity=False, diffusion=Sharing.FIXED)
    study = replace(tagview.edit(strait, numerics="corrected"), estimated=estimated)
    result = tagview.fit(study, starts=1, likelihood="negative-binomial", mixing=2)
    assert result.returns_left_out["mixing"] > 0 and any(name.startswith("size") for name in result.estimates)
    assert DRIFT_HELD in brief_paragraphs(result.study, result._fitted)[0]
    tagview.save_study(study, path := tmp_path / "study.toml")
    assert (
        main(["fit", str(path), "--starts", "1", "--likelihood", "negative-binomial", "--mixing", "2", "--json"]) == 0
    )
    assert json.loads(capsys.readouterr().out)["objective"] == pytest.approx(result.objective, abs=1e-6)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"likelihood": "normal"}, "one of poisson, negative-binomial"),
        ({"mixing": 1.5}, "mixing must be a whole number"),
        ({"mixing": -1}, "mixing period must be from 0"),
    ],
)
def test_bad_choices_are_refused(strait, options, cause):
    with pytest.raises(InputError, match=cause):
        tagview.fit(strait, **options)


@pytest.mark.parametrize(
    ("edit", "suffix"),
    [
        (lambda study: with_fads_closed(study, WEST), ".toml"),
        (lambda study: with_fads_set(study, (WEST,), 0.4), ".toml"),
        (lambda study: with_fads_set(study, (WEST,), 3), ".p001"),
    ],
)
def test_a_fit_opens_with_the_fads_that_it_was_fitted_with(tmp_path, edit, suffix):
    study = edit(open_study(DATA / "fads/fit"))
    with FitFile(study, tmp_path) as file:
        file.write(study)
    again = open_study(file.path)
    assert np.array_equal(again.model.fads.values, study.model.fads.values)
    assert evaluate(again).objective == pytest.approx(evaluate(study).objective, rel=1e-9)
    assert file.path.suffix == suffix
