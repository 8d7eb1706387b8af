"""Against the answers of rtagmove and tagest."""

import numpy as np
import pytest

import tagview
from tagsolver.domain.options import CatchEquation, Effortless
from tagview.analyses.fit.fitting import evaluate
from tests.support import DATA, cases, expected


@pytest.mark.parametrize("folder", cases("expected_density.npz"))
def test_density_and_totals_are_rtagmoves(folder):
    run, answers = tagview.simulate(tagview.open_study(folder)), expected(folder)
    with np.load(folder / "expected_density.npz") as frames:
        assert np.abs(run.density[frames["months"]] - frames["density"]).max() < 1e-12 * frames["density"].max()
    np.testing.assert_allclose(run.tags_at_liberty, answers["tags_at_liberty"], rtol=1e-10)
    for fleet, returns in answers["predicted_returns"].items():
        np.testing.assert_allclose(run.predicted_returns[fleet.upper()], returns, atol=1e-10 * max(returns), rtol=0)


@pytest.mark.parametrize("folder", [case for case in cases("expected.json") if not case.id.endswith("-fit")])
def test_objective_is_tagests(folder):
    allowed = 0.01 if "ssap" in folder.parts else 1e-6  # tagest approximates log C! above 100
    assert evaluate(tagview.open_study(folder)).objective == pytest.approx(expected(folder)["objective"], abs=allowed)


def test_effortless_returns_with_baranovs_equation_give_tagests_objective():
    study = tagview.open_study(DATA / "strait" / "closed")
    study = study.with_options(effortless=Effortless.FROM_RETURNS, catch_equation=CatchEquation.BARANOV)
    assert evaluate(study).objective == pytest.approx(474.33266185, abs=1e-7)
