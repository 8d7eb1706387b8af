import csv
import io
from dataclasses import replace

import numpy as np
import pytest

from tagsolver.domain.options import Numerics, Scheme
from tagsolver.errors import Cancelled
from tagsolver.parameters import Group
from tagview import simulate
from tagview.results.catalogue import VIEWS
from tagview.results.figures import Chart
from tagview.results.layers import FieldLayer, ReturnMarks
from tagview.results.maps.walk import lesson
from tagview.results.run import frames as store
from tagview.results.run.accuracy import diagnosis
from tagview.results.run.results import Results
from tagview.results.run.tasks import Pending, Task, waited_for
from tagview.results.subject import Subject
from tagview.study.looks import SECOND_GROUP, MovieSettings
from tests.any_movement import OF_HABITAT, with_habitat
from tests.support import OPEN, ocean


@pytest.fixture(scope="module")
def subject(hawaii):
    study = hawaii.with_options(numerics=Numerics.CORRECTED)
    return Subject(Results(study), MovieSettings(cell=(200.5, 21.5), fish=30_000), 33, pinned=Results(hawaii))


def figure(name, subject, **look):
    return waited_for(lambda: VIEWS[name].make(replace(subject, look=replace(subject.look, **look))))


def totals(chart):
    return {series.name.split(",")[0]: series.y.sum() for series in chart.series}


@pytest.mark.parametrize("name", [name for name in VIEWS if name != "fishing"])  # that needs a fit with no effort
def test_every_view_has_numbers(subject, results_for, name):
    subject = replace(subject, whole=Results(with_habitat(subject.whole.study))) if name in OF_HABITAT else subject
    made = figure(name, replace(subject, whole=results_for([name], subject.whole), index=7))
    headings, *rows = csv.reader(io.StringIO(made.table().csv()))
    assert rows and all(len(row) == len(headings) for row in rows)
    assert isinstance(made, Chart) == VIEWS[name].chart


@pytest.mark.parametrize("name", VIEWS)
def test_every_view_copes_with_an_empty_study(name):
    study = ocean(5, 4).with_setup(releases=())
    if name == SECOND_GROUP:
        study = study.with_parameters(groups=(Group("small", reference=True), Group("large"))).with_group("small")
    results = Results(study)
    assert figure(name, Subject(results, MovieSettings(cell=(151, 0)), pinned=results)).table().headings


@pytest.mark.parametrize("look", [{}, {"fleet": "HIRT"}, {"cohorts": (4,)}], ids=str)
def test_views_of_the_returns_agree(subject, look):
    triangles = figure("returns-total", subject, **look).find(ReturnMarks)
    for name in ("calendar", "liberty", "displacement"):
        found = totals(figure(name, subject, **look))
        assert found["Observed"] == triangles.observed.sum() > 0
        assert found["Predicted"] == pytest.approx(totals(figure("calendar", subject, **look))["Predicted"], rel=1e-9)
        assert found["Predicted"] == pytest.approx(triangles.predicted.sum(), rel=0.03)


def test_cohorts_add_up(subject):
    together = sum(figure("density", subject, cohorts=(cohort,)).find(FieldLayer).values for cohort in range(1, 13))
    np.testing.assert_allclose(together, figure("density", subject).find(FieldLayer).values, atol=1e-11)


def test_deaths_are_the_ledgers(subject):
    ledger = {series.name: series.y[-1] for series in figure("ledger", subject).series}
    assert figure("deaths-total", subject).find(FieldLayer).values.sum() == pytest.approx(
        ledger["Died"] + ledger["Caught"]
    )


def test_harvest_is_one_minus_exp_of_minus_f(subject):
    at, q = replace(subject, index=3), subject.whole.fishing.q[0]
    effort, harvest = (figure(name, at, fleet="TTLL").find(FieldLayer).values for name in ("effort", "harvest"))
    np.testing.assert_allclose(harvest, 1 - np.exp(-q * effort))
    more = [
        np.nansum(figure("effort-effortless", replace(at, index=i)).find(FieldLayer).values)
        - np.nansum(figure("effort", replace(at, index=i)).find(FieldLayer).values)
        for i in range(34)
    ]
    assert min(more) >= 0 < max(more)


def test_difference_of_two_runs(subject, hawaii):
    wanted = simulate(hawaii, numerics="corrected").density[33] - simulate(hawaii).density[33]
    np.testing.assert_allclose(figure("difference", subject).find(FieldLayer).values, wanted, atol=1e-12)


def test_the_noise_band_holds_the_walk_where_the_scheme_is_exact_and_not_where_it_is_not():
    subject = Subject(Results(ocean(61, 41, u=3.0, d=4000, mortality=0.1)), MovieSettings(fish=20_000), 6)
    band, _, walk = figure("walk-survivors", subject).series
    assert np.mean((band.low - 1e-9 <= walk.y) & (walk.y <= band.high + 1e-9)) > 0.7
    band, _, walk = figure("walk-spread", subject).series[:3]
    assert (walk.y[1:] < band.low[1:]).all()
    assert "25% of their diffusion" in lesson(subject)  # 1,350 beside a D of 4,000


@pytest.mark.parametrize("name", ["walk-centre", "walk-spread"])
def test_the_noise_band_ends_when_no_fish_is_expected(name):
    subject = Subject(Results(ocean(mortality=2.0, follow=8)), MovieSettings(fish=1000), 8)
    band = figure(name, subject).series[0]
    assert np.isfinite(band.high).tolist() == [True] * 4 + [False] * 5  # 1000 exp(-2 t) is 1 after 3.5 months


def test_the_walks_lesson_is_of_the_scheme_in_use():
    study = ocean(61, 41, u=3.0, d=4000, scheme=Scheme.EXPONENTIAL)
    results = Results(study)
    results.run.run()
    said = lesson(Subject(results, MovieSettings(), 6))
    assert "7% of their diffusion is on average the exponential" in said  # it adds half of 2700 coth(0.675) - 4000


def test_the_walks_lesson_is_not_swayed_by_a_few_tags_with_a_vast_d():
    study = ocean(61, 41, u=3.0, d=0.0, at=(10, 20))
    regions, (season,) = study.regions.copy(), study.parameters.seasons
    regions[:, 24:] = 2
    season = replace(season, motions=(*season.motions, replace(season.motions[0], d=1e6)))
    results = Results(study.with_setup(regions=regions, parameters=replace(study.parameters, seasons=(season,))))
    results.run.run()
    density = results.reach(6).density[:7]
    assert 0.005 < (few := density[..., 24:].sum() / density.sum()) < 0.1
    assert f" {1 - few:.0%} of their diffusion" in lesson(Subject(results, MovieSettings(), 6))


@pytest.mark.parametrize(
    ("study", "words"),
    [
        (ocean(d=100_000, steps=2), "banded pattern"),
        (ocean(9, 9, u=4.0, d=500, at=(2, 4), steps=30).with_setup(edges=OPEN), "open edges"),
    ],
)
def test_a_negative_density_comes_with_its_cure(study, words):
    def trouble(study):
        results = Results(study)
        return diagnosis(study, results.run.run(), results.stream.solver)

    study = study.with_options(numerics=Numerics.TAGMOVE)
    assert words in trouble(study).text
    assert trouble(trouble(study).cure(study)) is None


def test_frames_on_disk_are_the_same(hawaii, monkeypatch):
    monkeypatch.setattr(store, "MAX_BYTES", 0)
    results, density = Results(hawaii), simulate(hawaii).density
    for index in (33, 0, 17):
        np.testing.assert_array_equal(waited_for(lambda index=index: results.density(index)), density[index])
    np.testing.assert_array_equal(results.stream.density.history(345, 34), density[:, 11, 15])


def test_a_cancelled_task_can_run_again():
    def cancel(done):
        raise Cancelled

    task = Task("Counting", lambda progress: progress(0.5) or 7)
    with pytest.raises(Cancelled):
        task.run(cancel)
    with pytest.raises(Pending):
        task.get()
    assert task.run() == task.get() == 7


def test_a_regions_number_keeps_clear_of_marks_where_there_is_room():
    from tagview.results.maps.movement import region_middles

    regions = np.array([[1] * 9 + [0, 2]])
    assert region_middles(regions)[1].tolist() == [4, 10]
    assert region_middles(regions, (4, 5, 10))[1].tolist() == [2, 10]
