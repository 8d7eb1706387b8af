"""The storyboard in the window."""

from dataclasses import replace

import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtTest import QTest

from tagview import open_study
from tagview.study.edits.story import with_movie
from tagview.study.looks import PlaceLabel, Scene
from tests.gui.user import LEFT, PATIENCE, Key
from tests.support import DATA

SHIFT = Qt.KeyboardModifier.ShiftModifier


@pytest.fixture
def story(user):
    user.open(open_study(DATA / "strait/fit"))
    return user.window.story


def tell(user, *scenes, **others):
    user.session.edit("Tell", lambda study: with_movie(study, scenes=scenes, **others))
    user.settle()


def drag(blocks, start, *xs):
    QTest.mousePress(blocks, LEFT, pos=start)
    for x in xs:
        QTest.mouseMove(blocks, QPoint(round(x), start.y()))
    QTest.mouseRelease(blocks, LEFT, pos=QPoint(round(xs[-1]), start.y()))


def click(blocks, at):
    QTest.mouseClick(blocks, LEFT, pos=blocks.boxes()[at].center().toPoint())


def test_scenes_are_added_edited_saved_and_undone_without_a_new_run(user, story, tmp_path):
    start, stream, months = user.study, user.playback.results.stream, story.editor.months
    assert not story.strip.isVisible() and not story.bar.isVisible()
    user.click(story.add)
    user.type(story.bar.entries["caption"], "<b>First</b>")
    user.type(story.bar.entries["pause"], "2")
    user.type(story.bar.entries["seconds"], "1000")
    assert "length must be" in user.window.messages.banner.text
    user.playback.set_look(layers=("returns",))
    user.click(story.add)
    one, two = story.editor.scenes
    assert (one.first, one.caption, one.pause, one.seconds, one.layers) == (months[0], "<b>First</b>", 2, 5, ())
    assert (two.first, two.layers) == (one.last + 1, ("returns",))
    click(story.strip, 0)
    assert (user.playback.look.layers, user.playback.subject.month) == ((), one.first)
    user.playback.set_look(layers=("effort",))
    user.menu("Update scene")
    assert story.editor.scenes == (replace(one, layers=("effort",)), two)
    assert user.playback.results.stream is stream
    user.menu("Save as", tmp_path / "told.toml")
    told = open_study(tmp_path / "told.toml")
    assert told.looks.movie.scenes == story.editor.scenes
    while user.session.history.undo_label:
        user.session.undo()
    assert user.study is start and not story.strip.isVisible()
    user.open(told)
    assert story.strip.isVisible() and user.playback.look.scenes == ()


def test_a_half_typed_caption_stays_with_its_scene(user, story):
    tell(user, Scene(), Scene(pause=1))
    click(story.bar.order, 0)
    story.bar.entries["caption"].setFocus()
    QTest.keyClicks(story.bar.entries["caption"], "Mine")
    click(story.bar.order, 1)
    assert [scene.caption for scene in story.editor.scenes] == ["Mine", ""]


def test_each_drag_is_one_step(user, story):
    months, strip, order = story.editor.months, story.strip, story.bar.order
    one, two = Scene(months[0], months[3], caption="One"), Scene(months[2], months[5])
    tell(user, one, two)
    month, steps = strip.scrubber.x_of(1) - strip.scrubber.x_of(0), len(user.session.history.so_far)
    assert not strip.boxes()[0].intersects(strip.boxes()[1])
    at = strip.boxes()[0].center().toPoint()
    drag(strip, at, at.x() + month, at.x() + 2 * month)
    assert story.editor.scenes[0] == replace(one, first=months[2], last=months[5])
    at = QPoint(int(strip.boxes()[0].right()) - 1, at.y())
    drag(strip, at, at.x() + month, 5000)
    moved = replace(one, first=months[2], last=months[-1])
    drag(order, order.boxes()[0].center().toPoint(), order.width() - 3, 3, order.width() + 40)
    assert story.editor.scenes == (two, moved) and story.editor.selected == 1
    assert len(user.session.history.so_far) == steps + 3
    QTest.keyClick(order, Key.Key_Left, SHIFT)
    QTest.keyClick(strip, Key.Key_Left)
    QTest.keyClick(strip, Key.Key_Left, SHIFT)
    assert story.editor.scenes == (replace(one, first=months[1], last=months[-3]), two)
    QTest.keyClick(strip, Key.Key_Delete)
    assert story.editor.scenes == (two,)


def test_a_label_can_belong_to_one_scene(user, story):
    label = PlaceLabel("Here", *user.study.grid.place(20))
    tell(user, Scene(), Scene(pause=1), labels=(label,))
    click(story.bar.order, 0)
    story.bar.label_menu.aboutToShow.emit()
    story.bar.label_menu.actions()[1].trigger()
    assert (user.study.looks.movie.labels, story.editor.scenes[0].labels) == ((), (label,))
    assert user.playback.look.labels == (label,)
    click(story.bar.order, 1)
    assert user.playback.look.labels == ()
    user.session.undo()
    assert user.playback.look.labels == (label,)


@pytest.mark.parametrize(
    ("scene", "words"),
    [
        (Scene(fleet="GONE"), "GONE"),
        (Scene(cohorts=(999,)), "999"),
        (Scene(12, 14), "no month"),
        (Scene(views=("nothing",)), "nothing"),
    ],
)
def test_a_scene_that_no_longer_fits_is_explained_and_can_be_mended(user, story, scene, words):
    tell(user, scene)
    banner = user.window.messages.banner
    for act in (lambda: user.menu("Preview"), lambda: user.menu("Present"), lambda: click(story.strip, 0)):
        banner.clear()
        act()
        assert words in banner.text and not user.window.player.covered
    user.menu("Update scene")
    assert not banner.text and story.editor.playable()


def test_the_preview_plays_to_its_end_and_gives_way(user, story, qtbot):
    months, preview = story.editor.months, story.preview
    tell(user, Scene(months[0], months[2], fps=20, pause=60))
    user.click(story.bar.play)
    qtbot.waitUntil(lambda: preview.seconds > 0, timeout=PATIENCE)
    QTest.keyClick(preview, Key.Key_Space)
    assert preview.hasFocus() and preview.until is None and not preview.image.isNull()
    QTest.keyClick(preview, Key.Key_Escape)
    assert not preview.isVisible() and user.view.hasFocus()
    user.click(story.bar.play)
    user.playback.step(1)
    assert not preview.isVisible()
    tell(user, Scene(months[0], months[2], fps=20))
    with qtbot.waitSignal(preview.arrived, timeout=PATIENCE):
        user.menu("Preview")
    assert not preview.isVisible() and not user.window.player.covered


def test_the_presenter_stops_at_each_pause(user, story, qtbot):
    months = story.editor.months
    tell(user, *(Scene(months[at], months[at + 2], fps=20, pause=600) for at in (0, 3)))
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
    assert not user.window.player.covered


def test_a_story_is_drafted_and_borrowed(user, story, tmp_path):
    user.menu("Save as", tmp_path / "bare.toml")
    user.menu("Draft a story")
    drafted = story.editor.scenes
    assert len(drafted) > 2 and user.study.looks.movie.title_card and story.editor.playable()
    user.menu("Save as", tmp_path / "told.toml")
    user.menu("Borrow a storyboard", tmp_path / "bare.toml")
    assert "no storyboard" in user.window.messages.banner.text and story.editor.scenes == drafted
    user.open(open_study(DATA / "hawaii/effortless1"))
    user.menu("Borrow a storyboard", tmp_path / "told.toml")
    assert len(story.editor.scenes) == len(drafted) and story.editor.playable()
    assert "other study" in user.window.messages.offer.text


@pytest.mark.parametrize("choice", ["The storyboard", "A plain recording"])
def test_the_movie_dialog_films_either_and_keeps_the_scenes(user, story, choice):
    tell(user, Scene(caption="Kept"))
    filmed = []
    user.window.exports.movie = lambda subject, kinds: filmed.append(subject.look.scenes) or True
    user.menu("Export movie")
    dialog = user.dialog("MovieDialog")
    user.choose(dialog.form.controls["Film"], choice)
    assert dialog._previewed().look.scenes == ()
    user.click(dialog.export)
    assert story.editor.scenes == (Scene(caption="Kept"),) and user.playback.look.scenes == ()
    assert filmed == [story.editor.scenes if choice == "The storyboard" else ()]


def test_a_caption_can_be_typed_as_soon_as_its_scene_is_added(user, story):
    user.click(story.add)
    QTest.keyClicks(user.window.focusWidget(), "Out they go")
    QTest.keyClick(user.window.focusWidget(), Key.Key_Return)
    assert story.editor.scene.caption == "Out they go" and not user.playback.playing
    assert user.window.focusWidget() is story.player.view


def test_the_movie_dialog_shows_the_story_and_only_the_rows_that_change_it(user, story, qtbot):
    tell(user, Scene(caption="Kept"))
    user.menu("Export movie")
    dialog = user.dialog("MovieDialog")
    of_a_recording = [dialog.form.controls[name] for name in ("View 1", "Area", "Projection", "Effort")]
    qtbot.waitUntil(lambda: not dialog.story.image.isNull(), timeout=PATIENCE)
    assert not any(each.isVisible() for each in (*of_a_recording, dialog.preview, dialog.still))
    before = dialog.story.image.copy()
    QTest.keyClick(dialog.story.slider, Key.Key_End)
    qtbot.waitUntil(lambda: dialog.story.image != before, timeout=PATIENCE)
    user.choose(dialog.form.controls["Film"], "A plain recording")
    assert all(each.isVisible() for each in (*of_a_recording, dialog.preview, dialog.still))
    assert not dialog.story.isVisible()
    dialog.reject()
