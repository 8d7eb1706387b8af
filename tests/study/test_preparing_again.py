"""Preparation gives the same whatever was prepared before."""

from dataclasses import replace

import numpy as np
import pytest

import tagview
from tagsolver.arrays import sorted_stably
from tagview.study.mask_edits import painted


@pytest.mark.parametrize("scale", [1, -1, 2**58])
@pytest.mark.parametrize("count", [0, 1, 1024])
def test_equal_keys_stay_in_their_order(count, scale):
    keys = np.random.default_rng(0).integers(20, size=count) * scale
    order, ordered = sorted_stably(keys)
    assert order.tolist() == sorted(range(count), key=keys.__getitem__)
    assert ordered.tolist() == sorted(keys.tolist())


@pytest.mark.parametrize("fished", [False, True])
def test_a_stroke_gives_the_effort_that_a_fresh_start_does(fished):
    study = tagview.open_study("example:skipjack")
    before, shape = study.prepared, study.grid.shape
    has_effort = np.isin(np.arange(study.grid.size), before.placed_effort.cell).reshape(shape)
    cell = np.flatnonzero((has_effort == fished) & (study.regions > 0))[0]
    study = painted(study, np.arange(study.grid.size).reshape(shape) == cell, 0)
    after, fresh = study.prepared, study.with_setup(data=replace(study.data, memo={})).prepared
    assert (after.effort is before.effort) != fished
    np.testing.assert_equal(vars(after.effort), vars(fresh.effort))
    np.testing.assert_equal(vars(after.returns), vars(fresh.returns))
    np.testing.assert_equal(after.mean_effort, fresh.mean_effort)
