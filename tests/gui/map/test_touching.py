"""Handles, readings, the right click, the ruler, the presenter and the choice of cohorts."""

import numpy as np
import pytest
from PySide6.QtCore import QPoint, QPointF, Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from tagsolver.domain.months import spoken_month
from tagview import simulate
from tagview.results.layers import Borders, Motions
from tagview.study.edits.parameters import with_motion, with_new_season, with_separate_diffusion
from tagview.views.layers.movement import MotionsDrawing
from tests.gui.user import LEFT, Key

RIGHT = Qt.MouseButton.RightButton


def first_handle(user):
    """The drawing of the regions' marks, and the pixel of the first region's."""
    pane, layer = user.view.maps[0], user.figure.find(Motions)
    return MotionsDrawing(layer, pane.style), user.pixel((layer.lon[0], layer.lat[0]))


def pull(user, start, by, let_go=True):
    QTest.mousePress(user.view.viewport(), LEFT, pos=start)
    for share in (0.5, 1.0):
        QTest.mouseMove(user.view.viewport(), start + by * share)
    if let_go:
        QTest.mouseRelease(user.view.viewport(), LEFT, pos=start + by)
    user.settle()


def offered(user, pixel=None):
    if pixel:
        QTest.mouseMove(user.view.viewport(), pixel)  # a menu of Qt 6.8 takes no click from a pointer that never moved
        QTest.mouseClick(user.view.viewport(), RIGHT, pos=pixel)
    return {action.text().replace("&", ""): action for action in QApplication.activePopupWidget().actions()}


def take(user, pixel, start):
    (action,) = [action for text, action in offered(user, pixel).items() if text.startswith(start)]
    menu = QApplication.activePopupWidget()
    QTest.mouseClick(menu, LEFT, pos=menu.actionGeometry(action).center())
    user.settle()


def test_the_plume_follows_an_arrow_in_the_season_on_screen_as_one_step(user, hawaii):
    study = with_new_season(hawaii)
    season = len(study.parameters.seasons) - 1
    index = max(at for at, month in enumerate(study.model.months) if study.parameters.season_of(month) == season)
    user.open(study := with_motion(study, season, 1, u=0.0, v=0.0))
    user.panel("Run")
    user.playback.go(index)
    (drawing, centre), before = first_handle(user), user.field
    QTest.mouseMove(user.view.viewport(), centre)
    assert user.view.viewport().cursor().shape() is Qt.CursorShape.OpenHandCursor
    pull(user, centre, QPoint(150, -60), let_go=False)
    during = user.field
    assert user.study is study and not np.array_equal(during, before)
    assert first_handle(user)[0].per_speed == drawing.per_speed
    QTest.mouseRelease(user.view.viewport(), LEFT, pos=centre + QPoint(150, -60))
    user.settle()
    motion = user.study.parameters.seasons[season].motions[0]
    assert (motion.u * drawing.per_speed, motion.v * drawing.per_speed) == pytest.approx((150, 60), abs=0.5)
    assert user.study.parameters == with_motion(study, season, 1, u=motion.u, v=motion.v).parameters
    assert np.array_equal(during, simulate(user.study).density[index])
    user.menu("Undo")
    assert user.study is study and np.array_equal(user.field, before)


def test_a_circle_grows_from_nothing_and_escape_gives_up(user, hawaii):
    season = hawaii.parameters.season_of(hawaii.model.months.start)
    user.open(study := with_motion(with_separate_diffusion(hawaii, True), season, 1, u=0.0, v=0.0, d=0.0, d_north=0.0))
    user.playback.set_look(views=("movement",))
    drawing, centre = first_handle(user)
    pull(user, centre + QPoint(0, 13), QPoint(0, 30), let_go=False)
    assert user.playback.results.study is not study
    user.key(Key.Key_Escape)
    QTest.mouseRelease(user.view.viewport(), LEFT, pos=centre)
    pull(user, centre, QPoint())
    assert user.study is study and user.playback.results.study is study and not user.playback.subject.sized_by
    pull(user, centre + QPoint(0, 13), QPoint(0, 30))
    motion = user.study.parameters.seasons[season].motions[0]
    assert drawing.radius(motion.d) == pytest.approx(30, abs=0.2) and (motion.d_north, motion.u) == (motion.d, 0)


def test_regions_are_marked_only_beside_their_tables(user, hawaii):
    user.open(hawaii)
    run = user.panel("Run")
    assert user.figure.find(Motions).regions.tolist() == np.unique(hawaii.regions)[1:].tolist()
    user.click(run.movement.heading)
    assert not user.figure.find(Motions)
    user.panel("Fit")
    user.playback.set_look(views=("residuals",))
    assert user.figure.find(Borders).numbered
    user.panel("Study")
    assert not user.figure.find(Borders) and not user.figure.find(Motions)


def test_pointing_reads_maps_and_charts(user, hawaii):
    user.open(hawaii)
    user.playback.set_look(views=("effort", "calendar"))
    user.settle()
    QTest.mouseMove(user.view.viewport(), user.pixel(int(hawaii.model.releases.cell[0])))
    assert "nmi/day" in user.window.status.reading.text() and "nmi²/month" in user.window.status.reading.text()
    (chart,), month = user.view.charts, hawaii.model.months[7]
    QTest.mouseMove(user.view.viewport(), chart.projection.point(month, chart.projection.y1 / 2).toPoint())
    returns = hawaii.model.returns
    observed = returns.count[(returns.month == month) & (returns.record >= 0)].sum()
    date, *values = user.window.status.reading.text().split("  ·  ")
    assert date == spoken_month(month) and f"Observed: {observed:g}" in values


def test_a_right_click_offers_what_applies_and_a_right_drag_pans(user, hawaii):
    user.open(hawaii)
    releases, target = hawaii.model.releases, user.view.viewport()
    site, land = user.pixel(int(releases.cell[0])), user.pixel(int(np.flatnonzero(hawaii.regions == 0)[0]))
    assert not {"History of this cell", "Add a release here", "Whole domain"} & set(offered(user, land))
    QApplication.activePopupWidget().close()
    take(user, site, "Follow")
    assert user.playback.look.cohorts == tuple(releases.cohort[releases.cell == releases.cell[0]])
    take(user, site, "Add a release")
    (added,) = user.study.setup.hypothetical
    assert added in user.playback.look.cohorts
    take(user, site, "Show all")
    assert not user.playback.look.cohorts
    take(user, site, "Add a label")
    QTest.keyClicks(user.dialog("QInputDialog").focusWidget(), "Reef\r")
    assert [label.text for label in user.playback.look.labels] == ["Reef"]
    take(user, site, "Remove this label")
    assert not user.playback.look.labels
    user.menu("Undo")
    assert len(user.playback.look.labels) == 1
    QTest.mousePress(target, RIGHT, pos=site)
    QTest.mouseMove(target, site + QPoint(40, 0))
    QTest.mouseRelease(target, RIGHT, pos=site + QPoint(40, 0))
    assert user.playback.look.area and not QApplication.activePopupWidget()
    user.key(Key.Key_Menu)
    take(user, None, "Whole domain")
    assert user.playback.look.area is None


def test_the_ruler_takes_a_drag_or_two_clicks_and_paints_nothing(user, hawaii):
    user.open(hawaii)
    user.panel("Land mask")
    ruler, (lon, lat) = user.window.player.ruler, hawaii.grid.place(hawaii.grid.columns + 1)
    user.menu("Ruler")
    user.drag((lon, lat), (lon, lat + 5))
    dragged = ruler.route
    assert (dragged.nmi, dragged.bearing) == pytest.approx((300, 0), abs=60 / user.view.maps[0].projection.per_y)
    user.key(Key.Key_Escape)
    assert ruler.route is None
    take(user, user.pixel((lon, lat)), "Measure")
    user.drag((lon, lat + 5))
    assert ruler.route == dragged and user.study is hawaii


def test_a_clicker_drives_the_presenter_which_leaves_the_window_as_it_was(user, hawaii, qtbot):
    user.open(hawaii)
    before = user.window.saveGeometry(), user.window.splitter.sizes(), user.playback.look
    user.key(Key.Key_F5)
    presenter = user.dialog("MapPresenter")
    user.settle()
    view = presenter.view
    qtbot.waitUntil(lambda: not view.image.isNull(), timeout=60_000)
    assert presenter.isFullScreen() and view.image.size() == presenter.size()
    assert view.scene.projection(None).rect.toRect() == view.rect()
    assert "Hawaii" in " ".join(name.place.name for name in view.scene.names(None, None))
    for key in (Key.Key_PageDown, Key.Key_Right, Key.Key_Down, Key.Key_PageUp, Key.Key_Period):
        QTest.keyClick(presenter, key)
    assert presenter.grab().toImage().pixelColor(presenter.rect().center()).name() == "#000000"
    QTest.keyClick(presenter, Key.Key_PageDown)
    assert presenter.view.isVisible() and user.playback.subject.index == 2
    middle, wide = QPointF(view.rect().center()), view.scene.projection(None)
    QTest.wheelEvent(presenter.windowHandle(), middle, QPoint(0, 240))
    close = view.scene.projection(view.area)
    assert close.per_y == pytest.approx(1.25**2 * wide.per_y, rel=0.02)
    QTest.mousePress(view, Qt.MouseButton.LeftButton, pos=middle.toPoint())
    QTest.mouseMove(view, middle.toPoint() + QPoint(40, 0))
    QTest.mouseRelease(view, Qt.MouseButton.LeftButton, pos=middle.toPoint() + QPoint(40, 0))
    assert view.scene.projection(view.area).x(200) - close.x(200) == pytest.approx(40, abs=1)
    for playing in (True, False):
        QTest.keyClick(presenter, Key.Key_F5)
        assert user.playback.playing == playing
    QTest.keyClick(presenter, Key.Key_Escape)
    assert (user.window.saveGeometry(), user.window.splitter.sizes(), user.playback.look) == before
    assert user.view.board.heading.date == spoken_month(user.playback.subject.month)


def test_cohorts_are_chosen_by_search_and_on_the_map_and_kept_for_movies(user, hawaii):
    user.open(hawaii)
    releases = hawaii.model.releases
    user.click(user.window.player.bar.cohort)
    dialog = user.dialog("CohortDialog")
    user.drag(int(releases.cell[-1]), view=dialog.map)
    user.type(dialog.search, spoken_month(int(releases.month[0])))
    user.click(dialog.primary)
    wanted = (releases.cell == releases.cell[-1]) | (releases.month == releases.month[0])
    chosen = tuple(sorted(releases.cohort[wanted]))
    assert 1 < len(chosen) < len(releases) and user.playback.look.cohorts == chosen
    assert user.playback.subject.results.model.releases.tags.sum() == releases.tags[wanted].sum()
    user.menu("Export movie")
    user.dialog("MovieDialog")._keep()
    assert user.study.looks.movie.cohorts == chosen
