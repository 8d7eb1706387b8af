"""Priors on reporting rates."""

import json
import math
from dataclasses import replace

import numpy as np
import pytest

import tagview
from tagsolver.domain.options import Estimated, Sharing
from tagsolver.parameters import Fleet, Prior
from tagview.cli.main import main
from tagview.formats.records import Records, Release
from tagview.study.data.sources import Data
from tagview.study.edits.parameters import with_reporting
from tagview.study.files.tagest import write_tagest_files
from tests.small_basin import SOURCES, with_drawn_returns
from tests.support import START, ocean
from tests.tagsolver.fitting.test_gradient import check

MEAN, SD = 0.6, 0.06


def evenly_fished(size=None):
    """With one effort in all cells and months, the returns tell only M + F, and F times the reporting rate."""
    study = ocean(5, 4, mortality=0.1, follow=23)
    month, cell = np.nonzero(np.ones((24, 20)))
    effort = Records.of(np.arange(len(cell)), START + month, *study.grid.centre(cell), fleet="BOAT")
    study = study.with_setup(data=Data(SOURCES, effort), releases=(Release(1, START, *study.grid.place(7), 20_000.0),))
    study = with_drawn_returns(study.with_parameters(fleets=(Fleet("BOAT", 0.08, MEAN),)), 0, size)
    return replace(study, estimated=Estimated(velocity=False, diffusion=Sharing.FIXED))


@pytest.mark.parametrize("size", [None, 2.0])
def test_the_errors_are_those_of_theory_however_the_counts_scatter(size):
    study = evenly_fished(size)
    known, unsure = tagview.fit(study), tagview.fit(study, reporting={"boat": (MEAN, SD)})
    assert unsure.converged and known.fishing_mortality is None
    assert unsure.estimates == pytest.approx(known.estimates | {"reporting BOAT": MEAN}, rel=2e-3)
    added = known.estimates["q BOAT"] * SD / MEAN
    wanted = {name: math.hypot(error, added) for name, error in known.standard_errors.items()}
    assert unsure.standard_errors == pytest.approx(wanted | {"reporting BOAT": SD}, rel=0.03)
    fishing = {"estimate": known.estimates["q BOAT"], "standard_error": wanted["q BOAT"]}
    assert unsure.fishing_mortality == pytest.approx(fishing, rel=0.03)


def test_the_gradient_is_exact_away_from_the_priors_mean():
    study = with_reporting(evenly_fished(), {"BOAT": Prior(MEAN, SD)})
    check(tagview.edit(study, parameters={"reporting": 0.8}))


def test_the_command_saves_the_prior_and_an_sd_of_zero_removes_it(tmp_path, capsys, qapp):
    write_tagest_files(evenly_fished(), tmp_path)
    assert main(["fit", str(tmp_path), "--reporting", "BOAT=0.7,0.1", "--json"]) == 0
    fit = json.loads(capsys.readouterr().out)
    assert fit["fishing_mortality"]["standard_error"] > 0
    study = tagview.open_study(fit["study"])
    assert study.parameters.fleets[0].reporting_prior == (0.7, 0.1)
    held = with_reporting(study, {"BOAT": Prior(0.5, 0)}).parameters.fleets[0]
    assert (held.reporting, held.reporting_prior) == (0.5, None)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"reporting": "SHIP=0.5,0.1"}, "no fleet SHIP; it has BOAT"),
        ({"reporting": "BOAT=0.5"}, "a mean and a standard deviation"),
        ({"reporting": "BOAT=60,10"}, "reporting rate of BOAT"),
        ({"reporting": "BOAT=0.5,-0.1"}, "standard deviation"),
        ({"reporting": "BOAT=0.5,0.1; boat=0.4,0.1"}, "more than once"),
        ({"reporting": "BOAT=0.5,0.1", "conditional": True}, "cancel"),
    ],
)
def test_bad_priors_are_refused(options, words):
    with pytest.raises(tagview.InputError, match=words):
        tagview.fit(evenly_fished(), **options)
