"""The example that the window opens on, against the made-up truth that its fish followed."""

import runpy
import subprocess
import sys
from types import SimpleNamespace

import numpy as np
import pytest

import tagview
import tagview_resources
from tagsolver.domain.options import Scheme
from tagsolver.numerics.accuracy import realised_diffusion
from tagview.analyses.fit.movement import means_over
from tagview.study.files.saved_fits import spread_of
from tests.support import ROOT


@pytest.fixture(scope="module")
def truth():
    return SimpleNamespace(**runpy.run_path(str(ROOT / "packaging" / "build_islands_example.py")))


@pytest.fixture(scope="module")
def study():
    return tagview.open_study("example:islands")


def test_it_opens_first_as_a_finished_fit_and_loads_nothing_heavy():
    code = """
import sys, tagview
from tagview.study.script_values import EXAMPLES
study = tagview.open_study("example:" + EXAMPLES[0])
assert study.parameters.movement.kind == "smooth" and study.provenance.simulated and study.options.sea_beyond
assert study.fit.errors and not study.notes and "M" not in study.starting, study.notes
assert not {"pandas", "scipy", "numba", "shapely"} & set(sys.modules)
"""
    subprocess.run([sys.executable, "-c", code], check=True)


def test_its_tables_say_that_they_are_made_up(study):
    paths = [source.path for source in study.data.sources]
    assert len(paths) == 3 and {path.parent for path in paths} == {tagview_resources.EXAMPLES.resolve()}
    assert all(path.read_text(encoding="utf-8").startswith("# Made up") for path in paths)


def test_the_saved_fit_is_that_of_its_tables_and_finds_the_true_rates(study, truth):
    errors = np.linalg.norm(spread_of(study).root, axis=1)  # of M, and then of each log q
    assert abs(study.parameters.mortality - truth.M) < 2 * errors[0]
    true_q = {fleet.name: fleet.q for fleet in truth.FLEETS}
    for fleet, effort, error in zip(study.parameters.fleets, study.model.mean_effort, errors[1:], strict=False):
        assert abs(np.log(fleet.catchability / effort / true_q[fleet.name])) < 2 * error


def test_the_fitted_drift_turns_with_the_seasons_as_the_fish_did(study, truth):
    lon, lat = np.meshgrid(study.longitudes, study.latitudes)
    fished = (study.mask > 0) & (abs(lon - 175) < 15) & (abs(lat + 14) < 6)
    northward = []
    for month in (1, 4, 7, 10):
        cells_a_month = np.array(study.model.fields(study.model.months[month])[:2])[:, fished]
        fitted = cells_a_month * study.grid.dx / truth.MONTH
        true = np.array(truth.drift((month + 0.5) * truth.MONTH, lon, lat))[:, fished]
        assert np.sqrt(np.mean((fitted - true) ** 2)) < 0.5 * np.sqrt(np.mean(true**2))
        northward.append(fitted[1].mean())
    assert northward[0] < -2 and northward[2] > 2


def test_the_mean_d_is_the_true_one_though_the_cells_spread_the_tags_too(study, truth):
    assert means_over(study.model, study.model.returns, None).d.estimate == pytest.approx(truth.D, rel=0.1)


@pytest.mark.parametrize("scheme", Scheme)
def test_the_slopes_of_the_realised_d_are_exact(study, scheme):
    model = study.with_options(scheme=scheme).model
    fields = model.fields(model.months[1])
    d, slopes = realised_diffusion(model, fields)
    assert (d >= 0.999999 * fields.d_x).all()
    for name, field in fields._asdict().items():
        step = 1e-6 * field
        up, down = (realised_diffusion(model, fields._replace(**{name: field + way * step}))[0] for way in (1, -1))
        assert (up - down) / 2 == pytest.approx(getattr(slopes, name) * step, abs=1e-8)
