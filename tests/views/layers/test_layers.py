"""Marks on any field, their keys, and each field's own scale."""

from dataclasses import replace

import numpy as np
import pytest
from PIL import Image

from tagsolver.domain.grid import Grid
from tagsolver.errors import InputError
from tagsolver.movement.regions import Motion
from tagview import open_study, save_study
from tagview.cli.main import main
from tagview.geo.relief import depths
from tagview.results.catalogue import LINEAR, MARKS, SIGNED, VIEWS, figures_of
from tagview.results.layers import FieldLayer, Flow, Recaptured, Spacing
from tagview.results.run.results import Results
from tagview.results.run.tasks import waited_for
from tagview.results.subject import Subject
from tagview.study import looks
from tagview.study.looks import FieldScale, MovieSettings
from tests.any_movement import with_fads
from tests.support import DATA, ocean
from tests.views.aiming import aim

pytestmark = pytest.mark.usefixtures("qapp")


@pytest.fixture(scope="module")
def subject(hawaii):
    seasons = tuple(replace(s, motions=(Motion(2, 1, 3000),) * len(s.motions)) for s in hawaii.parameters.seasons)
    results = Results(hawaii.with_parameters(seasons=seasons))
    return Subject(results, MovieSettings(fish=500), index=12, pinned=results)


@pytest.fixture
def camera():
    from tagview.views.export.printing import FrameRenderer

    camera = FrameRenderer(960, 540)
    yield camera
    camera.close()


def aimed(camera, subject, **look):
    aim(camera, replace(subject, look=replace(subject.look, **look)))
    return camera.board.maps[0]


def made(subject, **look):
    return waited_for(lambda: figures_of(replace(subject, look=replace(subject.look, **look))))[0]


@pytest.mark.parametrize("mark", MARKS)
def test_each_mark_is_drawn_and_has_a_key(subject, camera, mark, results_for):
    assert mark in looks.MARKS and len(MARKS) == len(looks.MARKS)
    subject = replace(subject, whole=results_for([mark], subject.whole))
    if mark == "fads":
        subject = replace(subject, whole=Results(with_fads(subject.whole.study)))
    look = {"views": ("harvest",), "area": (185, 260, 10, 40)}  # as far as Mexico
    keys = len(aimed(camera, subject, **look).keys())
    pane, marked = aimed(camera, subject, layers=(mark,), **look), camera.image()
    assert len(pane.keys()) > keys
    pane.figure = replace(pane.figure, layers=pane.figure.layers[:1])  # the same layout and legend, without the mark
    assert camera.image() != marked


def test_every_map_carries_every_mark_and_keeps_its_own_numbers(subject, results_for):
    for name, view in VIEWS.items():
        if not view.chart:
            own = replace(subject, whole=results_for([name], subject.whole))
            plain, marked = made(own, views=(name,)), made(own, views=(name,), layers=tuple(MARKS))
            assert marked.find(Flow) and marked.find(Recaptured), name
            assert name == "marks" or marked.table().rows == plain.table().rows, name
            if field := plain.find(FieldLayer):
                signed, linear = (Spacing.CENTRED, Spacing.SIGNED_LOG), (Spacing.CENTRED, Spacing.LINEAR)
                assert view.field and (field.scale.spacing in signed) == (view.field in SIGNED), name
                assert (field.scale.spacing in linear) == (view.field in LINEAR), name


def test_the_returns_mark_counts_every_return_with_or_without_effort(subject):
    returns, month = subject.whole.model.returns, subject.month
    mark = made(subject, layers=("returns",)).find(Recaptured)
    assert mark.so_far.sum() == returns.count[returns.month <= month].sum() > 0
    assert mark.now.sum() == returns.count[returns.month == month].sum()


@pytest.mark.parametrize("seed", range(5))
def test_gathering_keeps_the_total_and_leaves_no_overlap(seed):
    from PySide6.QtCore import QRectF

    from tagview.views.layers.records import Sizes, gathered
    from tagview.views.paint.shapes import Projection

    random, grid, sizes = np.random.default_rng(seed), Grid(170, 40, 60, 30, 60.0, 30.0), Sizes(7, 25, 400)
    cells = random.choice(grid.size, 300, replace=False)
    counts, zoom = np.ceil(random.pareto(0.8, 300)), 10 ** random.uniform(0.3, 1.8)
    p = Projection(QRectF(0, 0, 60 * zoom, 22 * zoom), grid.west, grid.east, grid.south, grid.north)
    x, y, (sums,) = gathered(p, grid, sizes, cells, [counts])
    widths = sizes.widths(sums)
    apart = np.maximum(abs(x - x[:, None]), abs(y - y[:, None])) - (widths + widths[:, None]) / 2
    assert sums.sum() == counts.sum() and widths.min() >= 7
    assert apart[~np.eye(len(x), dtype=bool)].min() > -1e-9


def test_streaks_follow_the_drift_and_stay_at_sea():
    from PySide6.QtCore import QRectF

    from tagview.views.layers.movement import streamlines
    from tagview.views.paint.shapes import Projection

    study = ocean(20, 10, u=3.0, v=-1.5)
    grid, regions = study.grid, study.regions.copy()
    regions[:, 12:] = 0
    flow = made(Subject(Results(study.with_setup(regions=regions))), layers=("flow",)).find(Flow)
    points, *_ = streamlines(
        flow, grid, Projection(QRectF(0, 0, 800, 400), grid.west, grid.east, grid.south, grid.north), 12
    )
    steps = np.diff(points)
    known = np.isfinite(steps)
    assert known.sum() > 5000 and np.angle(steps[known]) == pytest.approx(np.arctan2(1.5, 3))  # y runs down
    assert points[:, :-1][known].real.max() < 12 * 40


def test_a_streak_turns_faint_where_it_leaves_the_returns_behind():
    from PySide6.QtCore import QRectF

    from tagview.views.layers.movement import streamlines
    from tagview.views.paint.shapes import Projection

    grid = ocean(20, 10).grid
    ones = np.ones(grid.shape)
    flow = Flow(ones, 0 * ones, 1.0, support=ones * (np.arange(20) < 8))
    points, _, sure = streamlines(
        flow, grid, Projection(QRectF(0, 0, 800, 400), grid.west, grid.east, grid.south, grid.north), 12
    )
    assert sure[(points.real > 0) & (points.real < 7.5 * 40)].all() and not sure[points.real > 8.5 * 40].any()
    assert (sure[:, 0] & ~sure[:, -1]).any()


def test_a_movie_with_flow_lines_moves_within_a_month(tmp_path, subject):
    from tagview.views.export.movies import film

    month = subject.month
    look = replace(subject.look, layers=("flow",), width=320, height=180, fps=8, first=month, last=month)
    assert film(replace(subject, look=look), tmp_path / "frames")[:3] == (4, (320, 180), 32)
    assert len({Image.open(path).tobytes() for path in (tmp_path / "frames").iterdir()}) == 4


def test_a_degree_of_longitude_is_half_as_long_at_sixty_degrees(camera):
    pane = aimed(camera, Subject(Results(ocean(30, 10, south=55))))
    assert pane.projection.per_x / pane.projection.per_y == pytest.approx(0.5)


def test_countries_are_named_on_both_sides_of_180():
    from PySide6.QtCore import QRectF

    from tagview.views.layers.geography import name_places
    from tagview.views.paint.shapes import Projection
    from tagview.views.paint.theme import Theme

    for west, wanted in ((170, {"Fiji", "Samoa", "Tonga"}), (-30, {"Angola", "Namibia"})):
        boxes = name_places(Theme(), Projection(QRectF(0, 0, 1000, 400), west, west + 50, -25, -5))
        assert wanted <= set(boxes) and "New Zealand" not in boxes  # which Tokelau is filed under
        assert sum(one.intersects(other) for one in boxes.values() for other in boxes.values()) == len(boxes)


def test_the_sea_floor_has_its_trenches_and_shelves():
    mariana, north_sea, sahara = (depths(*np.array([[x], [y]])).item() for x, y in ((142.3, 11.3), (3, 56), (-5, 22)))
    assert mariana > 8000 and 30 < north_sea < 130 and sahara == 0


def test_each_field_has_its_own_scale_and_the_bar_shows_what_passes_it(subject):
    look = subject.look.with_scale(FieldScale("effort", "viridis", high=1e-3, linear=True))
    effort, density = (
        made(subject, views=(name,), scales=look.scales).find(FieldLayer) for name in ("effort", "density")
    )
    assert (effort.colours, effort.scale[1:], effort.passes) == ("viridis", (0, 1e-3, Spacing.LINEAR), (False, True))
    assert (density.colours, density.scale, density.passes) == (
        "",
        made(subject).find(FieldLayer).scale,
        (False, False),
    )
    low = made(subject, scales=(FieldScale("density", low=1e6),)).find(FieldLayer).scale
    assert 1e6 == low.low < low.high
    with pytest.raises(InputError, match="must start above 0"):
        FieldScale("effort", low=0)


def test_the_command_repeats_what_a_study_has_saved(tmp_path, hawaii):
    look = MovieSettings(layers=("drift", "returns"), scales=(FieldScale("density", "viridis", 0, 5, True),))
    save_study(hawaii.with_looks(movie=look), saved := tmp_path / "study.toml")
    assert open_study(saved).looks.movie == look
    flags = ["--layers", "density, Returns,drift", "--scale", "density=viridis,linear,0..5"]
    pictures = []
    for words in ([saved], [DATA / "hawaii" / "closed", *flags], [saved, "--layers", "returns,drift"]):
        assert main(["movie", *map(str, words), "--size", "320x180", "-o", str(tmp_path / "a.png")]) == 0
        pictures.append(Image.open(tmp_path / "a.png").tobytes())
    assert pictures[0] == pictures[1] != pictures[2]


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["--layers", "density,arrows"], "no layer 'arrows'"),
        (["--layers", "density,deaths"], "both density and deaths"),
        (["--layers", "density", "--view", "effort"], "not among the views"),
        (["--layers", "difference"], "needs a second run"),
        (["--scale", "tags=log"], "the field is one of"),
        (["--scale", "effort=red"], "not 'red'"),
        (["--scale", "effort=5..1"], "highest value above"),
        (["--scale", "residuals=viridis"], "its own colours"),
    ],
)
def test_bad_layers_are_refused(tmp_path, capsys, words, cause):
    assert main(["movie", "example:hawaii", "-o", str(tmp_path / "a.png"), *words]) == 2
    assert cause in capsys.readouterr().err


def test_maps_side_by_side_share_one_key_and_one_pair_of_axes(camera, hawaii):
    subject = Subject(Results(hawaii), MovieSettings(views=("density", "effort", "walk-density"), fish=500), index=5)
    aim(camera, subject)
    maps = camera.board.maps
    plots = [pane.projection.rect for pane in maps]
    assert len({(plot.width(), plot.height()) for plot in plots}) == 1
    assert all(camera.board.trimmings.room.contains(plot) for plot in plots)
    assert not any(pane.legend.rows for pane in maps)
    assert [bool(pane.ticks()[1]) for pane in maps] == [plot.left() == plots[0].left() for plot in plots]
    assert [key.text for row in camera.board.legend.rows for key in row].count("tags per cell") == 1
