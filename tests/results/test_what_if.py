"""Where the fish of one place go and where they came from, against whole runs and against theory."""

from dataclasses import replace

import numpy as np
import pytest

from tagsolver.domain.events import Releases
from tagsolver.domain.grid import Edges
from tagsolver.domain.options import Numerics, Scheme
from tagsolver.errors import Cancelled, InputError
from tagsolver.movement.regions import Motion
from tagsolver.run import Solver
from tagview.results.catalogue import VIEWS
from tagview.results.layers import FieldLayer
from tagview.results.maps.what_if import Contours, ZoneShareLabels, fullest_cells
from tagview.results.run import plumes
from tagview.results.run.plumes import Question, TracedPlume, cells_at
from tagview.results.run.results import Results
from tagview.results.run.tasks import Pending, waited_for
from tagview.results.subject import Subject
from tagview.study.looks import MovieSettings
from tagview.views.layers.paths import outline
from tests.support import START, ocean, with_motions
from tests.tagsolver.random_models import random_model

OPTIONS = [
    {"numerics": Numerics.TAGMOVE},
    {"numerics": Numerics.TAGMOVE, "scheme": Scheme.CENTRED},
    {"numerics": Numerics.CORRECTED},
    {"numerics": Numerics.CORRECTED, "spherical": True, "refinement": 2},
]


def point(grid, cell):
    lon, lat = grid.place(int(cell))
    return lon, lon, lat, lat


def shares(plume, month, steps=0):
    return waited_for(lambda: plume.shares(month, steps))


def one_fish(solver, cell, month):
    """An ordinary run of one fish that cannot die."""
    model = solver.model
    parameters = replace(model.parameters, mortality=0.0, special_mortality=0.0)
    release = Releases(np.array([month]), np.array([cell]), np.array([1]), np.array([1.0]))
    alone = replace(model, parameters=parameters, releases=release, effort=model.effort.take(slice(0)))
    return Solver(alone, solver.steps)


def assert_close(found, expected):
    np.testing.assert_allclose(found, expected, rtol=0, atol=1e-11 * np.abs(expected).max())


def figure(name, study, index, part=0.0, **look):
    subject = Subject(Results(study), MovieSettings(**look), index, part)
    return waited_for(lambda: VIEWS[name].make(subject))


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("options", [*OPTIONS, {"scheme": Scheme.QUICKEST}], ids=str)
def test_a_plume_is_the_run_of_one_fish_that_cannot_die(seed, options):
    solver = Solver(model := random_model(seed, **options))
    cell, month = model.releases.cell[0], model.months[1]
    plume = TracedPlume(solver.transport, Question(point(model.grid, cell), month))
    alone = one_fish(solver, cell, month)
    for index, frame in list(enumerate(alone.frames()))[1:]:
        assert_close(shares(plume, frame.month), frame.density)
        assert_close(shares(plume, frame.month, 1), next(alone.substeps(index, frame.density)))


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("options", OPTIONS, ids=str)
def test_tracing_back_agrees_with_a_forward_run_from_every_cell(seed, options):
    """The months span a change of season, and the edges are open or closed at random."""
    solver = Solver(model := random_model(seed, **options))
    grid, (first, *_, last) = model.grid, model.months
    lon, lat = grid.place(int(model.releases.cell[0]))
    question = Question((lon - 1.1, lon + 1.1, lat - 0.6, lat + 0.6), last, backward=True)
    back, arriving = TracedPlume(solver.transport, question), np.zeros(grid.shape)
    for cell in np.flatnonzero(model.sea):
        fish = np.cos(np.radians(grid.place(cell)[1])) if model.options.on_sphere else 1.0
        forward = TracedPlume(solver.transport, Question(point(grid, cell), first))
        arriving.flat[cell] = fish * shares(forward, last)[back.cells].sum()
    assert len(set(model.periods)) == 2
    if arriving.sum() > 0:
        assert_close(shares(back, first), arriving / arriving.sum())
    else:  # as tagmove's open edges can bring about
        with pytest.raises(InputError, match="no positive number of fish"):
            shares(back, first)


def test_tracing_back_by_steps_mirrors_going_forward_against_the_drift():
    east, west = (Solver(ocean(u=u, d=500.0, follow=2).model) for u in (2.0, -2.0))
    place, steps = point(east.model.grid, east.model.releases.cell[0]), east.steps
    back = TracedPlume(east.transport, Question(place, START + 2, backward=True))
    forward = TracedPlume(west.transport, Question(place, START))
    np.testing.assert_allclose(shares(back, START, 1), shares(forward, START + 1, steps - 1), atol=1e-9)


def test_the_limited_scheme_is_not_traced_back():
    with pytest.raises(InputError, match="quickest scheme is not linear"):
        figure("came-from", ocean(scheme=Scheme.QUICKEST), 0)


def test_contours_of_a_gaussian_are_its_circles():
    """A share p lies within a radius whose square is -2 σ² log(1 - p), and σ² = 2 D t."""
    study, size, variance = ocean(121, 121, 10.0, d=1200.0), 10.0, 2 * 1200.0 * 6
    radii = size * np.hypot(*(np.indices((121, 121)) - 60))
    for contour, share in zip(figure("what-if", study, 6).find(Contours).contours, (0.5, 0.9), strict=True):
        radius = np.sqrt(-2 * variance * np.log(1 - share))
        assert contour.cells[radii < radius - size / 2].all() and not contour.cells[radii > radius + size / 2].any()
        assert contour.cells.sum() * size**2 == pytest.approx(np.pi * radius**2, rel=0.02)
        assert share <= contour.held < share + 0.01
        assert (contour.cells == contour.cells.T).all() and (contour.cells == contour.cells[::-1]).all()


def test_contours_take_the_fewest_cells_and_ignore_negative_ones():
    half, most = fullest_cells(np.array([[6.0, -5.0, 0.5], [0.0, 3.2, 0.3]]))
    assert (np.flatnonzero(half.cells).tolist(), half.held) == ([0], pytest.approx(0.6))
    assert (np.flatnonzero(most.cells).tolist(), most.held) == ([0, 4], pytest.approx(0.92))


def test_an_outline_has_every_side_between_a_cell_inside_and_one_outside():
    cells = np.random.default_rng(1).random((7, 11)) < 0.5
    level, upright = np.zeros((8, 11), dtype=int), np.zeros((7, 12), dtype=int)
    for west, south, east, north in outline(cells):
        level[south, west:east] += 1
        upright[south:north, west] += 1
    assert (level == np.diff(np.pad(cells, ((1, 1), (0, 0))), axis=0)).all()
    assert (upright == np.diff(np.pad(cells, ((0, 0), (1, 1))), axis=1)).all()


@pytest.mark.parametrize("name", ["what-if-zones", "came-from-zones"])
def test_a_hundred_zones_make_a_few_lines_that_add_up(name):
    regions = np.arange(400).reshape(20, 20) // 4 + 1
    study = with_motions(ocean(20, 20, mortality=0.3), regions, *[Motion(1.0, 0.0, 9000.0)] * 100)
    study = study.with_setup(edges=Edges(east=False))
    lines = {series.name: series for series in figure(name, study, 3).series}
    assert len(lines) == 9 + (name == "what-if-zones") and len({line.colour for line in lines.values()}) == 9
    np.testing.assert_allclose(sum(line.y for line in lines.values()), 100)
    home, on_map = regions.flat[study.model.releases.cell[0]], figure(name.removesuffix("-zones"), study, 3)
    assert lines[study.region_name(home)].y[3] == pytest.approx(on_map.find(FieldLayer).values[regions == home].sum())


def test_maps_say_why_they_are_empty_and_bad_questions_are_refused():
    study = ocean()
    assert "not released until" in figure("what-if", study, 1, asked_month=START + 2).empty
    assert "earlier month" in figure("came-from", study, 2, 0.5, asked_month=START + 2).empty
    with pytest.raises(InputError, match="but the run is from"):
        figure("what-if", study, 0, asked_month=START - 1)
    with pytest.raises(InputError, match="no sea at 10°E 0°"):
        figure("what-if", study, 0, asked_place=(10, 10, 0, 0))


def test_an_area_may_cross_the_date_line_by_either_name():
    model = ocean().model
    assert cells_at(model, (178, 182, -1, 1)).sum() == 12
    assert (cells_at(model, (-182, -178, -1, 1)) == cells_at(model, (178, 182, -1, 1))).all()


def test_a_long_plume_is_left_to_a_worker_and_shows_each_month_as_it_comes(monkeypatch):
    solver = Solver(model := ocean().model)
    question = Question(point(model.grid, model.releases.cell[0]), START)
    expected = shares(TracedPlume(solver.transport, question), START + 6)
    monkeypatch.setattr(plumes, "QUICK", 0.0)
    plume = TracedPlume(solver.transport, question)
    with pytest.raises(Pending) as pending:
        plume.shares(START + 2)

    def stop_half_way(done):
        if done >= 0.5:
            raise Cancelled

    with pytest.raises(Cancelled):
        pending.value.task.run(stop_half_way)
    assert plume.shares(START + 2).sum() == pytest.approx(1)
    with pytest.raises(Pending):
        plume.shares(START + 6)
    assert (shares(plume, START + 6) == expected).all()


def test_the_map_names_the_zones_with_the_shares_of_the_chart():
    regions = 1 + np.arange(41) // 15 + np.zeros((31, 1))
    study = with_motions(ocean(), regions, *[Motion(3, 0, 9000)] * 3)
    subject = Subject(Results(study), MovieSettings(), index=3)
    figure, chart = (waited_for(lambda name=name: VIEWS[name].make(subject)) for name in ("what-if", "what-if-zones"))
    named, charted = figure.find(ZoneShareLabels), {series.name: series.y[3] for series in chart.series}
    assert sorted(named.fullest) == [1, 2] and named.shares.sum() == pytest.approx(1)
    for zone in named.fullest:
        assert 100 * named.shares[zone] == pytest.approx(charted[study.region_name(zone + 1)])
    assert f"Region 3: {charted['Region 3']:.0f}%" in figure.readings(40)
