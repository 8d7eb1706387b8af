"""Every kind of movement but the regions' own, through the views, the analyses and the walk."""

from dataclasses import replace
from itertools import islice

import numpy as np
import pytest

import tagview
from tagsolver.domain.events import Releases
from tagsolver.domain.options import Numerics, Scheme
from tagsolver.errors import InputError
from tagsolver.numerics.accuracy import _from_fields, resolution_of, resolutions
from tagsolver.run import Solver
from tagsolver.scenarios import aggregated, continued, in_average_years, repeats_yearly
from tagsolver.walk import Walk
from tagview.analyses.design import Scatter, scenarios_of
from tagview.analyses.fit.comparison import scan_seasons
from tagview.results.catalogue import VIEWS
from tagview.results.layers import FieldLayer, Motions, SampledMotions
from tagview.results.maps.movement import of_fields, patterns_of
from tagview.results.run.results import Results
from tagview.results.run.tasks import waited_for
from tagview.results.subject import Subject
from tagview.study.checks import peclet_warning
from tagview.study.data.notes import UNUSED_FADS
from tagview.study.edits.parameters import with_regional_movement
from tagview.study.looks import MARKS, SECOND_GROUP, MovieSettings
from tagview.study.notes import regridding_notes
from tests.any_movement import KINDS, OF_HABITAT, with_fads, with_network
from tests.tagsolver.waves import Waves


@pytest.fixture(scope="module", params=KINDS)
def study(request, strait):
    return KINDS[request.param](strait)


def figure(name, subject):
    return waited_for(lambda: VIEWS[name].make(subject))


def test_every_view_has_numbers_with_every_layer(study, strait):
    look = MovieSettings(cell=study.grid.place(int(study.model.releases.cell[0])), fish=2000, layers=MARKS)
    subject = Subject(Results(study), look, 7, pinned=Results(strait))
    empty = {name for name in VIEWS.keys() - {SECOND_GROUP} if not figure(name, subject).table().rows}
    assert empty <= {"fishing", "whereabouts", *(() if study.model.movement.kind == "habitat" else OF_HABITAT)}


def test_the_maps_show_the_fields_on_one_scale(study):
    model, results = study.model, Results(study)
    first, later = (figure("diffusion", Subject(results, index=index)).find(FieldLayer) for index in (1, 20))
    assert first.scale == later.scale and not np.allclose(first.values, later.values)
    np.testing.assert_array_equal(later.values, model.fields(model.months[20]).d_x)
    u, v, d, _ = np.array([model.fields(month) for month in model.months]).swapaxes(0, 1)
    assert of_fields(study)[:2] == pytest.approx(
        (np.hypot(u * model.grid.dx, v * model.grid.dy).max() / 30, d.max()), 0.05
    )
    pattern = figure("movement", Subject(results, index=20))
    if study.parameters.regional:
        assert pattern.find(Motions) and "without the FADs" in pattern.title
    else:
        layer = pattern.find(SampledMotions)
        cells = model.grid.locate(layer.lon, layer.lat)
        np.testing.assert_allclose([layer.u, layer.d], [u[20].take(cells) * model.grid.dx / 30, d[20].take(cells)])
    assert any(each.find(SampledMotions) for each in patterns_of(study))


def test_the_walk_agrees_with_the_equation(study):
    """Far better than it does with the movement of the regions alone. Sampling noise by itself gives about 0.03."""
    study = study.with_options(scheme=Scheme.QUICKEST, refinement=4)
    walked = next(islice(Walk(study.model, 800_000, 1).frames(), 3, None)).density

    def apart(study):
        return np.abs(next(islice(Solver(study.model).frames(), 3, None)).density - walked).sum() / walked.sum()

    assert apart(study) < 0.06 < apart(with_regional_movement(study).with_parameters(fads=None)) / 2


def test_flows_agree_with_a_run(study):
    model, start = study.model, study.model.months[10]
    report = tagview.flows(study, 8, first=f"{start // 12}-{start % 12 + 1}")
    cells, none = np.flatnonzero(model.regions == 1), slice(0)
    spread = Releases(np.full(len(cells), start), cells, np.ones_like(cells), np.full(len(cells), 1 / len(cells)))
    parameters = replace(model.parameters, mortality=0.0, special_region=0)
    events = {"releases": spread, "effort": model.effort.take(none), "returns": model.returns.take(none)}
    density = list(Solver(replace(model, parameters=parameters, **events)).frames())[18].density
    shares = np.bincount(model.regions.ravel(), density.ravel())[1:]
    np.testing.assert_allclose(report.summary["matrix"][0], shares, atol=1e-4)
    assert ("last year repeats" in " ".join(tagview.flows(study, 60).lines)) != repeats_yearly(model)


@pytest.mark.parametrize("kind", KINDS.values())
def test_other_months_borrow_the_fields_of_the_run(strait, kind):
    model = kind(strait).model
    run = model.months
    longer = continued(model, range(run.start - 30, run.stop + 30))
    for month, own in ((run[5], run[5]), (run.start - 23, run[1]), (run[-1] + 24, run[-1]), (run.stop, run[-12])):
        np.testing.assert_array_equal(longer.fields(longer.period(month)), model.fields(own))
    average = in_average_years(model, range(run.start, run.start + 240))
    assert len(average.repeating_periods) <= 12
    mean = np.mean([model.fields(month) for month in run[3::12]], axis=0)
    np.testing.assert_allclose(average.fields(average.period(run[3] + 120)), mean, atol=1e-9)


def test_the_analyses_answer_to_the_movement(study):
    plain = with_regional_movement(study).with_parameters(fads=None)
    for analyse, key in (
        (tagview.halflife, "half_life_months"),
        (tagview.interact, "returns"),
        (lambda study: tagview.population(study, spin_up=12, hold=12), "yield"),
    ):
        own, other = analyse(study), analyse(plain)
        assert own.summary[key] != other.summary[key]
        assert ("mean u, v and D" in " ".join(own.lines)) == (key != "returns" and not repeats_yearly(study.model))
        assert "mean u, v and D" not in " ".join(other.lines)
    designed = tagview.design(study, 0).summary["parameters"]
    named = tagview.parameters(study)
    assert {name: row["true"] for name, row in designed.items()} == pytest.approx({n: named[n] for n in designed})


def test_the_one_site_model_has_no_movement(study):
    model = aggregated(study.model)
    assert model.seasonal and not np.any(model.fields(model.months[0]))


def test_parameters_are_edited_by_name(study):
    named = tagview.parameters(study)
    name = list(named)[-1]
    edited = tagview.edit(study, parameters={name: named[name] + 0.25})
    assert tagview.parameters(edited) == pytest.approx(named | {name: named[name] + 0.25})
    assert edited.parameters.seasons == study.parameters.seasons
    with pytest.raises(InputError, match="not a number"):
        tagview.edit(study, parameters={name: np.nan})


def test_a_region_can_be_added(study):
    mask = study.mask.copy()
    mask.flat[study.model.releases.cell[0]] = study.parameters.region_count + 1
    assert np.isfinite(tagview.edit(study, mask=mask).model.fields(study.setup.start)).all()


def test_what_needs_regions_says_so(strait):
    study = with_network(strait)
    with pytest.raises(InputError, match="neural network"):
        scan_seasons(study)
    with pytest.raises(InputError, match="neural network"):
        tagview.edit(study, parameters={"u": 1})
    assert with_regional_movement(study).parameters == strait.parameters


def test_a_network_says_that_it_leaves_out_fads(strait):
    assert UNUSED_FADS in with_network(with_fads(strait)).notes
    assert UNUSED_FADS not in with_fads(strait).notes


def test_regridding_says_what_changes_its_meaning(study):
    notes = regridding_notes(coarser := tagview.regrid(study, cell_size=60), study)
    assert set(notes) <= set(coarser.notes)
    assert bool(notes) == bool(study.model.movement.kind == "network" or study.parameters.fads)
    assert np.isfinite(coarser.model.fields(study.setup.start)).all()


def test_the_walk_refuses_a_negative_d(strait):
    with pytest.raises(InputError, match="D is negative"):
        next(Walk(strait.model.with_movement(Waves(d=-1.0)), 10, 1).frames())


def test_replicates_of_other_fads_are_kept_apart(strait):
    study = with_fads(strait)
    fewer = study.with_setup(fads=replace(study.setup.fads, edits=study.setup.fads.edits[:1]))
    assert len({scenarios_of(each, 0, (), (), (), Scatter())[0].fingerprint for each in (study, fewer)}) == 2


@pytest.mark.parametrize("scheme", Scheme)
def test_accuracy_from_the_fields_is_that_of_the_regions_where_they_are_the_same(strait, scheme):
    strait = strait.with_options(scheme=scheme)
    model = strait.with_options(numerics=Numerics.CORRECTED, velocity_window=0, diffusion_window=0, taper=0).model
    months = [month for month in model.months if model.parameters.season_of(month) == 0]
    for region, found in _from_fields(model, months).items():
        own = resolution_of(model, 0, region)
        for name in ("peclet", "false_diffusion", "corrected_diffusion"):
            assert getattr(found, name) == pytest.approx(getattr(own, name))
        assert found.ichthyokinematic_ratio(200) == pytest.approx(own.ichthyokinematic_ratio(200))


def test_the_peclet_check_reads_the_fields(study):
    model = study.with_options(scheme=Scheme.CENTRED).model
    u, v, d, _ = np.array([model.fields(month) for month in model.months])[:, :, model.sea].swapaxes(0, 1)
    worst = (np.maximum(np.abs(u) * model.grid.dx**2, np.abs(v) * model.grid.dy**2) / d).max()
    assert max(found.peclet for found in resolutions(model).values()) == pytest.approx(worst)
    assert bool(peclet_warning(study.with_options(scheme=Scheme.CENTRED))) == (worst > 2)
