"""Tags that are known to be lost, at release and by shedding."""

import math
from dataclasses import replace

import numpy as np
import pytest

import tagview
from tagsolver.domain.events import Effort, Returns
from tagsolver.domain.options import Bounds, Estimated, Sharing
from tagsolver.errors import InputError
from tagsolver.fitting.fitter import Strategy
from tagsolver.fitting.stiff_fitter import fitter_for
from tagsolver.flows import zone_shares
from tagsolver.parameters import Fleet
from tagsolver.run import Solver, frames_with_ledger
from tagsolver.walk import Walk
from tagview.study.files.tagest import write_tagest_files
from tests.support import START, ocean

LOSSES = {"tagging_loss": 0.2, "shedding": 0.05}


def test_the_tags_fall_as_theory_says_in_the_ledger_and_the_walk():
    model = ocean(15, 15, mortality=0.1, **LOSSES).model
    walked = Walk(model, 20_000, 1).frames()
    for age, (frame, walk) in enumerate(zip(frames_with_ledger(Solver(model)), walked, strict=True)):
        assert frame.density.sum() == pytest.approx(800 * math.exp(-0.15 * age), rel=1e-3)
        assert walk.density.sum() == pytest.approx(frame.density.sum(), abs=12)  # four standard errors
        assert frame.ledger.released == 1000 == pytest.approx(sum(frame.ledger[1:]), rel=1e-12)


def test_a_fit_that_knows_of_them_finds_the_true_mortality_and_catchability():
    model = ocean(7, 7, mortality=0.1, follow=10, **LOSSES).with_parameters(fleets=(Fleet("A", 0.05),)).model
    month, cell = np.divmod(np.arange(11 * 49), 49)
    effort = Effort(month + START, cell, cell * 0, 1.0 + cell % 3)
    model = replace(model, effort=effort, mean_effort=np.array([2.0]))
    counts = np.concatenate([frame.returns for frame in Solver(model).frames()])
    returns = Returns(effort.month, cell, cell * 0, cell * 0 + 1, counts, np.arange(len(cell)))
    start = replace(model.parameters, mortality=0.3, fleets=(Fleet("A", 0.01),))
    model = replace(model, returns=returns, parameters=start)

    def rates(model):
        fitted = fitter_for(model, Estimated(velocity=False, diffusion=Sharing.FIXED), Bounds(), Strategy(1)).run()
        return [estimate.value for estimate in fitted.estimates]

    assert rates(model) == pytest.approx([0.1, 0.05], rel=0.005)
    mortality, catchability = rates(replace(model, options=model.options.untagged))
    assert mortality > 0.15 and catchability < 0.042


def test_untagged_fish_do_not_suffer_them(hawaii):
    lossy, zones = tagview.edit(hawaii, **LOSSES), (hawaii.regions > 0).astype(np.int64)
    plain, same = (tagview.halflife(study).summary["half_life_months"] for study in (hawaii, lossy))
    assert plain == same
    starts = hawaii.model.months[:1]
    plain, same = (zone_shares(study.model, zones, starts, 2)[0] for study in (hawaii, lossy))
    assert all(map(np.array_equal, plain, same))


def test_they_are_saved_and_checked(strait, tmp_path):
    study = tagview.edit(strait, **LOSSES).with_options(conditional=True, fished_area=(1.0, 2.0, 3.0, 4.5))
    tagview.save_study(study, tmp_path / "own.toml")
    write_tagest_files(study, tmp_path / "old", "old")
    for path in ("own.toml", "old/old.par"):
        assert tagview.open_study(tmp_path / path).options == study.options
    for bad in ({"tagging_loss": 1}, {"shedding": -1}, {"shedding": math.nan}, {"shedding": "a"}):
        with pytest.raises(InputError):
            tagview.edit(strait, **bad)
