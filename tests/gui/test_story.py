"""The story in the window: its strip of scenes, its frame, and its presenter."""

from dataclasses import replace

import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtGui import QContextMenuEvent
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QCheckBox

from tagsolver.domain.months import iso_month
from tagview import open_study
from tagview.gui.story.editor import CARD
from tagview.results.drafting import draft
from tagview.study.edits.story import with_movie
from tagview.study.looks import LOOKS, PROJECTIONS, PlaceLabel, Scene
from tests.gui.user import LEFT, PATIENCE, Key
from tests.support import DATA, ocean, with_releases

SHIFT = Qt.KeyboardModifier.ShiftModifier


@pytest.fixture
def story(user):
    user.open(open_study(DATA / "strait/fit"))
    return user.window.story


def drawn(user):
    """Wait for the frame."""
    for _ in range(PATIENCE // 10):
        QTest.qWait(10)
        if user.window.story.stage.settled:
            return
    raise TimeoutError(user.window.story.stage.waiting)


def tell(user, *scenes, **others):
    user.session.edit("Tell", lambda study: with_movie(study, scenes=scenes, **others))
    user.menu("Edit the story")
    drawn(user)


def drag(widget, start, *points, release=True):
    QTest.mousePress(widget, LEFT, pos=start)
    for point in points:
        QTest.mouseMove(widget, point)
    if release:
        QTest.mouseRelease(widget, LEFT, pos=points[-1])


def thumbnail(user, at):
    return user.window.story.bar.strip.box(at).center().toPoint()


def click(user, at):
    QTest.mouseClick(user.window.story.bar.strip, LEFT, pos=thumbnail(user, at))
    drawn(user)


def type_words(user, text):
    stage = user.window.story.stage
    QTest.mouseClick(stage, LEFT, pos=stage.words_box.center().toPoint())
    QTest.keyClicks(user.window.focusWidget(), text)


def press(user, key):
    QTest.keyClick(user.window.focusWidget(), key)


def pixel(stage, lon, lat):
    layout = stage.frame_layout
    return (stage.box.topLeft() + layout.maps[0].point(lon, lat) * layout.scale).toPoint()


def take_offer(stage, at, text):
    QTest.mouseMove(stage, at)  # a menu of Qt 6.8 takes no click from a pointer that has never moved
    QApplication.sendEvent(stage, QContextMenuEvent(QContextMenuEvent.Reason.Mouse, at, stage.mapToGlobal(at)))
    menu = QApplication.activePopupWidget()
    (action,) = [action for action in menu.actions() if text in action.text()]
    QTest.mouseClick(menu, LEFT, pos=menu.actionGeometry(action).center())
    stage.activateWindow()  # which a window manager would do
    QTest.qWait(10)


def steps(user):
    return len(user.session.history.so_far)


def middle(grid):
    return (grid.west + grid.east) / 2, (grid.south + grid.north) / 2


def test_scenes_are_added_edited_saved_and_undone_without_a_new_run(user, story, tmp_path):
    start, stream, months, bar = user.study, user.playback.results.stream, story.editor.months, story.bar
    user.playback.set_look(layers=("returns",))
    user.menu("Add scene")
    drawn(user)
    type_words(user, "<b>First</b>")
    user.type(bar.entries["pause"], "2")
    user.type(bar.entries["seconds"], "1000")
    assert "length must be" in user.window.messages.banner.text
    user.type(bar.entries["seconds"], "7.5")
    user.type(bar.entries["last"], "1890-01")
    assert "the run is from" in user.window.messages.banner.text.lower()
    click(user, 1)
    one, two = story.editor.scenes
    assert one == Scene(months[0], months[11], 7.5, layers=("returns",), caption="<b>First</b>", pause=2)
    assert (two.first, two.layers, two.caption, story.editor.selected) == (one.last + 1, ("returns",), "", 1)
    assert bar.clock.text().endswith("of 12.5 s") and user.playback.results.stream is stream
    user.menu("Save as", tmp_path / "told.toml")
    assert open_study(tmp_path / "told.toml").looks.movie.scenes == (one, two)
    while user.session.history.undo_label:
        user.session.undo()
    assert user.study is start and not bar.isVisible()


def test_the_storys_controls_show_only_while_it_is_edited(user, story):
    of_story, of_map = (story.stage, story.bar, story.view_bar), (story.player.timeline, story.player.bar)
    user.open(with_movie(user.study, scenes=(Scene(views=("effort",), area=(150, 160, -9, 0)),)))
    look = user.playback.look
    for leave in (
        lambda: user.click(story.bar.done),
        lambda: press(user, Key.Key_Escape),
        lambda: user.menu("Next month"),
        lambda: user.panel("Run"),
        lambda: user.open(user.study),
    ):
        assert not any(each.isVisible() for each in of_story) and all(each.isVisible() for each in of_map)
        user.menu("Edit the story")
        assert all(each.isVisible() for each in of_story) and not any(each.isVisible() for each in of_map)
        leave()
        assert user.playback.look == look and not story.player.covered and not user.session.history.undo_label


def test_a_change_to_a_scene_applies_at_once_and_undo_goes_back_to_it(user, story):
    tell(user, Scene(), Scene(pause=1))
    before = story.stage.image.copy()
    user.click(story.view_bar.colours)
    (box,) = [box for box in QApplication.activePopupWidget().findChildren(QCheckBox) if box.text() == "Effort"]
    user.click(box)
    QApplication.activePopupWidget().close()
    drawn(user)
    assert story.stage.image != before
    click(user, 1)
    assert story.editor.scenes == (Scene(layers=("effort",)), Scene(pause=1)) and user.playback.look.layers == ()
    user.menu("Undo")
    assert story.editor.scenes[0] == Scene() and story.editor.selected == 0


def test_what_is_half_typed_stays_with_its_scene(user, story):
    tell(user, Scene(), Scene(pause=1))
    count = steps(user)
    type_words(user, "Mine, all mine")
    assert story.editor.scenes[0].caption == "Mine, all mine" and steps(user) == count + 1
    assert story.stage.until is None  # the spaces did not play it
    click(user, 1)
    (length := story.bar.entries["seconds"]).setFocus()
    length.selectAll()
    QTest.keyClicks(length, "0.5")
    click(user, 0)
    assert story.editor.scenes == (Scene(caption="Mine, all mine"), Scene(seconds=0.5, pause=0.25))


def test_thumbnails_show_their_scenes_and_are_dragged_into_order(user, story, qtbot):
    strip, scenes = story.bar.strip, (Scene(caption="One"), Scene(projection="globe"), Scene(views=("effort",)))
    tell(user, *scenes)
    qtbot.waitUntil(lambda: strip.complete, timeout=PATIENCE)
    pictures, count, (one, two, three) = dict(strip.pictures), steps(user), scenes
    assert pictures[0] != pictures[1] != pictures[2] and not pictures[0].isNull()
    drag(strip, thumbnail(user, 0), thumbnail(user, 1), thumbnail(user, 2) + QPoint(900, 0))
    assert story.editor.scenes == (two, three, one) and story.editor.selected == 2 and steps(user) == count + 1
    assert strip.complete and strip.pictures[2] == pictures[0]
    drag(strip, thumbnail(user, 2), thumbnail(user, 0), release=False)
    QTest.keyClick(strip, Key.Key_Escape)
    QTest.mouseRelease(strip, LEFT, pos=thumbnail(user, 0))
    QTest.keyClick(strip, Key.Key_Left, SHIFT)
    assert story.editor.scenes == (two, one, three)
    QTest.keyClick(strip, Key.Key_Left)
    QTest.keyClick(strip, Key.Key_Delete)
    assert story.editor.scenes == (one, three)
    drag(strip, QPoint(thumbnail(user, 0).x(), 5), QPoint(thumbnail(user, 1).x(), 5))
    assert story.stage.seconds == pytest.approx(7.5, abs=0.1) and story.editor.selected == 1


def test_a_scene_goes_to_the_release_that_it_is_given(user, story):
    study, here = ocean(60, 30, d=100), (5, 15 * 60 + 52, 100.0)
    user.open(with_movie(with_releases(study, (0, 15 * 60 + 5, 500.0), here), look="chart"))
    grid, start = study.grid, study.model.months[0]
    old = draft(user.study, user.study.looks.movie).scenes[1]
    tell(user, old := replace(old, last=start + 2))

    def choose(row):
        user.menu("Choose cohorts")
        dialog = user.dialog("CohortDialog")
        dialog.ticked = {dialog.cohorts[row].number}
        user.click(dialog.primary)
        user.settle()
        return story.editor.scene

    new, (lon, lat) = choose(1), grid.place(here[1])
    west, east, south, north = new.area
    assert (new.cohorts, new.first, new.last, new.caption) == ((2,), start + 5, start + 11, "")
    assert old.area[1] < west < lon < east and south < lat < north
    user.menu("Undo")
    assert story.editor.scene == old
    tell(user, own := Scene(start, start + 8, area=(lon - 3, lon + 3, lat - 2, lat + 2), caption="Mine"))
    assert choose(1) == replace(own, cohorts=(2,))


def test_a_scene_that_is_moved_past_its_own_end_keeps_its_number_of_months(user, story):
    months = story.editor.months
    tell(user, Scene(months[0], months[2]))
    user.type(story.bar.entries["first"], iso_month(months[6]))
    assert story.editor.scenes == (Scene(months[6], months[8]),)
    user.type(story.bar.entries["last"], iso_month(months[1]))
    assert story.editor.scenes == (Scene(months[0], months[1]),)


def test_a_scene_of_an_older_file_keeps_its_length_when_its_months_change(user, story):
    months = story.editor.months
    tell(user, Scene(months[0], months[5], fps=2))
    assert story.bar.entries["seconds"].text() == "3"
    story.bar.entries["last"].setFocus()
    press(user, Key.Key_Up)
    assert story.editor.scenes == (Scene(months[0], months[6], 3),)


@pytest.mark.parametrize("look", LOOKS)
@pytest.mark.parametrize("projection", PROJECTIONS)
def test_the_camera_is_moved_on_the_frame(user, story, projection, look):
    grid, stage = user.study.grid, story.stage
    tell(user, Scene(projection=projection, area=(grid.west, grid.east, grid.south, grid.north)), Scene(), look=look)
    count, place, width = steps(user), middle(grid), grid.east - grid.west
    for _ in range(5):
        user.wheel_at(stage, pixel(stage, *place), 1)
    west, east, _, _ = story.editor.scenes[0].area
    assert east - west < 0.9 * width and steps(user) == count + 1
    click(user, 0)
    at = pixel(stage, *place)
    drag(stage, at, at + QPoint(20, 5), at + QPoint(60, 30))
    drawn(user)
    assert (pixel(stage, *place) - at - QPoint(60, 30)).manhattanLength() < 6 and steps(user) == count + 2
    drag(stage, at, at + QPoint(50, 0), release=False)
    press(user, Key.Key_Escape)
    QTest.mouseRelease(stage, LEFT, pos=at + QPoint(50, 0))
    assert steps(user) == count + 2 and story.editor.scenes[1] == Scene() and user.playback.look.area is None


@pytest.mark.parametrize("look", LOOKS)
def test_a_label_is_typed_dragged_and_shared_on_the_frame(user, story, look):
    stage, (lon, lat) = story.stage, middle(user.study.grid)
    tell(user, Scene(), Scene(pause=1), look=look)
    take_offer(stage, pixel(stage, lon, lat), "Add a label")
    QTest.keyClicks(stage.words, "Reef")
    QTest.keyClick(stage.words, Key.Key_Return)
    drawn(user)
    drag(stage, pixel(stage, lon, lat), pixel(stage, lon + 3, lat + 1))
    drawn(user)
    (label,), others = (scene.labels for scene in story.editor.scenes)
    assert label == PlaceLabel("Reef", pytest.approx(lon + 3, abs=0.2), pytest.approx(lat + 1, abs=0.2))
    assert not others and not user.playback.look.labels and story.editor.scenes[0].area is None
    take_offer(stage, pixel(stage, label.lon, label.lat), "every scene")
    assert user.playback.look.labels == (label,) and not story.editor.scenes[0].labels
    click(user, 1)
    take_offer(stage, pixel(stage, label.lon, label.lat), "Remove")
    assert not user.study.looks.movie.labels


def test_the_title_card_is_added_and_typed_on_the_frame(user, story):
    tell(user, Scene())
    click(user, CARD)
    QTest.keyClicks(user.window.focusWidget(), "Tuna")
    QTest.keyClick(story.stage.words, Key.Key_Return, SHIFT)
    QTest.keyClicks(story.stage.words, "A talk")
    press(user, Key.Key_Return)
    movie = user.study.looks.movie
    assert (movie.title, movie.card("")) == ("Tuna", "Tuna\nA talk") and story.bar.clock.text() == "0.0 of 7.5 s"
    press(user, Key.Key_Delete)
    assert not user.study.looks.movie.title_card and story.editor.scene == Scene()


@pytest.mark.parametrize(
    ("scene", "words"),
    [
        (Scene(fleet="GONE"), "GONE"),
        (Scene(cohorts=(999,)), "999"),
        (Scene(12, 14), "no month"),
        (Scene(views=("nothing",)), "nothing"),
        (Scene(views=("pinned",)), "second run"),
    ],
)
def test_a_scene_that_no_longer_fits_is_explained_and_can_be_mended(user, story, scene, words):
    tell(user, scene)
    banner = user.window.messages.banner
    for act in (lambda: user.menu("Preview"), lambda: user.menu("Present"), lambda: click(user, 0)):
        banner.clear()
        act()
        assert words in banner.text and not QApplication.activeModalWidget()
    user.click(banner.buttons[0])
    assert not banner.text and story.editor.playable()


def test_the_preview_plays_pauses_and_selects_the_scene_on_show(user, story, qtbot):
    months, stage = story.editor.months, story.stage
    tell(user, Scene(months[0], months[2], 0.2), Scene(months[3], months[4], 600))
    user.menu("Preview")
    qtbot.waitUntil(lambda: story.editor.selected == 1, timeout=PATIENCE)
    press(user, Key.Key_Space)
    assert stage.until is None and story.bar.entries["seconds"].text() == "600" and not user.playback.playing
    user.type(story.bar.entries["seconds"], "0.2")
    with qtbot.waitSignal(stage.arrived, timeout=PATIENCE):
        user.click(story.bar.play)
    assert story.bar.clock.text() == "0.4 of 0.4 s"


def test_the_presenter_stops_at_each_pause(user, story, qtbot):
    months = story.editor.months
    tell(user, *(Scene(months[at], months[at + 2], 600, pause=599.8) for at in (0, 3)))
    user.menu("Present")
    presenter = user.dialog("StoryPresenter")
    picture = presenter.picture
    for span in picture.schedule.spans:
        with qtbot.waitSignal(picture.arrived, timeout=PATIENCE):
            QTest.keyClick(presenter, Key.Key_PageDown)
        assert picture.seconds == span.played and picture.until is None
    QTest.keyClick(presenter, Key.Key_PageUp)
    assert picture.seconds == picture.schedule.spans[0].played
    QTest.keyClick(presenter, Key.Key_Escape)
    user.click(story.bar.done)
    assert not user.window.player.covered


def test_a_story_is_drafted_and_borrowed(user, story, tmp_path):
    user.menu("Save as", tmp_path / "bare.toml")
    user.menu("Draft a story")
    drafted = story.editor.scenes
    assert len(drafted) > 2 and story.stage.isVisible() and story.editor.playable()
    user.menu("Save as", tmp_path / "told.toml")
    user.menu("Borrow a story", tmp_path / "bare.toml")
    assert "no storyboard" in user.window.messages.banner.text and story.editor.scenes == drafted
    user.open(open_study(DATA / "hawaii/effortless1"))
    user.menu("Borrow a story", tmp_path / "told.toml")
    assert story.editor.playable() and story.editor.scenes[0].finding == drafted[0].finding
    assert not {scene.caption for scene in story.editor.scenes} & {scene.caption for scene in drafted}


@pytest.mark.parametrize("command", ["Edit the story", "Preview", "Present", "Export movie"])
def test_drafted_captions_are_told_again_before_they_are_seen(user, command):
    user.open(study := with_movie(ocean(15, 11), look="chart"))
    user.session.edit("Draft", lambda study: study.with_looks(movie=draft(study, study.looks.movie)))
    old, faster = user.study.looks.movie, ocean(15, 11, d=300).parameters
    user.session.edit("Change D", lambda study: study.with_setup(parameters=faster))
    user.menu(command)
    told = user.study.looks.movie
    assert told.scenes == draft(user.study, old).scenes and told.scenes[1].caption != old.scenes[1].caption
    if command in ("Present", "Export movie"):
        shown = user.dialog("StoryPresenter" if command == "Present" else "MovieDialog")
        shown.close()
    user.menu("Undo")
    assert user.study.looks.movie is old and user.study.setup == study.setup
