"""A fit's errors in the window."""

import numpy as np

from tagview.analyses.design import FROM_THE_TRUTH
from tagview.analyses.fit.fitting import run_fit
from tagview.results.layers import Drift, Flow
from tests.small_basin import small_basin, with_drawn_returns


def test_errors_show_until_an_edit_and_again_after_undoing_it(user):
    user.open(run_fit(with_drawn_returns(small_basin(), 0, 0.3), FROM_THE_TRUTH)[0])
    what_if, session = user.window.what_if, user.window.session
    user.playback.set_look(layers=("drift", "flow"))
    user.click(what_if.button)
    user.click(what_if.intervals)
    user.settle()
    chart = user.playback.figures()[1]
    line = chart.series[0]
    assert (line.low <= line.y + 1e-9).all() and (line.y <= line.high + 1e-9).all() and np.ptp(line.high - line.low) > 5
    assert user.figure.find(Drift).error.min() > 0 and user.figure.find(Flow).error.min() > 0
    session.edit("Change M", lambda study: study.with_parameters(mortality=0.2))
    user.settle()
    assert user.figure.find(Drift).error is None and not what_if.intervals.isVisible()
    assert user.playback.figures()[1].series[0].low is None
    user.click(what_if.button)
    session.undo()
    user.settle()
    assert user.figure.find(Flow).error is not None
