"""Preparation gives the same whatever was prepared before."""

from dataclasses import replace

import numpy as np
import pytest

import tagview
from tagview.study.edits.mask import SEA, painted
from tagview.study.edits.shifts import with_shift


@pytest.mark.parametrize("side", [0, 2.5])
def test_edits_give_the_effort_that_a_fresh_start_does(side):
    """Every other record stands for a square of this many degrees, and every third for a quarter."""
    study, random = tagview.open_study("example:skipjack"), np.random.default_rng(0)
    effort, shape = study.data.effort, study.grid.shape
    rows = np.arange(len(effort))
    effort = replace(effort, width=rows % 2 * side, height=rows % 2 * side, months=np.where(rows % 3, 1, 3))
    study = study.with_setup(data=replace(study.data, effort=effort, memo={}))
    fished = np.unique(study.prepared.effort.cell)
    edits = [
        lambda study: painted(study, random.random(shape) < 0.01, 0),
        lambda study: with_shift(study, *random.choice(fished, 2, replace=False).tolist()),
        lambda study: painted(study, random.random(shape) < 0.3, SEA),
        lambda study: painted(study, random.random(shape) < 0.6, 0),
        lambda study: study.with_setup(shifts=()),
        lambda study: study.with_setup(follow=study.setup.follow + 1),
        lambda study: study.with_setup(regions=np.zeros_like(study.regions)),
        lambda study: study.with_setup(regions=np.ones_like(study.regions)),
    ]
    for edit in 2 * edits:
        study = edit(study)
        after, fresh = study.prepared, study.with_setup(data=replace(study.data, memo={})).prepared
        for name in ("effort", "returns"):
            for own, other in zip(*(vars(getattr(each, name)).values() for each in (after, fresh)), strict=True):
                np.testing.assert_array_equal(own, other)
        np.testing.assert_array_equal(after.mean_effort, fresh.mean_effort)
