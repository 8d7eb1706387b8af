"""Habitat movement: its drift against theory, its gradient, and a known preference recovered from the walk."""

import csv
import json
import math
from dataclasses import replace

import numpy as np
import pytest
import xarray

import tagview
from tagsolver.domain.domain import Covariate, Domain, Fields, X, Y
from tagsolver.domain.events import Returns
from tagsolver.domain.grid import Edges, Grid
from tagsolver.domain.options import Numerics, Options, Scheme
from tagsolver.errors import InputError
from tagsolver.movement.habitat import Habitat, Response, Spline
from tagsolver.numerics.mesh import Mesh
from tagsolver.numerics.operators import axes
from tagsolver.walk import Walk
from tagview.analyses.fit.report import fit_report
from tagview.cli.main import main
from tagview.formats.tagest.prepared import format_tag
from tagview.results.catalogue import VIEWS
from tagview.results.layers import FieldLayer
from tagview.results.maps.environment import preference_curve
from tagview.results.run.results import Results
from tagview.results.subject import Subject
from tagview.study.data.reading import load_data
from tagview.study.edits.attachments import with_offset
from tagview.study.edits.movement import with_movement
from tagview.study.edits.parameters import with_regional_movement
from tests.any_movement import with_habitat
from tests.study.test_environment import write_netcdf

D = 4000.0
LEVEL, RISING, HUMP = Spline((0.0,) * 3), Spline((-0.5, 0.5, 1.5)), Spline((-1.0, 1.0, -1.0))


@pytest.fixture(scope="module")
def albacore():
    return tagview.open_study("example:albacore")


def basin(spherical, field, **more):
    """With an island and oblong cells, far from the equator."""
    grid, regions = Grid(150, 35, 24, 18, 50, 70), np.ones((18, 24), dtype=np.int16)
    regions[6:9, 8:14] = regions[:3, :5] = 0
    options = Options(numerics=Numerics.CORRECTED, scheme=Scheme.EXPONENTIAL, spherical=spherical)
    values = field(*np.meshgrid(np.linspace(0, 1, 24), np.linspace(0, 1, 18)))
    covariates = {"x": Covariate(np.where(regions > 0, values, 99.0)[None])}  # nothing on land may matter
    return Domain(grid, regions, Edges(), range(24), options, covariates=covariates, **more)


def climbing(preference, log_d=LEVEL):
    return Habitat(math.log(D), 3 * D, (Response("x", (0, 1), (0, 1), (0.5,), preference, log_d),))


def rises_of_the_steady_state(domain, movement):
    """In log density across each open face, where no fish cross it on balance; and those of h/D."""
    h, found, wanted = movement.preference(domain, 0) / D, [], []
    for index, axis in axes(domain, Mesh(domain)).items():
        lower, _, upper = axis.operator(*movement.fields(domain, 0).along(index))
        area, open_ = np.ones(len(lower)) if axis.area is None else axis.area, axis.sea[1:] & axis.sea[:-1]
        found.append(np.log((lower[1:] / area[1:, None])[open_] / (upper[:-1] / area[:-1, None])[open_]))
        wanted.append(np.diff({X: h.T, Y: h}[index], axis=0)[open_])
    return np.concatenate(found), np.concatenate(wanted)


@pytest.mark.parametrize("spherical", [False, True])
def test_the_steady_state_is_exp_h_over_d(spherical):
    domain = basin(spherical, lambda x, y: 2 * x - y)  # which passes both ends of the span
    np.testing.assert_allclose(*rises_of_the_steady_state(domain, climbing(RISING)), atol=1e-12)
    domain = basin(spherical, lambda x, y: 0.5 + 0.5 * np.sin(3 * x + 1) * np.cos(3 * y))
    found, wanted = rises_of_the_steady_state(domain, climbing(HUMP))
    assert np.abs(found - wanted).max() < 0.03 * np.abs(wanted).max()
    assert np.median(np.abs(found - wanted)) < 1e-4 * np.abs(wanted).max()


def test_a_current_adds_to_the_drift_and_a_constant_field_has_one_period():
    still, current = basin(False, np.add), np.ones((12, 2, 18, 24))
    carried, movement = replace(still, current=current), climbing(HUMP)
    np.testing.assert_allclose(movement.fields(carried, 0).v - movement.fields(still, 0).v, still.sea * 30 / 70)
    assert movement.periods(still) == [0] * 24 and movement.periods(carried) == [*range(12)] * 2


@pytest.mark.parametrize("spherical", [False, True])
def test_the_gradient_matches_differences(spherical):
    random = np.random.default_rng(0)
    domain, movement = basin(spherical, lambda x, y: random.uniform(-0.3, 1.3, x.shape)), climbing(HUMP, RISING)
    weights = random.normal(size=(4, 18, 24)) * np.array([1, 1, 1 / D, 1 / D])[:, None, None]

    def total(values):
        return (weights * movement.with_values(values).fields(domain, 0)).sum()

    steps = 1e-5 * np.eye(len(movement.values))
    differences = [(total(movement.values + step) - total(movement.values - step)) / 2e-5 for step in steps]
    np.testing.assert_allclose(movement.gradient(domain, 0, Fields(*weights)), differences, rtol=1e-6, atol=1e-7)


def walked(study, folder, seed):
    """With the returns of single fish, one for each tag, and no memory of how they moved."""
    model = study.model
    counts = np.concatenate([frame.returns for frame in Walk(model, int(model.releases.tags.sum()), seed).frames()])
    records = np.flatnonzero(counts)
    effort, columns = model.effort.take(records), vars(model.returns.take(np.zeros(len(records), dtype=int)))
    known = {"month": effort.month, "cell": effort.cell, "fleet": effort.fleet, "count": counts[records].round()}
    returns, names = Returns(**columns | known | {"record": records}), [f.name for f in study.parameters.fleets]
    (path := folder / "walk.tag").write_text(format_tag(returns, names, study.grid, "made up"), encoding="utf-8")
    sources = [study.data.sources[0], replace(study.data.sources[1], path=path)]
    return with_regional_movement(study).with_setup(data=load_data(sources, study.grid))


def test_a_preference_and_m_are_recovered_from_the_walk(albacore, tmp_path):
    start = walked(albacore, tmp_path, 0).with_parameters(mortality=0.15)
    result = tagview.fit(start, movement="habitat", starts=1)
    assert result.converged and any("built-in temperature" in note for note in result.study.notes)
    assert abs(result.M - 0.05) < 3 * result.M_standard_error < 0.015
    curve = fit_report(result.study, result._fitted).summary["curves"]["temperature"]
    assert curve["optimum"] == pytest.approx(17, abs=0.5)
    truth, fitted, x = albacore.parameters.movement, result.study.parameters.movement, np.linspace(12, 23, 12)
    known, found = (preference_curve(each, each.responses[0], x).estimate for each in (truth, fitted))
    assert np.ptp(found - known) < 0.15 * np.ptp(known)
    assert (np.array(curve["preference_low"]) < curve["preference_high"]).all()


def test_a_users_series_and_constant_field_are_fitted_saved_and_swapped(qapp, strait, tmp_path, capsys):
    strait = strait.with_setup(follow=2)
    series, fixed = write_netcdf(tmp_path / "sst.nc", strait), tmp_path / "bed.nc"
    with xarray.open_dataset(series, decode_times=False) as data:
        (data.isel(time=0, drop=True).rename(sst="bed") ** 2).to_netcdf(fixed)
    tagview.save_study(strait, path := tmp_path / "strait.toml")
    fields = ["--covariate", f"sst={series}", "--covariate", f"bed={fixed}"]
    assert main(["fit", str(path), "--movement", "habitat", *fields, "--starts", "1", "--json"]) == 0
    summary = json.loads(capsys.readouterr().out)
    assert summary["converged"] and summary["movement"] == "habitat" and list(summary["curves"]) == ["sst", "bed"]
    with (tmp_path / "strait-p001-curves.csv").open(encoding="utf-8-sig") as file:
        written = [float(row["preference_high"]) for row in csv.DictReader(file) if row["field"] == "sst"]
    assert written == pytest.approx(summary["curves"]["sst"]["preference_high"], rel=1e-5)
    fitted = tagview.open_study(summary["study"])
    assert fitted.parameters.movement.responses[0].preference.covariance
    assert len(set(fitted.model.periods)) == len(fitted.model.months)
    warm = write_netcdf(tmp_path / "warm.nc", strait, change=lambda values: values + 3)
    swapped, raised = tagview.edit(fitted, covariates={"sst": warm}), with_offset(fitted, "sst", 3)
    assert swapped.parameters == fitted.parameters
    np.testing.assert_allclose(tagview.simulate(swapped).density, tagview.simulate(raised).density, atol=1e-4)
    assert [any("straight line" in note for note in each.notes) for each in (fitted, swapped)] == [False, True]


def test_the_example_migrates_and_goes_further_north_in_a_warmer_sea(albacore, tmp_path):
    def latitudes(study):
        run = tagview.simulate(study)
        return dict(zip(run.months, run.density.sum(axis=2) @ run.latitudes / run.tags_at_liberty, strict=True))

    tagview.save_study(with_offset(albacore, "temperature", 2), tmp_path / "warm.toml")
    now, warm = latitudes(albacore), latitudes(tagview.open_study(tmp_path / "warm.toml"))
    assert now["2003-10"] > now["2003-05"] + 3
    assert all(warm[month] > now[month] + 0.5 for month in now if month > "2003")
    assert len(set(albacore.model.periods)) == 12 and albacore.provenance.simulated


def test_a_study_keeps_its_curves_unless_its_fields_have_left_them(strait):
    study = with_habitat(strait)
    assert with_movement(study, "habitat").value.parameters == study.parameters
    warmer, notes = with_movement(with_offset(study, "temperature", 5), "habitat")
    (response,) = warmer.parameters.movement.responses
    assert response.span == pytest.approx(np.add(study.parameters.movement.responses[0].span, 5)) and notes
    assert with_movement(study, "uniform").value.parameters.movement.kind == "uniform"


def test_the_map_of_preference_keeps_one_scale_and_says_when_there_is_none(albacore, strait):
    now, warm, none = (
        VIEWS["preference"].make(Subject(Results(study), index=index))
        for study, index in ((albacore, 0), (with_offset(albacore, "temperature", 2), 6), (strait, 0))
    )
    best, model = int(np.nanargmax(now.find(FieldLayer).values)), albacore.model
    assert model.covariates["temperature"].during(model.months[0]).flat[best] == pytest.approx(17, abs=0.1)
    assert now.find(FieldLayer).scale == warm.find(FieldLayer).scale and "preference" in now.readings(best)[0]
    assert not now.empty and "Fit panel" in none.empty


@pytest.mark.parametrize("offset", ["temperature", "temperature=warm", "temperature=nan", "salt=1"])
def test_a_bad_offset_is_refused(offset, capsys):
    assert main(["run", "example:albacore", "--offset", offset]) != 0
    assert offset.partition("=")[0] in capsys.readouterr().err


def test_a_field_that_never_varies_is_refused(strait, tmp_path):
    flat = write_netcdf(tmp_path / "flat.nc", strait, change=lambda values: 0 * values + 4)
    with pytest.raises(InputError, match="4 everywhere"):
        tagview.fit(tagview.edit(strait, covariates={"sst": flat}), movement="habitat")
